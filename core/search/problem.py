"""A sizing problem: a system to run, its prices, and the limits that a design must keep."""

from collections.abc import Mapping, Sequence
from copy import copy
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from ...schemas.errors import InputError, listing
from ...schemas.settings import EXISTING_BATTERY, Settings
from ...schemas.technology import Battery, Generator, Technology
from ..arrays import Bools, Floats, SiteYear
from ..dispatch.system import System, Way
from ..dispatch.totals import Totals
from ..economics.annual import Economics
from ..economics.running import Running, bid
from .limits import ROUNDING, Limits
from .screening import Screen
from .searchable import Assessment, Variables


class Verdict(NamedTuple):
    mean: Totals
    shortage: Floats
    excess: Floats
    holds: Bools


class Problem:
    """Assesses designs, which are rows of unit counts in the order of `names`."""

    def __init__(
        self, settings: Settings, years: Sequence[SiteYear], offered: Mapping[str, Technology], way: Way
    ) -> None:
        self.settings, self.years = settings, years
        bids = {name: bid(tech, settings) for name, tech in offered.items() if isinstance(tech, Generator)}
        self.system = System(settings, years, offered, bids, way)
        self.names, self.technologies = self.system.names, self.system.technologies
        self.existing = self.row(settings.existing)
        self.peak_load_kw = max(float(year.load_kw.max()) for year in years) * settings.load_scale
        self.economics = Economics(settings, self.system, self.existing, self.peak_load_kw)
        self.limits = Limits(settings, self.system.demand_kwh, self.economics)
        self.screen, self.features = Screen(settings, self.system.demand_kwh), self.system.features
        self.variables = Variables(
            self.names,
            least=np.maximum(self.existing, [tech.min_units for tech in self.technologies]),
            most=np.array(
                [np.inf if t.max_units is None else max(t.max_units, t.min_units) for t in self.technologies], float
            ),
            needed=self._units_to_carry_load(),
            is_generator=np.arange(len(self.names)) >= self.system.fleet.start,
            unit_cost=self.economics.unit_cost,
            first_price=self.economics.unit_price,
            base_cost=self.economics.base_cost,
        )

    def row(self, design: Mapping[str, int]) -> Floats:
        return np.array([design.get(name, 0) for name in self.names], np.float64)

    def design(self, row: Floats) -> dict[str, int]:
        """Unit counts by name, for everything that the scenario offers."""
        counts = dict(zip(self.names, row, strict=True))
        return {name: int(counts.get(name, 0)) for name in self.settings.offered}

    def simulate(self, designs: Floats, *, time_outages: bool = False) -> Totals:
        """By year and design."""
        years = (self.system.simulate(year, designs, time_outages=time_outages) for year in range(len(self.years)))
        return Totals(np.array([totals.array for totals in years]))

    def lpsp_one_out(self, designs: Floats) -> Floats:
        """With each design's largest set out of service all year."""
        less, lpsp = self.system.one_out(designs), np.zeros(len(designs))
        if (may_shed := self.system.generator_kw(less) < self.system.peak_demand_kw).any():
            lpsp[may_shed] = self.limits.worst_share(self.simulate(less[may_shed]).unserved_kwh)
        return lpsp

    def in_year(self, load_level: float, fuel_level: float) -> Self:
        """A project year's running and limits. What is bought, and when, is no part of it."""
        other = copy(self)
        other.settings = self.settings.model_copy(update={"max_capital": None})
        other.system, other.economics = self.system.grown(load_level), copy(self.economics)
        other.economics.running = Running(self.system.generators, self.settings, fuel_level)
        other.limits = Limits(other.settings, other.system.demand_kwh, other.economics)
        other.screen = Screen(other.settings, other.system.demand_kwh)
        return other

    def judge(self, designs: Floats, *, stop_early: bool = False, time_outages: bool = False) -> Verdict:
        """By every limit but `max_lpsp_one_out`. With `stop_early`, a design that fails a year skips the rest."""
        if stop_early:
            totals = self.screen.until_failure(
                lambda year, rows: self.system.simulate(year, designs[rows]), len(designs), ROUNDING
            )
        else:
            totals = self.simulate(designs, time_outages=time_outages)
        mean, shortage, excess = totals.mean(), self.limits.worst_share(totals.shortage_kwh), np.zeros(len(designs))
        for overshoot in self.limits.simulated_overshoots(designs, mean).values():
            excess += np.maximum(overshoot, 0)
        return Verdict(mean, shortage, excess, (shortage <= self.settings.max_lpsp + ROUNDING) & (excess <= ROUNDING))

    def excess_one_out(self, designs: Floats) -> Floats:
        limit = self.settings.max_lpsp_one_out
        return np.zeros(len(designs)) if limit is None else np.maximum(self.lpsp_one_out(designs) - limit, 0)

    def assess(
        self, designs: Floats, *, to_beat: Floats | float | None = None, time_outages: bool = False
    ) -> Assessment:
        mean, shortage, excess, holds = self.judge(designs, stop_early=to_beat is not None, time_outages=time_outages)
        cost = self.economics.annual_cost(designs, mean)
        if self.settings.max_lpsp_one_out is not None:
            holds &= cost < (np.inf if to_beat is None else to_beat)
            excess[holds] += self.excess_one_out(designs[holds])
            holds &= excess <= ROUNDING
        return Assessment(cost, shortage, excess, mean.outage_hours, holds, len(designs))

    def _units_to_carry_load(self) -> Floats:
        """Renewables to match the energy, a battery for a day, generators for the peak and its reserve."""
        system, demand = self.system, np.concatenate([hours.demand_kw for hours in self.system.hours])
        outputs = np.vstack([hours.renewable_kw for hours in system.hours]).mean(axis=0)
        peak = demand.max() * (1 + self.settings.operating_reserve_share)
        sets = peak / system.plant.generators["unit_kw"]
        return np.concatenate([demand.mean() / np.maximum(outputs, 1e-9), 24 * demand.mean() / system.bank_kwh, sets])


def variants(settings: Settings, years: Sequence[SiteYear]) -> list[Problem]:
    """One problem for each battery type and way of running among which a scenario chooses."""
    offered = settings.offered
    batteries = [name for name, tech in offered.items() if isinstance(tech, Battery)]
    on_sale = [name for name in batteries if name != EXISTING_BATTERY]
    required = [name for name in on_sale if settings.existing.get(name) or offered[name].min_units]
    if len(required) > 1:
        raise InputError(f"A design holds one battery type, but existing or min_units asks for {listing(required)}.")
    ways = [
        Way(strategy, reserve, setpoint if strategy == "cycle_charging" else 0.0)
        for strategy, reserve, setpoint in product(settings.strategy, settings.reserve_soc, settings.setpoint_soc)
    ]
    if not (batteries and any(isinstance(tech, Generator) for tech in offered.values())):
        ways = ways[:1]  # they differ only in how generators and the battery share the work
    return [
        Problem(settings, years, {n: t for n, t in offered.items() if n == battery or n not in on_sale}, way)
        for battery, way in product(required or on_sale or [""], dict.fromkeys(ways))
    ]
