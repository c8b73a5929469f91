"""A design beside others: the plant as it stands, generators alone, and the design that was chosen before."""

import math
from typing import Any

from ...schemas.errors import InputError
from ...schemas.results import AsIs, Baseline, Design, Standing
from ...schemas.settings import Settings
from ..economics.returns import internal_rate_of_return, payback_years
from ..life.solver import solve_any
from ..resources.precompute import Case
from ..search.solver import Solution
from .appraisal import Appraisal
from .given import Later, appraise, as_it_stands


def as_is(case: Case, chosen: Appraisal) -> AsIs | None:
    if not (plant := as_it_stands(case.settings, case.years)):
        return None
    gains = plant.life.cash_flow - chosen.life.cash_flow
    return AsIs(
        design=plant.problem.design(plant.design),
        annual_cost=plant.annual_cost,
        lpsp=plant.lpsp,
        lpsp_one_out=plant.lpsp_one_out,
        fuel_l=plant.fuel_l,
        co2_kg=plant.co2_kg,
        is_within_limits=not plant.overshoots,
        annual_savings=round(plant.annual_cost - chosen.annual_cost, 6) + 0.0,
        payback_years=payback_years(gains),
        irr=internal_rate_of_return(gains),
    )


def baseline(case: Case, chosen: Appraisal) -> Baseline | None:
    unlimited = {"min_renewable_share": 0, "max_co2_kg": None, "max_capital": None, "proof": True}
    names = list(case.settings.generators)
    if not names or not (solution := _solve_with(case.settings, case, {}, use=names, **unlimited)):
        return None
    alone = Appraisal(solution.problem, solution.design)
    savings = round(alone.annual_cost - chosen.annual_cost, 6) + 0.0
    extra_capital = chosen.initial_capital - alone.initial_capital
    yearly_return = savings + extra_capital * alone.problem.economics.recovery_factor
    return Baseline(
        design=alone.problem.design(alone.design),
        annual_cost=alone.annual_cost,
        annual_savings=savings,
        payback_years=max(extra_capital, 0) / yearly_return if yearly_return > 1e-6 else None,
        fuel_avoided_l=alone.fuel_l - chosen.fuel_l,
        co2_avoided_kg=alone.co2_kg - chosen.co2_kg,
    )


def standing(case: Case, previous: Design, later: Later) -> Standing | None:
    """None if the scenario no longer offers what the previous design holds."""
    settings = case.widened
    counts = {name: max(previous.get(name, 0), settings.existing.get(name, 0)) for name in settings.offered}
    built = {name: units for name, units in (previous | counts).items() if units}
    try:
        now = appraise(settings, case.years, built, later)
    except InputError:
        return None
    holds = not now.overshoots
    found = Standing(design=built, lpsp=now.lpsp, annual_cost=now.annual_cost, is_within_limits=holds)
    if not holds and (solution := _solve_with(settings, case, None, **_keeping(settings, built, now.initial_capital))):
        more = Appraisal(solution.problem, solution.design)
        counts = more.problem.design(more.design)
        found.additions = {
            name: units - built.get(name, 0) for name, units in counts.items() if units > built.get(name, 0)
        }
        found.added_capital = more.initial_capital - now.initial_capital
        found.added_annual_cost = more.annual_cost - now.annual_cost
    return found


def _keeping(settings: Settings, built: Design, spent: float) -> dict[str, Any]:
    """Settings under which a design holds all that was built, and `max_capital` limits only what is added."""
    kept = {name: settings.technologies[name].model_copy(update={"min_units": units}) for name, units in built.items()}
    limit = None if settings.max_capital is None else settings.max_capital + spent
    return {"technologies": settings.technologies | kept, "max_capital": limit}


def _solve_with(settings: Settings, case: Case, hint: Design | None, **changes: Any) -> Solution | None:
    """A side question: the same case under other settings. None if it has no feasible answer."""
    try:
        solution = solve_any(settings.model_copy(update=changes | {"alternatives": False}), case.years, hint)
    except InputError:
        return None
    return solution if math.isfinite(solution.cost) else None
