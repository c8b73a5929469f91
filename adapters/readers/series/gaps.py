"""Short gaps are filled and noted; long ones keep a year from being whole."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
import pandas as pd

from ....core.arrays import Bools, Floats, runs
from ....schemas.errors import counted
from ....schemas.series import SUN, VARIABLES, Location, Year

LONGEST_GAP_H = 6
"""That is bridged from the hours around it."""
LONGEST_COPIED_GAP_H = 48
"""That is copied from like days."""
LONGEST_RIVER_GAP_H = 3 * 24
MOST_FILLED_SHARE = 0.02
STUCK_HOURS = 24 * 5
LONGEST_EDGE_H = 15
"""The most that a change of clock can cut from a year's edge."""
SPIKE, MOST_SPIKES = 3, 10
"""A peak is suspect at so many times the highest value outside the few highest hours."""


def leap_gap(values: Floats, leap_day: int) -> int | None:
    """Where the 24 hours begin that a file left out as 29 February on its own clock, if it did."""
    for start, end in zip(*runs(np.isnan(values)), strict=True):
        if 24 <= end - start <= 24 + LONGEST_GAP_H and abs(start - leap_day) <= LONGEST_EDGE_H + LONGEST_GAP_H:
            return int(np.clip(leap_day, start, end - 24))
    return None


def fault(values: Floats, hours: pd.DatetimeIndex, edge_h: int, longest_h: int) -> str | None:
    """Why a year's series cannot be made whole. At either end, `edge_h` hours may be missing."""
    missing = np.isnan(values)
    starts, ends = runs(missing)
    at_edge = edge_h + longest_h if longest_h == LONGEST_COPIED_GAP_H else max(edge_h, longest_h)
    allowed = np.where((starts == 0) | (ends == len(values)), at_edge, longest_h)
    known = f"has {len(values) - missing.sum():,} of {len(values):,} hours"
    if (ends - starts > allowed).any():
        longest = (ends - starts).argmax()
        length = counted(ends[longest] - starts[longest], "hour")
        return f"{known}, with a gap of {length} from {hours[starts[longest]]:%d %b %H:%M}"
    if missing.mean() > MOST_FILLED_SHARE:
        return f"{known}, and its short gaps add up to more than the {MOST_FILLED_SHARE:.0%} that may be filled"
    return None


def filled(values: Floats, *, follows_the_day: bool) -> Floats:
    """Gaps bridged by a straight line; or, for sunlight and at the ends, from the days on either side."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    known = np.flatnonzero(~missing)
    hours = np.arange(len(values))
    line = np.interp(hours, known, values[known])
    padded = np.pad(values, 24, constant_values=np.nan)
    before, after = padded[:-48], padded[48:]
    by_day = (np.fmin(before, after) + np.fmax(before, after)) / 2
    copies = (follows_the_day | (hours < known[0]) | (hours > known[-1])) & ~np.isnan(by_day)
    return np.where(missing, np.where(copies, by_day, line), values)


def long_gaps(values: Floats, edge_h: int = 0) -> Bools:
    """The hours of gaps that are too long to bridge. At either end, `edge_h` hours are not."""
    is_long = np.zeros(len(values), np.bool_)
    for start, end in zip(*runs(np.isnan(values)), strict=True):
        is_long[start:end] = end - start > max(LONGEST_GAP_H, edge_h * (start == 0 or end == len(values)))
    return is_long


def from_like_days(values: Floats, is_wanted: Bools, *, follows_the_week: bool) -> Floats:
    """The wanted hours, each run copied from the nearest days that have values: for a load, on the same weekdays."""
    known, made = np.where(is_wanted, np.nan, values), np.where(is_wanted, np.nan, values)
    for start, end in zip(*runs(is_wanted), strict=True):
        rows, days = np.arange(start, end), -((start - end) // 24)
        farthest = len(values) // 24 + 1
        for apart in chain(range(7, farthest, 7) if follows_the_week else range(days, farthest), range(1, farthest)):
            for donors in (rows - 24 * apart, rows + 24 * apart):
                is_taken = (donors >= 0) & (donors < len(values)) & np.isnan(made[rows])
                made[rows[is_taken]] = known[donors[is_taken]]
            if not np.isnan(made[rows]).any():
                break
    return made


def longest_run(holds: Bools, hours: pd.Index) -> tuple[int, pd.Timestamp]:
    """Its length, and its first hour."""
    starts, ends = runs(holds)
    return (int((ends - starts).max()), hours[starts[(ends - starts).argmax()]]) if len(starts) else (0, hours[0])


def spike(hourly: pd.Series, unit: str) -> str | None:
    """Describes a peak that may be a glitch. Under two weeks are too few to tell."""
    values = np.sort(hourly.dropna().to_numpy())
    if len(values) < 14 * 24 or not values[-1] > SPIKE * (usual := values[-1 - MOST_SPIKES]) > 0:
        return None
    return (
        f"reaches {values[-1]:,.1f} {unit} at {hourly.idxmax():%d %b %H:%M}, though all but {MOST_SPIKES} hours stay "
        f"within {usual:,.1f} {unit}."
    )


def stuck_sensors(year: Year, place: Location | None) -> Iterator[str]:
    """Warnings of values that may be gaps in disguise."""
    is_polar = place is not None and abs(place.latitude) > 60
    for name in ("wind_speed", "temp_air", *([] if is_polar else SUN)):
        if name in year.whole:
            longest, since = longest_run(np.diff(year.whole[name].to_numpy()) == 0, year.whole.index)
            if longest >= STUCK_HOURS:
                yield (
                    f"In {year.name}, {VARIABLES[name].meaning} does not change for {longest + 1:,} hours from "
                    f"{since:%d %b}. It is used as it is; if a sensor failed, leave those values empty."
                )
