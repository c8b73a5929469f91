"""Loads for sites with no meter, scaling, and laying a load year over a weather year."""

import numpy as np
import pandas as pd

from ...schemas.series import TYPICAL_YEAR, Load
from ...schemas.sources import LoadSource
from ..arrays import Floats, Ints

# Relative power in each hour from midnight. They are illustrations, not measurements.
DAILY_SHAPES = {
    "flat": [1] * 24,
    "residential": [55, 48, 45, 44, 45, 52, 70, 85, 80, 70, 66, 66,
                    68, 66, 65, 68, 78, 96, 115, 120, 112, 100, 84, 67],
    "commercial": [35, 34, 34, 34, 35, 40, 55, 78, 95, 100, 102, 104,
                   104, 103, 102, 100, 94, 80, 62, 52, 46, 42, 38, 36],
    "village": [25, 22, 20, 20, 24, 36, 50, 48, 42, 44, 48, 52,
                55, 52, 48, 46, 50, 70, 110, 130, 120, 90, 55, 34],
}  # fmt: skip


def synthetic_load(source: LoadSource) -> Load:
    """A daily shape, times a yearly cosine, times log-normal noise by day and by hour."""
    assert source.shape is not None
    shape = DAILY_SHAPES[source.shape] if isinstance(source.shape, str) else source.shape
    from_peak = (np.arange(365) + 0.5) / 365 - (source.peak_month - 0.5) / 12
    season = 1 + source.seasonal_swing * np.cos(2 * np.pi * from_peak)
    rng, spread = np.random.default_rng(source.seed), source.noise / np.sqrt(2)
    noise = rng.lognormal(0, spread, (365, 1)) * rng.lognormal(0, spread, (365, 24))
    hours = pd.date_range(str(TYPICAL_YEAR), periods=8760, freq="h", unit="s")
    kw = scaled(pd.Series((np.outer(season, shape) * noise).ravel(), hours), source)
    kind = f"the {source.shape} shape" if isinstance(source.shape, str) else "24 given values"
    note = f"The load is synthetic, from {kind}: {kw.sum():,.0f} kWh a year, peaking at {kw.max():,.1f} kW."
    return Load(kw, year=None, is_synthetic=True, notes=[note])


def scaled(kw: pd.Series, source: LoadSource) -> pd.Series:
    if source.annual_kwh:
        return kw * (source.annual_kwh / float(kw.sum()))
    return kw * (source.peak_kw / float(kw.max())) if source.peak_kw else kw


def load_over(kw: pd.Series, hours: pd.DatetimeIndex) -> Floats:
    """The load in the given hours, matched by date and hour of day. A day that it lacks repeats the one before."""
    by_hour = np.full(366 * 24, np.nan)
    by_hour[_hour_of_leap_year(pd.DatetimeIndex(kw.index))] = kw.to_numpy()
    by_hour = np.where(np.isnan(by_hour), np.roll(by_hour, 24), by_hour)
    return by_hour[_hour_of_leap_year(hours)]


def _hour_of_leap_year(hours: pd.DatetimeIndex) -> Ints:
    day = hours.day_of_year.to_numpy() - 1
    day += (day >= 59) & ~hours.is_leap_year
    return np.asarray(day * 24 + hours.hour.to_numpy(), np.int64)
