"""Plans put together stage by stage, cheapest first. See docs/life.md.

A *start* is a plan's builds up to some stage. Those stages are simulated exactly, and whatever follows costs at least
the later menus' least. So once every start that promises less than a threshold has been taken to its end, no
other plan costs less than that.
"""

import math
from contextlib import suppress
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..search.limits import ROUNDING
from ..search.record import Record
from ..search.space import Space
from .horizon import Plans
from .menu import Menu, TooManyError
from .stages import stages

# Shares of a plan's cost.
SHARP = 0.006
"""The width of the boxes that give a stage's least."""
ROUGH = 0.015
"""The width of those that only rule starts out."""
MARGIN = 0.01
"""A start is simulated until it is this far over the threshold, so that it seldom has to be again."""

LEADERS = 4
"""Starts of each stage that are followed ahead of their turn, to find good plans early."""
MOST_TRIED = 32
"""Whole plans to price by the ledger in one round."""


class Starts(NamedTuple):
    builds: Floats
    """[start, build, technology]"""
    cost: Floats
    """Of the stages that have been simulated."""
    promise: Floats
    """No plan that starts so costs less."""

    def take(self, rows: Bools | Ints | slice) -> Self:
        return type(self)(*(column[rows] for column in self))

    def join(self, other: Self) -> Self:
        """Most promising first."""
        both = type(self)(*map(np.concatenate, zip(self, other, strict=True)))
        return both.take(np.argsort(both.promise, kind="stable"))

    def under(self, threshold: float) -> Self:
        return self.take(self.promise < threshold)


class Chain:
    """One variant's starts. It offers the plans that it finds to `record`."""

    def __init__(self, plans: Plans, record: Record, space: Space, best_cost: float, budget: int) -> None:
        self._plans, self._record, self._scale = plans, record, abs(best_cost)
        self._stages = stages(plans)
        self._menus = [Menu(stage, space) for stage in self._stages]
        self._has_ages = np.any([stage.is_mixed for stage in self._stages], axis=0)
        self._evaluations, self._stop = 0, budget
        for menu in self._menus:
            while self.simulations < budget and menu.sharpen(SHARP * self._scale):
                pass

        nothing = np.zeros((1, *plans.timeline.shares.shape[1:]))
        first = Starts(nothing, np.array([plans.idle_cost]), plans.idle_cost + self._to_come(-1, nothing))
        self._threshold = float(first.promise[0])
        self._simulated = [first, *(first.take(slice(0)) for _ in self._stages)]
        """Before each stage, and after the last."""
        self._waiting = self._simulated[1:]
        """With each stage's build chosen, but not yet simulated to its end."""
        self._seen: list[dict[bytes, float]] = [{} for _ in self._stages]

    @property
    def simulations(self) -> int:
        return self._evaluations + sum(s.bounding.simulations + s.of_plans.bounding.simulations for s in self._stages)

    @property
    def floor(self) -> float:
        """No plan costs less."""
        return float(self._simulated[-1].cost.min(initial=self._threshold))

    @property
    def is_finished(self) -> bool:
        """Whether it holds the cheapest plan by its own costs. Only wear can make the ledger's higher."""
        return self.floor < self._threshold

    def reach(self, threshold: float, best_cost: float, budget: int) -> bool:
        """Finds every plan under the threshold. False if that takes more than the budget."""
        self._stop = self.simulations + budget
        with suppress(TooManyError):
            for build in range(len(self._stages)):
                self._queue(build, self._simulated[build].under(threshold), threshold)
                is_due = self._waiting[build].promise < threshold
                self._simulate(build, is_due, min(threshold + MARGIN * self._scale, best_cost))
            self._threshold = threshold
            self._offer(best_cost)
        return self._threshold == threshold

    def look_ahead(self, best_cost: float, budget: int) -> None:
        """Follows the most promising starts to their best ends."""
        self._stop = self.simulations + budget
        with suppress(TooManyError):
            for build in range(len(self._stages)):
                leaders = self._simulated[build].under(best_cost).take(slice(LEADERS))
                threshold = leaders.promise.min(initial=best_cost)
                while threshold < self._simulated[build + 1].promise[LEADERS - 1 :].min(initial=best_cost):
                    threshold = min(threshold + MARGIN * self._scale, best_cost)
                    self._queue(build, leaders, threshold)
                    waiting = self._waiting[build]
                    self._simulate(
                        build, (waiting.promise < threshold) & np.isin(waiting.cost, leaders.cost), best_cost
                    )
        self._offer(best_cost)

    def _offer(self, best_cost: float) -> None:
        if len(whole := self._simulated[-1].under(best_cost).builds[:MOST_TRIED]):
            self._record.assess(self._plans.rows(whole), to_beat=best_cost)

    def _to_come(self, build: int, builds: Floats) -> Floats:
        """The least that the stages after this one cost."""
        return sum((menu.least(builds.sum(axis=1)) for menu in self._menus[build + 1 :]), np.zeros(len(builds)))

    def _queue(self, build: int, starts: Starts, threshold: float) -> None:
        """Puts in line each way for these starts to go on that may be under the threshold."""
        menu, ahead, plans = self._menus[build], self._menus[build:], self._stages[build].of_plans
        for_sets = threshold - starts.cost - sum(other.least_but_for_sets() for other in ahead)
        start, builds = menu.with_sets(starts.builds, for_sets, np.sum([other.set_rents for other in ahead], axis=0))
        starts = Starts(builds, starts.cost[start], starts.cost[start] + self._to_come(build, builds))
        starts = starts.take(starts.promise + menu.least(builds.sum(axis=1)) < threshold)
        starts = starts.take(self._unseen(starts, {}))

        while menu.refine(starts.builds, threshold - starts.promise, ROUGH * self._scale):
            self._need(0)
        start, builds, bounds = menu.with_the_rest(starts.builds, threshold - starts.promise)
        starts, seen = starts.take(start)._replace(builds=builds), dict(self._seen[build])
        if len(new := self._unseen(starts, seen)):
            self._need(len(new) // 2)
            rows, self._seen[build] = self._plans.rows(builds[new]), seen
            own = plans.variables.fixed_cost(rows) + plans.bounding.by_group(rows, rows)[0].sum(axis=0)
            promise = starts.promise[new] + np.maximum(own, bounds[new])
            self._waiting[build] = self._waiting[build].join(Starts(builds[new], starts.cost[new], promise))

    def _unseen(self, starts: Starts, seen: dict[bytes, float]) -> Ints:
        """Those whose like has not been reached as cheaply. They are added to `seen`.

        Two starts are alike in all that follows if they have the same ages of the units that age, and the same totals.
        """
        order, new = np.argsort(starts.cost, kind="stable"), []
        keys = np.hstack([starts.builds.sum(axis=1), *starts.builds[:, :, self._has_ages].swapaxes(0, 1)]) + 0.0
        for row, key, cost in zip(order.tolist(), map(bytes, keys[order]), starts.cost[order].tolist(), strict=True):
            if cost < seen.get(key, math.inf):
                seen[key] = cost
                new.append(row)
        return np.array(new, np.int64)

    def _simulate(self, build: int, is_due: Bools, ceiling: float) -> None:
        """Some of those in line. One that passes the ceiling goes back, with what was learned of it."""
        if not is_due.any():
            return
        self._need(2 * int(is_due.sum()))
        waiting, plans = self._waiting[build], self._stages[build].of_plans
        due = waiting.take(is_due)
        due = due.take(np.lexsort(due.builds.sum(axis=1).T))  # alike designs idle together
        before = due.cost + self._to_come(build, due.builds)
        found = plans.assess(self._plans.rows(due.builds), to_beat=ceiling - before)
        self._evaluations += found.simulations

        done = Starts(due.builds, due.cost + found.cost, before + found.cost)
        self._simulated[build + 1] = self._simulated[build + 1].join(done.take(found.is_feasible))
        may_hold = (found.shortage <= plans.settings.max_lpsp + ROUNDING) & (found.excess <= ROUNDING)
        again = due._replace(promise=np.maximum(done.promise, ceiling)).take(may_hold & ~found.is_feasible)
        self._waiting[build] = waiting.take(~is_due).join(again)

    def _need(self, simulations: int) -> None:
        if self.simulations + simulations > self._stop:
            raise TooManyError
