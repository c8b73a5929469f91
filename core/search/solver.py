"""The whole search: survey the space, run a heuristic, then prove its answer or improve on it."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...schemas.results import Status
from ...schemas.settings import Method
from ..arrays import Floats
from . import bfa
from .genetic import evolve
from .problem import Problem
from .proof import Proof, prove
from .record import Record
from .space import Space, survey


@dataclass(frozen=True)
class Solution:
    status: Status
    problem: Problem
    """The variant that won."""
    design: Floats
    """The cheapest feasible design; or, if none was found, the one that came nearest."""
    cost: float
    lower_bound: float
    heuristic: Record | None
    """What the heuristic alone reached, in its best variant."""
    evaluations: int
    seconds: float


def solve(problems: Sequence[Problem], hint: Mapping[str, int] | None = None) -> Solution:
    """The cheapest design of any of a scenario's variants.

    A `hint`, a design that is probably good, takes the heuristic's place if the proof is on. Even an empty
    one will do where the space is small.
    """
    settings = problems[0].settings
    uses_heuristic = hint is None or not settings.proof
    for problem in problems:
        _load_kernels(problem, uses_heuristic)
    started = time.perf_counter()

    proofs, heuristics = [], []
    for problem in problems:
        record = Record(problem)
        space = survey(problem, record, hint)
        if uses_heuristic:
            heuristics.append(found := search(problem, space, settings.method, settings.seed))
            record.offer(found.design, found.cost)
            if record.design is None:
                record.assess(found.nearest[None])
        proofs.append(Proof(record, space))
    has_design = any(proof.record.design is not None for proof in proofs)
    budget = settings.proof_budget if settings.proof or not has_design else 0
    lower_bound = prove(proofs, budget, settings.proof_gap, settings.proof_patience)

    best = min((proof.record for proof in proofs), key=lambda record: (record.cost, record.nearest_rank))
    status: Status
    if best.design is None:
        status = "infeasible" if math.isinf(lower_bound) else "failed"
    else:
        status = "optimal" if lower_bound >= best.cost and settings.proof else "feasible"
    return Solution(
        status,
        best.problem,
        best.nearest if best.design is None else best.design,
        best.cost,
        lower_bound,
        min(heuristics, key=lambda record: record.cost, default=None),
        sum(proof.simulations for proof in proofs) + sum(record.evaluations for record in heuristics),
        time.perf_counter() - started,
    )


def search(problem: Problem, space: Space, method: Method, seed: int) -> Record:
    """Runs one heuristic alone. A baseline gets as many evaluations as the improved BFA takes."""
    colony, record = problem.settings.bfa, Record(problem)
    bfa.forage(record, space, np.random.default_rng(seed), colony)
    if method == "bfa":
        return record
    evaluations, record = record.evaluations, Record(problem)
    if method == "ga":
        evolve(record, space, np.random.default_rng(seed), evaluations)
    else:
        bfa.forage(record, space, np.random.default_rng(seed), colony, bfa.PLAIN, evaluations)
    return record


def _load_kernels(problem: Problem, for_heuristic: bool) -> None:
    """Compiles or loads what the search will run, so that its time is the search's alone."""
    nothing = np.empty((0, len(problem.names)))
    for time_outages in {False, for_heuristic}:
        problem.simulate(nothing, time_outages=time_outages)
    problem.system.bound(0, nothing, nothing)
