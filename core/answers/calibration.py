"""Scaling the existing sets' fuel curves to `measured_l_per_kwh`."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...schemas.results import Result
from ...schemas.settings import Settings
from ..arrays import SiteYear
from .appraisal import Appraisal
from .as_built import AS_NEW, as_it_stands

MOST_ROUNDS = 4


def calibrated(settings: Settings, years: Sequence[SiteYear]) -> Settings:
    """Calibrating them again changes nothing."""
    return with_fuel_scale(settings, fuel_curve_scale(settings, years))


def stored_settings(result: Result, years: Sequence[SiteYear]) -> Settings:
    """Those under which a result was sized, from the result alone."""
    settings = Settings.model_validate(result.settings)
    # A result that states no scale is of a release whose rate was for each kWh generated, dumped or not.
    return with_fuel_scale(settings, result.fuel_curve_scale or _settled(settings, years, _generated_kwh))


def fuel_curve_scale(settings: Settings, years: Sequence[SiteYear]) -> float | None:
    """At which the plant, on today's load, burns the measured rate for each kWh that its sets deliver to the bus.

    None if no rate is given, or no existing set with a fuel curve runs.
    """
    return _settled(settings, years, _delivered_kwh)


def with_fuel_scale(settings: Settings, scale: float | None) -> Settings:
    if scale is None:
        return settings
    scaled = {
        name: {key: float(getattr(tech, key) * scale) for key in ("fuel_l_per_kwh", "no_load_fuel_l_per_hour")}
        for name, tech in settings.technologies.items()
        if settings.existing.get(name) and tech.kind == "generator"
    }
    return settings.with_technologies(scaled).changed(measured_l_per_kwh=None)


def on_todays_load(settings: Settings, years: Sequence[SiteYear]) -> tuple[Settings, list[SiteYear]]:
    """`load_today` as it is given, and nothing more; or else the load, at the multiple that the plant serves today."""
    if years[0].today_kw is None:
        return settings.changed(load_scale=settings.scale_today), list(years)
    today = [replace(year, load_kw=year.load_kw if year.today_kw is None else year.today_kw) for year in years]
    return settings.changed(load_scale=1, metered_peak_kw=None, flexible_loads={}), today


def _settled(settings: Settings, years: Sequence[SiteYear], kwh_of: Callable[[Appraisal], float]) -> float | None:
    """The curves bear a little on which sets run, so the scale is found again until it settles."""
    if not (rate := settings.measured_l_per_kwh):
        return None
    (settings, years), scale = on_todays_load(settings.changed(**AS_NEW), years), None
    for _ in range(MOST_ROUNDS):
        plant = as_it_stands(with_fuel_scale(settings, scale), years)
        if plant is None or not plant.fuel_l or not (kwh := kwh_of(plant)):
            break
        step = rate * kwh / plant.fuel_l
        if scale and abs(step - 1) < 1e-9:
            break
        scale = (scale or 1) * step
    return scale


def _generated_kwh(plant: Appraisal) -> float:
    return float(plant.totals.generated_kwh.sum())


def _delivered_kwh(plant: Appraisal) -> float:
    return float(np.mean([year.used_kw["generator"].sum() for year in plant.operation]))
