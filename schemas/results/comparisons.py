"""The other designs that a result is compared with."""

from pydantic import Field

from .base import Design, Part
from .plan import Build


class Baseline(Part):
    """The cheapest design with generators alone, and what this result gains over it each year."""

    design: Design
    annual_cost: float
    annual_savings: float
    payback_years: float | None
    """As for `AsIs`."""
    fuel_avoided_l: float
    co2_avoided_kg: float
    plan: list[Build] = Field(default_factory=list)


class AsIs(Part):
    """The plant as it stands, and what this result's design gains over it."""

    design: Design
    annual_cost: float
    lpsp: float
    lpsp_one_out: float | None
    fuel_l: float
    co2_kg: float
    is_within_limits: bool
    annual_savings: float
    payback_years: float | None
    """When the savings have repaid the extra outlay for good, undiscounted and without salvage; else null."""
    irr: float | None
    """The real rate of return on the extra outlay; null if its cash flow has none."""
    broken_limits: list[str] = Field(default_factory=list)
    """By their settings' names."""
    produced_kwh: float | None = None
    spilled_kwh: float | None = None


class Alternative(Part):
    """The cheapest design that buys a kind which the optimum does not, or none of one that it does."""

    kind: str
    has_kind: bool
    design: Design | None
    """Null if no such design meets the limits."""
    annual_cost: float | None = None
    extra_cost: float | None = None
    gap: float | None = None
    entry_price: float | None = None
    """For a kind that lost: the installed price of a kW, or a battery's kWh, below which it enters, if any."""
    entry_price_scale: float | None = None
    """The same, as a `price_scale`."""
    plan: list[Build] = Field(default_factory=list)


class NearTie(Part):
    design: Design
    annual_cost: float
    extra_cost: float
    initial_capital: float


class Regret(Part):
    """How a design fares in the other scenarios of its sweep."""

    worst_loss: float
    """The most that it costs a year above a scenario's own design."""
    worst_scenario: str
    scenarios_broken: int
    """In how many it breaks a limit."""
    is_least: bool
    """Whether, of the sweep's designs, it breaks the fewest and then loses the least."""
