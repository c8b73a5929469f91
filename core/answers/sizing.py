"""Sizing a case, or pricing a given design in it, as a finished Result."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...schemas.errors import InputError
from ...schemas.results import Design, Result, Status
from .. import progress
from ..arrays import SiteYear
from ..fingerprint import code_version, resolved
from ..life.solver import Start
from ..resources import built
from ..resources.precompute import Case, failure
from ..search.solver import Solution
from . import advice, alternatives, comparisons, old_proofs, risks, today
from .appraisal import Appraisal
from .calibration import fuel_curve_scale, stored_settings, with_fuel_scale
from .futures import InFutures
from .given import Later, appraise, later_builds, with_best_inverter
from .one_forecast import OneForecast
from .review import reviewed
from .standing import carried_over


def size(case: Case, previous: Result | None = None, hint: Design | None = None) -> Result:
    """The cheapest feasible design, set beside the plant as it stands, generators alone and any `previous` design."""
    try:
        case = reviewed(case)
        ready, fuel_scale = _calibrated(case)
        start = Start(hint) if hint is not None else _start_from(previous, case)
        forecast = _forecast(ready)
        with progress.of_job(case.job.key):
            solution = forecast.solve(start, previous)
    except InputError as error:
        return failure(case.job, str(error))
    result, found = _result(case, solution.status, fuel_scale), forecast.found
    _describe_search(solution, result)
    if previous and previous.design:
        result.standing = forecast.standing(previous)
        result.notes = [*result.notes, *built.of_a_grown_plant(previous, result)]
    if solution.status in ("infeasible", "failed"):
        is_proved = solution.status == "infeasible"
        result.message, result.lpsp = forecast.why_none(is_proved=is_proved), found.lpsp if is_proved else None
        return result

    _describe_design(ready, found, result)
    with progress.watched(None):
        result.baseline = comparisons.baseline(ready, found)
        forecast.describe(result)
        _describe_choice(case, found, result, solution.lower_bound)
        if case.settings.alternatives and len(case.settings.futures) < 2:
            result.alternatives = alternatives.by_kind(found)
            result.near_ties = alternatives.near_ties(found, solution)
    return result


def repriced(case: Case, previous: Result | None) -> Result | None:
    """The previous answer under terms that cannot change which design is the cheapest. None if more has changed."""
    then = previous.provenance if previous and previous.status != "failed" else None
    if not (previous and then and then.design_fingerprint == case.provenance.design_fingerprint):
        return None
    try:
        case = reviewed(case)
        ready, fuel_scale = _calibrated(case)
    except InputError as error:
        return failure(case.job, str(error))
    result = _result(case, previous.status, fuel_scale)
    if not previous.design:
        result.message, result.lpsp = previous.message, previous.lpsp
        return result

    forecast = _forecast(ready)
    forecast.price_again(previous)
    _describe_design(ready, found := forecast.found, result)
    if not _runs_alike(result, previous):  # an input that the fingerprint missed must not keep a proof
        return None
    result.baseline = previous.baseline and comparisons.baseline(ready, found, previous.baseline)
    forecast.describe(result)
    still_open = (previous.gap or 0) * abs(previous.annual_cost or 0)
    _describe_choice(case, found, result, (result.annual_cost or 0) - still_open)
    alternatives.repriced(previous, result)
    return result


def evaluate(case: Case, design: Mapping[str, int], later: Later | None = None) -> Result:
    """Cost and reliability of a given design, run in the best of the scenario's ways."""
    case = replace(reviewed(case), settings=case.widened)
    ready, fuel_scale = _calibrated(case)
    inverter = with_best_inverter(ready.settings, case.years, design, later)
    forecast = _forecast(ready)
    forecast.price({**design, **inverter}, later or None)
    broken = forecast.breaches()
    result = _result(case, "infeasible" if broken else "feasible", fuel_scale)
    result.evaluations, result.message = 1, f"The design breaks {broken}." if broken else None
    for name, units in inverter.items():
        result.notes.append(
            f"The design names no inverter, so it is given the count that suits it best: {units} {name}."
        )
    _describe_design(ready, forecast.found, result)
    forecast.describe(result)
    return result


def frontier(case: Case, limits: Iterable[float]) -> list[Result]:
    """The cheapest design at each LPSP limit, tightest first (Fig. 6).

    Each design also meets the next, looser limit. It starts that proof and bounds its space, so the
    heuristic runs only once.
    """
    points: list[Result] = []
    for limit in sorted(set(limits)):
        at_limit = case.changed(alternatives=False, max_lpsp=limit)
        points.append(size(at_limit, hint=points[-1].design if points else None))
    return points


def hourly_dispatch(result: Result, years: Sequence[SiteYear]) -> pd.DataFrame:
    """A result's design, run again hour by hour in the first year to come, on the series that it was sized for."""
    way = {"strategy": result.strategy, "reserve_soc": result.reserve_soc, "setpoint_soc": result.setpoint_soc or 0}
    settings = stored_settings(result, years).changed(**way, set_order=result.set_order or "cheapest_first")
    if result.provenance and result.provenance.model_version < 3 and not settings.is_whole_life:
        settings = settings.changed(existing_age_years=0)  # these ran the plant in place as new
    found = appraise(settings, years, result.design or {})
    if result.provenance and result.provenance.model_version < 4:  # these formed the grid without the inverter's loss
        system = found.life.problems[0].system
        system.plant = system.plant._replace(forming_share=1.0)
    return pd.concat([year.table() for year in found.operation], ignore_index=True)


def _forecast(case: Case) -> OneForecast | InFutures:
    return InFutures(case) if case.settings.futures else OneForecast(case)


def _runs_alike(result: Result, previous: Result) -> bool:
    """In each year's energy, and in the costs that differ between designs."""
    now, then = ([(y.load_kwh, y.served_kwh, y.cost - y.other_cost) for y in one.life] for one in (result, previous))
    return np.allclose(now, then, rtol=1e-9, atol=1e-9 * abs(previous.annual_cost or 1))


def _start_from(previous: Result | None, case: Case) -> Start | None:
    """A re-size starts from the previous design. A forced one does not, so that it repeats the first."""
    if not (previous and previous.design and previous.provenance):
        return None
    if previous.provenance.fingerprint == case.provenance.fingerprint:
        return None
    if case.settings.built:
        return Start(*carried_over(previous, case.widened), replaces_heuristic=False)
    return Start(previous.design, later_builds(previous.plan), replaces_heuristic=False)


def _result(case: Case, status: Status, fuel_scale: float | None) -> Result:
    job = case.job
    return Result(
        study=job.study,
        site=job.site,
        scenario=job.scenario,
        weather_years=[year.year for year in case.years],
        notes=case.notes,
        max_lpsp=case.settings.max_lpsp,
        is_load_synthetic=case.is_load_synthetic,
        load_filled_share=case.load_filled_share,
        latitude=case.location.latitude if case.location else None,
        longitude=case.location.longitude if case.location else None,
        sweep=job.sweep,
        sweep_of=job.sweep_of,
        settings=resolved(case.settings),
        provenance=case.provenance.model_copy(update={"input_notes": len(case.notes)}),
        code_version=code_version(),
        status=status,
        warnings=[*case.warnings, *(case.review.warnings if case.review else ())],
        review=case.review,
        fuel_curve_scale=fuel_scale,
    )


def _calibrated(case: Case) -> tuple[Case, float | None]:
    scale = fuel_curve_scale(case.settings, case.years)
    settings = with_fuel_scale(case.settings, scale)
    widened = settings if case.widened is case.settings else with_fuel_scale(case.widened, scale)
    return replace(case, settings=settings, widened=widened), scale


def _describe_design(case: Case, found: Appraisal, result: Result) -> None:
    found.describe(result)
    result.as_is, result.today = comparisons.as_is(case, found), today.today(case, found)
    result.warnings += [today.UNUSED] * (case.years[0].today_kw is not None and not result.today)
    result.warnings += risks.of_any_design(found, case.metered_peak_kw)
    result.notes = [*result.notes, *advice.worth_of_spill(result)]
    result.warnings += risks.of_a_loan(result.finance)
    if case.is_wind_height_assumed:
        result.warnings += risks.of_an_assumed_height(found)
    if case.settings.measured_l_per_kwh and result.fuel_curve_scale is None:
        result.warnings.append("measured_l_per_kwh is not used: no existing set with a fuel curve runs.")


def _describe_choice(case: Case, found: Appraisal, result: Result, lower_bound: float) -> None:
    cost = result.annual_cost or 0
    result.lower_bound = cost if result.status == "optimal" else min(lower_bound, cost)
    result.gap = (cost - result.lower_bound) / abs(cost) if cost else 0.0
    result.warnings += risks.of_the_choice(found, case.repeated_years)
    result.warnings += advice.at_max_units(found)
    result.warnings += advice.what_would_close(found, result.gap)


def _describe_search(solution: Solution, result: Result) -> None:
    result.evaluations, result.seconds = solution.evaluations, solution.seconds
    result.proof_basis = old_proofs.basis_of(solution)
    if heuristic := solution.heuristic:
        result.method, result.seed = solution.problem.settings.method, solution.problem.settings.seed
        result.search_cost = None if heuristic.design is None else heuristic.cost
        result.search_evaluations, result.convergence = heuristic.evaluations, heuristic.curve
