"""In one future, the cheapest later builds after each of many first builds: the stages' dynamic programme."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from ..arrays import Floats, Ints
from ..life.local_search import descend
from ..life.plans import Plans
from ..life.stage_bounds import StageBounds
from ..life.stage_costs import StageCosts
from ..life.stages import MOST_CANDIDATES, TooMuchWorkError
from ..search.limits import ROUNDING
from ..search.record import Record
from .budget import Budget
from .outlook import Outlook

FIRST_STEP, LAST_STEP = 0.004, 1.0
"""A ceiling lies above its bound by a share of it, which doubles while no plan is found. Then it has no limit."""
BEAMS = (48, 768)
"""For a heuristic: the plans to simulate in each stage after one first build; and how many if none of those holds."""
CARRIED_ON = 4
"""Of a beam, so many go on to the next stage."""
PAIRS_AT_ONCE = 1_000_000
"""Partial plans times candidates to compare in one step."""


class LaterStages:
    """Under one way of running. Plans are [plan, build, technology], and costs are sums over the stages."""

    def __init__(
        self, plans: Plans, stages: Sequence[StageBounds], outlooks: Sequence[Outlook], budget: Budget
    ) -> None:
        self._plans, self._outlooks, self._budget = plans, outlooks, budget
        self._costs = [StageCosts(plans, stage.build, stage.variables.unit_cost) for stage in stages]
        budget.workers += self._costs

    def first_stage_costs(self, builds: Floats) -> Floats:
        """With all that is paid whatever the plan. Infinite if a limit breaks before the second build."""
        cost = self._plans.idle_cost + self._costs[0].of(builds, np.full(len(builds), np.inf), self._budget.left)
        return np.where(self._plans.excess_of_counts(self._plans.rows(builds)) > ROUNDING, np.inf, cost)

    def least_ahead(self, builds: Floats, build: int, limits: Floats) -> Floats:
        """The least that the stages after this build can cost. There is no need to raise it past the limits."""
        totals, outlooks = builds.sum(axis=1), self._outlooks[build:]
        least = np.array([outlook.least(totals) for outlook in outlooks]).reshape(len(outlooks), len(totals))
        for place, outlook in enumerate(outlooks):
            rows = np.flatnonzero(least.sum(axis=0) < limits)
            slack = limits[rows] - least[:, rows].sum(axis=0)
            least[place, rows] = outlook.sharpest(totals[rows], least[place, rows] + slack)
        return np.asarray(least.sum(axis=0))

    def cheapest(self, builds: Floats, cost: Floats, ceilings: Floats) -> tuple[Floats, Floats]:
        """From first builds and their `first_stage_costs`, the cheapest plans. Costs at a ceiling become infinite."""
        begun, origin = builds, np.arange(len(builds))
        for build, outlook in enumerate(self._outlooks, 1):
            allowed = ceilings[origin] - cost
            parents, builds, least = self._extended(outlook, builds, allowed - self.least_ahead(builds, build, allowed))
            origin, cost, allowed = origin[parents], cost[parents], allowed[parents]
            allowed = allowed - self.least_ahead(builds, build, allowed - least)
            rows = np.flatnonzero(least < allowed)
            rows = rows[self._undominated(origin[rows], builds[rows], cost[rows])]
            found = self._costs[build].of(builds[rows], allowed[rows], self._budget.left)
            rows, found = rows[found < allowed[rows]], found[found < allowed[rows]]
            origin, builds, cost = origin[rows], builds[rows], cost[rows] + found
        return _best_of_each(begun, origin, builds, cost)

    def promising(self, builds: Floats) -> Floats:
        """A heuristic: from each first build, the best way on that the bounds favour. Failing that, itself."""
        builds, is_found = builds.copy(), np.zeros(len(builds), np.bool_)
        for beam in BEAMS:
            if len(rows := np.flatnonzero(~is_found)):
                builds[rows], cost = self._by_beam(builds[rows], beam)
                is_found[rows] = np.isfinite(cost)
        return builds

    def _by_beam(self, builds: Floats, beam: int) -> tuple[Floats, Floats]:
        begun, origin, cost = builds, np.arange(len(builds)), np.zeros(len(builds))
        for build, outlook in enumerate(self._outlooks, 1):
            parents, builds, least = self._at_least(beam, outlook, builds)
            origin, cost, no_limit = origin[parents], cost[parents], np.full(len(parents), np.inf)
            rows = _lowest(beam, origin, cost + least + self.least_ahead(builds, build, -no_limit))
            origin, builds, no_limit = origin[rows], builds[rows], no_limit[rows]
            cost = cost[rows] + self._costs[build].of(builds, no_limit, self._budget.left)
            rows = _lowest(CARRIED_ON, origin, cost + self.least_ahead(builds, build, no_limit))
            origin, builds, cost = origin[rows], builds[rows], cost[rows]
        return _best_of_each(begun, origin, builds, cost)

    def _at_least(self, count: int, outlook: Outlook, builds: Floats) -> tuple[Ints, Floats, Floats]:
        """As `_extended`, with each plan's ceiling raised until it has so many ways on."""
        least = outlook.sharpest(builds.sum(axis=1), np.full(len(builds), np.inf))
        least, steps = np.where(np.isfinite(least), least, 0), np.full(len(builds), FIRST_STEP)
        scale = np.abs(least) + np.abs(outlook.stage.variables.unit_cost).min()
        while True:
            extended = self._extended(outlook, builds, least + steps * scale)
            if not (is_short := (np.bincount(extended[0], minlength=len(builds)) < count) & (steps < LAST_STEP)).any():
                return extended
            steps[is_short] *= 1.6

    def _extended(self, outlook: Outlook, builds: Floats, allowed: Floats) -> tuple[Ints, Floats, Floats]:
        """Each way to add a build whose stage may cost less than allowed: its parent, the plan, and that bound."""
        stage, totals = outlook.stage, builds.sum(axis=1)
        offers = outlook.candidates(totals, allowed)
        extended = [(np.empty(0, np.int64), builds[:0], allowed[:0])]
        for first in range(0, len(builds), step := PAIRS_AT_ONCE // max(len(offers.cost), 1)):
            part = slice(first, first + step)
            rows, parents = np.nonzero(
                stage.can_reach(offers.totals, totals[part]) & (offers.cost[:, None] < allowed[part])
            )
            parents += first
            plans = builds[parents]
            plans[:, stage.build] = offers.totals[rows] - totals[parents]
            least = offers.cost[rows] + (offers.ageing[rows] * plans).sum(axis=(1, 2))
            is_open = least < allowed[parents]
            extended.append((parents[is_open], plans[is_open], least[is_open]))
            if sum(len(parents) for parents, _, _ in extended) > 10 * MOST_CANDIDATES:
                raise TooMuchWorkError
        parents, plans, least = map(np.concatenate, zip(*extended, strict=True))
        return parents, plans, least

    def _undominated(self, origin: Ints, builds: Floats, cost: Floats) -> Ints:
        """Plans of one first build, with the same totals and ages, are alike from here on. The cheapest will do."""
        order, does_age = np.argsort(cost, kind="stable"), self._plans.timeline.does_age
        states = np.column_stack([origin, builds.sum(axis=1), *builds[:, :, does_age].swapaxes(0, 1)]) + 0.0
        return order[np.unique(states[order], axis=0, return_index=True)[1]]


def polished(plans: Plans, starts: Floats) -> Record:
    """The best of these rows, which have one first build, after small steps in the later builds."""
    record, pinned, variables = Record(plans), copy(plans), plans.variables
    is_first = np.arange(starts.shape[1]) < len(plans.timeline.problem.names)
    least, most = (np.where(is_first, starts[0], counts) for counts in (variables.least, variables.most))
    pinned.variables = variables._replace(least=least, most=most)
    record.assess(starts)
    descend(pinned, record, starts[0] if record.design is None else record.design)
    return record


def _lowest(count: int, origin: Ints, costs: Floats) -> Ints:
    """The rows of each origin's lowest finite costs."""
    order = np.lexsort((costs, origin))
    ranks = np.arange(len(order)) - np.searchsorted(origin[order], origin[order])
    return order[(ranks < count) & np.isfinite(costs[order])]


def _best_of_each(begun: Floats, origin: Ints, builds: Floats, cost: Floats) -> tuple[Floats, Floats]:
    """For each plan that was begun, its cheapest whole plan and that cost; or itself, and infinity."""
    rows, best_builds, best_cost = _lowest(1, origin, cost), begun.copy(), np.full(len(begun), np.inf)
    best_builds[origin[rows]], best_cost[origin[rows]] = builds[rows], cost[rows]
    return best_builds, best_cost
