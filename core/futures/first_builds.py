"""Single first builds that are still in the running, with what is known of each in each future."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..life.bounds import HorizonBounds
from ..life.rounds import MOST_PRICED
from ..life.solver import PATIENCE_WITH_WEAR
from ..life.stages import TooMuchWorkError
from ..search.proof import TOLERANCE, Proof, prove
from ..search.record import Record
from .budget import Budget
from .first_stage import FirstStage
from .later_stages import FIRST_STEP, LAST_STEP, LaterStages, polished
from .variant import Tried, Variant

PROMISING = 3
"""First builds to follow to the end in each round, for a better incumbent."""


class FirstBuilds:
    """For one variant. Once the first build is fixed, each future is a plan in stages by itself."""

    def __init__(self, variant: Variant, first_stage: FirstStage, budget: Budget) -> None:
        self.variant, self.first_stage, self._budget = variant, first_stage, budget
        self._shared, self._probabilities = variant.shared, variant.shared.probabilities
        self._futures = [
            LaterStages(*its, budget)
            for its in zip(variant.plans, first_stage.stages, first_stage.outlooks, strict=True)
        ]
        count, shape = len(self._futures), variant.plans[0].timeline.shares.shape[1:]
        self._builds = np.empty((0, count, *shape))
        """[first build, future, build, technology], with the later builds once they are settled."""
        self._begun = np.empty((0, count))
        """The cost up to the second build."""
        self._least = np.empty((0, count))
        """No plan that begins so costs less in that future."""
        self._is_settled = np.empty((0, count), np.bool_)
        """Whether the cheapest way on has been found, so that the stages can raise the bound no further."""
        self._is_priced, self._is_followed = np.empty((2, 0), np.bool_)
        self._proved = float(variant.floors @ self._probabilities)

    @property
    def lower_bound(self) -> float:
        """For every plan of the variant that lies in the first stage's space."""
        now = min(self.first_stage.lower_bound, float(self._bounds.min(initial=math.inf)))
        self._proved = max(self._proved, now)
        return self._proved

    def admit(self, first_builds: Floats) -> None:
        """It does no work, so that none is lost if the budget runs out."""
        count, futures = len(first_builds), len(self._futures)
        builds = np.zeros((count, *self._builds.shape[1:]))
        for future, columns in enumerate(self._shared.columns):
            builds[:, future, 0] = first_builds[:, columns[: first_builds.shape[1]]]
        self._builds = np.concatenate([self._builds, builds])
        self._begun = np.vstack([self._begun, np.full((count, futures), np.nan)])
        self._least = np.vstack([self._least, np.tile(self.variant.floors, (count, 1))])
        self._is_settled = np.vstack([self._is_settled, np.zeros((count, futures), np.bool_)])
        self._is_priced = np.append(self._is_priced, np.zeros(count, np.bool_))
        self._is_followed = np.append(self._is_followed, np.zeros(count, np.bool_))

    def under(self, threshold: float) -> Ints:
        """The places of those whose bound is under it, lowest first. New ones are first run through the first stage."""
        for future, later in enumerate(self._futures):
            rows = np.flatnonzero(np.isnan(self._begun[:, future]) & (self._bounds < threshold))
            if len(rows):
                self._begun[rows, future] = later.first_stage_costs(self._builds[rows, future])
                self._raise_by_outlook(rows, future, np.full(len(rows), -np.inf))
        rows = np.flatnonzero(self._bounds < threshold)
        return rows[np.argsort(self._bounds[rows], kind="stable")]

    def improve(self, threshold: float, best_cost: float) -> None:
        """Follows the most promising few under the threshold to the end, since one may beat the best cost."""
        for row in [row for row in self.under(threshold) if not self._is_followed[row]][:PROMISING]:
            self._is_followed[row] = True
            first = self.variant.plans[0].rows(self._builds[row, 0])[: len(self._shared.names)]
            best_cost = min(best_cost, self.follow(first, best_cost, self._least[row]).expected_cost)

    def follow(self, first: Floats, to_beat: float, floors: Floats) -> Tried:
        """A heuristic: good later builds for a first row. The record gets the plan, and no bound is changed.

        It gives up once the futures so far, and the `floors` of the others, reach the cost to beat.
        """
        rows = [self.variant.completed(first)[columns] for columns in self._shared.columns]
        builds = [plans.builds(row[None]) for plans, row in zip(self.variant.plans, rows, strict=True)]
        for its in builds:
            its[:, 1:] = 0
        begun = np.concatenate([later.first_stage_costs(its) for later, its in zip(self._futures, builds, strict=True)])
        if np.isinf(begun).any():
            return Tried(math.inf, np.flatnonzero(np.isinf(begun)).tolist())

        costs = np.maximum(floors, begun)
        for future, (plans, later) in enumerate(zip(self.variant.plans, self._futures, strict=True)):
            if self._probabilities @ costs >= to_beat:
                return Tried(math.inf, [])
            starts = rows[future][None]
            with suppress(TooMuchWorkError):
                starts = np.vstack([starts, plans.rows(later.promising(builds[future]))])
            best = polished(plans, starts)
            self.variant.evaluations += best.evaluations
            if best.design is None:
                return Tried(math.inf, [future])
            rows[future], costs[future] = best.design, best.cost
        self.variant.record.offer(self._shared.row(rows), cost := float(self._probabilities @ costs))
        return Tried(cost, [])

    def settle(self, rows: Ints, threshold: float) -> None:
        """For places from `under`: works until each bound reaches the threshold, or is settled in every future."""
        aim, step, given = threshold + TOLERANCE * abs(threshold), FIRST_STEP, rows
        for future in range(len(self._futures)):
            its = rows[(self._bounds[rows] < threshold) & ~self._is_settled[rows, future]]
            self._raise_by_outlook(its, future, self._least[its, future] + aim - self._bounds[its])
        while len(rows := rows[(self._bounds[rows] < threshold) & ~self._is_settled[rows].all(axis=1)]):
            for future in range(len(self._futures)):
                its = rows[(self._bounds[rows] < threshold) & ~self._is_settled[rows, future]]
                # If this future and those after it all rise by this much, the bound reaches its aim.
                rise = (aim - self._bounds[its]) / (~self._is_settled[its, future:] @ self._probabilities[future:])
                if step < LAST_STEP:
                    rise = np.minimum(rise, step * np.abs(self._least[its, future]))
                self._look(its, future, self._least[its, future] + rise)
            step *= 2
        self._price(given[self._bounds[given] < threshold])

    def prove_one(self, first: Floats, threshold: float) -> Tried:
        """For a table that holds nothing else: the bound of one first row, and any plan that is under the threshold."""
        self.admit((first - self.variant.plans[0].timeline.standing)[None])
        with suppress(TooMuchWorkError):
            self.settle(self.under(threshold), threshold)
            if len(self.under(threshold)) and self.variant.problems[0].economics.upkeep.lives_per_use.any():
                self._budget.allow(min(self._budget.left, PATIENCE_WITH_WEAR))
                self.allow_for_wear(0, threshold)
        cost = math.inf
        if self._is_settled.all():
            found = self.variant.record.assess(self._rows(np.array([0])))
            cost = float(found.cost[0]) if found.is_feasible[0] else math.inf
        return Tried(cost, [], float(self._bounds[0]))

    def allow_for_wear(self, row: int, threshold: float) -> bool:
        """The stages count too little for wear. Boxes of whole plans make that up, and False says that they gave up."""
        for future, plans in enumerate(self.variant.plans):
            if (slack := threshold + TOLERANCE * abs(threshold) - self._bounds[row]) <= 0:
                break
            ceiling = float(self._least[row, future] + slack / self._probabilities[future])
            record, plan = Record(plans), plans.rows(self._builds[row, future])
            record.assess(plan[None])
            space = self._shared.space_of(future, self.first_stage.space)
            is_first = np.arange(len(plan)) < len(self._shared.names)
            low, high = np.where(is_first, plan, space.low), np.where(is_first, plan, space.high)
            self._budget.workers.append(
                proof := Proof(record, replace(space, low=low, high=high), HorizonBounds(plans))
            )
            bound = prove([proof], self._budget.left, 0, PATIENCE_WITH_WEAR, ceiling)
            self._raise(np.array([row]), future, np.array([bound]))
            if record.design is not None:
                self._builds[row, future] = plans.builds(record.design[None])[0]
            if bound < min(ceiling, record.cost):
                return False
        self._is_priced[row] = False
        self._price(np.array([row]))
        return True

    @property
    def _bounds(self) -> Floats:
        return np.asarray(self._least @ self._probabilities)

    def _look(self, rows: Ints, future: int, ceilings: Floats) -> None:
        """Finds the cheapest way on in one future, or that none is under its ceiling."""
        if len(rows):
            builds, cost = self._futures[future].cheapest(
                self._builds[rows, future], self._begun[rows, future], ceilings
            )
            self._builds[rows, future], self._is_settled[rows, future] = builds, np.isfinite(cost)
            self._raise(rows, future, np.minimum(cost, ceilings))

    def _raise_by_outlook(self, rows: Ints, future: int, limits: Floats) -> None:
        begun = self._begun[rows, future]
        self._raise(
            rows, future, begun + self._futures[future].least_ahead(self._builds[rows, future], 0, limits - begun)
        )

    def _raise(self, rows: Ints, future: int, bounds: Floats) -> None:
        self._least[rows, future] = np.maximum(self._least[rows, future], bounds)

    def _price(self, rows: Ints) -> None:
        """The stages' sums leave some wear out, so the record takes only what the ledger has priced."""
        rows = rows[~self._is_priced[rows]]
        if len(rows := rows[np.argsort(self._bounds[rows], kind="stable")[:MOST_PRICED]]):
            self.variant.record.assess(self._rows(rows), to_beat=self.variant.record.cost)
            self._is_priced[rows] = True

    def _rows(self, places: Ints) -> Floats:
        """Of the shared problem."""
        return self._shared.row([its.rows(self._builds[places, f]) for f, its in enumerate(self.variant.plans)])
