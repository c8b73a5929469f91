"""A site's meters beside its forecast: what a review needs, and how the latest readings correct the forecast."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...schemas.errors import InputError, figure
from ...schemas.metered import Metered, MeteredPeriod
from ...schemas.series import SUN, WIND, SiteData, Year
from ...schemas.settings import Settings
from ...schemas.technology import PV, Hydro, WeatherDriven, Wind
from ..arrays import Floats, SiteYear
from ..fingerprint import digest
from . import rivers, unit_output
from .loads import load_over

LEAST_HOURS = 89 * 24
"""Three months of readings. Fewer say too little about a year."""
MOST_TIMES = 20
"""Demand that is further from its forecast than this factor is a mistake, most likely of units."""
MANY_TIMES = 2
"""Further than this, it is used, with a warning."""
AIR = "air temperature"
"""Its column in `Metering.own_weather`. No technology can have this name."""


@dataclass(frozen=True)
class Forecast:
    """The demand that the study gave, on the calendar."""

    kw: pd.Series
    today_kw: pd.Series | None
    settings: Settings
    """The job's, as they are written: before any future, or the meters, change them."""
    flexible_kw: pd.Series | None = None
    """The draw of the flexible loads that must be served. A meter sees it on top of `kw`."""

    def is_before_project(self, year: int) -> bool:
        """With no calendar, meters are of project year 1, unless the site says that it serves another load today."""
        first = self.settings.first_year
        return self.today_kw is not None if first is None else year < first

    def over(self, hours: pd.DatetimeIndex) -> Floats:
        """In kW at the customers."""
        settings, levels, found = self.settings, self.settings.load_levels, np.empty(len(hours))
        for year in hours.year.unique():
            own = np.asarray(hours.year == year)
            if not self.is_before_project(year):
                level = levels[min(year - (self.settings.first_year or year), len(levels) - 1)]
                found[own] = load_over(self.kw, hours[own]) * settings.scale_today * level
            elif self.today_kw is None:
                found[own] = load_over(self.kw, hours[own]) * settings.scale_today
            else:
                found[own] = load_over(self.today_kw, hours[own])
        return found


@dataclass(frozen=True)
class Metering:
    """With a case's years, enough to review its plant."""

    metered: Metered
    forecast: Forecast
    own_weather: pd.DataFrame
    """One unit's output of each source, and the AIR, in the metered years. It is NaN where the weather has a gap."""
    notes: list[str]
    """Of reading the meters, and of correcting the forecast."""


class Correction(NamedTuple):
    kw: pd.Series
    """The load to size on: the forecast's energy, in the shape of any log."""
    ratio: float
    """Metered over forecast demand, by which the years to come are scaled."""
    notes: list[str]
    is_shape_logged: bool = False
    """Whether a log gives the shape of at least half the year."""

    @property
    def warnings(self) -> list[str]:
        if 1 / MANY_TIMES <= self.ratio <= MANY_TIMES:
            return []
        return [
            f"By its meter, demand is {figure(self.ratio, 2)} times the forecast, and the design follows the meter. "
            "Check its unit, and that it sees all the customers. If `load` is a wider service, give load_today."
        ]


class Measured(NamedTuple):
    """What a site's meters, and its load of today, make of one job."""

    corrected: Callable[[SiteYear], SiteYear]
    changes: dict[str, Any]
    """To its settings. Once years are past, which keep their forecast, these scale the load in place of `corrected`."""
    metering: Metering | None
    digest: str | None
    notes: list[str]
    warnings: list[str]
    has_logged_shape: bool
    """Whether the load that is sized on has its shape from a meter's log."""


def measured(data: SiteData, written: Settings, settings: Settings, years: Sequence[SiteYear]) -> Measured:
    """Meters are set beside the site's own load. A scenario or future with another load is scaled alike."""
    metered, today = data.metered, data.load_today
    forecast = Forecast(data.load.kw, today.kw if today else None, written, _firm_draw(settings, years[0]))
    kw, ratio, notes, is_shape_logged = found = correction(metered, forecast)
    warnings, metering, parts = list[str](), None, list[object]()
    if metered:
        notes, warnings = [*metered.notes, *notes], [*metered.warnings, *found.warnings]
        standing = {name: settings.technologies[name] for name in settings.standing}
        sources = {name: tech for name, tech in standing.items() if isinstance(tech, WeatherDriven)}
        sources = {name: tech for name, tech in sources.items() if name in years[0].unit_output_kw}
        metering = Metering(metered, forecast, own_weather(data, sources, settings), notes)
        parts += [metered.digest, metering.own_weather.round(6).fillna(-1).to_numpy() + 0.0] * bool(metered.periods)
    if today:
        notes = [*(f"load_today: {note}" for note in today.notes), *notes]
        warnings, parts = [*today.warnings, *warnings], [*parts, today.kw.to_numpy()]

    def is_own(year: SiteYear) -> bool:
        return np.array_equal(year.load_kw, load_over(forecast.kw, pd.DatetimeIndex(year.time)))

    def corrected(year: SiteYear) -> SiteYear:
        hours = pd.DatetimeIndex(year.time)
        load_kw = (load_over(kw, hours) if is_own(year) else year.load_kw) * (1 if settings.now else ratio)
        return replace(year, load_kw=load_kw, today_kw=load_over(today.kw, hours) if today else None)

    changes = _scaled_from_now(settings, ratio) if settings.now and ratio != 1 else {}
    has_logged_shape = is_shape_logged and is_own(years[0])
    return Measured(corrected, changes, metering, digest(*parts) if parts else None, notes, warnings, has_logged_shape)


def _firm_draw(settings: Settings, year: SiteYear) -> pd.Series | None:
    firm = {name: load for name, load in settings.flexible_loads.items() if load.value_per_kwh is None}
    draws = [load.daily_kwh / 24 if load.daily_kwh else year.flexible_kw[name] for name, load in firm.items()]
    return pd.Series(sum(draws, np.zeros(len(year.time))), pd.DatetimeIndex(year.time)) if draws else None


def _scaled_from_now(settings: Settings, ratio: float) -> dict[str, Any]:
    """A future may have a `load_correction` of its own, by which it keeps the past as it was."""

    def scaled(levels: list[float] | None) -> list[float]:
        levels = levels or [1.0]
        levels = levels + levels[-1:] * (settings.now + 1 - len(levels))
        return [level * ratio if year >= settings.now else level for year, level in enumerate(levels)]

    futures = [future.model_dump() for future in settings.futures]
    for future in (future for future in futures if "load_correction" in future):
        future["load_correction"] = scaled(future["load_correction"])
    return {"load_correction": scaled(settings.load_correction), "futures": futures}


def latest_twelve_months(periods: Sequence[MeteredPeriod]) -> list[MeteredPeriod]:
    """Of periods in order of time. A last one that has hardly begun does not push out a whole one."""
    periods = periods[:-1] if len(periods) > 1 and periods[-1].covered_share < 0.1 else periods
    since = periods[-1].span.end - pd.DateOffset(years=1) if periods else pd.Timestamp.min
    return [period for period in periods if period.span.start >= since] or list(periods[-1:])


def correction(metered: Metered | None, forecast: Forecast) -> Correction:
    """Only hours that were logged count, on both sides. So neither a gap nor a blackout is a lack of demand."""

    def none(why: str) -> Correction:
        return Correction(forecast.kw, 1, [f"The meters do not correct the forecast: {why}."])

    if metered is None or not metered.periods:
        return Correction(forecast.kw, 1, [])
    if forecast.settings.load_correction:
        return none("load_correction is given")
    if not (loads := metered.of("load")):
        return none("they give no `load`")
    _check_scale(latest_twelve_months(loads), forecast, least=0)
    if any(load.value_per_kwh is not None for load in forecast.settings.flexible_loads.values()):
        return none("their load includes surplus that was sold. The review sets that apart; see load_correction")
    if not (since_start := [one for one in loads if not forecast.is_before_project(one.span.start.year)]):
        first = forecast.settings.first_year
        why = f"predate the project, whose first year is {first}" if first else "are of `load_today`; see start_year"
        return none(f"their readings, up to {loads[-1].name}, {why}")
    periods = latest_twelve_months(since_start)
    hours, used, foreseen = _totals(periods, forecast)
    if len(hours) < LEAST_HOURS:
        return none(f"they hold {len(hours) / 24:.0f} days of load, and that takes three months")
    if not (used > 0 and foreseen > 0):
        return none("the load, or its forecast, is zero in all their hours")
    _check_scale(periods, forecast, least=1 / MOST_TIMES)
    ratio, when = round(used / foreseen, 9), " to ".join(dict.fromkeys((periods[0].name, periods[-1].name)))
    without = "" if forecast.flexible_kw is None else ", less the flexible loads' draw,"
    notes = [
        f"Demand as metered in {when}{without} is {used:,.0f} kWh, against a forecast of {foreseen:,.0f}. "
        f"So the years to come are scaled by {figure(ratio, 3)}."
    ]
    log = metered.hourly["load"].reindex(hours).dropna() if "load" in metered.hourly else pd.Series()
    if len(log) < LEAST_HOURS or not log.any() or forecast.flexible_kw is not None:  # a store shifts its load in time
        return Correction(forecast.kw, ratio, notes)
    notes.append(f"The meter's log gives the load its shape, in the {len(log) / 24:.0f} days that it covers.")
    return Correction(_in_shape_of(log, forecast.kw), ratio, notes, 2 * len(log) >= len(forecast.kw))


def _totals(periods: Sequence[MeteredPeriod], forecast: Forecast) -> tuple[pd.DatetimeIndex, float, float]:
    """Their logged hours, and the kWh that were metered and forecast in those, without flexible loads."""
    hours = pd.DatetimeIndex(np.concatenate([period.hours for period in periods]))
    flexible = 0 if forecast.flexible_kw is None else float(load_over(forecast.flexible_kw, hours).sum())
    return hours, max(sum(period.total for period in periods) - flexible, 0), float(forecast.over(hours).sum())


def _check_scale(periods: Sequence[MeteredPeriod], forecast: Forecast, least: float) -> None:
    _, used, foreseen = _totals(periods, forecast)
    if foreseen and not least <= used / foreseen <= MOST_TIMES:
        raise InputError(
            f"The metered load up to {periods[-1].name} is {figure(used)} kWh, where `load` forecasts "
            f"{figure(foreseen)}. Check the units of both, and that they are of the same site."
        )


def _in_shape_of(log: pd.Series, kw: pd.Series) -> pd.Series:
    """The log stands in where it has the date and hour, with the energy that `kw` has in those hours.

    A gap in a month that is mostly logged takes that month's mean for its hour of the day.
    """
    hours = pd.DatetimeIndex(kw.index)
    logged = pd.Series(log.to_numpy(), _dates(pd.DatetimeIndex(log.index))).groupby(level=0).last()
    shape = pd.Series(logged.reindex(_dates(hours)).to_numpy(), hours)
    is_known = shape.notna()
    shape *= kw[is_known].sum() / (shape.sum() or 1)
    is_mostly_logged = is_known.groupby(hours.month).transform("mean") >= 0.5
    usual = shape.groupby([hours.month, hours.hour]).transform("mean")
    return pd.Series(shape.fillna(usual.where(is_mostly_logged)).fillna(kw))


def _dates(hours: pd.DatetimeIndex) -> pd.Index:
    return pd.Index(hours.month * 10_000 + hours.day * 100 + hours.hour)


def own_weather(data: SiteData, sources: Mapping[str, WeatherDriven], settings: Settings) -> pd.DataFrame:
    """From whole years and part-years alike. A variable that the whole years set aside is not used."""
    usual = {name for year in data.weather.years for name in year.whole}
    periods = data.metered.periods if data.metered else []
    wanted = {year for one in periods for year in range(one.span.start.year, one.span.end.year + 1)}
    skies = {year.year: year.whole for year in data.weather.years} | dict(data.weather.part_years.items())
    flows = {year.year: year.whole.join(year.partial) for year in data.weather.river}
    schemes = {name: tech for name, tech in sources.items() if isinstance(tech, Hydro)}
    frames = []
    for year in sorted(wanted):
        columns = {}
        if (sky := skies.get(year)) is not None:
            sky = sky[[name for name in sky if name in usual and sky[name].count()]]
            columns[AIR] = sky["temp_air"] if "temp_air" in sky else pd.Series(np.nan, sky.index)
            columns |= {n: _output(tech, sky, data) for n, tech in sources.items() if not isinstance(tech, Hydro)}
        if schemes and (river := flows.get(year)) is not None and "flow" in river:
            found = rivers.outputs(schemes, Year(year, river, river[[]], {}), settings)
            columns |= {name: pd.Series(kw, river.index) for name, kw in found.items()}
        frames += [pd.DataFrame(columns)] * bool(columns)
    return (pd.concat(frames) if frames else pd.DataFrame()).reindex(columns=[*sources, AIR]).astype(float)


def _output(tech: Wind | PV, sky: pd.DataFrame, data: SiteData) -> pd.Series:
    """NaN where the sun or wind that drives it is missing. Any other variable is carried over its gaps."""
    drivers = [name for name in (WIND if isinstance(tech, Wind) else SUN) if name in sky]
    if not drivers:
        return pd.Series(np.nan, sky.index)
    is_known = sky[drivers].notna().all(axis=1)
    parts = [name for name in ("dni", "dhi") if name in sky]
    whole = (sky.drop(columns=parts) if sky.loc[is_known, parts].isna().any(axis=None) else sky).ffill().bfill()
    if isinstance(tech, Wind):
        whole = whole.reindex(columns=[*dict.fromkeys([*whole, "wind_height_m"])])
        kw = unit_output.wind_output(tech, whole, data.weather.altitude_m)
    else:
        kw = unit_output.pv_output(tech, whole, data.weather.location)
    return pd.Series(kw, sky.index).where(is_known)
