"""The whole search: survey the space, run a heuristic, then prove its answer or improve on it."""

import math
import time
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...schemas.results import Status
from ...schemas.settings import Method, Settings
from .. import progress
from ..arrays import Floats
from . import bfa
from .genetic import evolve
from .problem import Problem
from .proof import Proof, prove
from .record import Record
from .relaxation import relaxation, what_bounds_read
from .searchable import Searchable
from .space import Space, holding_all, survey
from .yearly import may_leave_wear_out


@dataclass(frozen=True)
class Solution:
    status: Status
    problem: Problem
    """The variant that won."""
    design: Floats
    """The cheapest feasible design, or plan; or, if none was found, the one that came nearest."""
    cost: float
    lower_bound: float
    heuristic: Record | None
    """What the heuristic alone reached, in its best variant."""
    evaluations: int
    seconds: float
    near_ties: list[tuple[float, Problem, Floats]]
    """Cheapest first. They are not checked against every limit."""
    bound_without_wear: float = -math.inf
    """No feasible design costs less, even if its wear is left out. With it, the proof can serve for more years."""


class Surveyed(NamedTuple):
    """A variant that is ready for its proof."""

    problem: Problem
    record: Record
    space: Space
    is_without_wear: bool


def solve(
    problems: Sequence[Problem],
    hint: Mapping[str, int] | None = None,
    *,
    to_beat: float = math.inf,
    keeps_heuristic: bool = False,
) -> Solution:
    """The cheapest design of any of a scenario's variants.

    A `hint`, a design that is probably good, takes the heuristic's place if the proof is on; even an empty
    one will do where the space is small. With `keeps_heuristic`, the heuristic starts from it instead.
    With `to_beat`, the proof looks only for a design that costs less than that.
    """
    settings = problems[0].settings
    uses_heuristic = hint is None or keeps_heuristic or not settings.proof
    for problem in problems:
        load_kernels(problem)
    started = time.perf_counter()

    surveyed, heuristics = [], []
    with progress.following(problems, [problem.names for problem in problems]):
        for problem in problems:
            record = Record(problem)
            space = survey(problem, record, [problem.row(hint or {})])
            if uses_heuristic:
                heuristics.append(
                    found := search(problem, space, settings.method, settings.seed, [problem.row(hint)] if hint else [])
                )
                record.offer(found.design, found.cost)
                record.near_ties += found.near_ties
                if record.design is None:
                    record.assess(found.nearest[None])
            surveyed.append(Surveyed(problem, record, space, may_leave_wear_out(problem, record)))
        proofs = _proofs(surveyed)
        lower_bound = prove(proofs, budget_for(settings, proofs), settings.proof_gap, settings.proof_patience, to_beat)
    evaluations = sum(proof.simulations for proof in proofs) + sum(record.evaluations for record in heuristics)
    records = [variant.record for variant in surveyed]
    solution = concluded(problems, records, heuristics, lower_bound, evaluations, started)
    if all(variant.is_without_wear for variant in surveyed):
        return replace(solution, bound_without_wear=min(lower_bound, *(one.least_without_wear for one in records)))
    return solution


def _proofs(surveyed: Sequence[Surveyed]) -> list[Proof]:
    """One for each group of variants that have the same bounds."""
    groups: dict[Hashable, list[Surveyed]] = {}
    for variant in surveyed:
        groups.setdefault((what_bounds_read(variant.problem), variant.is_without_wear), []).append(variant)
    proofs = []
    for first, *others in groups.values():
        bounding = relaxation(first.problem, [] if first.is_without_wear else None)
        for other in others:
            other.problem.floors = first.problem.floors
        space = holding_all([variant.space for variant in (first, *others)])
        proofs.append(Proof(first.record, space, bounding, [other.record for other in others]))
    return proofs


def budget_for(settings: Settings, proofs: Sequence[Proof]) -> int:
    """Even with the proof off, it looks for a feasible design if the heuristic found none."""
    has_design = any(record.design is not None for proof in proofs for record in proof.records)
    return settings.proof_budget if settings.proof or not has_design else 0


def concluded(
    problems: Sequence[Problem],
    records: Sequence[Record],
    heuristics: Sequence[Record],
    lower_bound: float,
    evaluations: int,
    started: float,
) -> Solution:
    problem, best = min(zip(problems, records, strict=True), key=lambda pair: (pair[1].cost, pair[1].nearest_rank))
    status: Status
    if best.design is None:
        status = "infeasible" if math.isinf(lower_bound) else "failed"
    else:
        status = "optimal" if lower_bound >= best.cost and problem.settings.proof else "feasible"
    design = best.nearest if best.design is None else best.design
    ties = [(cost, one, row) for one, found in zip(problems, records, strict=True) for cost, row in found.near_ties]
    ties.sort(key=lambda tie: tie[0])
    heuristic = min(heuristics, key=lambda record: record.cost, default=None)
    return Solution(
        status, problem, design, best.cost, lower_bound, heuristic, evaluations, time.perf_counter() - started, ties
    )


def search(problem: Searchable, space: Space, method: Method, seed: int, starts: Sequence[Floats] = ()) -> Record:
    """Runs one heuristic alone. A baseline gets as many evaluations as the improved BFA takes."""
    colony, record = problem.settings.bfa, Record(problem)
    bfa.forage(record, space, np.random.default_rng(seed), colony, starts=starts)
    if method == "bfa":
        return record
    evaluations, record = record.evaluations, Record(problem)
    if method == "ga":
        evolve(record, space, np.random.default_rng(seed), evaluations)
    else:
        bfa.forage(record, space, np.random.default_rng(seed), colony, bfa.PLAIN, evaluations)
    return record


def load_kernels(problem: Problem) -> None:
    """Compiles or loads what the search will run, so that its time is the search's alone."""
    nothing = np.empty((0, len(problem.names)))
    problem.simulate(nothing)
    relaxation(problem, []).operating_cost(nothing, nothing, np.inf)
