"""A design beside others: the plant as it stands, generators alone, and the design that was chosen before."""

import math
from collections import Counter, defaultdict

from pydantic import TypeAdapter

from ...schemas.base import MOST_AMOUNT
from ...schemas.errors import InputError
from ...schemas.results import AsIs, Baseline, Build, Design, Result, Standing
from ...schemas.settings import Settings
from ...schemas.technology import TaggedTechnology, Technology
from ..economics.returns import internal_rate_of_return
from ..life.plans import NO_LIMITS, BuildLimits
from ..life.solver import Start, solve_any
from ..resources.precompute import Case
from .appraisal import Appraisal
from .given import Later, appraise, as_it_stands, later_builds, room_for, with_best_inverter
from .spill import spill

_TECHNOLOGY: TypeAdapter[Technology] = TypeAdapter(TaggedTechnology)


def as_is(case: Case, chosen: Appraisal) -> AsIs | None:
    plant = as_it_stands(case.settings, case.years)
    return _beside(plant, chosen) if plant else None


def as_built(case: Case, chosen: Appraisal) -> AsIs:
    """For a project that has built something: adding nothing to that."""
    return _beside(appraise(case.settings, case.years, {}), chosen)


def _beside(plant: Appraisal, chosen: Appraisal) -> AsIs:
    ours, theirs = chosen.life.cash_flow, plant.life.cash_flow
    return AsIs(
        design=_held(plant.problem.design(plant.design)),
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


def standing(case: Case, previous: Result) -> Standing | None:
    """None if the scenario no longer offers what the previous design buys."""
    settings = case.widened
    built, later = carried_over(previous, settings)
    try:
        built |= _held(with_best_inverter(settings, case.years, dict.fromkeys(previous.design or {}, 0) | built, later))
        now = appraise(settings, case.years, built, later)
        keeping = _keeping(settings, built, now.initial_capital)
    except InputError:
        return None
    holds = not now.overshoots
    found = Standing(design=built, lpsp=now.lpsp, annual_cost=now.annual_cost, is_within_limits=holds)
    found.broken_limits = list(now.overshoots)
    found.sizes, found.to_buy = now.sizes(now.design), now.sizes(now.life.builds[0])
    if not holds and (more := cheapest(keeping, case, limits=BuildLimits(least=later))):
        at_once, *found.later_additions = map(_beyond, more.life.to_come(), now.life.to_come())
        found.additions, found.added_capital = at_once.additions, at_once.capital
        found.added_annual_cost = more.annual_cost - now.annual_cost
    return found


def _beyond(build: Build, planned: Build) -> Build:
    more = {name: units - planned.additions.get(name, 0) for name, units in build.additions.items()}
    return build.model_copy(update={"additions": _held(more), "capital": build.capital - planned.capital})


def carried_over(previous: Result, settings: Settings) -> tuple[Design, Later]:
    """What stands, and what the previous plan buys by now, less what has been built since; and its later builds."""
    in_place = {name: units for name in settings.offered if (units := settings.standing.get(name, 0))}
    later, wanted, stood = dict(later_builds(previous.plan)), Counter(previous.design), previous.in_place
    for year in [year for year in later if year <= settings.now]:
        wanted.update(later.pop(year))
    then = {name: _TECHNOLOGY.validate_python(previous.settings["technologies"][name]) for name in +wanted}
    to_buy = {name: wanted[name] - max(stood.get(name, 0), in_place.get(name, 0)) for name in then}

    since = defaultdict[str, float](float)  # in kW or kWh, under names that the previous design does not account for
    for name, units in in_place.items():
        tech = settings.technologies[name]
        since[tech.kind] += max(units * tech.size - (wanted[name] * then[name].size if name in then else 0), 0)
    design = dict(in_place)
    for name, units in to_buy.items():
        if units > 0:
            kind, size = then[name].kind, then[name].size
            done = min(round(since[kind] / size), units)
            since[kind] = max(since[kind] - done * size, 0)
            design[name] = design.get(name, 0) + units - done
    return {name: design[name] for name in [*settings.offered, *design] if design.get(name)}, later


def _held(design: Design) -> Design:
    return {name: units for name, units in design.items() if units}


def _keeping(settings: Settings, built: Design, spent: float) -> Settings:
    """Settings under which a design holds all that was built, and `max_capital` limits only what is added."""
    kept = {
        name: {"min_units": units, "max_units": room_for(settings.technologies[name], units)}
        for name, units in built.items()
    }
    limit = None if settings.max_capital is None else min(settings.max_capital + spent, MOST_AMOUNT)
    return settings.with_technologies(kept).changed(max_capital=limit)


def cheapest(
    settings: Settings, case: Case, start: Start | None = None, limits: BuildLimits = NO_LIMITS
) -> Appraisal | None:
    """A side question: the same case under other settings. None if it has no feasible answer."""
    try:
        solution = solve_any(settings.changed(alternatives=False), case.years, start, limits=limits)
    except InputError:
        return None
    return Appraisal(solution.problem, solution.design) if math.isfinite(solution.cost) else None
