"""The whole answer for one scenario at one site."""

from collections import Counter
from datetime import datetime
from typing import Any

from pydantic import Field

from ..review import Review, Today
from ..settings import WHOLE_LIFE_KEYS
from ..technology import KINDS
from .base import Design, Part, Sizes, Status
from .changes import CostChange, Standing
from .comparisons import Alternative, AsIs, Baseline, NearTie, Regret
from .futures import FutureResult, Hedge
from .money import Finance, LifeYear
from .operation import Charts, FlexibleLoadResult, TechnologyResult, YearResult
from .plan import BillLine, Build, Purchase
from .provenance import ProofBasis, Provenance, Reading


class Result(Part):
    """The answer for one scenario at one site. Money is in the study's currency, at today's prices."""

    study: str
    """The study's name."""
    site: str
    """The site's name."""
    scenario: str
    """The scenario's name."""
    status: Status
    """`optimal` (proved), `feasible`, `infeasible` (proved) or `failed`."""
    design: Design | None = None
    """Unit counts, existing ones included."""
    annual_cost: float | None = None
    """Capital recovery, renewals and running costs of a mean year."""
    lpsp: float | None = None
    """Unserved energy over demand, in the worst weather year of any project year, or pooled. If infeasible, the least
    that was found."""
    lower_bound: float | None = None
    """No feasible design costs less."""
    gap: float | None = None
    """`(annual_cost - lower_bound) / annual_cost`."""
    weather_years: list[int | None] = Field(default_factory=list)
    """The years that it was sized on. Null stands for a typical year."""
    evaluations: int = 0
    """Designs and boxes simulated."""
    seconds: float = 0
    """The time that the search took, without reading the inputs."""
    message: str | None = None
    """Why it failed or is infeasible, and what would help."""
    warnings: list[str] = Field(default_factory=list)
    """What to know before relying on the design."""
    notes: list[str] = Field(default_factory=list)
    """Every assumption and repair made in reading the inputs."""

    max_lpsp: float | None = None
    """The limit that was set."""
    binding_year: int | None = None
    """The weather year with most shedding; with none, the one that needs most from generators and storage."""
    strategy: str | None = None
    """The dispatch strategy that the design runs by: the cheapest of those that the study lists."""
    reserve_soc: float | None = None
    """The charge that the battery keeps for peaks: the cheapest of the values that the study lists."""
    setpoint_soc: float | None = None
    """The charge at which cycle charging stops: the cheapest of the values that the study lists."""
    flexible_loads: list[FlexibleLoadResult] = Field(default_factory=list)
    """For each: `name`, `wanted_kwh`, `served_kwh`, `from_surplus_kwh`, `storage_kwh` and `sales`."""
    set_order: str | None = None
    """Which sets start first: `cheapest_first` or `renewable_first`."""
    lpsp_one_out: float | None = None
    """The LPSP with the largest set out of service all year; null if the design has no generator."""
    initial_capital: float | None = None
    """Spent at the start: new units, the converter, `other_capital` and year 1's connections."""
    net_present_cost: float | None = None
    """All costs over the project's years, discounted to its start."""
    cost_per_kwh: float | None = None
    """The cost of each kWh of load served; null if none is."""
    renewable_share: float | None = None
    """1 - fossil generation / energy served."""
    fuel_l: float | None = None
    """Fuel burned in a mean year."""
    co2_kg: float | None = None
    """CO2 emitted in a mean year."""
    produced_kwh: float | None = None
    """The output of all sources, in a mean year."""
    spilled_kwh: float | None = None
    """The part of `produced_kwh` that finds no use."""
    outage_hours: int | None = None
    """The most hours with unserved load in any year."""
    longest_outage_hours: int | None = None
    """The longest outage in any year."""
    latitude: float | None = None
    """The site's, else its weather's."""
    longitude: float | None = None
    """The site's, else its weather's."""
    is_load_synthetic: bool = False
    """True if the load was built from a shape, or from customers, unless a meter's log shapes half its year."""
    load_filled_share: float = 0
    """The share of the load's hours that `fill` made up."""
    technologies: list[TechnologyResult] = Field(default_factory=list)
    """Size, output and cost by part, for each technology; for a generator, its hours, starts and fuel."""
    years: list[YearResult] = Field(default_factory=list)
    """Energy balance and LPSP of each weather year, in project year 1."""
    plan: list[Build] = Field(default_factory=list)
    """For each build: `year`, `additions` and `capital`. `design` is what stands after the first."""
    life: list[LifeYear] = Field(default_factory=list)
    """A row for each year from 0: load, LPSP, fuel, capacities, and the [cash flow](money.md#the-cash-flow)."""
    holds_until_year: int | None = None
    """The last year up to which every limit holds. Without `whole_life`, it shows when ageing alone would break one."""
    break_even_tariff: float | None = None
    """The mean price of a kWh that makes the net present value 0, after grants, other charges, collection and tax."""
    connections: float | None = None
    """The number of customers once all are connected, if the study states or implies it."""
    capital_per_connection: float | None = None
    """The first cost plus the later connections' price, for each connection that the project makes."""
    purchases: list[Purchase] | None = None
    """Every purchase and replacement: `year`, `item`, `price`, `life_years`, `replaces_year` and `value_left`."""
    bill: list[BillLine] = Field(default_factory=list)
    """What to buy: `year`, `item`, `units`, `rating`, `rating_unit`, `unit_price` and `price`."""
    finance: Finance | None = None
    """With a tariff: `npv`, `irr`, `subsidy_needed`, a loan's cover, and [more](money.md#what-a-tariff-earns)."""
    as_is: AsIs | None = None
    """The plant as it stands, if there is one, with the design's savings, payback and IRR against it."""
    as_built: AsIs | None = None
    """With several futures and something `built`: the same, for what is built with nothing added. A budget reads it."""
    today: Today | None = None
    """With `load_today`: [today's service](year-two.md#what-the-plant-serves-today), and what the design changes."""
    review: Review | None = None
    """With meters: the [review](year-two.md#the-review)'s `rows`, its `shortfalls`, and `demand_over_forecast`."""
    fuel_curve_scale: float | None = None
    """What `measured_l_per_kwh` multiplies the existing sets' fuel curves by."""
    baseline: Baseline | None = None
    """The cheapest generator-only design, with savings, payback, and fuel and CO2 avoided."""
    alternatives: list[Alternative] = Field(default_factory=list)
    """For each `kind`, the cheapest `design` with it if the optimum buys none, or else without it."""
    near_ties: list[NearTie] = Field(default_factory=list)
    """Designs within 2% of the cost that spend their money differently."""
    regret: Regret | None = None
    """In a sweep: what the design loses in its worst scenario, and whether that `is_least`."""
    futures: list[FutureResult] = Field(default_factory=list)
    """With [futures](futures.md), each in order. `annual_cost` and `lower_bound` are then expected over them."""
    hedge: Hedge | None = None
    """With several futures: what the shared build saves against planning for one, and the subsidy at risk."""

    method: str | None = None
    """The heuristic that ran before the proof, such as `bfa`; null if none did."""
    seed: int | None = None
    """The seed of the heuristic's random numbers."""
    search_cost: float | None = None
    """The annual cost that the heuristic reached, before the proof."""
    search_evaluations: int | None = None
    """The heuristic's share of `evaluations`."""
    convergence: list[tuple[int, float]] = Field(default_factory=list)
    """The heuristic's evaluations and best cost, at each improvement."""
    proof_basis: ProofBasis | None = None
    """What is kept of the proof, so that it can be [reused](proof.md#a-new-weather-year) when a weather year is
    added."""

    reasons: list[str] = Field(default_factory=list)
    """Why this result was made."""
    standing: Standing | None = None
    """How the previous design fares now, and what to add to it."""
    change: CostChange | None = None
    """Its difference in annual cost from the last design's: `by_weather`, `by_demand`, `by_settings` and `by_plant`."""
    sweep: dict[str, Any] = Field(default_factory=dict)
    """The swept settings' values in this scenario."""
    sweep_of: str | None = None
    """The scenario that was swept."""
    settings: dict[str, Any] = Field(default_factory=dict)
    """All settings, resolved."""
    provenance: Provenance | None = None
    """The fingerprint, and the hash of each input file."""
    code_version: str | None = None
    """The version of Gridforage that made it."""
    charts: Charts | None = Field(default=None, exclude=True, repr=False)

    result_id: int | None = None
    """Its number in the store. Null until it is stored, as are `run_id` and `created_at`."""
    run_id: int | None = None
    """The run that made it."""
    created_at: datetime | None = None
    """When it was stored, in UTC."""
    reused: bool | None = None
    """From `run`: whether the stored result was still current."""
    new_notes: list[str] = Field(default_factory=list, exclude=True)
    """From `run`: those that are new though it was."""

    @property
    def reading(self) -> Reading:
        if not (known := self.provenance):
            return Reading(notes=self.notes, warnings=[])
        return Reading(notes=self.notes[: known.input_notes], warnings=self.warnings[: known.input_warnings])

    def read_again(self, reading: Reading) -> None:
        """What was said of the design itself stays."""
        if self.provenance:
            then = self.reading
            self.notes = reading.notes + self.notes[len(then.notes) :]
            self.warnings = reading.warnings + self.warnings[len(then.warnings) :]
            self.provenance.input_notes, self.provenance.input_warnings = len(reading.notes), len(reading.warnings)

    @property
    def in_place(self) -> Design:
        """The units of `design` that stand already: from before the project, or built by it."""
        built = (Counter(build.additions) for build in self.plan if build.is_built)
        return dict(sum(built, Counter(self.settings.get("existing", {}))))

    @property
    def is_whole_life(self) -> bool:
        return any(self.settings.get(key) for key in WHOLE_LIFE_KEYS)

    @property
    def holdings(self) -> list[Design]:
        """Its design, and each build's additions."""
        plans = [self.plan, *(future.plan for future in self.futures)]
        return [self.design or {}, *(build.additions for plan in plans for build in plan)]

    @property
    def subsidy(self) -> float | None:
        """`finance.subsidy_needed`; with several futures, the expected one."""
        if self.hedge:
            return self.hedge.expected_subsidy
        return self.finance.subsidy_needed if self.finance else None

    @property
    def likeliest(self) -> FutureResult | None:
        """The future that `plan`, `life`, `bill` and `finance` describe."""
        return next((future for future in self.futures if future.is_likeliest), None)

    @property
    def sizes(self) -> Sizes:
        """Of the design, with the plant in place."""
        return {kind: size for kind in KINDS if (size := self.capacity(kind))}

    @property
    def to_buy(self) -> Sizes:
        """The part of the design that is not built yet."""
        found = dict.fromkeys(KINDS, 0.0)
        for row in self.technologies:
            if row.kind in KINDS and (units := row.units - row.existing_units) > 0:
                found[row.kind] += (row.capacity_kw or row.capacity_kwh or 0) * units / row.units
        return {kind: size for kind, size in found.items() if size}

    def capacity(self, kind: str) -> float | None:
        """Installed kW of `wind`, `pv`, `hydro`, `inverter` or `generator`, or kWh of `battery`."""
        sizes = (tech.capacity_kw or tech.capacity_kwh or 0 for tech in self.technologies if tech.kind == kind)
        return float(sum(sizes)) if self.design else None
