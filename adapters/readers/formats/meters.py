"""Finding the load in a table of no known format, however a meter or a person has laid it out."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ....core.arrays import Floats, Ints
from ....schemas.errors import listing
from ....schemas.sources import LoadSource
from ..faults import Doubt, Fault
from ..tables.numbers import is_number, numbers_in
from ..tables.table import Table, key, words
from ..time.columns import Timing, find_timing
from . import glossary
from .layout import Layout

_IMPORT = re.compile(r"(?i)\b(import|offtake|afname|consumption|delivered|bezug|pr[ée]l[èe]vement)")
_EXPORT = re.compile(r"(?i)\b(export|inject|received|einspeis|generation)")
# Columns whose names differ by these alone are shares of one load.
_SHARES = re.compile(
    r"\b([tl][1-6]|(tariff?|rate|phase) ?[1-6abc]|day|night|high|low|ht|nt|hp|hc|((on|off|mid) ?)?peak|shoulder)\b"
)
_SURELY_LOAD = re.compile("load|demand|consum|usage|import|verbrauch|^last|carga|负荷")
_SETS = re.compile("^(?!.*(pv|solar|wind)).*generat")
_FIRST_TIMES = (0, 1, 12, 15, 30, 100)  # what the name of a day's first interval can start with
_ZONES = {"eancode": "Europe/Brussels"}  # Fluvius writes clock time, and names no zone
_EXPORTS_TOO = "It also has exports, so the site generates, and uses more than it imports. Add what it uses of its own."


def tidied(layout: Layout, source: LoadSource, notes: list[str]) -> Layout:
    """With one row for each moment: imports parted from exports, and a day's columns laid end to end."""
    table = _imports_only(layout.table, notes)
    layout = replace(layout, table=table, zone=next((_ZONES[key] for key in table.keys if key in _ZONES), None))
    if source.column is None and (columns := _times_of_day(table)):
        timing = find_timing(table, source)
        dates = {role: column for role, column in timing.columns.items() if column not in columns}
        if not dates.keys() & {"clock", "hour", "period"} and (days := _days(table, Timing(dates), source)):
            return _end_to_end(layout, columns, *days, source, notes)
    return layout


def load_columns(table: Table, taken: set[int], notes: list[str]) -> tuple[int, ...]:
    """The only column of numbers, the only one named like a load, or its tariffs or phases."""
    numeric = [c for c in range(len(table.names)) if c not in taken and any(map(is_number, table.examples(c)))]
    named = [column for column in glossary.named_like_load(table) if column not in taken]
    exports = [Doubt(_EXPORTS_TOO)] * any(_EXPORT.match(table.names[column]) for column in numeric)
    if len(named) == 1 and (named[0] in numeric or not table.examples(named[0])) and not _shares(table, numeric, named):
        if len(numeric) > 1:
            notes.append(_choice(table, named[0], numeric))
        notes += exports if _IMPORT.search(table.names[named[0]]) else []
        return (named[0],)
    if shares := _shares(table, numeric, named):
        notes += [f"added columns {listing(map(table.label, shares), 6)}; set `column` for one alone.", *exports]
        return shares
    if len(numeric) == 1 and not {"kvar", "reactive"} & set(words(table.names[numeric[0]])):
        return (numeric[0],)
    if not numeric and len(table.lines) < 48:
        raise Fault(f"has only {len(table.lines)} rows. If they are bills, give them as `monthly_kwh`, with a `shape`.")
    if not numeric:
        raise Fault("has no column of numbers that could be the load.")
    alike = [column for column in _numbered_alike(table) if column in numeric]
    pattern = re.split(r"\d", table.names[alike[0]])[0].rstrip("_ ") + "*" if alike else ""
    if len(alike) >= 3 and columns_like(pattern, table, taken) == tuple(alike):
        unit = "" if glossary.stated_unit(table, alike[0], "load") else ", and set `unit` to theirs"
        days = " If each row is a day, mend the header: a day needs 24, 48, 96, 144 or 288 columns, from midnight."
        raise Fault(
            f"has {len(alike)} columns named like {table.label(alike[0])!r}. If each is a customer or a feeder, set "
            f'`column` to "{pattern}", which adds them all{unit}. Otherwise set `column` to one.'
            + days
            * (len(alike) >= 20 and not _has_hours(table, taken))
        )
    choices = listing(map(table.label, sorted(numeric, key=lambda column: column not in named)), 12)
    remedy = f"set `column` to the one that holds the load, or to a list of some to add: {choices}."
    remedy += ' If each is a customer, set `column` to "*", which adds them all.' * (len(numeric) > 4)
    if named:
        raise Fault(f"has several columns named like a load, so {remedy}")
    raise Fault(f"has no column named like a load. If it is weather, name its `columns`. Otherwise {remedy}")


def columns_like(pattern: str, table: Table, taken: set[int]) -> tuple[int, ...]:
    """The columns of numbers whose names fit a pattern with `*`, but for any that is called their total."""
    parts = re.compile(".*".join(map(re.escape, re.split(r"\*+", pattern, maxsplit=3))), re.IGNORECASE)
    named = (at for at, name in enumerate(table.names) if at not in taken and parts.fullmatch(name[:200]))
    return tuple(
        at
        for at in named
        if not {"total", "sum", "合计"} & set(words(table.names[at])) - set(words(pattern))
        and (any(map(is_number, table.examples(at))) or (table.names[at] and not table.examples(at)))
    )


def _has_hours(table: Table, stamps: set[int]) -> bool:
    return any(len(set(re.findall(r"\d\d?:\d\d", " ".join(table.examples(at))))) > 2 for at in stamps)


def by_year(layout: Layout, source: LoadSource) -> Layout:
    """A column for each year, as one series. Its rows are a year's hours, or shorter steps, in order."""
    table = layout.table
    years = {at: int(name) for at, name in enumerate(table.names) if re.fullmatch(r"(19|20)\d\d", name)}
    each_hour = next((len(table.lines) // hours for hours in (8760, 8784) if len(table.lines) % hours == 0), 0)
    if len(years) < 2 or source.column is not None or each_hour not in (1, 2, 4, 6, 12):
        return layout
    series = []
    for year, values in zip(years.values(), numbers_in(table, [*years], source.decimal), strict=True):
        times = pd.date_range(str(year), str(year + 1), freq=f"{60 // each_hour}min", inclusive="left", unit="s")
        leap_day = np.arange(59 * 24 * each_hour, 60 * 24 * each_hour)
        rows = np.arange(len(values))
        if len(times) > len(rows):
            times = times.delete(leap_day)
        elif len(times) < len(rows):  # the day that it lacks is left blank in its place, or at the end
            rows = rows[: len(times)] if np.isnan(values[len(times) :]).all() else np.delete(rows, leap_day)
        series.append((times.to_numpy().astype(np.int64), values[rows], table.lines[rows]))
    seconds, load, lines = map(np.concatenate, zip(*series, strict=True))
    return _as_series(layout, "a column for each year", seconds, load, lines, glossary.load_unit(table, min(years)))


def _shares(table: Table, numeric: list[int], named: list[int]) -> tuple[int, ...]:
    """All the columns that are named like the first load's, but for a tariff or a phase; if no other load is named."""
    stems = {column: _SHARES.sub("*", " ".join(words(table.names[column]))) for column in numeric}
    stem = stems.get(named[0], "") if named else ""
    alike = tuple(column for column in numeric if stems[column] == stem)
    if not ("*" in stem and len(alike) > 1 and set(named) <= set(alike)):
        return ()
    may_be_extremes = any({"high", "low"} & set(words(table.names[column])) for column in alike)
    return () if may_be_extremes and not _are_tariffs(table, alike) else alike


def _are_tariffs(table: Table, columns: tuple[int, ...]) -> bool:
    """They take turns, or are running totals. An interval's high and low do neither."""
    values = np.nan_to_num(numbers_in(table, columns))
    return bool(((values > 0).sum(axis=0) > 1).mean() < 0.5 or (np.diff(values) >= 0).mean() > 0.9)


def _choice(table: Table, chosen: int, numeric: list[int]) -> str:
    """Says which column was taken: as a doubt if its name proves little, and generators have columns too."""
    said = f"took column {table.names[chosen]!r} as the load"
    sets = (at for at in numeric if at != chosen and _SETS.search(table.keys[at]))
    rivals = [table.label(at) for at in sets if glossary.has_load_unit(table.names[at])]
    if rivals and not _SURELY_LOAD.search(table.keys[chosen]):
        return Doubt(f"{said}, and not {listing(rivals, 4)}. Set `column` to confirm it, or to a list of some to add.")
    return f"{said}; set `column` for another."


def _imports_only(table: Table, notes: list[str]) -> Table:
    for column in range(len(table.names)):
        labels = set(table.examples(column))
        if labels and all(bool(_IMPORT.search(label)) != bool(_EXPORT.search(label)) for label in labels):
            cells = table.read([column], [column])[column].fillna("").astype(str)
            is_export = cells.map({label: bool(_EXPORT.search(label)) for label in set(cells)}).to_numpy(bool)
            if 0 < is_export.sum() < len(is_export):
                notes.append(Doubt(f"left out the rows where {table.label(column)} is an export. {_EXPORTS_TOO}"))
                return table.where(~is_export)
    return table


def _numbered_alike(table: Table) -> list[int]:
    """The largest set of columns whose names differ only by a number or a time."""
    forms = [re.sub(r"[\d.:]+|(?i:[ap]m)", "", name) if re.search(r"\d", name) else None for name in table.names]
    counts = Counter(form for form in forms if form is not None)
    usual = max(counts, key=counts.__getitem__, default="")
    return [at for at, form in enumerate(forms) if form == usual]


def _times_of_day(table: Table) -> list[int]:
    """The columns that are a day's intervals from midnight, perhaps with an extra hour for a change of clock."""
    if len(table.names) < 24:
        return []
    if not any(table.names):
        count = max(count for count in (24, 48, 96, 144, 288) if count <= len(table.names))
        return list(range(len(table.names)))[-count:] if len(table.names) - count <= 1 else []
    columns = _numbered_alike(table)
    if len(columns) not in (24, 25, 48, 50, 96, 100, 144, 288):
        return []
    times = [_time_in(table.names[column]) for column in columns]
    if times[-1] == (0, 0):  # the midnight that ends the day
        times[-1] = (2400, 0)
    if len(set(times)) < len(times):  # the names do not tell the order
        return columns if times[0][0] in _FIRST_TIMES else []
    if times[0] > times[-1] and sum(early > late for early, late in pairwise(times)) == 1:
        return []  # the row runs through midnight, and so spans two dates
    return [column for _, column in sorted(zip(times, columns, strict=True))] if min(times)[0] in _FIRST_TIMES else []


def _time_in(name: str) -> tuple[int, int]:
    """The first in a column's name: hours and minutes, or a number and 0."""
    hours, minutes, half = re.findall(r"(?i)(\d+)(?:[:.h](\d+))?(?::\d+)? ?([ap]m)?", name)[0]
    return int(hours) % 12 + 12 * (half.lower() == "pm") if half else int(hours), int(minutes or 0)


def _days(table: Table, timing: Timing, source: LoadSource) -> tuple[Ints, bool] | None:
    """The midnight of each row, and whether it has a year; None if the rows are not days."""
    if not timing.is_stamped:
        start = np.datetime64("2000" if len(table.lines) == 366 else "2001", "s").astype(np.int64)
        return (start + 86_400 * np.arange(len(table.lines)), False) if len(table.lines) <= 366 else None
    stamps = timing.read(table, table.read(sorted(timing.columns.values()), timing.text_columns), source)
    return None if (stamps.seconds % 86_400).any() else (stamps.seconds, stamps.has_year)


def _end_to_end(
    layout: Layout, columns: list[int], midnights: Ints, has_year: bool, source: LoadSource, notes: list[str]
) -> Layout:
    table, each_hour = layout.table, len(columns) // 24
    if len(columns) > 24 * each_hour:
        notes.append("left out the 25th hour of the days on which the clock goes back.")
    values = numbers_in(table, columns[: 24 * each_hour], source.decimal).T
    seconds = midnights[:, None] + np.arange(24 * each_hour) * (3600 // each_hour)
    unit = glossary.load_unit(table, columns[0])
    lines = np.repeat(table.lines, 24 * each_hour)
    found = _as_series(layout, "a day in each row", seconds.ravel(), values.ravel(), lines, unit)
    return replace(found, is_typical=not has_year)


def _as_series(layout: Layout, shape: str, seconds: Ints, load: Floats, lines: Ints, unit: str | None) -> Layout:
    name = f"load ({unit})" if unit and key(unit) else "load"
    table = Table.of({"time": seconds.astype("datetime64[s]").astype(str), name: load}, layout.table.row_word)
    table.lines = lines
    return replace(layout, format=f"{layout.format}, {shape}", table=table, stamp="start")
