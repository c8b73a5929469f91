"""A design that somebody gives: checking it, and finding the best way to run it."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral

import numpy as np

from ...schemas.base import MOST_COUNT
from ...schemas.errors import InputError, listing, suggestion
from ...schemas.results import Build, builds_after_now
from ...schemas.settings import Settings
from ...schemas.technology import Hydro, Inverter, Technology, WeatherDriven, needs_inverter
from ..arrays import Floats, SiteYear
from ..search.problem import Problem
from ..search.variants import variants
from .appraisal import Appraisal

MOST_TRIED = 24
"""Inverter counts to price one by one."""
Later = Mapping[int, Mapping[str, int]]
"""Units to add, by build year."""


def appraise(
    settings: Settings, years: Sequence[SiteYear], design: Mapping[str, int], later: Later | None = None
) -> Appraisal:
    """In the best of the variants that can hold the design: the cheapest that is feasible, else the most reliable.

    A technology that is left out keeps the count that stands. `later` gives the additions of later builds.
    """
    later = later or {}
    for counts in (design, *later.values()):
        _check(settings, years, counts)
    if unplanned := [year for year in later if year not in settings.builds[1:]]:
        raise InputError(f"plan: year {unplanned[0]} is not among the later build_years of this scenario.")
    design = {name: int(design.get(name, settings.standing.get(name, 0))) for name in settings.offered}
    for name, units in design.items():
        if units < (existing := settings.standing.get(name, 0)):
            raise InputError(f"design: counts include existing and built units, so {name} must be at least {existing}.")

    builds = [design, *(later.get(year, {}) for year in settings.builds[1:])]
    in_all = {name: sum(build.get(name, 0) for build in builds) for name in design}
    built = {name for name, units in in_all.items() if units}
    schemes = [name for name in built if isinstance(settings.offered[name], Hydro)]
    new_schemes = sum(in_all[name] - settings.existing.get(name, 0) for name in schemes)
    if new_schemes > 1 or any(in_all[name] > 1 for name in schemes):
        raise InputError("design: a site builds at most one hydro scheme, since two cannot use the same water.")
    unbounded = {  # a given design need not keep to the search's bounds
        name: {"min_units": 0, "max_units": room_for(tech, in_all[name])}
        for name, tech in settings.offered.items()
        if tech.min_units or tech.max_units != room_for(tech, in_all[name])
    }
    found = [
        Appraisal(problem, np.concatenate([problem.row(build) for build in builds]))
        for problem in variants(settings.with_technologies(unbounded), years)
        if built <= set(problem.names)
    ]
    if not found:
        raise InputError(
            "design: it may hold only one battery type. Its inverters must have one efficiency, "
            "and a battery that prices its own inverter takes no other."
        )
    return min(found, key=rank)


def with_best_inverter(
    settings: Settings, years: Sequence[SiteYear], design: Mapping[str, int], later: Later | None = None
) -> dict[str, int]:
    """The count of an inverter that suits a design which needs one and names none. Otherwise, nothing."""
    builds, offered = [design, *(later or {}).values()], settings.offered
    bought = {name: sum(build.get(name, 0) for build in builds) - settings.standing.get(name, 0) for name in offered}
    served = {name: units for name, units in bought.items() if units > 0 and needs_inverter(offered[name])}
    inverters = {name: tech for name, tech in offered.items() if isinstance(tech, Inverter)}
    on_sale = {name: tech for name, tech in inverters.items() if tech.max_units != settings.standing.get(name, 0)}
    if not served or not on_sale or any(name in build for name in on_sale for build in builds):
        return {}

    useful_kw = sum((units + settings.standing.get(name, 0)) * offered[name].unit_kw for name, units in served.items())
    choices = []
    for name, tech in on_sale.items():
        least = max(settings.standing.get(name, 0), tech.min_units)
        most = min(least + math.ceil(useful_kw / tech.efficiency / tech.unit_kw), tech.max_units or math.inf)
        choices += [{name: units} for units in range(least, int(most) + 1)]

    def rank_of(choice: dict[str, int]) -> tuple[float, float]:
        return rank(appraise(settings, years, {**design, **choice}, later))

    while len(choices) > MOST_TRIED:  # small units: narrow down to the neighbours of the best in a sample
        step = math.ceil(2 * len(choices) / MOST_TRIED)
        best = min(range(0, len(choices), step), key=lambda place: rank_of(choices[place]))
        choices = choices[max(best - step, 0) : best + step + 1]
    return min(choices, key=rank_of)


def rank(found: Appraisal) -> tuple[float, float]:
    """The cheapest that is feasible comes first; else the nearest to it."""
    return round(sum(found.overshoots.values()), 9), found.annual_cost


def later_builds(plan: Sequence[Build]) -> Later:
    return {build.year: build.additions for build in builds_after_now(plan) if build.additions}


def later_of(problem: Problem, row: Floats) -> Later:
    """The later builds in a search's row."""
    builds = row.reshape(-1, len(problem.names))
    return {year: problem.design(added) for year, added in zip(problem.settings.builds[1:], builds[1:], strict=True)}


def _check(settings: Settings, years: Sequence[SiteYear], counts: Mapping[str, int]) -> None:
    for name, units in counts.items():
        if not isinstance(units, Integral) or not 0 <= int(units) <= 10**15:
            raise InputError(f"design: {name} = {units!r}, but a count is a whole number, 0 or more.")
        if name not in settings.offered and units:
            raise InputError(f"design: {name!r} is not on offer here. {suggestion(name, settings.offered)}")
    sources = [name for name, tech in settings.offered.items() if isinstance(tech, WeatherDriven)]
    if lacking := [name for name in sources if name not in years[0].unit_output_kw]:
        raise InputError(f"design: the weather lacks what {listing(lacking)} needs.")


def room_for(tech: Technology, units: int) -> int | None:
    """Its `max_units`, raised where that is too low for so many."""
    return None if tech.max_units is None or units > MOST_COUNT else max(tech.max_units, units)
