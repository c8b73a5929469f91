"""One variant's search for a whole life: its best plan so far, and the ways of bounding all the others."""

import math
from itertools import product

import numpy as np

from ...schemas.results import Design
from ..arrays import Floats
from ..search.problem import Problem
from ..search.proof import Proof
from ..search.record import Record
from ..search.solver import search as heuristic_search
from ..search.space import space_under, survey
from .bounds import HorizonBounds
from .chain import Chain
from .horizon import Plans
from .stages import Stage, stage_proof, stages
from .timeline import Timeline

SAMPLED_YEARS = 3


class Search:
    """It begins with a heuristic on a few of the years."""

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
        self.chain: Chain | None = None
        self.stages: list[tuple[Stage, Proof]] = []
        """Each with a proof of its own, once the plan has been parted."""

    @property
    def simulations(self) -> int:
        records = self._sampled.evaluations + (self.heuristic.evaluations if self.heuristic else 0)
        stages = sum(proof.simulations for _, proof in self.stages) + (self.chain.simulations if self.chain else 0)
        return records + self.proof.simulations + stages

    def floor(self) -> float:
        """No plan costs less than the chain has reached, nor than its stages apart."""
        apart = sum(min(proof.lower_bound(proof.record.cost), proof.record.cost) for _, proof in self.stages)
        return max(
            self.chain.floor if self.chain else -math.inf, self.plans.idle_cost + apart if self.stages else -math.inf
        )

    def part(self) -> None:
        assert self.record.design is not None
        self.stages = [(stage, stage_proof(stage, self.space, self.record.design)) for stage in stages(self.plans)]

    def join_stages(self) -> None:
        """Tries the plan that follows the stages' best designs as nearly as counts that never fall can."""
        builds = np.zeros(self.plans.timeline.shares.shape[1:])
        for build, (stage, proof) in enumerate(self.stages):
            if proof.record.design is not None:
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
