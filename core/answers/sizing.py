"""Sizing a case, or pricing a given design in it, as a finished Result."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from ...schemas.base import validated
from ...schemas.errors import InputError, listing
from ...schemas.results import Design, Result, Status
from ...schemas.settings import Settings
from ..arrays import SiteYear
from ..fingerprint import code_version, resolved
from ..resources.precompute import Case, failure
from ..search.problem import variants
from ..search.solver import Solution, solve
from . import advice, comparisons
from .appraisal import Appraisal
from .given import appraise


def size(case: Case, previous: Design | None = None, hint: Design | None = None) -> Result:
    """The cheapest feasible design, set beside generators alone and any `previous` design."""
    settings = case.job.settings
    try:
        solution = solve(variants(settings, case.years), hint)
    except InputError as error:
        return failure(case.job, str(error))
    result, found = _result(case, solution.status), Appraisal(solution.problem, solution.design)
    _describe_search(solution, result)
    result.standing = comparisons.standing(case, previous) if previous else None
    if solution.status == "infeasible":
        result.lpsp, result.message = found.lpsp, advice.why_infeasible(found.problem, found.design, found.lpsp)
    elif solution.status == "failed":
        result.message = "No feasible design was found, and none was ruled out. Raise proof_budget, or loosen a limit."
    else:
        found.describe(result)
        cost = found.annual_cost
        result.lower_bound = cost if solution.status == "optimal" else min(solution.lower_bound, cost)
        result.gap = (cost - result.lower_bound) / abs(cost) if cost else 0.0
        result.baseline = comparisons.baseline(case, found)
        if capped := advice.at_max_units(found.problem, found.design):
            result.warnings.append(f"The design sits on max_units of {listing(capped)}; more might cost less.")
    return result


def evaluate(case: Case, design: Mapping[str, int]) -> Result:
    """Cost and reliability of a given design, run in the best of the scenario's ways."""
    found = appraise(case.job.settings, case.years, design)
    broken = advice.broken_limits(found.problem, found.design)
    result = _result(case, "infeasible" if broken else "feasible")
    result.evaluations, result.message = 1, f"The design breaks {' and '.join(broken)}." if broken else None
    found.describe(result)
    return result


def frontier(case: Case, limits: Iterable[float]) -> list[Result]:
    """The cheapest design at each LPSP limit, tightest first (Fig. 6).

    Each design also meets the next, looser limit. It starts that proof and bounds its space, so the
    heuristic runs only once.
    """
    points: list[Result] = []
    for limit in sorted(set(limits)):
        settings = validated(Settings, dict(case.job.settings) | {"max_lpsp": limit}, "frontier")
        at_limit = replace(case, job=replace(case.job, settings=settings))
        points.append(size(at_limit, hint=points[-1].design if points else None))
    return points


def hourly_dispatch(result: Result, years: Sequence[SiteYear]) -> pd.DataFrame:
    """A result's design, simulated again hour by hour on the series that it was sized for."""
    settings = Settings.model_validate(
        result.settings | {"strategy": result.strategy, "reserve_soc": result.reserve_soc}
    )
    operation = appraise(settings, years, result.design or {}).operation
    return pd.concat([year.table() for year in operation], ignore_index=True)


def _result(case: Case, status: Status) -> Result:
    job = case.job
    return Result(
        study=job.study,
        site=job.site,
        scenario=job.scenario,
        weather_years=[year.year for year in case.years],
        notes=case.notes,
        max_lpsp=job.settings.max_lpsp,
        is_load_synthetic=case.is_load_synthetic,
        sweep=job.sweep,
        sweep_of=job.sweep_of,
        settings=resolved(job.settings),
        provenance=case.provenance,
        code_version=code_version(),
        status=status,
        warnings=case.warnings,
    )


def _describe_search(solution: Solution, result: Result) -> None:
    result.evaluations, result.seconds = solution.evaluations, solution.seconds
    if heuristic := solution.heuristic:
        result.method, result.seed = solution.problem.settings.method, solution.problem.settings.seed
        result.search_cost = None if heuristic.design is None else heuristic.cost
        result.search_evaluations, result.convergence = heuristic.evaluations, heuristic.curve
