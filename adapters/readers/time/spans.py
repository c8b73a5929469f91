"""What each row covers, in a meter's file whose step is over an hour: days, weeks, months or years."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....core.arrays import Ints
from ....schemas.sources import Source
from ..faults import Doubt, Fault, OddLines
from ..tables.date_forms import looks_like_date
from ..tables.table import Table
from . import periods
from .stamps import DAY, as_text
from .zones import HOUR

TOTAL_ROW = re.compile(r"(?i)\W*((grand |sub|annual |year(ly)? )?totals?|sum|average|mean)\b.*")
_MONTH_S = 30.44 * DAY
_MONTH_AND_YEAR = re.compile(r"[^\W\d]{3,}\W+(\d\d|\d{4})")


class Spans(NamedTuple):
    """For each row, in seconds from 1970."""

    starts: Ints
    ends: Ints
    moments: Ints
    """When a running total was read."""


def named_periods(table: Table, source: Source) -> tuple[Table, Spans, set[int]] | None:
    """For rows that name a month or a year: the table without its totals, and the columns that were used."""
    columns = periods.period_columns(table.names)
    if source.time_column is not None:
        columns = {"month": table.column(source.time_column, "time_column")}
    cells = (cell for row in table.sample for cell in row)
    has_days = any(looks_like_date(cell) and not _MONTH_AND_YEAR.fullmatch(cell) for cell in cells)
    if has_days or table.find("day", "dy", "dd", "doy", "dayofyear", "hour", "日") is not None:
        return None
    columns = columns or {"month": 0}
    read = table.read(sorted({*columns.values()}), sorted({*columns.values()}))
    texts = {role: [text.strip() for text in as_text(read[at])] for role, at in columns.items()}
    rows = [{role: column[row] for role, column in texts.items()} for row in range(min(len(table.lines), 5000))]
    is_kept = np.array([not any(map(TOTAL_ROW.fullmatch, row.values())) and any(row.values()) for row in rows])
    found, faults = [], []
    for at in np.flatnonzero(is_kept):
        try:
            found.append(periods.period_of(rows[at].get("year"), rows[at].get("month")))
        except Fault as fault:
            faults.append(OddLines(str(fault), table.place(at), [table.lines[at]]))
    is_other = len(faults) > len(found) and not periods.period_columns(table.names).keys() & {"year"}
    if len(rows) < len(table.lines) or is_other or not is_kept.any():
        return None
    if faults:
        raise faults[0]
    starts, ends = np.array(found).T
    return table.where(is_kept), Spans(starts, ends, starts if source.stamp == "start" else ends), {*columns.values()}


def monthly_date_order(table: Table, column: int) -> str | None:
    """Of dates that are valid either way round, such as 05/01/2021 and 06/02/2021: the way that parts them by months.

    If the other way makes them a run of days, only a month's firsts are taken as months.
    """
    found = [re.match(r"(\d\d?)[-/.](\d\d?)[-/.](\d{2,4})\b", cell) for cell in table.examples(column)]
    if len(table.lines) > 600 or len(found) < 2 or not all(found):
        return None
    first, second, year = np.array([date.groups() for date in found if date], np.int64).T
    if max(*first, *second) > 12:
        return None
    for order, (day, month) in {"dmy": (first, second), "mdy": (second, first)}.items():
        gaps, other_gaps = (np.diff(365 * year + 30 * m + d) for m, d in ((month, day), (day, month)))
        gaps, other_gaps = np.sign(gaps[0]) * np.array([gaps, other_gaps])  # newest may come first
        if (gaps >= 15).all() and not (other_gaps >= 15).all():
            if ((other_gaps > 0) & (other_gaps < 15)).all() and (day > 1).any():
                raise Fault(
                    f"its dates, such as {table.examples(column)[1]}, are a month apart or a day apart, by whether "
                    'the day or the month comes first. Set `date_order` to "dmy" or "mdy".'
                )
            return order
    return None


def dated_spans(seconds: Ints, source: Source, notes: list[str]) -> Spans:
    """For rows with dates. A step that is half again as long as the usual one holds a gap."""
    moments, rows = np.unique((seconds + HOUR // 2) // HOUR * HOUR, return_inverse=True)
    gaps, dates = np.diff(moments), pd.DatetimeIndex(moments.astype("datetime64[s]"))
    step = int(np.sort(gaps)[(len(gaps) - 1) // 2])
    is_monthly = step >= 26 * DAY
    if is_monthly and (dates.is_month_start.all() or dates.is_month_end.all()):
        is_start = dates.is_month_start.all()
        edges = (dates.normalize() + pd.Timedelta(days=0 if is_start else 1)).to_numpy("datetime64[M]")
        length = np.timedelta64(round(gaps.min() / _MONTH_S), "M")
        firsts = edges if is_start and source.stamp != "end" else edges - length
        found = (one.astype("datetime64[s]").astype(np.int64)[rows] for one in (firsts, firsts + length, edges))
        return Spans(*found)
    lengths = np.where(gaps < 1.5 * step, gaps, step)
    if source.stamp is None and step > DAY:
        mark, other = ("end", "start") if is_monthly else ("start", "end")
        notes.append(Doubt(f'each date is taken as the {mark} of its period. If not, set `stamp` to "{other}".'))
    if source.stamp == "end" or (source.stamp is None and is_monthly):
        return Spans((moments - np.insert(lengths, 0, step))[rows], moments[rows], moments[rows])
    return Spans(moments[rows], (moments + np.append(lengths, step))[rows], moments[rows])
