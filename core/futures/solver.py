"""The search for several futures: each alone, then the heuristic on their shared build, then the proof."""

import math
import time
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...schemas.results import Design
from ...schemas.settings import Settings
from .. import progress
from ..arrays import Floats, SiteYear
from ..life.solver import Start, has_stages, solve_variants
from ..search.problem import Problem
from ..search.proof import prove
from ..search.solver import Solution, budget_for, concluded
from ..search.variants import variants
from .rounds import Rounds
from .variant import Tried, Variant


class Future(NamedTuple):
    probability: float
    settings: Settings
    years: Sequence[SiteYear]


@dataclass(frozen=True)
class SharedSolution:
    expected: Solution
    """Its status, cost and bound are of all the futures together. Its `problem` and `design` are not to be used."""
    plans: list[tuple[Problem, Floats]]
    """In each future: the cheapest feasible plan, or else the nearest. Empty if some future has none even alone."""
    alone: list[Solution]
    """For each future by itself. The list ends at the first that has no feasible plan."""
    if_planned_for: dict[int, Tried]
    """By future, for its own first build. It has the likeliest, and the others only if that one's fails."""


def solve_shared(futures: Sequence[Future], start: Start | None = None) -> SharedSolution:
    """The first build, and each future's later builds, of the least expected cost."""
    problems, probabilities = _variants_of_each(futures), np.array([future.probability for future in futures])
    probabilities = probabilities / probabilities.sum()
    alone = _each_alone(problems, start)
    if math.isinf((last := alone[-1]).cost):
        bound = math.inf if last.status == "infeasible" else -math.inf  # its own says nothing of the other futures
        return SharedSolution(_with_work_of(alone[:-1], replace(last, lower_bound=bound)), [], alone, {})
    if len(futures) == 1:
        return SharedSolution(alone[0], [(alone[0].problem, alone[0].design)], alone, {})

    started = time.perf_counter()
    rivals = [Variant(its, probabilities, alone) for its in zip(*problems, strict=True)]
    with progress.following([one.shared for one in rivals], [one.shared.names for one in rivals]):
        bound, simulations, if_planned_for = _search(rivals, alone, start)
    records = [one.record for one in rivals]
    heuristics = [one.heuristic for one in rivals if one.heuristic]
    simulations += sum(one.simulations for one in rivals)
    expected = concluded(problems[0], records, heuristics, bound, simulations, started)
    won = rivals[problems[0].index(expected.problem)]
    plans = [(problem, expected.design[its]) for problem, its in zip(won.problems, won.shared.columns, strict=True)]
    return SharedSolution(_with_work_of(alone, expected), plans, alone, if_planned_for)


def _variants_of_each(futures: Sequence[Future]) -> list[list[Problem]]:
    """Alike in each future, since a way of running that one future's limits call for is run in all."""
    found = [variants(future.settings, future.years) for future in futures]
    if len(set(map(len, found))) > 1:
        orders = dict.fromkeys(problem.system.way.set_order for problem in max(found, key=len))
        found = [
            [
                problem
                for order in orders
                for problem in variants(future.settings.changed(set_order=order), future.years)
            ]
            for future in futures
        ]
    return found


def _each_alone(problems: Sequence[Sequence[Problem]], start: Start | None) -> list[Solution]:
    found = []
    for its in problems:
        with progress.watched(None) if len(problems) > 1 else nullcontext():
            found.append(solve_variants(its, start))
        if math.isinf(found[-1].cost):
            break
    return found


def _search(
    rivals: Sequence[Variant], alone: Sequence[Solution], start: Start | None
) -> tuple[float, int, dict[int, Tried]]:
    """Returns the lower bound, the simulations that no record counts, and what planning for one future would cost."""
    settings, probabilities = rivals[0].settings, rivals[0].shared.probabilities
    ranked = np.argsort(-probabilities, kind="stable").tolist()
    starts = [*([start.design] if start else []), *(first_build(alone[future]) for future in ranked)]
    firsts = _heuristics(sorted(rivals, key=lambda one: alone[ranked[0]].problem not in one.problems), starts)

    rounds = Rounds(rivals) if all(has_stages(one.problems) for one in rivals) else None
    if rounds:
        for variant, first in firsts.items():
            rounds.follow(variant, variant.first_row(first), rounds.best)
    if_planned_for = _planned_for({future: first_build(alone[future]) for future in ranked}, rivals, rounds)

    if rounds:
        rounds.prove()
        return rounds.lower_bound, rounds.budget.spent, if_planned_for
    proofs = [variant.proof_by_boxes() for variant in rivals]
    bound = prove(proofs, budget_for(settings, proofs), settings.proof_gap, settings.proof_patience)
    bound = max(bound, min(float(probabilities @ rivals[0].floors), *(one.record.cost for one in rivals)))
    return bound, sum(proof.simulations - proof.record.evaluations for proof in proofs), if_planned_for


def _planned_for(own: Mapping[int, Design], rivals: Sequence[Variant], rounds: Rounds | None) -> dict[int, Tried]:
    """The futures' own first builds, likeliest first, each in the variant that suits it best. See `if_planned_for`."""
    found: dict[int, Tried] = {}
    for future, first in own.items():
        tries = list[Tried]()
        for variant in (variant for variant in rivals if variant.can_hold(first)):
            row, to_beat = variant.first_row(first), min((one.expected_cost for one in tries), default=math.inf)
            tries.append(rounds.follow(variant, row, to_beat) if rounds else variant.tried(row))
        found[future] = min(tries, key=lambda one: (one.expected_cost, len(one.fails_in)))
        if len(found) == 1 and not found[future].fails_in:
            break
    cheapest = min(found, key=lambda future: found[future].expected_cost)
    if rounds and math.isfinite(cost := found[cheapest].expected_cost):
        found[cheapest] = rounds.prove_later_builds(own[cheapest], cost)
    return found


def _heuristics(rivals: Sequence[Variant], starts: Sequence[Design]) -> dict[Variant, Design]:
    """Each variant's best first build. Other ways of running the same equipment start from the first one's."""
    firsts: dict[Variant, Design] = {}
    for variant in rivals:
        alike = [first for other, first in firsts.items() if set(other.shared.names) == set(variant.shared.names)]
        firsts[variant] = variant.search_from([*alike[:1], *starts], uses_heuristic=not alike)
    return firsts


def first_build(solution: Solution) -> Design:
    return solution.problem.design(solution.design[: len(solution.problem.names)])


def _with_work_of(others: Sequence[Solution], solution: Solution) -> Solution:
    return replace(
        solution,
        evaluations=solution.evaluations + sum(other.evaluations for other in others),
        seconds=solution.seconds + sum(other.seconds for other in others),
    )
