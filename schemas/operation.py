"""Loads that can wait, and hours in which no set may run."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from .base import Amount, Positive, Table
from .errors import Refusal
from .keys import Key, Topic
from .sources import Hour, LoadSource

MOST_FLEXIBLE_LOADS = 8


class FlexibleLoad(Table):
    """A use that can wait, such as ice, pumping, desalination or heat. Its figures are all of electricity."""

    daily_kwh: Annotated[Positive | None, Key(Topic.DEMAND, "kWh/day")] = None
    """Drawn evenly from its store, through the day and the year."""
    load: Annotated[LoadSource | None, Key(Topic.DEMAND, "")] = None
    """In place of `daily_kwh`: a file or a shape that the draw follows, stated as a site's `load` is."""
    storage_kwh: Annotated[Amount, Key(Topic.DEMAND, "kWh")] = 0
    """What its store holds, as the electricity that fills it."""
    max_kw: Annotated[Positive | None, Key(Topic.DEMAND, "kW")] = None
    """The most power that it takes. Unset, there is no limit."""
    value_per_kwh: Annotated[Amount | None, Key(Topic.PRICES, "money/kWh")] = None
    """With this, it takes only surplus and may go short. The annual cost is net of what it pays."""

    @model_validator(mode="after")
    def _check_draw(self) -> Self:
        if (self.daily_kwh is None) == (self.load is None):
            raise Refusal("a flexible load needs either daily_kwh or load, and not both", "daily_kwh", "load")
        return self


def _check_quiet_hours(hours: list[int]) -> list[int]:
    if (hours[1] - hours[0]) % 24 == 0:
        raise ValueError(
            f"from {hours[0]}:00 to {hours[1]}:00 is either no time or the whole day. Give a start and an end, "
            "such as [22, 6]; to run with no sets at all, leave generators out of `use_kinds`"
        )
    return hours


QuietHours = Annotated[list[Hour], Field(min_length=2, max_length=2), AfterValidator(_check_quiet_hours)]
FlexibleLoads = Annotated[
    dict[Annotated[str, Field(min_length=1, max_length=100)], FlexibleLoad], Field(max_length=MOST_FLEXIBLE_LOADS)
]
