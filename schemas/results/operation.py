"""How a design runs: by technology, by weather year and by flexible load."""

from pydantic import Field

from .base import Part


class TechnologyResult(Part):
    """One technology's size and its costs in a mean year. The converter is listed if it has a price."""

    technology: str
    kind: str
    units: int
    existing_units: int = 0
    """Those that stand already: from before the project, or `built` by it."""
    capacity_kw: float | None = None
    capacity_kwh: float | None = None
    output_kwh: float = 0
    capital_cost: float
    replacement_cost: float
    salvage_cost: float
    """Negative: a credit."""
    om_cost: float
    fuel_cost: float
    environment_cost: float
    annual_cost: float
    running_hours: float | None = None
    """Of a generator type: its units' hours together, as are its starts and its fuel."""
    starts: float | None = None
    fuel_l: float | None = None


class YearResult(Part):
    """One weather year at the bus: renewable + generated + discharge + unserved = demand + charge + spilled."""

    year: int | None
    hours: int
    lpsp: float
    demand_kwh: float
    renewable_kwh: float
    generated_kwh: float
    discharge_kwh: float
    charge_kwh: float
    spilled_kwh: float
    unserved_kwh: float
    reserve_shortfall_kwh: float
    borrowed_kwh: float
    """How much less the battery holds at the year's end than at its start."""
    outage_hours: int
    longest_outage_hours: int
    fuel_l: float
    co2_kg: float
    flexible_kwh: float = 0
    """The part of `demand_kwh` that went to flexible loads."""


class FlexibleLoadResult(Part):
    """How a flexible load fares in project year 1, as a mean of the weather years. Energy is at its own meter."""

    name: str
    wanted_kwh: float
    served_kwh: float
    from_surplus_kwh: float
    """What it took of output that would otherwise have been spilled."""
    storage_kwh: float
    sales: float | None = None
    """What it pays in a year, if it has a `value_per_kwh`."""


class Charts(Part):
    """Rounded series for the report."""

    monthly_kwh: dict[str, list[float]]
    """What each source generates in a mean year, spilled or not."""
    monthly_demand_kwh: list[float]
    daily_unserved_kwh: list[float]
    """In the binding year, as is the week."""
    week_start: str
    week_kw: dict[str, list[float]]
    """By technology; the battery's is negative while it charges."""
    week_demand_kw: list[float]
    week_unserved_kw: list[float]
    week_soc: list[float] | None
    week_flexible_kw: dict[str, list[float]] = Field(default_factory=dict)
    """By flexible load: its part of `week_demand_kw`."""
    week_store_kwh: dict[str, list[float]] = Field(default_factory=dict)
    """By flexible load that has a store: what that holds."""
    project_year: int = 1
    """The one that all of these show: the hardest."""
    lpsp_by_year: list[float] | None = None
    """In each weather year."""
