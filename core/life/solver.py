"""The search for a whole life: a heuristic on a few of its years, then a proof on all of them."""

import math
import time
from collections.abc import Sequence
from itertools import product

import numpy as np

from ...schemas.results import Design
from ...schemas.settings import Settings
from ..arrays import Floats, SiteYear
from ..search.problem import Problem, variants
from ..search.proof import TOLERANCE, Proof, prove
from ..search.record import Record
from ..search.solver import Solution, budget_for, concluded, load_kernels, solve
from ..search.solver import search as heuristic_search
from ..search.space import space_under, survey
from .bounds import HorizonBounds
from .horizon import Plans
from .stages import Stage, stage_proof, stages
from .timeline import Timeline

SAMPLED_YEARS = 3
STAGE_GAP = 0.005
"""A stage whose cost is only a bound is not worth proving closer than this."""
MOST_WITHOUT_PROGRESS = 20_000
"""The patience of the proof over whole plans, which closes only where they are few."""


def solve_any(settings: Settings, years: Sequence[SiteYear], hint: Design | None = None) -> Solution:
    return (solve_life if settings.is_whole_life else solve)(variants(settings, years), hint)


def solve_life(problems: Sequence[Problem], hint: Design | None = None) -> Solution:
    """The cheapest plan of any of a scenario's variants. A `hint` is as for one year."""
    settings = problems[0].settings
    for problem in problems:
        load_kernels(problem, for_heuristic=True)
    started = time.perf_counter()
    searches = [_Search(problem, hint) for problem in problems]
    proofs = [search.proof for search in searches]
    budget, patience, floors = budget_for(settings, proofs), settings.proof_patience, [-math.inf] * len(proofs)

    if len(settings.builds) > 1 and any(search.record.design is not None for search in searches):
        budget -= _prove_stages(searches, budget, settings.proof_gap)
        floors, patience = [search.floor() for search in searches], MOST_WITHOUT_PROGRESS
    best = min(search.record.cost for search in searches)
    still_open = [
        proof for proof, floor in zip(proofs, floors, strict=True) if floor < _enough(best, settings.proof_gap)
    ]
    if still_open:
        prove(still_open, budget, settings.proof_gap, patience, best)
    best = min(search.record.cost for search in searches)
    bound = min(max(proof.lower_bound(best), floor) for proof, floor in zip(proofs, floors, strict=True))
    heuristics = [found for search in searches if (found := search.heuristic)]
    records, effort = [search.record for search in searches], sum(search.simulations for search in searches)
    return concluded(problems, records, heuristics, best if bound >= _enough(best, 0) else bound, effort, started)


def _enough(best: float, gap: float) -> float:
    return best if math.isinf(best) else best - max(gap, TOLERANCE) * abs(best)


class _Search:
    """One variant's best plan and its proof; and, once asked for, its stages apart."""

    def __init__(self, problem: Problem, hint: Design | None) -> None:
        self.plans, settings = Plans(Timeline(problem)), problem.settings
        self.plans.bounds = bounds = HorizonBounds(self.plans)
        self.record, self.heuristic = Record(self.plans), None
        self._sampled = Record(self.plans.sampled(SAMPLED_YEARS))
        first = np.zeros_like(self.plans.variables.least)
        first[: len(problem.names)] = problem.row(hint or {})
        rough = survey(self._sampled.problem, self._sampled, [first])
        if hint is None or not settings.proof:
            self.heuristic = heuristic_search(self._sampled.problem, rough, settings.method, settings.seed)
            self._sampled.offer(self.heuristic.design, self.heuristic.cost)
        if self._sampled.design is not None:
            self._descend(self._sampled)
            self.record.assess(self._neighbours(self._sampled.design), to_beat=math.inf)
        self.space = survey(self.plans, self.record) if self.record.design is None else space_under(self.record)
        self.proof = Proof(self.record, self.space, bounds)
        self.stages: list[tuple[Stage, Proof]] = []

    @property
    def simulations(self) -> int:
        records = self._sampled.evaluations + (self.heuristic.evaluations if self.heuristic else 0)
        return records + self.proof.simulations + sum(proof.simulations for _, proof in self.stages)

    def part(self, plan: Floats) -> None:
        self.stages = [(stage, stage_proof(stage, self.space, plan)) for stage in stages(self.plans)]

    def floor(self) -> float:
        """No plan costs less than its stages apart."""
        idle = float(self.plans.variables.fixed_cost(self.plans.rows(np.zeros(self.plans.timeline.shares.shape[1:]))))
        return idle + sum(_stage_bound(proof) for _, proof in self.stages) if self.stages else -math.inf

    def join_stages(self) -> None:
        """Tries the plan that follows the stages' best designs as nearly as counts that never fall can."""
        if all(proof.record.design is not None for _, proof in self.stages):
            builds = np.zeros(self.plans.timeline.shares.shape[1:])
            for build, (stage, proof) in enumerate(self.stages):
                assert proof.record.design is not None
                builds[build] = stage.additions(proof.record.design, builds)
            trial = Record(self.plans)
            trial.assess(self._neighbours(self.plans.rows(builds)), to_beat=math.inf)
            self._descend(trial)
            self.record.evaluations += trial.evaluations
            self.record.offer(trial.design, trial.cost)

    def _descend(self, record: Record) -> None:
        """Steps to a cheaper neighbour while there is one."""
        cost = math.inf
        while record.design is not None and record.cost < cost:
            cost = record.cost
            record.assess(self._neighbours(record.design), to_beat=cost)

    def _neighbours(self, plan: Floats) -> Floats:
        """The plan; a unit more or less, at another time or in place of another; and a little more of all."""
        variables, types = self.plans.variables, len(self.plans.timeline.problem.names)
        units = np.eye(len(plan))[variables.most > variables.least]
        place = units.argmax(axis=1)
        swaps = [
            units[a] - units[b]
            for a, b in product(range(len(units)), repeat=2)
            if place[a] // types == place[b] // types or place[a] % types == place[b] % types
        ]
        more = [np.ceil(plan * share) * ~variables.is_generator for share in (0.01, 0.03, 0.1, 0.3)]
        moves = np.vstack([np.zeros_like(plan), units, -units, *swaps, *more])
        return np.unique(np.clip(plan + moves, variables.least, variables.most), axis=0)


def _stage_bound(proof: Proof) -> float:
    return min(proof.lower_bound(proof.record.cost), proof.record.cost)


def _doubt(stage: Stage, proof: Proof) -> float:
    """By how much more work could still raise the stage's bound."""
    bound = _stage_bound(proof)
    return _enough(proof.record.cost, STAGE_GAP * (not stage.is_exact)) - bound if proof.open_boxes else 0


def _prove_stages(searches: Sequence[_Search], budget: int, gap: float) -> int:
    """Works on the most doubtful stage of the variant with the lowest floor. Returns the simulations that it took."""
    for search in searches:
        if search.record.design is not None:
            search.part(search.record.design)
    before, unfinished = sum(search.simulations for search in searches), [s for s in searches if s.stages]
    while unfinished and (left := budget + before - sum(search.simulations for search in searches)) > 0:
        search = min(unfinished, key=_Search.floor)
        if search.floor() >= _enough(min(other.record.cost for other in searches), gap):
            break
        doubts = [_doubt(stage, proof) for stage, proof in search.stages]
        if max(doubts) > 0:
            proof = search.stages[int(np.argmax(doubts))][1]
            proof.advance(proof.record.cost, left)
        else:
            unfinished.remove(search)
    for search in searches:
        if budget and search.stages and search.floor() < min(other.record.cost for other in searches):
            search.join_stages()
    return sum(search.simulations for search in searches) - before
