"""A whole year of load from part of one: each missing day is drawn from measured days that are like it."""

import calendar

import numpy as np
import pandas as pd

from ....core.arrays import Bools, Floats, Ints, runs
from ....core.resources.loads import scaled
from ....schemas.errors import counted, listing
from ....schemas.series import Load
from ....schemas.sources import LoadSource
from ..faults import Fault
from . import gaps

NEAR_DAYS = 14
"""Days this close in the year share a season. Where none was measured, the reach grows with the nearest."""
FEWEST_LIKE_DAYS = 3
MOST_STRAIN = 1.3
"""How much more or less than their period's level the made-up hours may be scaled, to meet its total."""
BILL_TOLERANCE = 0.05


def filled_year(measured: pd.Series, source: LoadSource, *, is_typical: bool) -> Load:
    """Measured hours stay as they are. The totals that `source` gives are met by scaling the others."""
    measured = measured.dropna()
    first, last = pd.DatetimeIndex(measured.index)[[0, -1]].normalize()
    days = pd.date_range(first, last, unit="s")
    read = measured.reindex(_hours(days)).to_numpy()
    table = _bridged(read).reshape(-1, 24)
    is_whole, is_touched = np.asarray(~np.isnan(table).any(axis=1)), np.asarray(~np.isnan(table).all(axis=1))
    if not is_whole.any():
        raise Fault("has no whole day of load, so `fill` has none to draw from. Use a `shape` with `annual_kwh`.")

    year = _best_year(days, is_touched, source.year)
    kw = pd.DataFrame(table, days).reindex(year).to_numpy()
    drawn = table[is_whole][_like_days(year, days[is_whole], np.random.default_rng(source.seed))]
    is_made_up = np.isnan(kw).ravel()
    series = pd.Series(np.where(is_made_up, drawn.ravel(), kw.ravel()), _hours(year))
    if not series.any():
        raise Fault("has no load in its whole days: every value is zero.")

    share, months = float(measured.reindex(_hours(year)).isna().mean()), len(set(days[is_whole].month))
    warnings = [f"{share:.0%} of the year is made up by `fill`, from {counted(is_whole.sum(), 'measured day')}."]
    if months < 9 and not source.monthly_kwh:
        warnings[0] += (
            f" They touch {counted(months, 'month')}, so the seasons are a guess: set `monthly_kwh` from bills."
        )
    if len(unseen := np.flatnonzero(np.isnan(read).reshape(-1, 24)[is_touched].mean(axis=0) > 0.9)):
        warnings.append(
            f"lacks the same hours on nearly every day: {listing((f'{hour}:00' for hour in unseen), 8)}. "
            "They are made up; if nothing is to be served then, write 0 for them."
        )
    series = _with_totals(series, is_made_up, source, warnings)
    return Load(series, None if is_typical else year[0].year, warnings=warnings, filled_share=share)


def _hours(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return pd.date_range(days[0], periods=24 * len(days), freq="h", unit="s")


def _bridged(values: Floats) -> Floats:
    """Short gaps closed, as in any file."""
    closed = gaps.filled(values, follows_the_day=False).copy()
    for start, end in zip(*runs(np.isnan(values)), strict=True):
        if end - start > gaps.LONGEST_GAP_H or start == 0 or end == len(values):
            closed[start:end] = np.nan
    return closed


def _best_year(days: pd.DatetimeIndex, is_measured: Bools, wanted: int | None) -> pd.DatetimeIndex:
    """The calendar year that is wanted, or that holds all the days; else the latest twelve months that hold most."""
    if wanted is not None and wanted not in days[is_measured].year:
        raise Fault(f"`year` is {wanted}, but it has load only in {listing(sorted(set(days[is_measured].year)))}.")
    if wanted or days[0].year == days[-1].year:
        start = pd.Timestamp(wanted or days[0].year, 1, 1)
    else:
        held = np.convolve(is_measured, np.ones(365))[364:][: max(len(days) - 364, 1)]
        start = days[len(held) - 1 - int(held[::-1].argmax())]
        start -= pd.Timedelta(days=int((start.month, start.day) == (2, 29)))
    return pd.date_range(start, start + pd.DateOffset(years=1), inclusive="left", unit="s")


def _like_days(year: pd.DatetimeIndex, known: pd.DatetimeIndex, rng: np.random.Generator) -> Ints:
    """For each day of the year, a known one: in its season, and a working day, Saturday or Sunday as it is."""
    apart = np.abs(year.day_of_year.to_numpy()[:, None] - known.day_of_year.to_numpy())
    apart = np.minimum(apart, np.abs(365 - apart))
    is_like = np.maximum(year.day_of_week.to_numpy(), 4)[:, None] == np.maximum(known.day_of_week.to_numpy(), 4)
    is_like[~is_like.any(axis=1)] = True
    drawn = []
    for distances, candidates in zip(apart, map(np.flatnonzero, is_like), strict=True):
        ranked = np.sort(distances[candidates])
        reach = max(NEAR_DAYS + 1.5 * ranked[0], ranked[:FEWEST_LIKE_DAYS].max())
        drawn.append(rng.choice(candidates[distances[candidates] <= reach]))
    return np.array(drawn)


def _with_totals(kw: pd.Series, is_made_up: Bools, source: LoadSource, warnings: list[str]) -> pd.Series:
    """A heavier month has more appliances on, whose swings partly cancel: they grow as the root of its level."""
    if source.peak_kw:
        return scaled(kw, source)
    if source.annual_kwh and not 0.5 <= (level := source.annual_kwh / kw.sum()) <= 2:
        warnings.append(f"its measured days are scaled too, since annual_kwh is {level:.3g} times what they suggest.")
        return scaled(kw, source)
    totals = source.monthly_kwh or ([source.annual_kwh] if source.annual_kwh else [])
    periods = (pd.DatetimeIndex(kw.index).month.to_numpy() - 1) * (len(totals) == 12)
    values, unmet = kw.to_numpy().copy(), []
    for period, total in enumerate(totals):
        is_in = periods == period
        now, free = values[is_in].sum(), values[is_in & is_made_up].sum()
        if free:
            level, needed = total / now, (total - now + free) / free
            factor = np.clip(needed, min(level, 1) / MOST_STRAIN, max(level, 1) * MOST_STRAIN)
            shape = values[is_in & is_made_up] ** (max(factor, 1) ** -0.5 if source.monthly_kwh else 1)
            values[is_in & is_made_up] = shape * (factor * free / shape.sum())
        if abs((got := values[is_in].sum()) / total - 1) > BILL_TOLERANCE:
            name = calendar.month_name[period + 1] if source.monthly_kwh else "the year"
            unmet.append(f"{name} has {got:,.0f} kWh, not {total:,.0f}")
    if unmet:
        warnings.append(f"its measured days are kept, though they disagree with the totals given: {listing(unmet, 3)}.")
    return pd.Series(values, kw.index)
