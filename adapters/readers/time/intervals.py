"""From a file's stamps to the start of each row's interval, on a clock with no daylight saving."""

from dataclasses import dataclass
from datetime import timezone, tzinfo
from typing import Any, Literal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ....core.arrays import Bools, Ints
from ....schemas.series import TYPICAL_YEAR
from ....schemas.sources import Source, parse_timezone
from .. import limits
from ..faults import Doubt, Fault
from ..tables.table import Table
from .columns import Timing
from .stamps import DAY, Stamps
from .zones import HOUR, standard_offset_h, utc_name

STEADY_ROWS = 6


@dataclass(kw_only=True)
class StatedClock:
    """What a format's header says of its stamps."""

    stamp: Literal["start", "centre", "end"] | None = None
    utc_offset_h: float | None = None
    """Of the stamps."""
    local_offset_h: float | None = None
    """Of the site's standard time, where it differs from a header's UTC."""
    zone: str | None = None
    """Of stamps in clock time."""
    year: int | None = None
    """For rows that have no stamps."""
    is_typical: bool = False
    sun_delay_h: float = 0
    """From a centred stamp, or the middle of an interval, to the instant of its irradiance."""


@dataclass(frozen=True)
class Clock:
    seconds: Ints
    """For each row, from 1970: a moment inside the hour to which the row belongs."""
    step: int
    """The usual one."""
    steps: Ints
    """Each row's own, since a logger's may change."""
    centre: int
    """From `seconds` to the middle of what the row measured."""
    utc_offset_h: float | None
    """None where the file is simply taken to be in the site's standard time."""
    local_offset_h: float | None
    is_typical: bool
    are_ends: bool = False
    """Whether the stamps mark the ends of their intervals, and so were moved back."""


def shown(seconds: Any) -> str:
    return str(np.datetime64(int(seconds), "s"))[:16].replace("T", " ")


def set_clock(
    stamps: Stamps, table: Table, header: StatedClock, source: Source, timing: Timing, notes: list[str]
) -> Clock:
    seconds = _to_minutes(stamps.seconds)
    first, last = (np.datetime64(str(year), "s").astype(np.int64) for year in (limits.FIRST_YEAR, limits.LAST_YEAR))
    if (is_wild := (seconds < first) | (seconds > last)).any():
        raise table.fault_in(is_wild, f"the date is outside {limits.FIRST_YEAR} to {limits.LAST_YEAR}.")
    if stamps.were_swapped:
        notes.append(Doubt("a spreadsheet seems to have swapped day and month in days 1 to 12, which are put back."))
    closes_day = _closes_day(seconds)
    seconds = seconds + DAY * closes_day
    step = _step(seconds)
    if step > HOUR:  # whole days are the site's own, in whatever zone
        is_typical = header.is_typical or not stamps.has_year
        seconds = seconds - step * ((source.stamp or header.stamp) == "end")
        seconds = (_in_typical_year(seconds) if is_typical else seconds) // step * step
        return Clock(seconds, step, np.full(len(seconds), step), step // 2, None, None, is_typical)
    mark: str | None = source.stamp or ("end" if stamps.counts_to_24 or closes_day.any() else header.stamp)
    mark = "start" if stamps.are_starts else mark
    mark = mark or _guess_mark(seconds, step, timing.header_words(table), notes)
    back = step if mark == "end" else 0
    if back > 60 and ((seconds + 60) % step == 0).all():  # intervals that end at :14, :29, :44 and :59
        seconds = seconds + 60

    steps = _own_steps(seconds, step, are_ends=mark == "end")

    given = parse_timezone(source.timezone) if source.timezone else None
    zone = _zone_of_stamps(given, timing.stated_zone(table) or header.zone, notes)
    is_typical = header.is_typical or not stamps.has_year
    if not is_typical and (is_typical := _mixes_years(seconds - back)):
        notes.append("has months from different years, once each, so it is read as a typical year.")
    offset = header.utc_offset_h if zone is None else standard_offset_h(zone, int(shown(seconds.max())[:4]))
    if given and header.utc_offset_h is not None and offset != header.utc_offset_h:
        notes.append(
            f"says that it is in {utc_name(header.utc_offset_h)}, but is read as {given}, as its `timezone` asks. "
            "To say where the site is, set the site's timezone instead."
        )
    if offset is None and stamps.offsets is None:
        _note_spring_gap(seconds, step, notes)
    if stamps.offsets is not None:
        offset = int(stamps.offsets.min()) / HOUR
        seconds = seconds - stamps.offsets + stamps.offsets.min()
    elif (
        zone is not None and offset is not None and timing.is_stamped and not (is_typical or isinstance(zone, timezone))
    ):
        seconds = _without_daylight_saving(seconds, back, zone, offset, table, notes)

    seconds = seconds - steps * (mark == "end")
    seconds = _in_typical_year(seconds) if is_typical else seconds
    local = header.local_offset_h
    if local is None and (named := next((z for z in (given, zone) if isinstance(z, ZoneInfo)), None)):
        local = standard_offset_h(named)
    centre = round(header.sun_delay_h * HOUR) * (mark == header.stamp) + step // 2 * (mark != "centre")
    local = (offset or None) if local is None else local
    return Clock(seconds, step, steps, centre, offset, local, is_typical, are_ends=mark == "end")


def _zone_of_stamps(given: tzinfo | None, stated: str | None, notes: list[str]) -> tzinfo | None:
    """The user's zone; but a named one, beside a fixed offset that the table states, only says where the site is."""
    try:
        own = parse_timezone(stated) if stated else None
    except ValueError:  # an abbreviation, such as EST
        own = None
    if isinstance(given, ZoneInfo) and isinstance(own, timezone):
        notes.append(f"its stamps say that they are in {own}, so its `timezone`, {given.key}, does not move them.")
        return own
    return given or own


def _closes_day(seconds: Ints) -> Bools:
    """Rows stamped 00:00 under the date that they end, if that is the file's habit."""
    is_midnight = seconds % DAY == 0
    ahead = np.array([np.roll(seconds, 1), np.roll(seconds, -1)]) - seconds
    closes: Bools = is_midnight & ((ahead >= DAY - HOUR) & (ahead < DAY)).any(axis=0)
    return closes if closes.sum() > max(is_midnight.sum() / 2, 1) else np.zeros_like(closes)


def _note_spring_gap(seconds: Ints, step: int, notes: list[str]) -> None:
    moments = np.sort(seconds, kind="stable")
    for moment in moments[:-1][np.diff(moments) == HOUR + step]:
        skipped = pd.Timestamp(moment + step, unit="s")
        if skipped.day_name() == "Sunday" and skipped.month in (3, 4, 9, 10) and 1 <= skipped.hour <= 3:
            skip = f"skips {skipped:%Y-%m-%d %H:%M}, as daylight saving does"
            notes.append(Doubt(f"{skip}, but is read as standard time. If it is clock time, set `timezone`."))
            return


def _step(seconds: Ints) -> int:
    gaps = np.diff(np.sort(seconds, kind="stable"))  # linear on rows that are in order, or newest first
    steps, counts = np.unique(gaps[gaps > 0], return_counts=True)
    if not len(steps):
        raise Fault(f"has only one moment, {shown(seconds[0])}; a year is needed.")
    step = int(steps[counts.argmax()])
    if step > HOUR and (gaps == 0).mean() > 0.9:
        raise Fault(
            f"has many rows for each stamp, and a new stamp only every {step / HOUR:g} hours. "
            "If another column has the times, name it Hour, or give it as `time_column`."
        )
    return step


def _to_minutes(seconds: Ints) -> Ints:
    """So that 00:59:59 is 01:00. Stamps that are under a minute apart stay as they are."""
    if not (seconds % 60).any():
        return seconds
    rounded = (seconds + 30) // 60 * 60
    return seconds if ((np.diff(rounded) == 0) & (np.diff(seconds) != 0)).any() else rounded


def _own_steps(seconds: Ints, usual: int, *, are_ends: bool) -> Ints:
    """A step holds from where several rows in turn keep it. Any other interval is a gap."""
    order = np.argsort(seconds, kind="stable")
    gaps = np.diff(seconds[order])
    starts = np.flatnonzero(np.diff(gaps, prepend=-1))
    lengths = np.diff(starts, append=len(gaps))
    starts = starts[(lengths >= STEADY_ROWS) & (gaps[starts] > 0) & (gaps[starts] <= HOUR)]
    steps = np.full(len(seconds), usual)
    if (gaps[starts] != usual).any():
        latest = np.searchsorted(starts + are_ends, np.arange(len(seconds)), side="right") - 1
        steps[order] = gaps[starts[np.maximum(latest, 0)]]
    return steps


def _guess_mark(seconds: Ints, step: int, header_words: set[str], notes: list[str]) -> str:
    """For a table that does not say which moment of its interval a stamp marks."""
    ends_a_year = shown(seconds.max())[5:] == shown(seconds.min() - step)[5:] == "01-01 00:00"
    if ends_a_year or header_words & {"end", "ending", "he"}:
        notes.append('stamps appear to mark the end of each interval; if not, set `stamp` to "start".')
        return "end"
    if (seconds % step == step // 2).all():
        return "centre"
    notes.append('stamps are taken to mark the start of each interval; if not, set `stamp` to "end".')
    return "start"


def _mixes_years(seconds: Ints) -> bool:
    """Whether months from different years follow one another, once each, as in a typical year."""
    if not (np.abs(np.diff(seconds)) > 300 * DAY).any():
        return False
    months = np.unique(seconds.astype("datetime64[s]").astype("datetime64[M]")).astype(np.int64)
    is_one_year_with_a_gap = months[0] // 12 == months[-1] // 12 and len(months) < 12
    return len(np.unique(months % 12)) == len(months) and not is_one_year_with_a_gap


def _in_typical_year(seconds: Ints) -> Ints:
    """Each moment on the same date of the typical year. 29 February becomes the 28th."""
    months = seconds.astype("datetime64[s]").astype("datetime64[M]")
    into_month = seconds - months.astype("datetime64[s]").astype(np.int64)
    month = months.astype(np.int64) % 12
    into_month -= DAY * ((month == 1) & (into_month >= 28 * DAY))
    starts = (np.datetime64(f"{TYPICAL_YEAR}-01") + month).astype("datetime64[s]")
    return np.asarray(starts.astype(np.int64) + into_month)


def _without_daylight_saving(
    seconds: Ints, back: int, zone: tzinfo, offset_h: float, table: Table, notes: list[str]
) -> Ints:
    """Wall-clock times in standard time. Of a repeated hour, the earlier row is the summer one."""
    is_newest_first = (np.diff(seconds) < 0).mean() > 0.5
    is_earlier = ~pd.Index(seconds).duplicated("last" if is_newest_first else "first")
    for shift in dict.fromkeys((0, back)):  # an interval's end may be written in the old time or the new
        wall = pd.DatetimeIndex((seconds - shift).astype("datetime64[s]"))
        instants = wall.tz_localize(zone, ambiguous=is_earlier, nonexistent="NaT")
        if not instants.hasnans:
            utc = instants.tz_convert(None).to_numpy("datetime64[s]").astype(np.int64)
            return np.asarray(utc + shift + round(offset_h * HOUR))
    skipped = instants.isna().argmax()
    if not is_earlier.all():
        fault = f"{shown(seconds[skipped])} does not exist in {zone}, yet other times repeat. Check `timezone`."
        raise Fault(fault, table.place(skipped))
    notes.append(f"the stamps ignore the clock changes of {zone}, so they are read as {utc_name(offset_h)}.")
    return seconds
