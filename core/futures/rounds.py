"""The proof by stages for several futures, in rounds that each halve the gap. See docs/proof.md."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...schemas.results import Design
from .. import progress
from ..arrays import Floats
from ..life.rivals import within
from ..life.rounds import USUAL_GAP, next_gap, sharing_key, space_for_all
from ..life.solver import PATIENCE_WITH_WEAR
from ..life.stages import TooMuchWorkError
from ..search.space import Space, holding_all, survey
from .budget import LEAST_TO_FOLLOW, Budget
from .first_builds import FirstBuilds
from .first_stage import FirstStage
from .variant import Tried, Variant

ANY_COST = 1e30
"""Stands for infinity where a threshold must be a number."""
WHILE_NONE_IS_FEASIBLE = (1.1, 1.3, 2.0)
"""Thresholds to try, as multiples of the first lower bound, before `ANY_COST`."""


class Rounds:
    """All of a scenario's variants, with one best cost and one budget."""

    def __init__(self, variants: Sequence[Variant]) -> None:
        self._variants, self._settings, self.budget = variants, variants[0].settings, Budget()
        self._reach = self.best + abs(self.best) + 2 * float(np.abs(variants[0].floors).max())
        """Every plan under this cost is searched, so that each future's own first build can be priced too."""
        groups: dict[object, list[Variant]] = {}
        for variant in variants:
            groups.setdefault(tuple(map(sharing_key, variant.plans)), []).append(variant)
        self._tables = dict[Variant, FirstBuilds]()
        for ways in groups.values():
            first_stage = FirstStage(ways, self._space(ways), self.budget)
            self._tables |= {way: FirstBuilds(way, first_stage, self.budget) for way in ways}

    @property
    def best(self) -> float:
        return min(variant.record.cost for variant in self._variants)

    @property
    def lower_bound(self) -> float:
        """The best cost itself, once that is proved; and so infinite if nothing is feasible."""
        bound = min(table.lower_bound for table in self._tables.values())
        return self.best if bound >= within(min(self.best, ANY_COST), 0) else bound

    def follow(self, variant: Variant, first: Floats, to_beat: float) -> Tried:
        self._allow_a_round(max(self._settings.proof_budget, LEAST_TO_FOLLOW))
        return self._tables[variant].follow(first, to_beat, variant.floors)

    def prove_later_builds(self, first: Design, cost: float) -> Tried:
        """After one first build, which is known to lead to a plan of this cost: the best in any variant."""
        settings, bound = self._settings, self._reach  # the boxes leave out what is dearer than that
        left = min(settings.proof_budget, settings.proof_patience or settings.proof_budget) * settings.proof
        for variant in (variant for variant in self._variants if variant.can_hold(first)):
            self.budget.allow(left)
            table = FirstBuilds(variant, self._tables[variant].first_stage, self.budget)
            found = table.prove_one(variant.first_row(first), within(cost, 0))
            cost, bound = min(cost, found.expected_cost), min(bound, found.lower_bound)
        return Tried(cost, [], cost if bound >= within(cost, 0) else bound)

    def prove(self) -> None:
        settings, work, unproved = self._settings, 0, list(self._tables.values())
        stop = self.budget.spent + settings.proof_budget
        with suppress(TooMuchWorkError):
            self._find_any(stop)
            while settings.proof and math.isfinite(self.best):
                progress.bounded([variant.shared for variant in self._variants], self.lower_bound)
                unproved = [one for one in unproved if one.lower_bound < within(self.best, settings.proof_gap)]
                bound = min((table.lower_bound for table in unproved), default=None)
                if bound is None or (gap := next_gap(settings, self.best, bound, work)) is None:
                    return
                before = self.budget.spent
                unproved = [table for table in unproved if self._raise_bound(table, gap, stop)]
                work = (self.budget.spent - before) // len(self._variants[0].plans)

    def _find_any(self, stop: int) -> None:
        """If the heuristic found no feasible plan, ever higher thresholds find one, or show that there is none."""
        least = abs(self.lower_bound)
        for threshold in (*(least * times for times in WHILE_NONE_IS_FEASIBLE), ANY_COST):
            for table in self._tables.values():
                if math.isinf(self.best):
                    self._allow_a_round(stop - self.budget.spent)
                    self._hand_out(table, threshold)
                    table.improve(threshold, math.inf)
                    table.settle(table.under(min(threshold, self.best)), min(threshold, self.best))

    def _raise_bound(self, table: FirstBuilds, gap: float, stop: int) -> bool:
        """To within the gap of the best cost, which may fall meanwhile. False if wear leaves more in doubt."""

        def threshold() -> float:
            return within(self.best, gap * (1 - 1e-9))  # rounding must not leave more

        if table.lower_bound >= threshold():
            return True
        self._allow_a_round(stop - self.budget.spent)
        self._hand_out(table, threshold())
        if gap >= USUAL_GAP:  # nearer than that, settling finds any better plan as quickly
            table.improve(threshold(), self.best)
        table.settle(table.under(threshold()), threshold())
        if self._settings.proof_patience:
            self.budget.allow(min(self.budget.left, PATIENCE_WITH_WEAR * len(table.variant.plans)))
        while len(rows := table.under(threshold())):
            if self.budget.left <= 0 or not table.allow_for_wear(int(rows[0]), threshold()):
                return False
        return True

    def _hand_out(self, table: FirstBuilds, threshold: float) -> None:
        first_builds = table.first_stage.hand_out(threshold)
        for other in self._tables.values():
            if other.first_stage is table.first_stage:
                other.admit(first_builds)

    def _allow_a_round(self, left: int) -> None:
        patience = self._settings.proof_patience
        self.budget.allow(min(left, 8 * patience * len(self._variants[0].plans)) if patience else left)

    def _space(self, ways: Sequence[Variant]) -> Space:
        """It holds every plan under `_reach`, whichever of these ways runs it."""
        if math.isfinite(self._reach):
            return space_for_all([way.shared for way in ways], self._reach)
        return holding_all([survey(way.shared, way.record) for way in ways])
