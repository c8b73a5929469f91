"""The proof by stages, in rounds that each halve the gap. See docs/life.md."""

from collections.abc import Sequence

from ...schemas.settings import Settings
from .. import progress
from ..search.record import Record
from ..search.searchable import Searchable
from ..search.space import Space, holding_all, space_under
from .plans import Plans
from .rivals import Rivals, Variant, within
from .shortcuts import SHARED_STAGES
from .staged import StagedSearch
from .stages import Stage, TooMuchWorkError, stages_of

BEAM = 256
"""Partial plans that each stage extends while looking for a better incumbent."""
MOST_PRICED = 32
"""Of the plans that the stages find, so many are priced by the ledger."""
GAPS = (0.16, 0.08, 0.04, 0.02, 0.01, 0.005, 0)
"""What the rounds of a staged proof aim for."""
USUAL_GAP = 0.02
"""With `proof_patience`, rounds go below this only while they are quick."""


def prove_by_stages(rivals: Rivals) -> bool:
    """Raises each variant's `staged_bound`, and improves its incumbent. False if it gave up."""
    unproved = [
        variant for variant in rivals.still_open(rivals.settings.proof_gap) if variant.record.design is not None
    ]
    if rivals.budget_left <= 0 or not unproved:
        return False
    rounds = _Rounds(rivals, sorted(unproved, key=lambda variant: variant.record.cost))
    try:
        return rounds.run()
    except TooMuchWorkError:
        return False
    finally:
        rivals.staged_simulations += rounds.simulations


def next_gap(settings: Settings, best: float, bound: float, work: int) -> float | None:
    """What the next round aims for. None if the last, which took so many simulations, was too slow to go on."""
    gap = max(next(gap for gap in GAPS if gap <= 0.75 * (best - bound) / (abs(best) or 1)), settings.proof_gap)
    is_slow = settings.proof_patience and work > settings.proof_patience * (2 if gap >= USUAL_GAP else 1 / 4)
    return None if is_slow and not 0 < gap == settings.proof_gap else gap


def sharing_key(plans: Plans) -> object:
    """Variants with the same key can share their stages: they differ only in how they run the same equipment."""
    return (*plans.variables.names, plans.features.whole_units) if SHARED_STAGES.holds_for(plans.features) else plans


def space_for_all(ways: Sequence[Searchable], cost: float) -> Space:
    """It holds every plan that could cost less than this, under any of these ways of running.

    Their spaces differ, since the way of running bears on which sets can be of use, and on how worn the plant in
    place is.
    """
    spaces = []
    for way in ways:
        record = Record(way)
        record.cost = cost
        spaces.append(space_under(record))
    return holding_all(spaces)


class _Rounds:
    def __init__(self, rivals: Rivals, cheapest_first: list[Variant]) -> None:
        self._rivals, self._patience = rivals, rivals.settings.proof_patience
        self._stages, self._searches = list[Stage](), dict[Variant, StagedSearch]()
        self._unproved = cheapest_first
        groups: dict[object, list[Variant]] = {}
        for variant in cheapest_first:
            groups.setdefault(sharing_key(variant.plans), []).append(variant)
        for alike in groups.values():
            self._begin(alike)

    @property
    def simulations(self) -> int:
        return sum(stage.simulations for stage in self._stages) + sum(s.simulations for s in self._searches.values())

    def run(self) -> bool:
        rivals, asked_for, work = self._rivals, self._rivals.settings.proof_gap, 0
        while unproved := [variant for variant in self._unproved if variant in rivals.still_open(asked_for)]:
            bound = min(variant.staged_bound for variant in unproved)
            if (gap := next_gap(rivals.settings, rivals.best, bound, work)) is None:
                return False
            before = self._budget_left
            for variant in unproved:
                if variant in rivals.still_open(gap):
                    self._raise_bound(variant, within(rivals.best, gap * (1 - 1e-9)))  # rounding must not leave more
            progress.bounded([variant.plans for variant in rivals.variants], rivals.lower_bound)
            work = before - self._budget_left
        return True

    def _begin(self, alike: list[Variant]) -> None:
        """Bounds the stages that these variants share. What each stage would choose may make a better incumbent."""
        ways, best = [variant.plans for variant in alike], alike[0].record
        assert best.design is not None
        stages = stages_of(ways, space_for_all(ways, best.cost), best.design, self._budget_of_a_round)
        self._stages += stages
        for variant in alike:
            self._searches[variant] = search = StagedSearch(variant.plans, stages)
            variant.staged_bound = min(search.first_bound, best.cost)
            variant.incumbent.descend_from(search.first_guess)

    def _raise_bound(self, variant: Variant, threshold: float) -> None:
        """A plan under the threshold ends the variant's rounds. If there is none, a beam looks beyond it."""
        search, best_cost, budget = self._searches[variant], self._rivals.best, self._budget_of_a_round
        found = search.plans_under(threshold, budget)
        variant.staged_bound = max(variant.staged_bound, float(found.cost.min(initial=threshold)))
        if len(found.cost):
            self._unproved.remove(variant)
        else:
            found = search.plans_under(best_cost, budget, BEAM)
        if len(found.cost):
            variant.record.assess(variant.plans.rows(found.builds[:MOST_PRICED]), to_beat=best_cost)

    @property
    def _budget_left(self) -> int:
        return self._rivals.budget_left - self.simulations

    @property
    def _budget_of_a_round(self) -> int:
        """For one variant."""
        return min(self._budget_left, 8 * (self._patience or self._budget_left))
