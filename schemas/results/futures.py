"""How one first build fares in several futures."""

from pydantic import Field

from .base import Design, Part
from .money import Finance, LifeYear
from .plan import Build


class FutureResult(Part):
    """How the shared build, with the later builds that suit it, fares in one future."""

    name: str
    """The future's name."""
    probability: float
    """As the study gives it."""
    plan: list[Build]
    """The shared build, then this future's own."""
    annual_cost: float
    """The annual cost if this future comes."""
    lpsp: float
    """The LPSP in its worst year."""
    finance: Finance | None = None
    """With a tariff: the returns, the subsidy and the loan if this future comes."""
    regret: float | None = None
    """What it costs a year above the plan made for this future alone. Null from `evaluate`."""
    is_likeliest: bool = False
    """Whether the result's own `plan`, `life`, `bill` and `finance` are this future's."""
    due_at_kwh: dict[int, float] = Field(default_factory=dict)
    """For each later build that adds units, by its year: this future's sales in the year before it is made."""
    own_design: Design | None = None
    """The first build of the plan made for this future alone."""
    break_even_tariff: float | None = None
    """The break-even tariff if this future comes."""
    fuel_l: float = 0
    """Fuel burned in a mean year."""
    broken_limits: list[str] = Field(default_factory=list)
    """From `evaluate`: the limits that the plan breaks, by their settings' names."""
    life: list[LifeYear] = Field(default_factory=list)
    """A row for each project year, like the result's own `life`."""

    @property
    def later_builds(self) -> list[Build]:
        """Those after the shared build that add any units."""
        return [build for build in self.plan if build.year in self.due_at_kwh]

    def price_of(self, build: Build) -> float:
        """Of its equipment, without the connections that are made in the same year."""
        return self.life[build.year].capital_cost


class Hedge(Part):
    """What one build for all futures gains over planning for one of them, and the money that stays at risk."""

    forecast_fails_in: list[str] = Field(default_factory=list)
    """The futures in which no plan was found that starts with the likeliest future's own first build."""
    compared_with: str | None = None
    """The future whose own first build the shared one is compared with. It is the likeliest, unless that build fails in
    another future. Then it is the cheapest of those that hold in all."""
    compared_annual_cost: float | None = None
    """The expected cost of starting with that first build, and then following each future."""
    annual_savings: float | None = None
    """`compared_annual_cost` less the result's `annual_cost`."""
    least_annual_savings: float | None = None
    """The part of that saving which is proved. Better later builds after the compared one might win back the rest."""
    expected_subsidy: float | None = None
    """With a tariff: the futures' `subsidy_needed`, weighted by their probabilities."""
    subsidy_at_risk: float | None = None
    """The most by which a future's `subsidy_needed` passes the likeliest's."""
    riskiest: str | None = None
    """The future that needs the most subsidy."""
