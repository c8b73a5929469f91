"""A sizing problem: a system to run, its prices, and the limits that a design must keep."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ...schemas.errors import InputError, listing
from ...schemas.settings import EXISTING_BATTERY, Settings
from ...schemas.technology import Battery, Generator, Technology
from ..arrays import Bools, Floats, SiteYear
from ..dispatch.system import System, Way
from ..dispatch.totals import Totals
from ..economics.annual import Economics
from ..economics.running import bid
from .limits import ROUNDING, Limits
from .screening import Screen


class Assessment(NamedTuple):
    """How each of several designs fares."""

    cost: Floats
    shortage: Floats
    """The share of demand that `max_lpsp` limits: the LPSP, plus any missing operating reserve."""
    excess: Floats
    """By how much the other limits are broken, as a sum of shares."""
    outage_hours: Floats
    """Mean duration of the outages, weighted by their energy; 0 unless `time_outages` was asked for."""
    is_feasible: Bools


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
        self.least = np.maximum(self.existing, [tech.min_units for tech in self.technologies])
        self.peak_load_kw = max(float(year.load_kw.max()) for year in years) * settings.load_scale
        self.economics = Economics(settings, self.system, self.existing, self.peak_load_kw)
        self.limits = Limits(settings, self.system.demand_kwh, self.economics)
        self.screen = Screen(settings, self.system.demand_kwh)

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

    def assess(self, designs: Floats, *, to_beat: float | None = None, time_outages: bool = False) -> Assessment:
        """With a cost `to_beat`, work on a design ends once it fails or costs more, and only its verdict holds."""
        if to_beat is not None:
            totals = self.screen.until_failure(
                lambda year, rows: self.system.simulate(year, designs[rows]), len(designs), ROUNDING
            )
        else:
            totals = self.simulate(designs, time_outages=time_outages)
        mean, shortage = totals.mean(), self.limits.worst_share(totals.shortage_kwh)
        excess = np.zeros(len(designs))
        for overshoot in self.limits.simulated_overshoots(designs, mean).values():
            excess += np.maximum(overshoot, 0)
        cost = self.economics.annual_cost(designs, mean)
        is_feasible = (shortage <= self.settings.max_lpsp + ROUNDING) & (excess <= ROUNDING)
        if (limit := self.settings.max_lpsp_one_out) is not None:
            rows = is_feasible & (cost < (np.inf if to_beat is None else to_beat))
            excess[rows] += np.maximum(self.lpsp_one_out(designs[rows]) - limit, 0)
            is_feasible &= rows & (excess <= ROUNDING)
        return Assessment(
            cost=cost,
            shortage=shortage,
            excess=excess,
            outage_hours=mean.outage_hours,
            is_feasible=is_feasible,
        )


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
