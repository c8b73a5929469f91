"""A sizing problem: a system to run, its prices, and the limits that a design must keep."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ...schemas.settings import Settings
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

    def assess(self, designs: Floats, *, stop_early: bool = False, time_outages: bool = False) -> Assessment:
        """With `stop_early`, a design that fails a year skips the rest, and only its verdict holds."""
        if stop_early:
            totals = self.screen.until_failure(
                lambda year, rows: self.system.simulate(year, designs[rows]), len(designs), ROUNDING
            )
        else:
            totals = self.simulate(designs, time_outages=time_outages)
        mean, shortage = totals.mean(), self.limits.worst_share(totals.shortage_kwh)
        excess = np.zeros(len(designs))
        for overshoot in self.limits.simulated_overshoots(designs, mean).values():
            excess += np.maximum(overshoot, 0)
        return Assessment(
            cost=self.economics.annual_cost(designs, mean),
            shortage=shortage,
            excess=excess,
            outage_hours=mean.outage_hours,
            is_feasible=(shortage <= self.settings.max_lpsp + ROUNDING) & (excess <= ROUNDING),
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
        Problem(settings, years, {n: t for n, t in offered.items() if n == battery or n not in batteries}, Way(*way))
        for battery, way in product(choices, ways)
    ]
