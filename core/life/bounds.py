"""Lower bounds on the operating cost of a box over several project years. See docs/life.md."""

from copy import copy

import numpy as np

from ..arrays import Floats
from ..dispatch.envelope import Bounds
from ..search.limits import ROUNDING
from ..search.problem import Problem
from ..search.proof import Boxes
from ..search.relaxation import Relaxation, WearFloor
from .horizon import Horizon, Image

MOST_KEPT = 20_000
"""Simulated years that each group remembers."""


class _Averaged(Relaxation):
    """Its simulation depends only on the most wind, sun and storage, so boxes that differ in their sets share one."""

    def __init__(self, problem: Problem, floors: list[WearFloor]) -> None:
        super().__init__(problem, floors)
        self._known: dict[bytes, Floats] = {}

    def _simulate(self, low: Floats, high: Floats) -> Bounds:
        if not len(high):
            return super()._simulate(low, high)
        system = self._problem.system
        keys = list(map(bytes, np.column_stack([high[:, : system.fleet.start], high[:, system.fleet].any(axis=1)])))
        if len(self._known) * len(system.hours) > MOST_KEPT:
            self._known.clear()
        if new := {key: row for row, key in enumerate(keys) if key not in self._known}:
            rows = list(new.values())
            self._known.update(zip(new, super()._simulate(high[rows], high[rows]).array.swapaxes(0, 1), strict=True))
        return Bounds(np.stack([self._known[key] for key in keys], axis=1))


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
            rows = np.flatnonzero(Boxes(low, high, cost, slope).least_cost(self._horizon.variables) < to_beat)
            found, _ = relaxation.operating_cost(self._least(year, low[rows]), self._horizon.image(year, high[rows]))
            cost[rows[np.isinf(found)]] = np.inf
        return cost, slope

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
        return float(weights.sum()), _Averaged(mean, [floor] * bool(floor.slope.any())), least, most
