"""A design that somebody gives: checking it, and finding the best way to run it."""

from collections.abc import Mapping, Sequence
from numbers import Integral

from ...schemas.errors import InputError, suggestion
from ...schemas.settings import Settings
from ..arrays import SiteYear
from ..search.problem import Problem, variants
from .appraisal import Appraisal


def appraise(settings: Settings, years: Sequence[SiteYear], design: Mapping[str, int]) -> Appraisal:
    """In the best of the variants that can hold the design: the cheapest that is feasible, else the most reliable."""
    for name, units in design.items():
        if not isinstance(units, Integral) or not 0 <= int(units) <= 10**15:
            raise InputError(f"design: {name} = {units!r}, but a count is a whole number, 0 or more.")
        if name not in settings.offered and (units or name not in settings.technologies):
            raise InputError(f"design: {name!r} is not on offer here. {suggestion(name, settings.offered)}")
    for name in settings.offered:
        if design.get(name, 0) < (existing := settings.existing.get(name, 0)):
            raise InputError(f"design: counts include existing units, so {name} must be at least {existing}.")
    built = {name for name, units in design.items() if units}
    problems = [problem for problem in variants(settings, years) if built <= set(problem.names)]
    if not problems:
        raise InputError("design: it may hold only one battery type.")

    def rank(problem: Problem) -> tuple[float, float]:
        found = problem.assess(problem.row(design)[None])
        return 0 if found.is_feasible[0] else found.shortage[0] + found.excess[0], found.cost[0]

    best = min(problems, key=rank)
    return Appraisal(best, best.row(design))
