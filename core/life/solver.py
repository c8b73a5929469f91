"""The search for a whole life: a heuristic on a few of its years, then a proof on all of them."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...schemas.errors import InputError, listing
from ...schemas.results import Design
from ...schemas.settings import Settings
from ..arrays import Floats, SiteYear
from ..search.problem import Problem
from ..search.proof import TOLERANCE, Proof, prove
from ..search.record import Record
from ..search.solver import Solution, budget_for, concluded, load_kernels, search, solve
from ..search.space import Space, space_under, survey
from ..search.variants import variants
from .bounds import HorizonBounds
from .horizon import Horizon
from .local_search import descend
from .plans import NO_LIMITS, BuildLimits, Plans, Purchases
from .staged import StagedSearch
from .stages import Stage, TooMuchWorkError, stages_of
from .timeline import Timeline

SAMPLED_YEARS = 3
BEAM = 256
"""Partial plans that each stage extends while looking for a better incumbent."""
MOST_PRICED = 32
"""Of the plans that the stages find, so many are priced by the ledger."""
GAPS = (0.16, 0.08, 0.04, 0.02, 0.01, 0.005, 0)
"""What the rounds of a staged proof aim for."""
USUAL_GAP = 0.02
"""With `proof_patience`, rounds go below this only while they are quick."""
PATIENCE_WITH_WEAR = 10_000
"""For the proof over whole staged plans, which closes only where they are few."""


class Start(NamedTuple):
    """A plan that is probably good."""

    design: Design
    later: Purchases = {}
    replaces_heuristic: bool = True


def solve_any(
    settings: Settings,
    years: Sequence[SiteYear],
    start: Start | None = None,
    *,
    limits: BuildLimits = NO_LIMITS,
    to_beat: float = math.inf,
    like: Problem | None = None,
) -> Solution:
    """The cheapest design or plan. With `to_beat`, the search looks only for one that costs less than that.

    For `like`, see `variants`.
    """
    later = {name for counts in limits.least.values() for name, units in counts.items() if units}
    if not (problems := [problem for problem in variants(settings, years, like) if later <= set(problem.names)]):
        raise InputError(f"No design can hold {listing(later)} beside the plant in place.")
    if settings.is_whole_life:
        return solve_life(problems, start, limits, to_beat)
    return solve(
        problems, start and start.design, to_beat=to_beat, keeps_heuristic=not (start and start.replaces_heuristic)
    )


def solve_life(
    problems: Sequence[Problem], start: Start | None = None, limits: BuildLimits = NO_LIMITS, to_beat: float = math.inf
) -> Solution:
    settings = problems[0].settings
    for problem in problems:
        load_kernels(problem)
    started = time.perf_counter()
    searched: list[_Variant] = []
    for problem in problems:  # other ways of running the same equipment start from the first one's best
        alike = (
            other.best for other in searched if other.plans.variables.names == problem.names * len(settings.builds)
        )
        searched.append(_Variant(problem, next(filter(None, alike), start), limits))
    rivals = _Rivals(searched, settings, to_beat)
    if len(settings.builds) == 1 or any(variant.record.design is None for variant in rivals.variants):
        rivals.prove_whole_plans(settings.proof_patience)
    if len(settings.builds) > 1 and rivals.prove_by_stages():
        rivals.prove_whole_plans(PATIENCE_WITH_WEAR)  # for what is left open: the stages count too little for wear

    best, bound = rivals.best, min(variant.lower_bound(rivals.best) for variant in rivals.variants)
    records, heuristics = [v.record for v in rivals.variants], [v.heuristic for v in rivals.variants if v.heuristic]
    return concluded(
        problems, records, heuristics, best if bound >= _within(best, 0) else bound, rivals.simulations, started
    )


def _within(cost: float, gap: float) -> float:
    """The lower bound that leaves this gap."""
    return cost if math.isinf(cost) else cost - max(gap, TOLERANCE) * abs(cost)


def _sample_of(plans: Plans, limits: BuildLimits) -> Horizon:
    """The years on which heuristics work. Where sets make up for bad weather, a typical weather year is enough."""
    problem = plans.timeline.problem
    if problem.features.cheapest and problem.settings.proof and len(problem.years) > 1:
        plans = Plans(Timeline(problem.in_typical_weather()), limits)
    return plans.sampled(SAMPLED_YEARS)


class _Variant:
    """One variant's incumbent, and its proofs."""

    def __init__(self, problem: Problem, start: Start | None, limits: BuildLimits) -> None:
        self.plans, settings = Plans(Timeline(problem), limits), problem.settings
        self.record, self.heuristic = Record(self.plans), None
        self._sampled = Record(_sample_of(self.plans, limits))
        starts = [self.plans.row(start.design, start.later)] if start else []
        rough = survey(self._sampled.problem, self._sampled, starts)
        if not (start and start.replaces_heuristic and settings.proof):
            self.heuristic = search(
                self._sampled.problem, self._built_once(rough), settings.method, settings.seed, starts
            )
            self._sampled.offer(self.heuristic.design, self.heuristic.cost)
        if self._sampled.design is not None:
            self._descend_from(self._sampled.design)
        if starts:
            self.record.assess(np.clip(starts, rough.low, self.plans.variables.most))
        space = survey(self.plans, self.record) if self.record.design is None else space_under(self.record)
        self.proof = Proof(self.record, space, HorizonBounds(self.plans))
        self.staged: StagedSearch | None = None
        self.staged_bound = -math.inf

    @property
    def best(self) -> Start | None:
        if self.record.design is None:
            return None
        timeline = self.plans.timeline
        first, *later = map(timeline.problem.design, self.record.design.reshape(len(timeline.builds), -1))
        return Start(first, dict(zip(timeline.builds[1:], later, strict=True)))

    @property
    def simulations(self) -> int:
        heuristics = self._sampled.evaluations + (self.heuristic.evaluations if self.heuristic else 0)
        return heuristics + self.proof.simulations + (self.staged.simulations if self.staged else 0)

    def lower_bound(self, best_cost: float) -> float:
        return max(self.proof.lower_bound(best_cost), self.staged_bound)

    def start_by_stages(self, stages: list[Stage]) -> None:
        """What each stage would choose by itself is a good place to look for a better incumbent."""
        self.staged = StagedSearch(self.plans, stages)
        self.staged_bound = self.staged.first_bound
        self._descend_from(self.staged.first_guess)

    def _built_once(self, space: Space) -> Space:
        """Later builds have too many ranges for the heuristic. Where one build can do, they are left to the descent."""
        settings, is_first = self.plans.settings, np.arange(len(space.low)) < len(self.plans.timeline.problem.names)
        if settings.max_capital is not None or not (space.high > space.low)[is_first].any():
            return space
        high, typical = (np.where(is_first, counts, space.low) for counts in (space.high, space.typical))
        return replace(space, high=high, typical=typical)

    def _descend_from(self, plan: Floats) -> None:
        """On the sampled years, which is quick. A plan that is the best there goes on, on all the years."""
        trial = Record(self._sampled.problem)
        descend(self.plans, trial, plan)
        self._sampled.evaluations += trial.evaluations
        if trial.design is not None and (trial.cost < self._sampled.cost or self.record.design is None):
            self._sampled.offer(trial.design, trial.cost)
            descend(self.plans, self.record, trial.design)

    def raise_bound(self, threshold: float, best_cost: float, budget: int) -> bool:
        """Finds every plan under the threshold, and returns False if there is one. Otherwise it looks beyond it."""
        assert self.staged
        found = self.staged.plans_under(threshold, budget)
        self.staged_bound = max(self.staged_bound, float(found.cost.min(initial=threshold)))
        if not (is_proved := len(found.cost) > 0):
            found = self.staged.plans_under(best_cost, budget, BEAM)
        if len(found.cost):
            self.record.assess(self.plans.rows(found.builds[:MOST_PRICED]), to_beat=best_cost)
        return not is_proved


class _Rivals:
    """A scenario's variants, which share one best cost and one budget."""

    def __init__(self, variants: list[_Variant], settings: Settings, to_beat: float) -> None:
        self.variants, self._gap, self._patience = variants, settings.proof_gap, settings.proof_patience
        self._to_beat, self._stages = to_beat, list[Stage]()
        self._stop = self.simulations + budget_for(settings, [v.proof for v in variants])

    @property
    def best(self) -> float:
        return min(self._to_beat, *(variant.record.cost for variant in self.variants))

    @property
    def simulations(self) -> int:
        return sum(variant.simulations for variant in self.variants) + sum(stage.simulations for stage in self._stages)

    def prove_whole_plans(self, patience: int | None) -> None:
        if still_open := [variant.proof for variant in self._open(self._gap)]:
            prove(still_open, self._stop - self.simulations, self._gap, patience, self.best)

    def prove_by_stages(self) -> bool:
        """Halves the gap in each round. False if it gave up."""
        unproved = [variant for variant in self._open(self._gap) if variant.record.design is not None]
        if self.simulations >= self._stop or not unproved:
            return False
        unproved.sort(key=lambda variant: variant.record.cost)
        self._bound_stages(unproved)
        work = 0
        with suppress(TooMuchWorkError):
            while unproved := [variant for variant in unproved if variant in self._open(self._gap)]:
                gap_now = (self.best - min(variant.staged_bound for variant in unproved)) / (abs(self.best) or 1)
                gap = max(next(gap for gap in GAPS if gap <= 0.75 * gap_now), self._gap)
                is_asked_for = 0 < gap == self._gap
                if self._patience and work > self._patience * (2 if gap >= USUAL_GAP else 1 / 4) and not is_asked_for:
                    return False
                before = self.simulations
                for variant in list(unproved):
                    threshold = _within(self.best, gap * (1 - 1e-9))  # so that rounding never leaves more
                    if variant in self._open(gap) and not variant.raise_bound(threshold, self.best, self._round):
                        unproved.remove(variant)
                work = self.simulations - before
            return True
        return False

    def _bound_stages(self, cheapest_first: list[_Variant]) -> None:
        """Ways of running the same equipment share their stages. A bound that lets sets charge holds for them all."""
        groups: dict[object, list[_Variant]] = {}
        for variant in cheapest_first:
            groups.setdefault((*variant.plans.variables.names, variant.plans.features.whole_units), []).append(variant)
        for alike in groups.values():
            record, freest = alike[0].record, max(alike, key=lambda variant: variant.plans.features.sets_may_charge)
            assert record.design is not None
            stages = stages_of(freest.plans, space_under(record), record.design, self._round)
            self._stages += stages
            for variant in alike:
                variant.start_by_stages(stages)

    @property
    def _round(self) -> int:
        """The most simulations for one variant in one round."""
        left = self._stop - self.simulations
        return min(left, 8 * (self._patience or left))

    def _open(self, gap: float) -> list[_Variant]:
        return [variant for variant in self.variants if variant.lower_bound(self.best) < _within(self.best, gap)]
