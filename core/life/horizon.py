"""Search problems over several project years, in each of which the design is a linear image of the variables."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple, Protocol, Self

import numpy as np

from ..arrays import Bools, Floats
from ..dispatch.totals import Totals
from ..search.limits import ROUNDING
from ..search.relaxation import WearFloor
from ..search.searchable import Assessment, Variables
from .timeline import Timeline

GROUP_YEARS = 3
"""So many years are bounded at once."""


class GroupBounds(Protocol):
    def by_group(self, low: Floats, high: Floats) -> tuple[Floats, Floats]: ...


class Image(NamedTuple):
    """From a row of variables to a design in each project year. More of a variable never gives less."""

    matrix: Floats
    """[year, variable, technology]"""
    offset: Floats
    """[year, technology]"""

    def __call__(self, year: int, rows: Floats) -> Floats:
        return rows @ self.matrix[year] + self.offset[year]  # type: ignore[no-any-return]


class Horizon:
    """Some project years, whose limits must all hold. It charges wear at the least that it can cost."""

    def __init__(self, timeline: Timeline, years: Sequence[int], variables: Variables, image: Image) -> None:
        self.timeline, self.variables, self.image = timeline, variables, image
        self.settings, self.features = timeline.problem.settings, timeline.problem.features
        self.weights = {year: float(timeline.weights[year]) for year in years}
        self.groups = [list(years[max(end - GROUP_YEARS, 0) : end]) for end in range(len(years), 0, -GROUP_YEARS)]
        """Latest first, since they fail the most."""
        self.bounds: GroupBounds | None = None

    def sampled(self, count: int) -> Self:
        """For a heuristic: a few of the years, the hardest among them, each standing for its neighbours."""
        years, other = np.array(list(self.weights)), copy(self)
        kept = sorted({*years[np.linspace(0, len(years) - 1, count).round().astype(int)], *self.hardest_years()})
        shares = [np.interp(years, kept, alone) for alone in np.eye(len(kept))]
        other.weights = dict(zip(kept, (np.array(shares) @ list(self.weights.values())).tolist(), strict=True))
        other.groups, other.bounds = [kept], None
        return other

    def hardest_years(self) -> list[int]:
        """Those that no other outdoes in load for each unit of every technology."""
        years = list(self.weights)
        worth = np.hstack([self.image.matrix[years].reshape(len(years), -1), self.image.offset[years].clip(0)])
        ease = worth / self.timeline.load_levels[years, None]
        outdone = (ease[:, None] >= ease).all(axis=-1)  # [a, b]: b is at least as hard as a
        outdone &= ~outdone.T | np.triu(np.ones_like(outdone), 1)
        return [year for year, is_outdone in zip(years, outdone.any(axis=1), strict=True) if not is_outdone]

    def assess(
        self, designs: Floats, *, to_beat: Floats | float | None = None, time_outages: bool = False
    ) -> Assessment:
        count, years = len(designs), self.timeline.years
        totals = Totals(np.zeros((len(years), count, Totals.width(self.features.generators))))
        shortage, excess, simulations = np.zeros(count), self.excess_of_counts(designs), 0
        cost, ceiling = self.variables.fixed_cost(designs), np.inf if to_beat is None else to_beat
        to_come = np.zeros((len(self.groups), count))
        if self.bounds and np.isfinite(ceiling).any():
            to_come = self.bounds.by_group(designs, designs)[0]

        def is_open() -> Bools:
            holds = (shortage <= self.settings.max_lpsp + ROUNDING) & (excess <= ROUNDING)
            return np.asarray(holds & (cost + to_come.sum(axis=0) < ceiling))

        for number, group in enumerate(self.groups):
            running = np.zeros(count)
            for year in reversed(group):
                if len(rows := np.arange(count) if to_beat is None else np.flatnonzero(is_open())):
                    design = self.image(year, designs[rows])
                    found = years[year].judge(design, stop_early=to_beat is not None, time_outages=time_outages)
                    totals.array[year, rows], simulations = found.mean.array, simulations + len(rows)
                    shortage[rows] = np.maximum(shortage[rows], found.shortage)
                    excess[rows] = np.maximum(excess[rows], found.excess)
                    running[rows] += self.weights[year] * self._running_cost(year, design, found.mean)
            cost, to_come[number] = cost + np.maximum(running, to_come[number] * ~is_open()), 0
        cost = self.exact_cost(designs, totals, cost, is_open())

        for year in reversed(self.weights) if self.settings.max_lpsp_one_out is not None else ():
            rows = np.flatnonzero(is_open())
            excess[rows] += years[year].excess_one_out(self.image(year, designs[rows]))
        return Assessment(cost, shortage, excess, totals.outage_hours.max(axis=0), is_open(), simulations)

    def excess_of_counts(self, designs: Floats) -> Floats:
        """By how much the counts alone break a limit. It never falls as they rise."""
        return np.zeros(len(designs))

    def exact_cost(self, designs: Floats, totals: Totals, cost: Floats, is_wanted: Bools) -> Floats:
        return cost

    def wear_floor(self, year: int) -> WearFloor:
        """Wearing a new set out faster than age does costs at least its price at the project's end."""
        problem, discounts = self.timeline.problem, self.timeline.ledger.discounts
        upkeep, counts = problem.economics.upkeep, problem.variables.is_generator & (problem.existing == 0)
        price = upkeep.price * counts * (discounts[-1] / discounts[year + 1]) * (self.settings.real_rate >= 0)
        return WearFloor(price * upkeep.lives_per_use, price * upkeep.ageing, 0 * price)

    def _running_cost(self, year: int, designs: Floats, mean: Totals) -> Floats:
        problem = self.timeline.years[year]
        cost = problem.economics.running.cost.total(mean) + mean.start_cost.sum(axis=-1)
        if problem.economics.upkeep.lives_per_use[fleet := problem.system.fleet].any():
            floor = self.wear_floor(year)
            cost += (
                (mean.running_hours * floor.slope[fleet] - designs[:, fleet] * floor.per_unit[fleet]).clip(0).sum(-1)
            )
        return np.asarray(cost)


class Plans(Horizon):
    """The whole project. A row holds the design after the first build, then each later build's additions."""

    def __init__(self, timeline: Timeline) -> None:
        problem, (years, builds, types) = timeline.problem, timeline.shares.shape
        one, later = problem.variables, np.zeros((builds - 1) * types)
        unit_cost, idle_cost = timeline.idle_costs()
        may_start = 0 in (problem.settings.build_years or [0])
        variables = Variables(
            one.names * builds,
            least=np.append(one.least, later),
            most=np.concatenate([one.most if may_start else one.least, *[one.most - one.least] * (builds - 1)]),
            needed=np.tile(one.needed * timeline.load_levels.max(), builds),
            is_generator=np.tile(one.is_generator, builds),
            unit_cost=unit_cost.ravel(),
            first_price=np.append(one.first_price, later),
            base_cost=idle_cost - float(unit_cost[0] @ problem.existing),
        )
        matrix = (timeline.shares[..., None] * np.eye(types)).reshape(years, builds * types, types)
        image = Image(matrix, timeline.in_place - timeline.shares[:, 0] * problem.existing)
        super().__init__(timeline, range(years), variables, image)
        self.idle_cost = idle_cost
        """Of buying nothing, and running nothing."""

    def builds(self, rows: Floats) -> Floats:
        """[plan, build, technology]: the units that are bought."""
        builds = rows.reshape(len(rows), *self.timeline.shares.shape[1:]).copy()
        builds[:, 0] -= self.timeline.problem.existing
        return builds

    def rows(self, builds: Floats) -> Floats:
        """The reverse, for one plan or several."""
        rows = builds.copy()
        rows[..., 0, :] += self.timeline.problem.existing
        return rows.reshape(*builds.shape[:-2], self.timeline.shares[0].size)

    def excess_of_counts(self, designs: Floats) -> Floats:
        problem, limit = self.timeline.problem, self.settings.max_capital
        by_build = designs.reshape(len(designs), *self.timeline.shares.shape[1:])
        excess = (by_build.sum(axis=1) - problem.variables.most).clip(0).sum(axis=-1)
        if limit is not None:
            excess += (problem.economics.initial_capital(by_build[:, 0]) - limit).clip(0) / max(limit, 1)
        return np.asarray(excess)

    def exact_cost(self, designs: Floats, totals: Totals, cost: Floats, is_wanted: Bools) -> Floats:
        """By the ledger. Years that a sample lacks lie on a line between those that it has."""
        if is_wanted.any() and self.timeline.problem.economics.upkeep.lives_per_use.any():
            kept = list(self.weights)
            shares = np.array([np.interp(range(len(totals.array)), kept, alone) for alone in np.eye(len(kept))])
            every_year = Totals(np.tensordot(shares.T, totals.array[kept][:, is_wanted], 1))
            cost[is_wanted] = self.timeline.ledger.annual_cost(self.builds(designs[is_wanted]), every_year)
        return cost
