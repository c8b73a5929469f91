"""A sizing problem: one site's years, one set of technologies and one way of running them."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ...schemas.settings import Settings, Strategy
from ...schemas.technology import PV, Battery, Generator, Technology, Wind
from ..arrays import Bools, Floats, SiteYear
from ..dispatch import batch
from ..dispatch.plant import DEMAND, GENERATOR, Features, Plant
from ..economics.annual import Economics, running_cost
from ..resources.unit_output import battery_capacity

ROUNDING = 1e-12
"""A limit broken by less than this share counts as met, so that `max_lpsp = 0` can hold."""


class Assessment(NamedTuple):
    """How each of several designs fares."""

    cost: Floats
    shortage: Floats
    """The share of demand that `max_lpsp` limits: the LPSP, plus any missing operating reserve."""
    excess: Floats
    """By how much the limits on renewable share, CO2 and capital are broken, as a sum of shares."""
    outage_hours: Floats
    """Mean duration of the outages, weighted by their energy; 0 unless `time_outages` was asked for."""
    is_feasible: Bools


class Problem:
    """Simulates and prices designs, which are rows of unit counts in the order of `names`."""

    def __init__(
        self,
        settings: Settings,
        years: Sequence[SiteYear],
        offered: Mapping[str, Technology],
        strategy: Strategy = "load_following",
        reserve_soc: float = 0.0,
    ) -> None:
        self.settings, self.years = settings, years
        self.strategy, self.reserve_soc = strategy, reserve_soc
        self.renewables = [name for name, tech in offered.items() if isinstance(tech, Wind | PV)]
        batteries = {name: tech for name, tech in offered.items() if isinstance(tech, Battery)}
        generators = {name: tech for name, tech in offered.items() if isinstance(tech, Generator)}
        merit_order = sorted(generators, key=lambda name: self._cost_per_kwh(generators[name]))
        self.names = [*self.renewables, *batteries, *merit_order]
        self.technologies = [offered[name] for name in self.names]
        self.battery = next(iter(batteries.values()), None)
        self.generators = [generators[name] for name in merit_order]

        self.first_generator = len(self.names) - len(self.generators)

        self.existing = self.row(settings.existing)
        self.hours = [self._hours(year) for year in years]
        self.demand_kwh = np.array([hours[:, DEMAND].sum() for hours in self.hours])
        self.peak_load_kw = max(float(year.load_kw.max()) for year in years) * settings.load_scale
        self.economics = Economics(settings, self.technologies, self.existing, self.peak_load_kw)
        self.plant = self._plant()
        self.features = self._features()
        self._failures = np.zeros(len(years))

    def row(self, design: Mapping[str, int]) -> Floats:
        return np.array([design.get(name, 0) for name in self.names], np.float64)

    def design(self, row: Floats) -> dict[str, int]:
        """Unit counts by name, for everything that the scenario offers."""
        counts = dict(zip(self.names, row, strict=True))
        return {name: int(counts.get(name, 0)) for name in self.settings.offered}

    def simulate(self, designs: Floats, *, time_outages: bool = False) -> Floats:
        """The kernel's totals, by year and design."""
        features = self.features._replace(outage_durations=time_outages)
        return np.array([batch.simulate(features, self.plant, hours, designs) for hours in self.hours])

    def assess(self, designs: Floats, *, stop_early: bool = False, time_outages: bool = False) -> Assessment:
        """With `stop_early`, a design that fails a year skips the rest, and only its verdict holds."""
        if stop_early:
            totals = self.until_failure(
                lambda hours, rows: batch.simulate(self.features, self.plant, hours, designs[rows]),
                len(designs),
                ROUNDING,
            )
        else:
            totals = self.simulate(designs, time_outages=time_outages)
        mean = totals[0] if len(totals) == 1 else totals.mean(axis=0)
        shortage = self.worst_share(totals[..., batch.SHORTAGE])
        excess = self._excess(designs, mean)
        return Assessment(
            cost=self.economics.annual_cost(designs, mean),
            shortage=shortage,
            excess=excess,
            outage_hours=mean[:, batch.OUTAGE_WEIGHT] / np.maximum(mean[:, batch.SHORTAGE], 1e-9),
            is_feasible=(shortage <= self.settings.max_lpsp + ROUNDING) & (excess <= ROUNDING),
        )

    def until_failure(self, run: Callable[[Floats, Bools], Floats], count: int, slack: float) -> Floats:
        """Totals by year and row, from `run(hours, rows)`, whose first column is the shortage.

        Rows that break the limit in one year are left at zero in later ones. The year that has failed
        most rows so far goes first.
        """
        alive = np.ones(count, np.bool_)
        totals = np.empty(0)
        for y in np.argsort(-self._failures, kind="stable"):
            found = run(self.hours[y], alive)
            if not totals.size:
                totals = np.zeros((len(self.hours), count, found.shape[1]))
            totals[y, alive] = found
            if self.settings.lpsp_over == "every_year":
                holds = found[:, 0] / self.demand_kwh[y] <= self.settings.max_lpsp + slack
                self._failures[y] += len(holds) - holds.sum()
                alive[alive] = holds
        return totals

    def worst_share(self, energy_by_year: Floats) -> Floats:
        """Energy by year and design, as a share of demand: the worst year's, or pooled (27)."""
        if self.settings.lpsp_over == "pooled":
            return np.asarray(energy_by_year.sum(axis=0) / self.demand_kwh.sum())
        return np.asarray((energy_by_year / self.demand_kwh[:, None]).max(axis=0))

    @property
    def has_further_limits(self) -> bool:
        limits = self.settings
        return bool(limits.min_renewable_share) or (limits.max_co2_kg, limits.max_capital) != (None, None)

    def overshoots(
        self, designs: Floats, generated_kwh: Floats, served_kwh: Floats | float, co2_kg: Floats
    ) -> dict[str, Floats]:
        """By what share each further limit is broken, under its setting's name; negative where it holds."""
        limits, found = self.settings, {}
        if limits.min_renewable_share:
            allowed = (1 - limits.min_renewable_share) * served_kwh
            found["min_renewable_share"] = (generated_kwh - allowed) / self.demand_kwh.mean()
        if limits.max_co2_kg is not None:
            found["max_co2_kg"] = (co2_kg - limits.max_co2_kg) / max(limits.max_co2_kg, self.demand_kwh.mean())
        if limits.max_capital is not None:
            capital = self.economics.initial_capital(designs)
            found["max_capital"] = (capital - limits.max_capital) / max(limits.max_capital, 1)
        return found

    def simulated_overshoots(self, designs: Floats, mean_totals: Floats) -> dict[str, Floats]:
        return self.overshoots(
            designs,
            batch.by_type(mean_totals, batch.GENERATED).sum(axis=-1),
            self.demand_kwh.mean() - mean_totals[..., batch.UNSERVED],
            self.economics.by_technology("co2_kg", mean_totals).sum(axis=-1),
        )

    def _excess(self, designs: Floats, mean_totals: Floats) -> Floats:
        excess = np.zeros(len(designs))
        if self.has_further_limits:
            for overshoot in self.simulated_overshoots(designs, mean_totals).values():
                excess += np.maximum(overshoot, 0)
        return excess

    def _hours(self, year: SiteYear) -> Floats:
        demand = year.load_kw * self.settings.load_scale / self.settings.converter_efficiency
        capacity = limit = np.zeros_like(demand)
        if battery := self.battery:
            capacity = battery_capacity(battery, year.temp_air)
            limit = np.minimum(capacity * battery.max_rate_per_hour, battery.max_kw_per_unit or math.inf)
            capacity = capacity * battery.discharge_efficiency
        outputs = [year.unit_output_kw[name] for name in self.renewables]
        return np.column_stack([demand, capacity, limit, *outputs])

    def _cost_per_kwh(self, generator: Generator, kw: float | None = None) -> float:
        """Of serving `kw` with one unit; by default its full output."""
        rates, kw = running_cost(generator, self.settings), kw or generator.unit_kw
        output = max(kw, generator.min_load_share * generator.unit_kw)
        return rates.per_kwh * (output / kw) + rates.per_hour / kw

    def _stands_in(self, large: Generator, small: Generator) -> bool:
        is_cheaper = self._cost_per_kwh(small) < self._cost_per_kwh(large, small.unit_kw)
        return small.unit_kw < large.unit_kw and is_cheaper

    def _plant(self) -> Plant:
        battery, types = self.battery, len(self.generators)
        records = [
            (g.unit_kw, g.min_load_share, g.hot_start_cost, g.cold_start_cost, math.exp(-1 / g.cooling_hours))
            for g in self.generators
        ]
        stands_in = [self._stands_in(*pair) for pair in product(self.generators, repeat=2)]
        return Plant(
            min_soc=float(battery.min_soc) if battery else 0.0,
            initial_soc=float(battery.initial_soc) if battery else 0.0,
            reserve_soc=float(self.reserve_soc),
            retention=1.0 - battery.self_discharge_per_hour if battery else 1.0,
            round_trip_efficiency=float(battery.charge_efficiency * battery.discharge_efficiency) if battery else 1.0,
            operating_reserve_share=float(self.settings.operating_reserve_share),
            renewable_reserve_share=float(self.settings.renewable_reserve_share),
            generators=np.array(records, GENERATOR),
            stands_in=np.array(stands_in, np.bool_).reshape(types, types),
        )

    def _features(self) -> Features:
        has_both = bool(self.battery and self.generators)
        cycle_charging = has_both and self.strategy == "cycle_charging"
        start_costs = any(g.hot_start_cost or g.cold_start_cost for g in self.generators)
        counts_hours = any(
            g.min_load_share or g.no_load_fuel_l_per_hour or g.om_cost_per_hour or g.life_hours for g in self.generators
        )
        return Features(
            renewables=len(self.renewables),
            generators=len(self.generators),
            battery=self.battery is not None,
            battery_wear=bool(self.battery and self.battery.life_cycles),
            reserve_soc=has_both and self.reserve_soc > 0,
            whole_units=cycle_charging or start_costs or counts_hours,
            cycle_charging=cycle_charging,
            operating_reserve=bool(self.plant.operating_reserve_share or self.plant.renewable_reserve_share),
            start_costs=start_costs,
        )


def variants(settings: Settings, years: Sequence[SiteYear]) -> list[Problem]:
    """One problem for each battery type, strategy and reserve level among which a scenario chooses."""
    offered = settings.offered
    batteries = [name for name, tech in offered.items() if isinstance(tech, Battery)]
    choices = [name for name in batteries if settings.existing.get(name)] or batteries or [""]
    ways = list(product(dict.fromkeys(settings.strategy), dict.fromkeys(settings.reserve_soc)))
    if not (batteries and any(isinstance(tech, Generator) for tech in offered.values())):
        ways = ways[:1]  # they differ only in how generators and the battery share the work
    return [
        Problem(settings, years, {n: t for n, t in offered.items() if n == battery or n not in batteries}, *way)
        for battery, way in product(choices, ways)
    ]
