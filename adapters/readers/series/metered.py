"""A site's meter files and listed readings, joined into periods."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from ....core.arrays import runs
from ....core.fingerprint import digest
from ....schemas.errors import InputError, counted, listing
from ....schemas.metered import ListedReadings, Metered, MeteredPeriod, Reading, Span, no_hours
from ....schemas.quantities import QUANTITIES, Quantity
from ....schemas.sources import MeteredSource
from ..time.stamps import DAY
from ..time.zones import HOUR
from . import blackouts, gaps, joining, years
from .hourly import Hourly
from .site import Files
from .weather import by_files

LENGTH = "seconds"
"""The column of a meter's frame that has each row's length, where its step is over an hour."""
SHORTEST_MONTH_S = 26 * DAY
"""Between readings that are taken about once a month. Shorter ones are added up by calendar month."""
PLAUSIBLE_L_PER_KWH = (0.15, 1.0)
_WAY_OUT = "Keep one of them. If they are different meters, put them in one file, and list their columns to add."


def metered(
    sources: Sequence[MeteredSource], parts: Sequence[Files], listed: ListedReadings | None, offset_h: float | None
) -> Metered:
    """`parts` has the files of each source. Where a log and a longer reading meet, the fuller one is used."""
    if listed and listed.fault:
        raise InputError(listed.fault)
    files = [file for part in parts for file in part]
    logs = [(name, file) for name, file in files if LENGTH not in file.frame]
    offset_h = years.common_offset_h((file for _, file in logs), offset_h)
    notes = by_files((name, note) for name, file in files for note in file.notes)
    notes += by_files((name, note) for name, file in logs for note in years.clock_notes(file, offset_h))
    warnings = by_files((name, warning) for name, file in files for warning in file.warnings)
    warnings += [
        f"No meter's file matches {source.path!r} yet." for source, part in zip(sources, parts, strict=True) if not part
    ]
    readings = [(name, reading) for name, file in files if LENGTH in file.frame for reading in _readings(file)]
    if listed:
        readings += [(listed.file, reading) for reading in listed.readings]
        notes, warnings = [*notes, *listed.notes], [*warnings, *listed.warnings]

    hourly, outages = _hourly(logs, offset_h, notes), no_hours()
    warnings += [
        f"The metered {quantity} {spike} If that is a glitch, leave the value empty."
        for quantity in hourly
        if (spike := gaps.spike(hourly[quantity], "L/h" if quantity == "fuel" else "kW"))
    ]
    has_blackouts = all(source.blackouts for source in sources)
    if "load" in hourly and has_blackouts:
        hourly["load"], outages = _without_blackouts(hourly["load"], notes, warnings)

    periods: list[MeteredPeriod] = []
    for quantity in QUANTITIES:
        own = [(name, reading) for name, reading in readings if reading.quantity == quantity]
        series = _spread([(name, one) for name, one in own if one.end - one.start < SHORTEST_MONTH_S], notes)
        long = _long_periods([(name, one) for name, one in own if one.end - one.start >= SHORTEST_MONTH_S])
        if quantity == "load" and has_blackouts:
            long = _without_zeros(long, warnings, has_files=bool(sources))
            if series is not None:
                series, days_out = _without_blackouts(series.asfreq("h"), notes, warnings)
                outages = outages.union(days_out)
        if quantity in hourly:
            series = hourly[quantity] if series is None else hourly[quantity].combine_first(series)
        periods += _fullest(quantity, series, long, outages, notes)
    periods.sort(key=lambda period: period.span.start)
    warnings += [*_fuel_doubts(periods), *_load_doubts([one for _, one in readings if one.quantity == "load"])]
    totals = [(period.name, period.quantity, f"{period.total:.9g}", period.covered_share) for period in periods]
    values = np.nan_to_num(hourly.to_numpy(float).round(6) + 0.0, nan=-np.inf)
    return Metered(periods, digest(totals, values, outages.to_numpy()), hourly, outages, notes, warnings)


def _readings(file: Hourly) -> Iterator[Reading]:
    starts = file.frame.index.to_numpy("datetime64[s]").astype(np.int64)
    for quantity in (quantity for quantity in QUANTITIES if quantity in file.frame):
        for start, length, amount in zip(starts, file.frame[LENGTH], file.frame[quantity], strict=True):
            if not np.isnan(amount):
                yield Reading(quantity, int(start), int(start + length), amount)


def _hourly(files: Files, offset_h: float | None, notes: list[str]) -> pd.DataFrame:
    logs, columns = [(name, years.shifted(file, years.shift_h(file, offset_h))) for name, file in files], {}
    for quantity in QUANTITIES:
        if parts := [(name, log[quantity]) for name, log in logs if quantity in log and log[quantity].count()]:
            columns[quantity] = joining.in_time(parts, _WAY_OUT, notes)
    return pd.DataFrame(columns).asfreq("h") if columns else pd.DataFrame(index=no_hours())


def _without_blackouts(kw: pd.Series, notes: list[str], warnings: list[str]) -> tuple[pd.Series, pd.DatetimeIndex]:
    """The load with a gap for each, and their hours. Zeros that last too long for a blackout are only a gap."""
    is_out = blackouts.hours_of(kw)
    is_gap, outages = is_out.copy(), pd.DatetimeIndex(kw.index[is_out])
    if len(outages):
        notes.append(f"The metered load {blackouts.described(outages)}. That is an outage, and a gap in demand.")
    for start, end in zip(*runs(kw.to_numpy() == 0), strict=True):
        if end - start > blackouts.LONGEST_H:
            is_gap[start:end] = True
            warnings.append(
                f"The load's meter reads zero for {counted((end - start) // 24, 'day')} from "
                f"{kw.index[start]:%d %b %Y}, which is taken as a gap. "
                "If there was no demand, set `blackouts` to false."
            )
    return kw.mask(is_gap), outages


def _without_zeros(loads: list[MeteredPeriod], warnings: list[str], *, has_files: bool) -> list[MeteredPeriod]:
    """Utilities write 0 for a month that was not reported."""
    if zeros := [period.name for period in loads if period.total == 0]:
        way = "set `blackouts` to false" if has_files else "give it a small amount"
        warnings.append(
            f"The metered load is zero in {listing(zeros, 3)}, which is taken as a gap. If there was no demand, {way}."
        )
    return [period for period in loads if period.total]


def _spread(readings: Sequence[tuple[str, Reading]], notes: list[str]) -> pd.Series | None:
    """Readings of days or weeks, each in equal parts over its hours, so that they can be added by month."""
    parts = []
    for name in dict.fromkeys(name for name, _ in readings):
        own = [reading for other, reading in readings if other == name]
        hours = [np.arange(reading.start // HOUR, reading.end // HOUR) for reading in own]
        counts = np.array([*map(len, hours)])
        amounts = np.repeat([reading.amount for reading in own] / counts, counts)
        index = pd.DatetimeIndex((np.concatenate(hours) * HOUR).astype("datetime64[s]"))
        parts.append((name, pd.Series(amounts, index, name=own[0].quantity)))
    return joining.in_time(parts, _WAY_OUT, notes) if parts else None


def _long_periods(readings: Sequence[tuple[str, Reading]]) -> list[MeteredPeriod]:
    """Each once. Readings of different lengths may overlap, as a year does its months."""
    found: dict[tuple[int, int], tuple[str, MeteredPeriod]] = {}
    for name, (quantity, start, end, amount) in readings:
        span = Span(*(pd.Timestamp(moment // HOUR * HOUR, unit="s") for moment in (start, end)))
        rival, known = found.setdefault((start, end), (name, MeteredPeriod(span, quantity, float(amount), (span,))))
        if not np.isclose(known.total, amount, rtol=1e-3):
            raise InputError(
                f"{rival} and {name} disagree on {quantity} in {span.name}: {known.total:,.0f} and {amount:,.0f}. "
                f"{_WAY_OUT}"
            )
    return [period for _, period in found.values()]


def _months(quantity: Quantity, series: pd.Series) -> Iterator[MeteredPeriod]:
    if (series := series.dropna()).empty:
        return
    hours = series.index.to_numpy("datetime64[h]")
    months, firsts = np.unique(hours.astype("datetime64[M]"), return_index=True)
    hour, one_month = np.timedelta64(1, "h"), np.timedelta64(1, "M")
    for month, (first, last) in zip(months, pairwise([*firsts, len(hours)]), strict=True):
        parts = np.split(hours[first:last], np.flatnonzero(np.diff(hours[first:last]) > hour) + 1)
        logged = tuple(Span(pd.Timestamp(part[0]), pd.Timestamp(part[-1] + hour)) for part in parts)
        span = Span(pd.Timestamp(month), pd.Timestamp(month + one_month))
        yield MeteredPeriod(span, quantity, float(series.iloc[first:last].sum()), logged)


def _fullest(
    quantity: Quantity, series: pd.Series | None, long: list[MeteredPeriod], outages: pd.DatetimeIndex, notes: list[str]
) -> list[MeteredPeriod]:
    """Periods that do not overlap. A longer reading gives way to shorter ones that cover nine tenths of it."""
    kept = [] if series is None else list(_months(quantity, series))
    set_aside = 0
    for period in sorted(long, key=lambda period: period.span.length_h):
        start, end = period.span
        rivals = [other for other in kept if other.span.start < end and start < other.span.end]
        known_h = sum(((other.hours >= start) & (other.hours < end)).sum() for other in rivals)
        if known_h + ((outages >= start) & (outages < end)).sum() >= 0.9 * period.span.length_h:
            set_aside += 1
        else:
            set_aside += len(rivals)
            kept = [*(other for other in kept if other not in rivals), period]
    if set_aside:
        notes.append(f"Left out {counted(set_aside, 'period')} of {quantity} that other readings cover better.")
    return kept


def _load_doubts(loads: Sequence[Reading]) -> Iterator[str]:
    """The latest year's readings correct the forecast, so one slip of the pen would change the design."""
    since = max((one.end for one in loads), default=0) - 366 * DAY
    rates = {one: one.amount / (one.end - one.start) for one in loads if one.start >= since and one.amount > 0}
    highest = max(rates, key=rates.__getitem__) if len(rates) > 2 else None
    if highest and (times := rates[highest] / np.median([*rates.values()])) > gaps.SPIKE:
        yield (
            f"The metered load from {pd.Timestamp(highest.start, unit='s'):%d %b %Y}, {highest.amount:,.0f} kWh, is "
            f"{times:.1f} times the usual. It is used as it is; if it is a slip, or covers a longer time, correct it."
        )


def _fuel_doubts(periods: Sequence[MeteredPeriod]) -> Iterator[str]:
    made = {period.logged: period.total for period in periods if period.quantity == "generator"}
    pairs = [(one.total, made[one.logged]) for one in periods if one.quantity == "fuel" and one.logged in made]
    litres, kwh = (sum(pair[at] for pair in pairs) for at in (0, 1))
    if kwh > 0 and not PLAUSIBLE_L_PER_KWH[0] <= litres / kwh <= PLAUSIBLE_L_PER_KWH[1]:
        yield (
            f"The meters give {litres / kwh:.3g} litres of fuel for each kWh of the generators, where about 0.3 is "
            "usual. Check the `units` of both."
        )
