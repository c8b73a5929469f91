"""A load with a row for each customer and time. Each customer is read as a meter of its own, and all are added."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....core.arrays import Ints
from ....schemas.errors import counted, listing
from ....schemas.sources import LoadSource, Source
from ..faults import Doubt, Fault, OddLines, notes_and_warnings, quoted, to_value
from ..formats.glossary import Field
from ..formats.layout import Layout
from ..tables.choosing import labels_in
from ..tables.date_forms import looks_like_date
from ..tables.numbers import is_number
from ..tables.table import Table
from ..time.columns import Timing
from ..time.stamps import looks_like_time
from ..time.zones import HOUR
from . import coarse, years
from .hourly import Hourly, to_hourly

MOST_CUSTOMERS = 5_000
FEWEST_ROWS = 3
_CUSTOMER = re.compile(
    r"(customer|client|cliente|consumer|household|house|account|user|connection|subscriber|kunde|用户)"
    r"(id|no|nr|number|name|code)?"
)
_IDENTIFIER = re.compile(r"meter|serial|device|feeder|site|station|sensor|channel|id$")


class Interleaved(NamedTuple):
    """Several series in one table, told apart by a column."""

    column: int
    repeats_stamps: bool


def added_up(layout: Layout, field: Field, timing: Timing, source: LoadSource, notes: list[str]) -> Hourly | None:
    """None for a table of one series. Rows are added unasked only by a column that is named like a customer."""
    table = layout.table
    if source.add_rows_by is not None:
        column = table.column(source.add_rows_by, "add_rows_by")
    elif found := interleaved(table, timing, field.columns, source):
        column, label = found.column, table.label(found.column)
        if not _CUSTOMER.fullmatch(table.keys[column]):
            names = [name for name in labels_in(table, column).unique() if name]
            said = f"has a series for each {label} ({listing(map(quoted, names), 3)})"
            way = (
                f"If they are parts of one load, set {to_value('add_rows_by', value=label)}. "
                f"To choose one, set {to_value('where', label, value=names[0])}."
            )
            if found.repeats_stamps:
                raise Fault(f"{said}. {way}")
            notes.append(Doubt(f"{said}, in turn, but is read as one. {way}"))
            return None
    else:
        return None
    if not timing.is_stamped:
        raise Fault("has no stamps, so `add_rows_by` cannot tell which rows fall together.")
    return _sum(layout, column, field, timing, source, notes)


def interleaved(table: Table, timing: Timing, values: Sequence[int], source: Source) -> Interleaved | None:
    """A column of labels whose rows keep a step of their own. A tariff's or a status's only take turns in runs."""
    taken = {*timing.columns.values(), *values}
    labels = [at for at in range(len(table.names)) if at not in taken and _may_label(table, at)]
    if not (labels and timing.is_stamped):
        return None
    labels = sorted(labels, key=lambda at: not _CUSTOMER.fullmatch(table.keys[at]))[:8]
    cells = table.read(sorted({*timing.columns.values(), *labels}), [*timing.text_columns, *labels])
    codes = {at: pd.factorize(cells[at])[0] for at in labels}
    codes = {at: own for at, own in codes.items() if 1 <= own.max() < len(own) / FEWEST_ROWS}
    if not codes:
        return None
    seconds = timing.read(table, cells, source).seconds
    gaps = np.diff(np.sort(seconds))
    repeats = (gaps == 0).mean()
    for at, own in codes.items():
        steps = _own_gaps(own, seconds)
        usual = np.median(steps)
        if repeats > 0.02 and (steps == 0).mean() < repeats / 10:
            return Interleaved(at, True)
        is_steady = (np.abs(steps - usual) <= usual / 4).mean() > 0.7
        if 0 < 1.2 * np.median(gaps) < usual <= HOUR and is_steady:
            return Interleaved(at, False)
    return None


def _may_label(table: Table, column: int) -> bool:
    if _CUSTOMER.fullmatch(table.keys[column]) or _IDENTIFIER.search(table.keys[column]):
        return True
    cells = table.examples(column)[:9]
    return bool(cells) and not any(is_number(cell) or looks_like_date(cell) or looks_like_time(cell) for cell in cells)


def _own_gaps(codes: Ints, seconds: Ints) -> Ints:
    """From each row to the next one with the same label."""
    order = np.lexsort((seconds, codes))
    return np.asarray(np.diff(seconds[order])[np.diff(codes[order]) == 0])


def _sum(layout: Layout, column: int, field: Field, timing: Timing, source: LoadSource, notes: list[str]) -> Hourly:
    table, label = layout.table, layout.table.label(column)
    wanted = sorted({*timing.columns.values(), *field.columns, column})
    cells = table.read(wanted, [*timing.text_columns, *field.columns, column])
    groups = cells.groupby(cells[column].fillna("").astype(str).str.strip(), sort=False).indices
    if len(groups) > MOST_CUSTOMERS:
        raise Fault(f"has {len(groups):,} values of {label}; the limit is {MOST_CUSTOMERS:,}. Add them up first.")
    kept = {
        str(name): np.asarray(rows)
        for name, rows in groups.items()
        if len(rows) >= FEWEST_ROWS and not re.fullmatch(r"(?i)(grand )?total|sum|all|", str(name))
    }
    codes = pd.factorize(cells[column])[0]
    if not kept or np.median(_own_gaps(codes, timing.read(table, cells, source).seconds)) > HOUR:
        raise Fault(f"has a row for each {label} less often than every hour. {coarse.BILLS}")
    if left_out := [quoted(name) for name in groups if name not in kept]:
        notes.append(Doubt(f"left out {label} {listing(left_out)}, which is blank, a total, or has hardly any rows."))
    parts = list(_parts(layout, cells, kept, label, field, timing, source))
    first = max(parts, key=lambda part: part.frame["load"].sum())
    loads = [years.shifted(part, years.shift_h(part, first.utc_offset_h))["load"] for part in parts]
    each = pd.concat(loads, axis=1, sort=True, ignore_index=True)
    kw = each.sum(axis=1, min_count=1)
    notes.append(f"added the rows of {len(parts)} values of {label}: {listing(kept, 4)}.")
    if lacking := int(each[kw.notna()].isna().to_numpy().sum()):
        share = lacking / (len(parts) * kw.count())
        said = f"counted as 0 the {counted(lacking, 'hour')}, {share:.1%} of all, in which a {label} has no reading."
        notes.append(Doubt(said) if share > 0.02 else said)
    doubts = {warning[:25]: warning for part in (*parts, first) for warning in part.warnings}  # one of each kind
    notes, warnings = notes_and_warnings([*notes, *first.notes, *doubts.values()])
    return replace(
        first,
        frame=pd.DataFrame({"load": kw, "peak": kw}),  # customers' peaks within an hour do not fall together
        notes=notes,
        warnings=warnings,
    )


def _parts(
    layout: Layout,
    cells: pd.DataFrame,
    groups: dict[str, Ints],
    label: str,
    field: Field,
    timing: Timing,
    source: LoadSource,
) -> Iterator[Hourly]:
    for name, rows in groups.items():
        own = cells.iloc[rows].reset_index(drop=True)
        table = replace(layout.table, lines=layout.table.lines[rows], read=lambda *_, own=own: own)
        try:
            yield to_hourly(replace(layout, table=table), {"load": field}, timing, source, [])
        except OddLines:
            raise
        except Fault as fault:
            raise Fault(f"for {label} {quoted(name)}: {fault}", fault.place) from None
