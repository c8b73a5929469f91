"""Lower bounds on the operating cost of a box over several project years: the weighted sum of each year's."""

import numpy as np

from ..arrays import Floats
from ..search.limits import ROUNDING
from ..search.relaxation import relaxation
from .horizon import DesignByYear, Horizon


class HorizonBounds:
    """A `Bounding`. Only the hardest years test whether a box must break a limit. For `least`, see `least_costs`."""

    def __init__(self, horizon: Horizon, least: DesignByYear | None = None) -> None:
        self._horizon, self._least = horizon, least or horizon.design
        self._hardest = {year: relaxation(horizon.timeline.years[year], []) for year in horizon.hardest_years()}
        self.most_per_box, self.simulations = 1, 0

    def operating_cost(self, low: Floats, high: Floats, to_beat: float = np.inf) -> tuple[Floats, Floats]:
        horizon = self._horizon
        cost, slope = np.full(len(low), np.inf), np.zeros_like(low)
        rows = np.flatnonzero(horizon.excess_of_counts(low) <= ROUNDING)
        self.simulations += len(low)
        for year, bound in reversed(self._hardest.items()):
            rows = rows[~bound.must_fail(self._least(year, low[rows]), horizon.design(year, high[rows]))]
        cost[rows], by_year = self.by_year(low[rows], high[rows])
        slope[rows] = np.tensordot(by_year, horizon.design.matrix[list(horizon.weights)], ([1, 2], [0, 2]))
        return cost, slope

    def by_year(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Each box's weighted cost; and, by box, year and technology, what each unit as new fewer adds to that."""
        cost, slopes = self._horizon.least_costs(low, high, self._least)
        return cost.sum(axis=1), slopes
