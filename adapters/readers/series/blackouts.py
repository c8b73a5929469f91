"""Telling a blackout from hours in which a load is usually zero, as on a plant that runs only in the evening."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ....core.arrays import Bools, runs
from ....schemas.errors import counted
from ....schemas.metered import no_hours
from . import gaps
from .hourly import Hourly

LONGEST_H = 31 * 24
"""A longer run of zeros is a closed season, or a dead meter."""
MOST_SHARE = 0.25
"""Of the hours that are usually served. A load that is zero more often is by nature intermittent."""


def hours_of(kw: pd.Series, shortest_h: int = 1) -> Bools:
    """Zeros at an hour that has load on most days of its kind: working days, Saturdays or Sundays.

    `kw` has every hour. A run counts if it has `shortest_h` such hours.
    """
    values, hours = kw.to_numpy(), pd.DatetimeIndex(kw.index)
    is_zero, is_out = values == 0, np.zeros(len(kw), np.bool_)
    zero_runs = [slice(start, end) for start, end in zip(*runs(is_zero), strict=True) if end - start <= LONGEST_H]
    if not zero_runs:
        return is_out
    for run in zero_runs:
        is_out[run] = True
    slot = np.maximum(hours.day_of_week.to_numpy() - 4, 0) * 24 + hours.hour.to_numpy()
    served, unserved = (np.bincount(slot, counts, 72)[slot] for counts in (values > 0, is_out))
    is_out &= (served > 0) & (served >= unserved)
    for run in zero_runs:
        is_out[run] &= is_out[run].sum() >= shortest_h
    return is_out


def described(outages: pd.DatetimeIndex) -> str:
    hours = pd.date_range(outages[0], outages[-1], freq="h")
    longest, since = gaps.longest_run(hours.isin(outages), hours)
    rest = f", the longest for {counted(longest, 'hour')}" if longest < len(outages) else ""
    return f"is zero for {counted(len(outages), 'hour')} at times that are usually served{rest} from {since:%d %b %Y}"


def made_up(file: Hourly) -> tuple[Hourly, pd.DatetimeIndex]:
    """A load's file with the demand in its blackouts copied from like days; and their hours."""
    if not (file.frame["load"] == 0).any():
        return file, no_hours()
    frame = file.frame.asfreq("h")
    is_out = hours_of(frame["load"], gaps.LONGEST_GAP_H + 1)
    if not 0 < is_out.sum() <= MOST_SHARE * (is_out.sum() + (frame["load"] > 0).sum()):
        return file, no_hours()
    outages = pd.DatetimeIndex(frame.index[is_out])
    frame = frame.apply(lambda column: gaps.from_like_days(column.to_numpy(), is_out, follows_the_week=True))
    warning = (
        f"{described(outages)}. That is taken as a blackout, and its demand is made up from like days. "
        "If there was no demand, set `blackouts` to false."
    )
    return replace(file, frame=frame.reindex(file.frame.index), warnings=[*file.warnings, warning]), outages
