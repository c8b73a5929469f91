"""What a project buys, and when."""

from collections.abc import Sequence

from .base import Design, Part


class Build(Part):
    """Units to add at the end of a year, and their price."""

    year: int
    additions: Design
    capital: float
    is_built: bool = False
    """Whether it is already in service. The first that is not is the build to make now."""
    calendar_year: int | None = None
    """Its first in service, if the study has a `start_year`."""


def builds_after_now(plan: Sequence[Build]) -> list[Build]:
    """A plan's builds after those that are made, and the one to make now."""
    to_come = [build for build in plan if not build.is_built]
    return to_come[1:] if len(to_come) < len(plan) else [build for build in plan if build.year]


class BillLine(Part):
    """One item to buy, at the end of a year."""

    year: int
    item: str
    """A technology's name; `converter`, `network`, `network lines` or `connections`; or an item of `other_capital`."""
    units: float
    rating: float | None = None
    """Of one unit, in `rating_unit`."""
    rating_unit: str | None = None
    unit_price: float
    price: float
    is_built: bool = False
    """Whether it has been bought."""
    calendar_year: int | None = None
    """Its first in service, if the study has a `start_year`."""


class Purchase(Part):
    """Units that are bought together, new or as a replacement, at the end of a year."""

    year: int
    item: str
    """As in the bill."""
    price: float
    life_years: float
    """By age or by use, whichever ends it first."""
    replaces_year: int | None = None
    """For a replacement: when the units before it were bought; 0 for plant in place."""
    value_left: float = 0
    """Of its life at the project's end, before `salvage_share`."""

    @property
    def is_in_first_cost(self) -> bool:
        return self.year == 0 and self.replaces_year is None
