"""The search for a whole life: a heuristic on a few of its years, then a proof on all of them."""

import math
import time
from collections.abc import Sequence

import numpy as np

from ...schemas.results import Design
from ...schemas.settings import Settings
from ..arrays import SiteYear
from ..search.problem import Problem, variants
from ..search.proof import TOLERANCE, prove
from ..search.solver import Solution, budget_for, concluded, load_kernels, solve
from .chain import Chain
from .search import Search

LEAST_STEP = 0.005
"""Of the best cost: by so much, or by a quarter of the gap, a chain's threshold rises in a round."""
STAGE_GAP = 0.005
"""Stages are not worth proving apart for less than this."""
MOST_WITHOUT_PROGRESS = 10_000
"""The patience of the proof over whole staged plans, which closes only where they are few."""


def solve_any(settings: Settings, years: Sequence[SiteYear], hint: Design | None = None) -> Solution:
    return (solve_life if settings.is_whole_life else solve)(variants(settings, years), hint)


def solve_life(problems: Sequence[Problem], hint: Design | None = None) -> Solution:
    """The cheapest plan of any of a scenario's variants. A `hint` is as for one year."""
    settings = problems[0].settings
    for problem in problems:
        load_kernels(problem, for_heuristic=True)
    started = time.perf_counter()
    rivals = _Rivals([Search(problem, hint) for problem in problems], settings)
    if len(settings.builds) == 1 or math.isinf(rivals.best):
        rivals.prove_plans(settings.proof_patience)
    elif rivals.chain_stages():
        rivals.prove_plans(MOST_WITHOUT_PROGRESS)
    else:
        rivals.prove_stages_apart()

    searches, best = rivals.searches, rivals.best
    bound = min(max(search.proof.lower_bound(best), search.floor()) for search in searches)
    heuristics = [found for search in searches if (found := search.heuristic)]
    records, effort = [search.record for search in searches], sum(search.simulations for search in searches)
    return concluded(problems, records, heuristics, best if bound >= _enough(best, 0) else bound, effort, started)


def _enough(best: float, gap: float) -> float:
    return best if math.isinf(best) else best - max(gap, TOLERANCE) * abs(best)


class _Rivals:
    """The variants' searches, which share one best cost and one budget. The lowest floor is worked on first."""

    def __init__(self, searches: list[Search], settings: Settings) -> None:
        self.searches, self._gap, self._patience = searches, settings.proof_gap, settings.proof_patience
        budget = budget_for(settings, [search.proof for search in searches])
        self._stop = budget + sum(search.simulations for search in searches)

    @property
    def best(self) -> float:
        return min(search.record.cost for search in self.searches)

    @property
    def left(self) -> int:
        return self._stop - sum(search.simulations for search in self.searches)

    def prove_plans(self, patience: int | None) -> None:
        if still_open := [search.proof for search in self.searches if self._is_open(search)]:
            prove(still_open, self.left, self._gap, patience, self.best)

    def chain_stages(self) -> bool:
        """False if too many starts nearly tie. Each round takes about twice the last, so patience ends it early."""
        chains = []
        for search in sorted(self.searches, key=lambda search: search.record.cost):
            if self.left <= 0:
                return False
            search.chain = Chain(search.plans, search.record, search.space, self.best, self.left)
            search.chain.look_ahead(self.best, self._round)
            chains.append(search.chain)
        tiring = set[Chain]()
        while (chain := min(chains, key=lambda one: one.floor)).floor < _enough(self.best, self._gap):
            if chain.is_finished:
                break
            step, before = max((self.best - chain.floor) / 4, LEAST_STEP * abs(self.best)), chain.simulations
            threshold = min(chain.floor + step, self.best - self._gap * (1 - 1e-9) * abs(self.best))
            if chain in tiring or not chain.reach(threshold, self.best, self._round):
                chain.look_ahead(self.best, self._round)
                return False
            if self._patience and chain.simulations - before > self._patience / 2:
                tiring.add(chain)
        return True

    def prove_stages_apart(self) -> None:
        """For units so small that too many starts nearly tie. It ends once it cannot get far above the chain."""
        unfinished = [
            search
            for search in self.searches
            if search.record.design is not None and self.left > 0 and self._is_open(search)
        ]
        for search in unfinished:
            search.part()
        while unfinished and self.left > 0 and self._is_open(search := min(unfinished, key=Search.floor)):
            proofs = [proof for _, proof in search.stages]
            doubts = [
                (proof.record.cost - proof.lower_bound(proof.record.cost)) if proof.open_boxes else 0
                for proof in proofs
            ]
            within_reach = search.plans.idle_cost + sum(proof.record.cost for proof in proofs) - search.floor()
            is_exact = all(stage.is_exact for stage, _ in search.stages)
            if max(doubts) <= 0 or within_reach <= STAGE_GAP * abs(self.best) * (not is_exact):
                break
            proof = proofs[int(np.argmax(doubts))]
            proof.advance(proof.record.cost, self.left)
        for search in unfinished:
            if self._is_open(search):
                search.join_stages()

    @property
    def _round(self) -> int:
        return min(self.left, 2 * (self._patience or self.left))

    def _is_open(self, search: Search) -> bool:
        return search.floor() < _enough(self.best, self._gap)
