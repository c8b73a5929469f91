"""Sizing a case, or pricing a given design in it, as a finished Result."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import pandas as pd

from ...schemas.base import validated
from ...schemas.errors import InputError, listing, suggestion
from ...schemas.results import Baseline, Design, Result, Standing
from ...schemas.settings import Settings
from ..arrays import SiteYear
from ..fingerprint import code_version, resolved
from ..resources.precompute import Case, failure
from ..search.problem import Problem, variants
from ..search.solver import Solution, solve
from . import advice
from .appraisal import appraise
from .operation import operate


def size(case: Case, previous: Design | None = None, hint: Design | None = None) -> Result:
    """The cheapest feasible design, set beside generators alone and any `previous` design."""
    settings = case.job.settings
    try:
        solution = solve(variants(settings, case.years), hint)
    except InputError as error:
        return failure(case.job, str(error))
    problem, heuristic = solution.problem, solution.heuristic
    fields: dict[str, Any] = {"evaluations": solution.evaluations, "seconds": solution.seconds}
    if heuristic:
        fields |= {
            "method": settings.method,
            "seed": settings.seed,
            "search_cost": None if heuristic.design is None else heuristic.cost,
            "search_evaluations": heuristic.evaluations,
            "convergence": heuristic.curve,
        }
    fields["standing"] = _standing(case, previous) if previous else None

    found = appraise(problem, solution.design)
    if solution.status == "infeasible":
        message = advice.why_infeasible(problem, solution.design, found["lpsp"])
        return _result(case, status="infeasible", lpsp=found["lpsp"], message=message, **fields)
    if solution.status == "failed":
        message = "No feasible design was found, and none was ruled out. Raise proof_budget, or loosen a limit."
        return _result(case, status="failed", message=message, **fields)

    cost = found["annual_cost"]
    bound = cost if solution.status == "optimal" else min(solution.lower_bound, cost)
    if capped := advice.at_max_units(problem, solution.design):
        found["warnings"].append(f"The design sits on max_units of {listing(capped)}; more might cost less.")
    gap = (cost - bound) / abs(cost) if cost else 0.0
    fields |= found | {"lower_bound": bound, "gap": gap, "baseline": _baseline(case, found)}
    return _result(case, status=solution.status, **fields)


def evaluate(case: Case, design: Mapping[str, int]) -> Result:
    """Cost and reliability of a given design, run in the best of the scenario's ways."""
    problem = _best_way(case.job.settings, case.years, design)
    row = problem.row(design)
    broken = advice.broken_limits(problem, row)
    message = f"The design breaks {' and '.join(broken)}." if broken else None
    status = "infeasible" if broken else "feasible"
    return _result(case, status=status, message=message, evaluations=1, **appraise(problem, row))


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
    problem = _best_way(settings, years, result.design or {})
    operation = operate(problem, problem.row(result.design or {}))
    return pd.concat([year.table() for year in operation], ignore_index=True)


def _result(case: Case, **fields: Any) -> Result:
    job = case.job
    fields["warnings"] = case.warnings + fields.get("warnings", [])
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
        **fields,
    )


def _best_way(settings: Settings, years: Sequence[SiteYear], design: Mapping[str, int]) -> Problem:
    """Of the variants that can hold the design: the cheapest in which it is feasible, else the most reliable."""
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

    return min(problems, key=rank)


def _solve_with(case: Case, hint: Design | None, **changes: Any) -> Solution | None:
    """A side question: the same case under other settings. None if it has no feasible answer."""
    try:
        solution = solve(variants(case.job.settings.model_copy(update=changes), case.years), hint)
    except InputError:
        return None
    return solution if math.isfinite(solution.cost) else None


def _baseline(case: Case, found: Mapping[str, Any]) -> Baseline | None:
    unlimited = {"min_renewable_share": 0, "max_co2_kg": None, "max_capital": None, "proof": True}
    names: Sequence[str] = list(case.job.settings.generators)
    if not names or not (solution := _solve_with(case, {}, use=names, **unlimited)):
        return None
    problem, economics = solution.problem, solution.problem.economics
    totals = problem.simulate(solution.design[None]).mean(axis=0)[0]
    savings = round(solution.cost - found["annual_cost"], 6) + 0.0
    extra_capital = found["initial_capital"] - float(economics.initial_capital(solution.design))
    yearly_return = savings + extra_capital * economics.recovery_factor
    return Baseline(
        design=problem.design(solution.design),
        annual_cost=solution.cost,
        annual_savings=savings,
        payback_years=max(extra_capital, 0) / yearly_return if yearly_return > 1e-6 else None,
        fuel_avoided_l=economics.by_technology("fuel_l", totals).sum() - found["fuel_l"],
        co2_avoided_kg=economics.by_technology("co2_kg", totals).sum() - found["co2_kg"],
    )


def _standing(case: Case, previous: Design) -> Standing | None:
    """None if the scenario no longer offers what the previous design holds."""
    settings = case.job.settings
    counts = {name: max(previous.get(name, 0), settings.existing.get(name, 0)) for name in settings.offered}
    built = {name: units for name, units in (previous | counts).items() if units}
    try:
        now = evaluate(case, built)
    except InputError:
        return None
    assert now.lpsp is not None and now.annual_cost is not None
    standing = Standing(
        design=built, lpsp=now.lpsp, annual_cost=now.annual_cost, is_within_limits=now.status == "feasible"
    )
    if not standing.is_within_limits and (solution := _solve_with(case, None, existing=built)):
        problem, economics = solution.problem, solution.problem.economics
        added = solution.design - problem.existing
        standing.additions = {name: units for name, units in problem.design(added).items() if units}
        standing.added_capital = float(added @ economics.unit_price)
        standing.added_annual_cost = solution.cost - float(problem.assess(problem.existing[None]).cost[0])
    return standing
