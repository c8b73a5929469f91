"""Everything that decides a result besides weather and load."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from .base import Amount, Count, Efficiency, Positive, Share, Table, as_list
from .errors import suggestion
from .technology import Battery, Generator, Pollutants, TaggedTechnology, Technology

Method = Literal["bfa", "plain-bfa", "ga"]
Strategy = Literal["load_following", "cycle_charging"]
Rate = Annotated[float, Field(ge=0, lt=1)]
Repeats = Annotated[int, Field(ge=1, le=1000)]


class Colony(Table):
    """The bacterial foraging algorithm. The defaults are the paper's."""

    bacteria: Annotated[int, Field(ge=4, le=1000)] = 20
    """Size of the colony."""
    chemotactic_steps: Repeats = 5
    """Tumbles between reproductions."""
    swims: Annotated[int, Field(ge=0, le=1000)] = 10
    """Most further steps after a tumble that paid."""
    reproductions: Repeats = 4
    """Reproductions between dispersals."""
    dispersals: Repeats = 3
    """Rounds of dispersal."""
    dispersal_probability: Share = 0.25
    """Chance that a bacterium is moved to a random place."""


class Settings(Table):
    """Each may stand in the catalog, the study, a site or a scenario; the later wins."""

    use: Annotated[list[str], Field(min_length=1)] | None = None
    """Technologies on offer. Unset, all of them. Of several battery types, a design holds one."""
    existing: dict[str, Count] = Field(default_factory=dict)
    """Units already built: kept wherever `use` offers them, with their first cost sunk. `max_units` counts them."""
    load_scale: Positive = 1
    """Multiplies the load."""

    max_lpsp: Rate = 0.001
    """Most unserved energy, as a share of demand (loss of power supply probability)."""
    lpsp_over: Literal["every_year", "pooled"] = "every_year"
    """`every_year`, or `pooled` over all the weather years."""
    min_renewable_share: Share = 0
    """Least value of 1 - generator output / energy served, over all years."""
    max_co2_kg: Amount | None = None
    """Most CO2 in a mean year."""
    max_capital: Amount | None = None
    """Most to be spent at the start, on new units and the converter."""
    operating_reserve_share: Share = 0
    """Spare power to keep ready, as a share of demand. A shortfall counts against `max_lpsp`."""
    renewable_reserve_share: Share = 0
    """Further spare power, as a share of the hour's wind and PV output."""

    strategy: Annotated[list[Strategy], Field(min_length=1), BeforeValidator(as_list)] = ["load_following"]
    """`load_following` or `cycle_charging` (see [dispatch](model.md#whole-units)). Of a list, the cheapest wins."""
    reserve_soc: Annotated[list[Share], Field(min_length=1), BeforeValidator(as_list)] = [0]
    """Charge kept for peaks: 0 uses the battery first, 1 generators first. Of a list, the cheapest wins."""
    converter_efficiency: Efficiency = 0.95
    """Demand at the bus is load over this."""

    currency: Annotated[str, Field(min_length=1, max_length=20)] = "USD"
    """A label for the prices. Nothing is converted."""
    project_years: Annotated[int, Field(ge=1, le=100)] = 13
    """Years over which investment is recovered."""
    discount_rate: Rate | None = None
    """Nominal. Unset, `debt_rate * debt_share * (1 - tax_rate) + equity_rate * (1 - debt_share)`."""
    debt_share: Share = 0.8
    """See `discount_rate`."""
    debt_rate: Rate = 0.069
    """See `discount_rate`."""
    equity_rate: Rate = 0.15
    """See `discount_rate`."""
    tax_rate: Share = 0.33
    """See `discount_rate`."""
    inflation_rate: Annotated[float, Field(gt=-0.5, lt=1)] = 0
    """All prices rise by this, so results are in today's money. At most the discount rate."""
    fuel_price_per_l: Amount | None = None
    """For every generator that has a fuel curve and no price of its own."""
    pollutant_cost_per_kg: Pollutants = Pollutants()
    """Environmental value plus penalty: a table of `nox`, `co2`, `co` and `so2`."""
    converter_cost_per_kw: Amount = 0
    """The converter carries the whole load, so it is sized for the peak."""
    converter_life_years: Annotated[float, Field(ge=0.1)] | None = None
    """Unset, it lasts the project."""

    method: Method = "bfa"
    """The search that runs before the proof. `plain-bfa` and `ga` are the paper's baselines."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    """The same seed gives the same answer."""
    proof: bool = True
    """Whether an exact search then proves the design optimal, or improves on it."""
    proof_budget: Count = 500_000
    """Most simulations that the proof may use. If they run out, the result is `feasible`, with its gap."""
    proof_gap: Rate = 0
    """The proof stops once the gap is this small. Only a gap of 0 is called `optimal`."""
    bfa: Colony = Colony()
    """See [the colony](#colony)."""

    technologies: Annotated[dict[str, TaggedTechnology], Field(min_length=1)]
    """The catalog gives these; name only the keys to change. A new name with a `kind` adds one."""

    @property
    def offered(self) -> dict[str, Technology]:
        """The technologies that a design may hold."""
        return {name: self.technologies[name] for name in self.use or self.technologies}

    @property
    def generators(self) -> dict[str, Generator]:
        """The makings of a generator-only design: the generators on offer, else all in the catalog."""
        offered, known = (
            {name: tech for name, tech in group.items() if isinstance(tech, Generator)}
            for group in (self.offered, self.technologies)
        )
        return offered or known

    @property
    def nominal_rate(self) -> float:
        """The discount rate, or the weighted cost of capital (11)."""
        if self.discount_rate is not None:
            return self.discount_rate
        debt = self.debt_rate * self.debt_share * (1 - self.tax_rate)
        return debt + self.equity_rate * (1 - self.debt_share)

    @property
    def real_rate(self) -> float:
        return (self.nominal_rate - self.inflation_rate) / (1 + self.inflation_rate)

    def fuel_price(self, generator: Generator) -> float:
        own = generator.fuel_price_per_l
        return (self.fuel_price_per_l or 0.0) if own is None else own

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for key, names in (("use", self.use or []), ("existing", list(self.existing))):
            for name in names:
                if name not in self.technologies:
                    raise ValueError(f"{key}: no technology {name!r}. {suggestion(name, self.technologies)}")
        return self

    @model_validator(mode="after")
    def _check_existing(self) -> Self:
        built = {name: self.technologies[name] for name, units in self.existing.items() if units}
        for name, tech in built.items():
            if tech.max_units is not None and self.existing[name] > tech.max_units:
                raise ValueError(f"existing.{name} = {self.existing[name]} is above its max_units")
        if sum(isinstance(tech, Battery) for tech in built.values()) > 1:
            raise ValueError("existing: a design holds one battery type")
        return self

    @model_validator(mode="after")
    def _check_prices(self) -> Self:
        if self.real_rate < 0:
            raise ValueError(
                f"inflation_rate = {self.inflation_rate:g} is above the discount rate, {self.nominal_rate:g}"
            )
        for name, tech in self.generators.items():
            has_price = tech.fuel_price_per_l is not None or self.fuel_price_per_l is not None
            if (tech.fuel_l_per_kwh or tech.no_load_fuel_l_per_hour) and not has_price:
                raise ValueError(f"technologies.{name} has a fuel curve, so it needs fuel_price_per_l")
        return self
