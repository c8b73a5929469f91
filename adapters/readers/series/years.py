"""Putting hourly series on the site's clock, and cutting them into calendar years."""

import calendar
import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import pandas as pd

from ....core.arrays import Floats
from ....schemas.errors import counted
from ....schemas.series import TYPICAL_YEAR, VARIABLES, WIND, Year, year_name
from ..time.zones import utc_name
from . import gaps
from .checks import checked_year
from .hourly import Hourly, framed, unframed

LEAP_DAY = 59 * 24


def shift_h(file: Hourly, site_offset_h: float | None) -> int:
    """Whole hours from the file's clock to the site's."""
    if file.utc_offset_h is None or site_offset_h is None:
        return 0
    return math.floor(site_offset_h - file.utc_offset_h + 0.5)


def clock_notes(file: Hourly, site_offset_h: float | None) -> list[str]:
    """How the file is put on the site's clock."""
    if file.utc_offset_h is None:
        return ["states no zone, so it is taken to be in the site's standard time."]
    if site_offset_h is None or file.utc_offset_h == site_offset_h:
        return []
    rounded = ", to the nearest hour" if (site_offset_h - file.utc_offset_h) % 1 else ""
    return [
        f"moved from {utc_name(file.utc_offset_h)} to the site's standard time, {utc_name(site_offset_h)}{rounded}."
    ]


def common_offset_h(files: Iterable[Hourly], site_offset_h: float | None) -> float | None:
    """The clock on which files are joined. Where the site's is unknown, that of the winter's files."""
    stated = [file.utc_offset_h for file in files if file.utc_offset_h is not None]
    return min(stated, default=None) if site_offset_h is None else site_offset_h


def shifted(file: Hourly, hours: int) -> pd.DataFrame:
    """A typical year wraps round, and so loses nothing."""
    index = file.frame.index.to_numpy() + np.timedelta64(hours, "h")
    if file.is_typical:
        start = np.datetime64(str(TYPICAL_YEAR), "s")
        index = start + (index - start) % np.timedelta64(365, "D")
    return file.frame.set_axis(pd.DatetimeIndex(index)).sort_index()


def trimmed_year(file: Hourly) -> int | None:
    """The leap year, if the file holds just its first 365 days, as tools that insist on 8,760 rows write it."""
    index = file.frame.index
    first, last = index[0], index[-1]
    is_trimmed = len(index) == 8760 and f"{first:%m-%d %H} {last:%m-%d %H}" == "01-01 00 12-30 23"
    return first.year if is_trimmed and first.year == last.year else None


def rows_by_year(frame: pd.DataFrame) -> dict[int, range]:
    """The rows of each calendar year that has any. They must be in order of time."""
    times = frame.index.to_numpy()
    first, last = times[[0, -1]].astype("datetime64[Y]")
    starts = np.arange(first, last + np.timedelta64(2, "Y"), np.timedelta64(1, "Y"))
    edges = pairwise(np.searchsorted(times, starts.astype(times.dtype)))
    return {start.item().year: range(a, b) for start, (a, b) in zip(starts, edges, strict=False) if a < b}


def cut_years(
    frame: pd.DataFrame,
    edge_h: int,
    notes: list[str],
    *,
    is_typical: bool = False,
    trimmed: frozenset[int | None] = frozenset(),
    longest_gap_h: int = gaps.LONGEST_COPIED_GAP_H,
) -> list[Year]:
    """Every calendar year that the frame touches, but for the few hours that a change of clock spills over."""
    touched = rows_by_year(frame)
    years = []
    for number in [number for number, rows in touched.items() if len(rows) > gaps.LONGEST_EDGE_H] or touched:
        hours = pd.date_range(str(number), periods=24 * (365 + calendar.isleap(number)), freq="h", unit="s")
        if number in trimmed and frame.reindex(hours[-8:]).isna().any(axis=None):
            hours = hours[:8760]
            notes.append(f"{number} stops on 30 December, and is used as a year of 365 days.")
        columns = unframed(frame.reindex(hours))
        if len(hours) == 8784 and (without := _without_leap_day(columns)):
            columns, hours = without, hours.delete(np.arange(LEAP_DAY, LEAP_DAY + 24))
            notes.append(f"{number} has no 29 February, and is used as a year of 365 days.")
        years.append(_year(None if is_typical else number, columns, hours, edge_h, longest_gap_h, notes))
    return years


def _without_leap_day(columns: dict[str, Floats]) -> dict[str, Floats] | None:
    found = {name: gaps.leap_gap(values, LEAP_DAY) for name, values in columns.items()}
    if all(start is None for start in found.values()):
        return None
    starts = {name: LEAP_DAY if start is None else start for name, start in found.items()}
    return {name: np.delete(columns[name], slice(start, start + 24)) for name, start in starts.items()}


def _year(
    number: int | None,
    columns: dict[str, Floats],
    hours: pd.DatetimeIndex,
    edge_h: int,
    longest_h: int,
    notes: list[str],
) -> Year:
    whole: dict[str, Floats] = {}
    partial, faults, most_filled = {}, {}, 0
    is_copied = np.zeros(len(hours), np.bool_)
    is_edge_only = edge_h > 1
    for name, values in columns.items():
        missing = int(np.isnan(values).sum())
        if name not in VARIABLES:  # it describes a variable: carry it over that one's gaps
            whole[name] = np.asarray(pd.Series(values).ffill().bfill()) if missing else values
        elif fault := gaps.fault(values, hours, edge_h, gaps.LONGEST_RIVER_GAP_H if name == "flow" else longest_h):
            partial[name], faults[name] = values, fault
        else:
            if missing and name != "flow" and (is_long := gaps.long_gaps(values, edge_h)).any():
                values = gaps.from_like_days(values, is_long, follows_the_week=name == "load")
                missing, is_copied = int(np.isnan(values).sum()), is_copied | is_long
            whole[name] = gaps.filled(values, follows_the_day=name not in ("temp_air", *WIND, "flow", "load"))
            most_filled = max(most_filled, missing)
            is_edge_only = is_edge_only and missing <= edge_h and not np.isnan(values[edge_h:-edge_h]).any()
    if is_copied.any():
        notes.append(
            f"Filled {counted(is_copied.sum(), 'missing hour')} in {year_name(number)} from like days, "
            f"first at {hours[is_copied][0]:%d %b %H:%M}."
        )
    if most_filled:
        cause = "that the change of clock cut from its edge" if is_edge_only else "from those around"
        notes.append(f"Filled {counted(most_filled, 'missing hour')} in {year_name(number)} {cause}.")
    return Year(number, checked_year(framed(dict(sorted(whole.items())), hours)), framed(partial, hours), faults)
