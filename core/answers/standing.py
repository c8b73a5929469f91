"""The design that was chosen before, under today's inputs: whether it still holds, and what it would take."""

from collections import Counter, defaultdict

from pydantic import TypeAdapter

from ...schemas.base import MOST_AMOUNT
from ...schemas.errors import InputError
from ...schemas.results import Build, Design, Result, Standing
from ...schemas.settings import Settings
from ...schemas.technology import TaggedTechnology, Technology
from ..life.plans import BuildLimits
from ..resources.precompute import Case
from .comparisons import cheapest, held
from .given import Later, appraise, later_builds, room_for, with_best_inverter

_TECHNOLOGY: TypeAdapter[Technology] = TypeAdapter(TaggedTechnology)


def standing(case: Case, previous: Result) -> Standing | None:
    """None if the scenario no longer offers what the previous design buys."""
    settings = case.widened
    built, later = carried_over(previous, settings)
    try:
        built |= held(with_best_inverter(settings, case.years, dict.fromkeys(previous.design or {}, 0) | built, later))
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
    return build.model_copy(update={"additions": held(more), "capital": build.capital - planned.capital})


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


def _keeping(settings: Settings, built: Design, spent: float) -> Settings:
    """Settings under which a design holds all that was built, and `max_capital` limits only what is added."""
    kept = {
        name: {"min_units": units, "max_units": room_for(settings.technologies[name], units)}
        for name, units in built.items()
    }
    limit = None if settings.max_capital is None else min(settings.max_capital + spent, MOST_AMOUNT)
    return settings.with_technologies(kept).changed(max_capital=limit)
