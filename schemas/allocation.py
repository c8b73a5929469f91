"""A budget across a region's sites: what is asked, what each site could do with it, and the answer."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal

from pydantic import Field, model_validator

from .base import Amount, Table
from .results import Build, Design, Part, Result

Goal = Literal["savings", "co2", "served", "connections"]
Spend = Literal["capital", "subsidy"]
Rule = Literal["limits-first", "may-wait"]
Outcome = Literal["optimum", "in part", "as it stands", "waits", "no design"]


class Budget(Table):
    """Money to spend at the start, across all sites."""

    amount: Amount
    """The most that may be spent."""
    scenario: str | None = None
    """Whose settings and prices apply. Unset, the study's first."""
    goal: Goal = "savings"
    """`savings` (least total annual cost) or `co2`; or the most demand (`served`) or `connections` newly supplied."""
    spend: Spend = "capital"
    """What a site takes from the budget: its first cost (`capital`), or the `subsidy` that it needs."""
    rule: Rule = "limits-first"
    """Sites with no plant, or outside their limits, are all funded (`limits-first`), or compete (`may-wait`)."""

    @model_validator(mode="before")
    @classmethod
    def _accept_bare_amount(cls, given: Any) -> Any:
        return given if isinstance(given, dict | Budget) else {"amount": given}


class Rung(Part):
    """One thing that a site could be given."""

    design: Design
    plan: list[Build] = Field(default_factory=list)
    bought: dict[str, float] = Field(default_factory=dict)
    initial_capital: float
    annual_cost: float
    co2_kg: float
    fails_in_year: int | None = None
    subsidy: float | None = None
    """Its `finance.subsidy_needed`, if the study has a tariff."""

    def outlay(self, spend: Spend) -> float:
        return self.initial_capital if spend == "capital" else self.subsidy or 0


class Ladder(Part):
    """A site's designs within its limits that nothing cheaper to build beats, by rising first cost."""

    rungs: list[Rung]
    floors: list[tuple[float, float]]
    """Pairs of first cost and goal, one of which is at or under every feasible design's in both."""
    as_is: Rung | None
    is_within_limits: bool
    """As it stands."""
    load_kwh: float
    connections: float = 0
    has_futures: bool = False
    """If so, its one rung is its plan for them, its figures are expected, and it has no floors."""
    is_capped: bool = False
    """For CO2: whether it leaves out plans that buy more of what the budget does not pay for. So do its floors."""


class SiteAllocation(Part):
    site: str
    outcome: Outcome
    """A site that `waits` is left outside its limits; one left `as it stands` is within them."""
    design: Design | None = None
    plan: list[Build] = Field(default_factory=list)
    bought: dict[str, float] = Field(default_factory=dict)
    """At the start, by kind: kW, or kWh of `battery`."""
    initial_capital: float = 0
    annual_cost: float | None = None
    annual_savings: float = 0
    """Against the plant as it stands; with none, against the design that is cheapest to build."""
    co2_avoided_kg: float = 0
    newly_served_kwh: float = 0
    new_connections: float = 0
    subsidy: float | None = None
    """What its tariff leaves it short, if the study has one."""
    existing: Design = Field(default_factory=dict)
    """The units of `design` that are in place."""
    fails_in_year: int | None = None
    """Where ageing alone breaks a limit of a design that was sized as new."""
    message: str | None = None
    fingerprint: str | None = None
    """Of the inputs and settings, as in a result's provenance."""


class CurvePoint(Part):
    budget: float
    annual_savings: float
    co2_avoided_kg: float
    newly_served_kwh: float
    new_connections: float = 0


class Allocation(Part):
    """What each site gets."""

    study: str
    """The study's name."""
    scenario: str
    """Whose settings and prices apply."""
    goal: Goal
    """What was sought: `savings`, `co2`, `served` or `connections`."""
    rule: Rule
    """`limits-first` or `may-wait`, for sites that have no plant or break their limits."""
    currency: str
    """The currency of all amounts."""
    budget: float
    """The most that could be spent."""
    spent: float
    """The sum of the first costs, or of the subsidies."""
    spend: Spend = "capital"
    """What the budget pays for: `capital` or `subsidy`."""
    needed: float
    """The least that brings every site within its limits."""
    annual_cost: float
    """The sum of the sites' annual costs."""
    annual_savings: float
    """The sum of the sites' savings."""
    co2_avoided_kg: float
    """The CO2 that the sites avoid, in a mean year."""
    newly_served_kwh: float
    """The yearly load of the sites that are brought within their limits."""
    new_connections: float = 0
    """The connections of the sites that are brought within their limits."""
    gap: float
    """The share by which the goal could at most be bettered."""
    is_restricted: bool = False
    """True if some sites were offered only some of their plans, which a warning names. `gap` is then among those."""
    sites: list[SiteAllocation]
    """Each one's `site`, `outcome`, `design`, `bought` (kW or kWh by kind), first and annual cost, and savings."""
    curve: list[CurvePoint]
    """The best outcome at other budgets."""
    warnings: list[str] = Field(default_factory=list)
    """They name the sites that are left outside their limits."""
    allocation_id: int | None = None
    """Set once stored."""
    created_at: datetime | None = None
    """When it was stored, in UTC."""
    is_outdated: bool = False
    """True if a later run found that the inputs, settings or sites had changed."""

    def outdated_sites(self, results: Sequence[Result]) -> list[str]:
        """Where it was made from other inputs than these results."""
        own = [result for result in results if result.scenario == self.scenario]
        then = {site.site: site.fingerprint for site in self.sites}
        now = {result.site: result.provenance and result.provenance.fingerprint for result in own}
        undesigned = {site.site for site in self.sites if site.outcome == "no design"}
        undesigned &= {result.site for result in own if not result.design}
        return [site for site in then | now if then.get(site, "") != now.get(site, "") and site not in undesigned]
