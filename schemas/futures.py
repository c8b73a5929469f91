"""Several forecasts for one site, each with its probability; and changes to a site's load."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from .base import Efficiency
from .errors import Refusal, figure, listing, suggestion

MOST_FUTURES = 20
FUTURE_KEYS = (
    *("load_scale", "load_growth", "connected_share", "connections", "metered_peak_kw"),
    *("fuel_price_scale", "fuel_price_per_l", "fuel_price_per_gal", "fuel_escalation"),
    *("max_lpsp", "max_lpsp_one_out", "lpsp_over", "min_renewable_share", "max_co2_kg", "max_capital", "peak_margin"),
    "max_fuel_l",
    *("operating_reserve_share", "renewable_reserve_share"),
)
"""The settings in which futures may differ. None bears on what is offered, on its price, or on the ways of running."""
DERIVED_KEYS = ("load_scale_today", "load_correction", "fuel_correction", "energy_by_class", "connections_by_class")
"""These follow from a future's own, and are filled in when a site's load is known."""
SIZE_KEYS = ("annual_kwh", "peak_kw", "monthly_kwh")
LOAD_KEYS = (*SIZE_KEYS, "customers", "classes", "shape", "seasonal_swing", "peak_month", "noise", "seed")
"""The keys of a load that a scenario or a future may change. None needs a file to be read again."""


def _check_load_keys(changes: dict[str, Any]) -> dict[str, Any]:
    for key in changes:
        if key not in LOAD_KEYS:
            raise Refusal(f"only a site can state load.{key}. {suggestion(key, LOAD_KEYS)}", key)
    return changes


def _as_table(given: Any) -> Any:
    if not isinstance(given, Mapping):
        raise ValueError("it takes changes to the site's own load, such as load.annual_kwh = 90_000")
    return given


LoadChanges = Annotated[dict[str, Any], BeforeValidator(_as_table), AfterValidator(_check_load_keys)]


class Future(BaseModel):
    """Each of `futures`, beside its own settings of demand, fuel and limits."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, extra="allow")

    name: Annotated[str, Field(min_length=1, max_length=100, pattern=r"^[^\x00-\x1f\x7f]*$")]
    """Unique in the list."""
    probability: Efficiency
    """Above 0. Those of the list add up to 1."""
    load: LoadChanges = Field(default_factory=dict)
    """Changes to the site's load, such as `load.classes.household.daily_kwh = 0.2`."""

    @property
    def stated(self) -> dict[str, Any]:
        """Its own settings."""
        return dict(self.model_extra or {})

    def without(self, keys: Collection[str]) -> Self:
        return self.model_validate({key: value for key, value in self if key not in keys})

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        for key in self.stated:
            if key in ("technologies", "use", "use_kinds", "build_years") or key.startswith(("existing", "built")):
                raise Refusal(
                    f"{self.name!r} changes {key}, but all futures share one build, so they are offered the same "
                    "equipment at the same times. Compare equipment in scenarios, each with these futures",
                    key,
                )
            if key not in (*FUTURE_KEYS, *DERIVED_KEYS):
                raise Refusal(
                    f"{self.name!r} states {key}, but a future has only its own demand, fuel and limits. "
                    + suggestion(key, ("probability", *FUTURE_KEYS, "load")),
                    key,
                )
        return self


def _check_count(given: Any) -> Any:
    if isinstance(given, list) and len(given) > MOST_FUTURES:
        raise ValueError(f"there are {len(given):,}, and the limit is {MOST_FUTURES}. Merge those that are alike")
    return given


def _check_list(futures: list[Future]) -> list[Future]:
    for name, count in Counter(future.name for future in futures).most_common(1):
        if count > 1:
            raise ValueError(f"{count} are named {name!r}. Give each its own name")
    if futures and not math.isclose(total := math.fsum(future.probability for future in futures), 1, abs_tol=1e-6):
        each = listing((f"{future.name} {figure(future.probability)}" for future in futures), MOST_FUTURES)
        raise ValueError(f"the probabilities add up to {figure(total, 7)}, not 1 ({each})")
    return futures


Futures = Annotated[list[Future], BeforeValidator(_check_count), AfterValidator(_check_list)]


def likeliest(futures: list[Future]) -> int:
    """Its place in the list; of equals, the first."""
    return max(range(len(futures)), key=lambda place: futures[place].probability)
