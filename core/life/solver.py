"""The search for a whole life: a heuristic on a few of its years, then a proof on all of them."""

import math
import time
from collections.abc import Sequence

from ...schemas.errors import InputError, listing
from ...schemas.settings import Settings
from .. import progress
from ..arrays import SiteYear
from ..search.problem import Problem
from ..search.proof import prove
from ..search.solver import Solution, concluded, load_kernels, solve
from ..search.variants import variants
from .incumbent import Incumbent
from .incumbent import Start as Start
from .plans import NO_LIMITS, BuildLimits, Plans
from .rivals import Rivals
from .rounds import prove_by_stages
from .shortcuts import STAGES
from .timeline import Timeline

PATIENCE_WITH_WEAR = 10_000
"""For the proof over whole staged plans, which closes only where they are few."""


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
    return solve_variants(problems, start, limits, to_beat)


def solve_variants(
    problems: Sequence[Problem], start: Start | None = None, limits: BuildLimits = NO_LIMITS, to_beat: float = math.inf
) -> Solution:
    if problems[0].settings.is_whole_life:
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
    plans = [Plans(Timeline(problem), limits) for problem in problems]
    with progress.following(plans, [problem.names for problem in problems]):
        rivals = Rivals(incumbents := _incumbents(plans, start, limits), settings, to_beat)
        if not has_stages(problems) or any(incumbent.record.design is None for incumbent in incumbents):
            _prove_whole_plans(rivals, settings.proof_patience)
        if has_stages(problems) and prove_by_stages(rivals):
            _prove_whole_plans(rivals, PATIENCE_WITH_WEAR)  # for what is left open: stages count too little for wear
        progress.bounded(plans, rivals.lower_bound)

    records, heuristics = [one.record for one in incumbents], [one.heuristic for one in incumbents if one.heuristic]
    return concluded(problems, records, heuristics, rivals.lower_bound, rivals.simulations, started)


def has_stages(problems: Sequence[Problem]) -> bool:
    """Whether their plans can be proved by stages."""
    return all(len(problem.settings.builds) > 1 and STAGES.holds_for(problem.features) for problem in problems)


def _incumbents(each: Sequence[Plans], start: Start | None, limits: BuildLimits) -> list[Incumbent]:
    """Other ways of running the same equipment start from the first one's best."""
    found: list[Incumbent] = []
    for plans in each:
        problem = plans.timeline.problem
        alike = (other.best for other in found if other.plans.timeline.problem.names == problem.names)
        found.append(Incumbent(plans, near := next(filter(None, alike), start), limits))
        if start and near is not start:  # it may have won under this way, and no answer may be dearer than it
            found[-1].try_plan(start)
    return found


def _prove_whole_plans(rivals: Rivals, patience: int | None) -> None:
    gap = rivals.settings.proof_gap
    if proofs := [variant.proof for variant in rivals.still_open(gap)]:
        prove(proofs, rivals.budget_left, gap, patience, rivals.best)
