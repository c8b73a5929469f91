"""How a result differs from an earlier one."""

from typing import Literal

from pydantic import Field

from .base import Design, Part, Sizes, Status
from .plan import Build


class Standing(Part):
    """How the previous design fares under this result's weather, load and settings."""

    design: Design
    lpsp: float
    annual_cost: float
    is_within_limits: bool
    additions: Design | None = None
    """The cheapest units to add at once if it is already built and fails; null if it holds, or none would do."""
    added_capital: float | None = None
    added_annual_cost: float | None = None
    later_additions: list[Build] = Field(default_factory=list)
    """What to add in each later build, beyond what the previous plan buys then."""
    broken_limits: list[str] = Field(default_factory=list)
    """By their settings' names."""
    sizes: Sizes = Field(default_factory=dict)
    """Of the whole design, with the plant in place."""
    to_buy: Sizes = Field(default_factory=dict)
    """The part of that which is not built yet."""


class CostChange(Part):
    """Why the annual cost differs from an earlier result's. The four parts add up to the difference."""

    by_weather: float
    """The earlier design in today's weather years."""
    by_demand: float
    """Then on today's demand, with the settings that scale it and any correction from the meters."""
    by_settings: float
    """Then at today's prices and other settings, and by today's model."""
    by_plant: float
    """Then with what has been built since, and today's design in its place."""

    @property
    def total(self) -> float:
        return self.by_weather + self.by_demand + self.by_settings + self.by_plant


class Change(Part):
    """How one scenario at one site differs between two runs."""

    site: str
    scenario: str
    change: Literal["added", "removed", "changed"]
    old_status: Status | None
    new_status: Status | None
    old_design: Design | None
    new_design: Design | None
    unit_changes: Design
    old_plan: list[Build] = Field(default_factory=list)
    new_plan: list[Build] = Field(default_factory=list)
    old_annual_cost: float | None
    new_annual_cost: float | None
    old_lpsp: float | None
    new_lpsp: float | None
    reasons: list[str]
    message: str | None
    standing: Standing | None
    old_sizes: Sizes = Field(default_factory=dict)
    new_sizes: Sizes = Field(default_factory=dict)
    """Totals, with the plant in place."""
    to_buy: Sizes = Field(default_factory=dict)
    """The part of the new design that is not built yet."""
    by_weather: float | None = None
    by_demand: float | None = None
    by_settings: float | None = None
    by_plant: float | None = None
    """As in `CostChange`, added up over the results between the two runs. Null if one of them has none."""
