"""A design beside others: the plant as it stands, and generators alone."""

import math

from ...schemas.errors import InputError
from ...schemas.results import AsIs, Baseline, Design
from ...schemas.settings import Settings
from ..economics.returns import internal_rate_of_return
from ..life.plans import NO_LIMITS, BuildLimits
from ..life.solver import Start, solve_any
from ..resources.precompute import Case
from .appraisal import Appraisal
from .as_built import as_it_stands
from .given import appraise, later_builds
from .spill import spill


def as_is(case: Case, chosen: Appraisal) -> AsIs | None:
    plant = as_it_stands(case.settings, case.years)
    return _beside(plant, chosen) if plant else None


def nothing_added(case: Case, chosen: Appraisal) -> AsIs:
    """For a project that has built something: adding nothing to that."""
    return _beside(appraise(case.settings, case.years, {}), chosen)


def _beside(plant: Appraisal, chosen: Appraisal) -> AsIs:
    ours, theirs = chosen.life.cash_flow, plant.life.cash_flow
    return AsIs(
        design=held(plant.problem.design(plant.design)),
        annual_cost=plant.annual_cost,
        lpsp=plant.lpsp,
        lpsp_one_out=plant.lpsp_one_out,
        fuel_l=plant.fuel_l,
        co2_kg=plant.co2_kg,
        is_within_limits=not plant.overshoots,
        annual_savings=round(plant.annual_cost - chosen.annual_cost, 6) + 0.0,
        payback_years=ours.payback_years(theirs),
        irr=internal_rate_of_return(theirs.cash_cost - ours.cash_cost),
        broken_limits=list(plant.overshoots),
        **spill(plant.life)._asdict(),
    )


def baseline(case: Case, chosen: Appraisal, known: Baseline | None = None) -> Baseline | None:
    """A baseline that is `known` to be the cheapest is only priced again."""
    if not (sets := list(case.settings.generators)):
        return None
    try:
        from_the_start = case.settings.changed(built=[], current_year=case.settings.first_year)
        unlimited = dict.fromkeys(["max_co2_kg", "max_fuel_l", "max_capital", "quiet_hours"])
        settings = from_the_start.changed(use=sets, min_renewable_share=0, proof=True, **unlimited)
    except InputError:  # the catalog has more types of set than one search may take
        return None
    if known:
        alone: Appraisal | None = appraise(settings, case.years, known.design, later_builds(known.plan))
    else:
        alone = cheapest(settings, case, Start({}))
    if not alone:
        return None
    return Baseline(
        design=alone.problem.design(alone.design),
        annual_cost=alone.annual_cost,
        annual_savings=round(alone.annual_cost - chosen.annual_cost, 6) + 0.0,
        payback_years=chosen.life.cash_flow.payback_years(alone.life.cash_flow),
        fuel_avoided_l=alone.fuel_l - chosen.fuel_l,
        co2_avoided_kg=alone.co2_kg - chosen.co2_kg,
        plan=alone.life.plan(),
    )


def held(design: Design) -> Design:
    return {name: units for name, units in design.items() if units}


def cheapest(
    settings: Settings, case: Case, start: Start | None = None, limits: BuildLimits = NO_LIMITS
) -> Appraisal | None:
    """A side question: the same case under other settings. None if it has no feasible answer."""
    try:
        solution = solve_any(settings.changed(alternatives=False), case.years, start, limits=limits)
    except InputError:
        return None
    return Appraisal(solution.problem, solution.design) if math.isfinite(solution.cost) else None
