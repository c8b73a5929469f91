"""Why a result's annual cost differs from the last one's.

The last design is priced again as one thing at a time is brought up to date: the weather, the demand, the other
settings, and then the plant itself. Each part is what its step adds, whether or not the design still holds there.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...schemas.errors import InputError
from ...schemas.futures import Future
from ...schemas.keys import Topic, keys_of
from ...schemas.results import CostChange, Result
from ...schemas.settings import Settings
from ..arrays import Floats, SiteYear
from ..fingerprint import resolved
from ..resources.loads import load_over
from ..resources.precompute import Case
from .calibration import calibrated, with_fuel_scale
from .given import appraise, later_builds


def _keys(*topics: Topic) -> set[str]:
    return {name for name, key in keys_of(Settings).items() if key.topic in topics}


_CALENDAR = {"start_year", "current_year", "built", "build_years", "existing_connections"}
_PLANT = (_keys(Topic.PLANT, Topic.OFFER) | _CALENDAR) - {"technologies", "measured_l_per_kwh"}
_DEMAND = (_keys(Topic.DEMAND) | {"load_growth", "connected_share", "load_correction"}) - _PLANT


class _World(NamedTuple):
    """What the last design is priced in."""

    settings: Settings
    years: Sequence[SiteYear]
    fuel_curve_scale: float | None


def cost_change(last: Result, last_years: Sequence[SiteYear], case: Case, new: Result) -> CostChange | None:
    """`last_years` are the series that `last` was sized on. None unless both results have a design."""
    if last.annual_cost is None or new.annual_cost is None or (then := case.job.earlier) is None:
        return None
    *priced, final = _causes(last, then, last_years, case, new) or ["by_settings"]
    parts = dict.fromkeys(CostChange.model_fields, 0.0)
    steps = {"by_weather": _in_todays_weather, "by_demand": _on_todays_demand, "by_settings": _under_todays_settings}
    world, cause = _World(then, last_years, last.fuel_curve_scale), "by_settings"
    try:
        cost = _cost(last, world, case) if priced else last.annual_cost
        if _model_of(last) != _model_of(new):
            parts["by_settings"] = cost - last.annual_cost
        for cause in priced:
            world = steps[cause](world, case, new)
            before, cost = cost, _cost(last, world, case)
            parts[cause] += cost - before
    except InputError:  # the last design cannot be priced past this step, which therefore takes the rest
        final = cause
    parts = {name: round(part, 6) + 0.0 for name, part in parts.items()}
    parts[final] += new.annual_cost - last.annual_cost - sum(parts.values())
    return CostChange(**parts)


def _cost(last: Result, world: _World, case: Case) -> float:
    """With futures, the expected cost. A future's own load keeps the share of the likeliest's that it has today."""
    settings = calibrated(with_fuel_scale(world.settings, world.fuel_curve_scale), world.years)
    if not settings.futures:
        return appraise(settings, world.years, last.design or {}, later_builds(last.plan)).annual_cost
    plans, cost = {future.name: future.plan for future in last.futures}, 0.0
    own_loads = zip(case.settings.futures, case.future_years, strict=True)
    shares = {future.name: years[0].load_kw.sum() / case.years[0].load_kw.sum() for future, years in own_loads}
    for future in settings.futures:
        years = [replace(year, load_kw=year.load_kw * shares.get(future.name, 1)) for year in world.years]
        later = later_builds(plans.get(future.name, last.plan))
        cost += future.probability * appraise(settings.in_future(future), years, last.design or {}, later).annual_cost
    return cost


def _causes(last: Result, then: Settings, last_years: Sequence[SiteYear], case: Case, new: Result) -> list[str]:
    """Those that have changed, in order. The others' parts are exactly 0."""
    old, now = resolved(then), new.settings  # with the defaults of keys that its release did not have
    keys = {key for key in old.keys() & now.keys() if old[key] != now[key]} - {"technologies"}
    old_techs, techs = old["technologies"], now["technologies"]
    is_repriced = any(old_techs[name] != techs[name] for name in old_techs.keys() & techs.keys())
    has_other_terms = _on_old_terms(case.settings.futures, then) != case.settings.futures
    has_changed = {
        "by_weather": not _is_same_weather(last_years, _todays_years(case)),
        "by_demand": keys & _DEMAND or not _is_same_load(last, last_years, case),
        "by_settings": keys - _DEMAND - _PLANT or is_repriced or has_other_terms or _model_of(last) != _model_of(new),
        "by_plant": keys & _PLANT or _bought(last) != _bought(new),
    }
    return [cause for cause, changed in has_changed.items() if changed]


def _model_of(result: Result) -> int | None:
    return result.provenance.model_version if result.provenance else None


def _bought(result: Result) -> list[dict[str, int]]:
    return [{name: units for name, units in design.items() if units} for design in result.holdings]


def _todays_years(case: Case) -> list[SiteYear]:
    """Today's weather and load, with the output of the technologies as they were then."""
    return [replace(year, unit_output_kw=kw) for year, kw in zip(case.years, case.earlier_output_kw, strict=True)]


def _is_same_weather(then: Sequence[SiteYear], now: Sequence[SiteYear]) -> bool:
    def is_same(old: SiteYear, new: SiteYear) -> bool:
        shared = old.unit_output_kw.keys() & new.unit_output_kw.keys()
        pairs = [(old.temp_air, new.temp_air), *((old.unit_output_kw[n], new.unit_output_kw[n]) for n in shared)]
        # The store keeps eleven digits of an output.
        return all(a.shape == b.shape and np.allclose(a, b, rtol=1e-9, atol=0) for a, b in pairs)

    return [year.year for year in then] == [year.year for year in now] and all(map(is_same, then, now))


def _is_same_load(last: Result, last_years: Sequence[SiteYear], case: Case) -> bool:
    """The digest is of the load as it was read, and the arrays hold any correction from the meters too."""
    if last.provenance and last.provenance.load_digest != case.provenance.load_digest:
        return False
    pairs = ((old, new) for old in last_years for new in case.years if np.array_equal(old.time, new.time))
    return all(np.array_equal(_demands(old), _demands(new)) for old, new in pairs)


def _demands(year: SiteYear) -> list[Floats]:
    return [year.load_kw, *year.flexible_kw.values()]


def _in_todays_weather(world: _World, case: Case, new: Result) -> _World:
    old = max(world.years, key=lambda year: len(year.time))  # a leap year has every date

    def laid_over(kw: Floats, year: SiteYear) -> Floats:
        return load_over(pd.Series(kw, pd.DatetimeIndex(old.time)), pd.DatetimeIndex(year.time))

    def on_old_demand(year: SiteYear) -> SiteYear:
        draws = {name: laid_over(kw, year) for name, kw in old.flexible_kw.items()}
        return replace(year, load_kw=laid_over(old.load_kw, year), flexible_kw=draws)

    return world._replace(years=list(map(on_old_demand, _todays_years(case))))


def _on_todays_demand(world: _World, case: Case, new: Result) -> _World:
    demand = _values(case.widened, _DEMAND) | {"futures": _on_old_terms(case.widened.futures, world.settings)}
    return world._replace(settings=world.settings.changed(**demand), years=_todays_years(case))


def _on_old_terms(futures: Sequence[Future], then: Settings) -> list[Future]:
    """Today's futures, with the fuel and the limits that those of the same name had then."""
    terms = {future.name: future.without(_DEMAND).stated for future in then.futures}
    return [
        Future.model_validate(dict(future.without(future.stated.keys() - _DEMAND)) | terms[future.name])
        if future.name in terms
        else future
        for future in futures
    ]


def _under_todays_settings(world: _World, case: Case, new: Result) -> _World:
    """Plant that is known by its size keeps its old size, if that has changed. So does whatever has left the study."""
    then, now = world.settings, case.widened
    kept = {
        name: tech
        for name, tech in then.technologies.items()
        if name not in now.technologies or (then.existing.get(name) and tech.size != now.technologies[name].size)
    }
    years = [
        replace(year, unit_output_kw=earlier | _without(year.unit_output_kw, kept))
        for year, earlier in zip(case.years, case.earlier_output_kw, strict=True)
    ]
    technologies = {name: now.technologies.get(name) for name in then.technologies} | kept
    return _World(now.changed(**_values(then, _PLANT), technologies=technologies), years, new.fuel_curve_scale)


def _values(settings: Settings, keys: set[str]) -> dict[str, Any]:
    return {key: getattr(settings, key) for key in keys}


def _without(outputs: Mapping[str, Floats], names: Mapping[str, Any]) -> dict[str, Floats]:
    return {name: kw for name, kw in outputs.items() if name not in names}
