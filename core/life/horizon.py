"""A search problem over several project years, whose limits must hold in each."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Bools, Floats
from ..dispatch.totals import Totals
from ..search.limits import ROUNDING, keeps_limits
from ..search.searchable import Assessment, Floors, Variables
from .timeline import Timeline

AT_ONCE = 8192
"""Boxes times project years to bound in one call."""


class DesignByYear(NamedTuple):
    """Turns rows of variables into each project year's design, in units as new. More of a variable never gives less."""

    matrix: Floats
    """[year, variable, technology]"""
    offset: Floats
    """[year, technology]"""

    def __call__(self, year: int, rows: Floats) -> Floats:
        return np.asarray(rows @ self.matrix[year] + self.offset[year])

    def in_each(self, years: list[int], rows: Floats) -> Floats:
        """The first row's design in each of the years, then the second row's, and so on."""
        by_technology = rows @ self.matrix[years].T + self.offset[years].T[:, None]
        return np.asarray(by_technology.reshape(len(by_technology), -1).T)  # numpy is quickest along whole columns


class Horizon:
    """A `Searchable`. Its costs charge wear at the least that it can be; `Plans` corrects that."""

    def __init__(self, timeline: Timeline, years: Sequence[int], variables: Variables, design: DesignByYear) -> None:
        self.timeline, self.variables, self.design = timeline, variables, design
        self.settings, self.features = timeline.problem.settings, timeline.problem.features
        self.weights = {year: float(timeline.weights[year]) for year in years}
        """What each year's running costs count for in the annual cost."""
        self._raced = self._failed = 0
        """Designs that had a cost to beat and were simulated; and those of them that broke a limit."""

    def sampled(self, count: int) -> Self:
        """For a heuristic: a few of the years, the hardest among them, each standing for its neighbours."""
        years, other = np.array(list(self.weights)), copy(self)
        kept = sorted({*years[np.linspace(0, len(years) - 1, count).round().astype(int)], *self.hardest_years()})
        shares = [np.interp(years, kept, alone) for alone in np.eye(len(kept))]
        other.weights = dict(zip(kept, (np.array(shares) @ list(self.weights.values())).tolist(), strict=True))
        return other

    def hardest_years(self) -> list[int]:
        """Those that no other year dominates, by having more load for each unit of every technology."""
        years = list(self.weights)
        in_every_design = [self.design(year, self.variables.least) for year in years]
        capacity = np.hstack([self.design.matrix[years].reshape(len(years), -1), in_every_design])
        for_each_kw = capacity / self.timeline.load_levels[years, None]
        dominated = (for_each_kw[:, None] >= for_each_kw).all(axis=-1)  # [a, b]: b is at least as hard as a
        dominated &= ~dominated.T | np.triu(np.ones_like(dominated), 1)  # of equals, the last stays
        return [year for year, is_dominated in zip(years, dominated.any(axis=1), strict=True) if not is_dominated]

    def assess(
        self, designs: Floats, *, to_beat: Floats | float | None = None, time_outages: bool = False
    ) -> Assessment:
        count, years = len(designs), self.timeline.years
        totals = Totals(np.zeros((len(years), count, Totals.width(self.features.generators))))
        shortage, excess, simulations = np.zeros(count), self.excess_of_counts(designs), 0
        cost, ceiling = self.variables.fixed_cost(designs), np.zeros(count) + (np.inf if to_beat is None else to_beat)
        is_open = (excess <= ROUNDING) & (cost < ceiling)
        least = np.zeros((len(years), count))
        if to_beat is not None and self.features.whole_units:  # a simple plant is simulated as quickly as bounded
            least[list(self.weights)] = self.least_costs(designs, designs)[0].T
        to_come = least.sum(axis=0)

        order, is_raced = self._order(least.sum(axis=1)), is_open & (cost + to_come < ceiling)
        for year in order:
            if to_beat is None:
                rows = np.arange(count)
                found = years[year].judge(design := self.design(year, designs), time_outages=time_outages)
            else:
                is_open &= cost + to_come < ceiling
                if not len(rows := np.flatnonzero(is_open)):
                    break
                to_come, design = to_come - least[year], self.design(year, designs[rows])
                allowed = (ceiling - cost - to_come)[rows] / self.weights[year]
                found = years[year].race(design, self._floors(year, design), allowed)
            totals.array[year, rows], simulations = found.mean.array, simulations + len(rows)
            shortage[rows], excess[rows] = (
                np.maximum(shortage[rows], found.shortage),
                np.maximum(excess[rows], found.excess),
            )
            cost[rows] += self.weights[year] * self._running_cost(year, design, found.mean)
            is_open[rows] &= found.holds
        if to_beat is not None:  # those that have lost cost at least this
            cost = np.where(is_open, cost, np.maximum(ceiling, cost))
            self._raced += is_raced.sum()
            self._failed += (is_raced & ~keeps_limits(self.settings, shortage, excess)).sum()
        cost = self.exact_cost(designs, totals, cost, is_open)
        is_open &= cost < ceiling

        for year in order if self.settings.max_lpsp_one_out is not None else ():
            if len(rows := np.flatnonzero(is_open)):
                excess[rows] += years[year].excess_one_out(self.design(year, designs[rows]))
                is_open &= excess <= ROUNDING
        return Assessment(cost, shortage, excess, totals.outage_hours.max(axis=0), is_open, simulations)

    def least_costs(self, low: Floats, high: Floats, least: DesignByYear | None = None) -> tuple[Floats, Floats]:
        """[box, year]: a bound on the year's weighted cost; and, by technology, what each unit as new fewer adds to it.

        Where the variables leave a year's design in some doubt, `least` gives its lower end, and `design` its upper.
        """
        years, weights = list(self.weights), np.array(list(self.weights.values()))
        cost, slope = np.empty((len(low), len(years))), np.empty((len(low), *self.design.offset[years].shape))
        for first in range(0, len(low), step := AT_ONCE // len(years)):
            part = slice(first, first + step)
            corners = (least or self.design).in_each(years, low[part]), self.design.in_each(years, high[part])
            its_cost, its_slope = self.timeline.least_costs(*corners, np.tile(years, len(low[part])))
            cost[part], slope[part] = its_cost.reshape(cost[part].shape), its_slope.reshape(slope[part].shape)
        return cost * weights, slope * weights[:, None]

    def excess_of_counts(self, designs: Floats) -> Floats:
        """By how much the counts alone break a limit. It never falls as they rise."""
        return np.zeros(len(designs))

    def exact_cost(self, designs: Floats, totals: Totals, cost: Floats, is_wanted: Bools) -> Floats:
        return cost

    def _order(self, least_costs: Floats) -> list[int]:
        """The dearest years first, since they pass their bounds by the most.

        The last year fails the most. It goes first while enough designs fail to repay that one year for all.
        """
        last, is_worth_it = max(self.weights), self._failed * len(self.weights) >= self._raced
        return sorted(self.weights, key=lambda year: (not (is_worth_it and year == last), -least_costs[year]))

    def _floors(self, year: int, designs: Floats) -> Floors:
        """With a single weather year, there is nothing to give up within a project year."""
        if (weather_years := len(self.timeline.problem.years)) > 1 and self.features.whole_units:
            return self.timeline.running.floors(designs, year)
        return Floors.none(len(designs), weather_years)

    def _running_cost(self, year: int, designs: Floats, mean: Totals) -> Floats:
        problem = self.timeline.years[year]
        cost = problem.economics.running.cost.total(mean) + mean.start_cost.sum(axis=-1)
        if problem.economics.upkeep.lives_per_use[fleet := problem.system.fleet].any():
            floors = self.timeline.wear_floors
            wear = mean.running_hours * floors.slope[year, fleet] - designs[:, fleet] * floors.per_unit[year, fleet]
            cost += wear.clip(0).sum(axis=-1)
        return np.asarray(cost)
