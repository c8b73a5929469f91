"""Lower bounds on the operating cost of a box over several project years. See docs/life.md."""

from copy import copy

import numpy as np

from ..arrays import Floats
from ..dispatch.commitment import Rates
from ..dispatch.schedules import Scheduler, scheduler_for
from ..search.limits import ROUNDING
from ..search.problem import Problem
from ..search.relaxation import Relaxation, WearFloor
from .horizon import Horizon, Image

SMALL_BOX = 0.06
"""Its corners' fixed costs differ by at most this share of its whole cost."""


def unworn_scheduler(problem: Problem, load_level: float = 1) -> Scheduler:
    """Schedules at the problem's running costs alone, which serve a bound however its sets are committed."""
    cost, system = problem.economics.running.cost, problem.system
    rates = map(Rates, cost.per_kwh.tolist(), cost.per_hour.tolist())
    bids = tuple(bid._replace(rates=rate) for bid, rate in zip(system.bids, rates, strict=True))
    return scheduler_for(bids, system.peak_demand_kw * load_level)


class HorizonBounds:
    """A `Bounding`. The hardest years test the limits; costs come from one simulation for each group of years (G).

    Where variables leave the design in some doubt, `least` gives its lower end, and the horizon's image its upper.
    """

    def __init__(self, horizon: Horizon, least: Image | None = None) -> None:
        self._horizon, self._least, timeline = horizon, least or horizon.image, horizon.timeline
        self._hardest = {year: Relaxation(timeline.years[year], []) for year in horizon.hardest_years()}
        self._groups = [self._group(years) for years in horizon.groups]
        self._relaxations = [*self._hardest.values(), *(relaxation for _, relaxation, _, _ in self._groups)]

    @property
    def simulations(self) -> int:
        return sum(relaxation.simulations for relaxation in self._relaxations)

    @property
    def most_per_box(self) -> int:
        return len(self._relaxations)

    def operating_cost(self, low: Floats, high: Floats, to_beat: float = np.inf) -> tuple[Floats, Floats]:
        by_group, slope = self.by_group(low, high)
        cost = np.where(self._horizon.excess_of_counts(low) <= ROUNDING, by_group.sum(axis=0), np.inf)
        for year, relaxation in reversed(self._hardest.items()):
            rows = np.flatnonzero(self._in_all(low, high, cost, slope) < to_beat)
            found, _ = relaxation.operating_cost(self._least(year, low[rows]), self._horizon.image(year, high[rows]))
            cost[rows[np.isinf(found)]] = np.inf
        return cost, slope

    def _in_all(self, low: Floats, high: Floats, cost: Floats, slope: Floats) -> Floats:
        variables = self._horizon.variables
        either = np.minimum(slope, variables.unit_cost) * (high - low)
        return np.asarray(variables.fixed_cost(low) + cost + either.sum(axis=1))

    def by_group(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Each group's weighted cost, and the slope of their sum."""
        costs, slope = [], np.zeros_like(low)
        for weight, relaxation, least, most in self._groups:
            cost, by_technology = relaxation.operating_cost(least(0, low), most(0, high))
            costs.append(weight * cost)
            slope += weight * by_technology @ most.matrix[0].T
        return np.array(costs), slope

    def _group(self, years: list[int]) -> tuple[float, Relaxation, Image, Image]:
        horizon, timeline = self._horizon, self._horizon.timeline
        weights = np.array([horizon.weights[year] for year in years])
        shares = weights / weights.sum()
        mean = copy(timeline.problem.in_year(shares @ timeline.load_levels[years], timeline.fuel_levels[years].min()))
        mean.system = mean.system.averaged()
        floors = [horizon.wear_floor(year) for year in years]
        floor = WearFloor(
            np.min([f.slope for f in floors], 0), np.max([f.per_unit for f in floors], 0), floors[0].of_existing
        )
        least, most = (
            Image(*(np.tensordot(shares, part[years], 1)[None] for part in image))
            for image in (self._least, horizon.image)
        )
        return float(weights.sum()), Relaxation(mean, [floor] * bool(floor.slope.any())), least, most


class ForesightBounds(HorizonBounds):
    """The same, raised by the bound that knows each year's future (F)."""

    def __init__(self, horizon: Horizon, least: Image | None = None) -> None:
        super().__init__(horizon, least)
        timeline = horizon.timeline
        self._years = {year: Relaxation(timeline.years[year], []) for year in horizon.weights}
        cheapest_fuel = timeline.problem.in_year(1, timeline.fuel_levels[list(horizon.weights)].min())
        self._scheduler = unworn_scheduler(cheapest_fuel, timeline.load_levels.max())
        self._relaxations += self._years.values()

    def operating_cost(self, low: Floats, high: Floats, to_beat: float = np.inf) -> tuple[Floats, Floats]:
        """It is slow, and blind to what fewer units would add to the fuel, so it is kept for small boxes."""
        cost, slope = super().operating_cost(low, high, to_beat)
        horizon, variables, in_all = self._horizon, self._horizon.variables, self._in_all(low, high, cost, slope)
        rows = np.flatnonzero((in_all < to_beat) & ((high - low) @ variables.unit_cost <= SMALL_BOX * np.abs(in_all)))
        if len(rows):
            foreseen = sum(
                horizon.weights[year]
                * bound.with_foresight(self._least(year, low[rows]), horizon.image(year, high[rows]), self._scheduler)
                for year, bound in self._years.items()
            )
            is_tighter = variables.fixed_cost(low[rows]) + foreseen > in_all[rows]
            cost[rows], slope[rows] = np.where(is_tighter, foreseen, cost[rows]), slope[rows] * ~is_tighter[:, None]
        return cost, slope
