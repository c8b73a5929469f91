"""Reading one meter's file: a log by the minute or hour, or a table by the day, month or year."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ...schemas.base import as_list
from ...schemas.errors import counted, listing
from ...schemas.quantities import Quantity
from ...schemas.sources import LoadSource, MeteredSource, Source
from .faults import Doubt, Fault, notes_and_warnings, to_value
from .files import layout_of, unused_columns
from .formats import glossary, meters, quantities
from .formats.glossary import Field
from .formats.layout import Layout
from .odd_lines import Content, despite_odd_lines
from .series import registers
from .series.customers import interleaved
from .series.hourly import Hourly, framed, values_of, without_repeats
from .series.metered import LENGTH
from .tables.choosing import labels_in
from .tables.numbers import readings
from .tables.table import Table, words
from .tables.units import UNITS, Unit
from .time import spans
from .time.columns import Timing, find_timing
from .time.intervals import Clock, set_clock, shown
from .time.zones import HOUR

Columns = dict[Quantity, tuple[int, ...]]
LEAST_LOGGED = 0.5
"""The share of an hour that must have readings, for their mean to stand for it."""


def read_metered(content: Content | bytes, source: MeteredSource) -> Hourly:
    """Its frame has the kWh or litres in each hour; or, at a longer step, in each row's LENGTH."""
    return despite_odd_lines(_metered, content, source)


def _metered(content: Content, source: MeteredSource) -> Hourly:
    layout, notes = layout_of(content, source)
    if layout.is_fixed and not source.columns:
        raise Fault(f"is {layout.format}, not a meter's file. To read it as one, name its `columns`.")
    if not layout.fields and not source.columns:
        layout = meters.tidied(layout, LoadSource(**source.model_dump(include={*Source.model_fields, "path"})), notes)
    named = spans.named_periods(layout.table, source)
    table = named[0] if named else layout.table
    timing = Timing({str(at): at for at in named[2]}) if named else find_timing(table, source)
    columns = _columns(table, set(timing.columns.values()), source, notes)
    notes += unused_columns(layout, timing, map(Field, columns.values()))
    mixed = None if named else interleaved(table, timing, [at for some in columns.values() for at in some], source)
    if mixed and not mixed.repeats_stamps:  # repeats are named by their line, further on
        label, first = table.label(mixed.column), next(filter(None, labels_in(table, mixed.column)))
        raise Fault(
            f"has rows for each {label} in turn. To choose one, set {to_value('where', label, value=first)}. "
            "To add them, give each a column of its own, and list those in `columns`."
        )
    source = _with_decimal_mark(table, columns, source, notes)
    wanted = {*timing.columns.values(), *(at for some in columns.values() for at in some)}
    cells = table.read(sorted(wanted), timing.text_columns)
    when = named[1] if named else _when(layout, timing, cells, source, notes)
    frame = (
        _logged(table, cells, columns, when, source, notes)
        if isinstance(when, Clock)
        else _by_period(table, cells, columns, when, source, notes)
    )
    if frame.drop(columns=LENGTH, errors="ignore").isna().all(axis=None):
        raise Fault("has stamps but no values. A running total needs two readings in the same file.")
    offsets = (when.utc_offset_h, when.local_offset_h) if isinstance(when, Clock) else (None, None)
    plain, doubts = notes_and_warnings(notes)
    return Hourly(frame, layout.format, *offsets, None, None, 0.5, False, plain, warnings=doubts)


def _header(table: Table, column: int) -> str:
    """With any unit from the row below it."""
    below = table.units[column].strip("()[] -") if column < len(table.units) else ""
    return f"{table.label(column)} ({below})" if below else table.label(column)


def _columns(table: Table, taken: set[int], source: MeteredSource, notes: list[str]) -> Columns:
    if source.columns:
        return {
            quantity: tuple(dict.fromkeys(table.column(name, f"columns.{quantity}") for name in as_list(names)))
            for quantity, names in source.columns.items()
        }
    others = [at for at in range(len(table.names)) if at not in taken]
    numeric = [at for at in others if quantities.has_figures(table.examples(at))]
    found = quantities.columns_by_name([_header(table, at) for at in range(len(table.names))], numeric, table.names)
    if not found and len(numeric) == 1 and numeric[0] in glossary.named_like_load(table):
        found = {"load": (numeric[0],)}
    if not found:
        raise Fault(
            "has no column named like load, pv, wind, hydro, generator or fuel "
            f"({listing(map(table.label, others), 12)}). "
            'Name them: for example, set `columns.load` to "Feeder" and `columns.pv` to "Inverter".'
        )
    took = listing((f"{table.label(at)!r} as {quantity}" for quantity, (at,) in found.items()), 6)
    notes.append(f"took {took}; see `columns`.")
    return found


def _with_decimal_mark(table: Table, columns: Columns, source: MeteredSource, notes: list[str]) -> MeteredSource:
    """One column may settle it for the others. Amounts by the month are often whole thousands, such as 4.759."""
    examples = {at: table.examples(at) for some in columns.values() for at in some}
    marks = {mark for cells in examples.values() for found in map(readings, cells) if len(found) == 1 for mark in found}
    if source.decimal or len(marks) == 1:
        return source.model_copy(update={"decimal": source.decimal or marks.pop()})
    for at, cells in examples.items():
        if len(cells) > 2 and all(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell) for cell in cells):
            notes.append(
                Doubt(f"{cells[0]} in {table.label(at)!r} is read with a decimal point. If not, set `decimal`.")
            )
    return source


def _when(
    layout: Layout, timing: Timing, cells: pd.DataFrame, source: MeteredSource, notes: list[str]
) -> Clock | spans.Spans:
    table = layout.table
    is_open = timing.columns.keys() == {"stamp"} and not source.date_order
    if is_open and (order := spans.monthly_date_order(table, timing.columns["stamp"])):
        source = source.model_copy(update={"date_order": order})
        notes.append("its dates are read in the order that makes them months apart; see `date_order`.")
    stamps = timing.read(table, cells, source) if timing.is_stamped else None
    if stamps is None or not stamps.has_year or layout.is_typical:
        raise Fault("has no dates with a year, which a meter's readings need. If it has, name their `time_column`.")
    if np.ptp(stamps.seconds) == 0:
        raise Fault(f"has only one date, {shown(stamps.seconds[0])}. Write a month as in 2021-03, or a year as 2021.")
    clock = set_clock(stamps, table, layout, source, timing, notes)
    if clock.step > HOUR:
        return spans.dated_spans(stamps.seconds, source, notes)
    if clock.is_typical:
        raise Fault("has months from different years, once each, as a typical year does. Split it by year.")
    return clock


def _unit(table: Table, column: int, quantity: Quantity, source: MeteredSource, notes: list[str]) -> Unit | None:
    given = source.units.get(quantity) or (None if quantity == "fuel" else source.unit)
    unit = quantities.unit_of(quantity, given, _header(table, column), notes)
    if unit is None and quantity != "fuel":  # a column of units, or a mention above the table
        unit = quantities.unit_of(quantity, glossary.load_unit(table, column), "", notes)
    return unit


def _assumed_unit(quantity: Quantity, is_amount: bool, step_s: float, notes: list[str]) -> Unit:
    name = "L" if quantity == "fuel" else "kWh" if is_amount or step_s >= HOUR else "kW"
    rivals = '"US gal" or "L/h"' if quantity == "fuel" else '"kWh" or "W"' if name == "kW" else '"Wh" or "MWh"'
    notes.append(
        Doubt(
            f'states no unit for {quantity}, which is read as {name}. Set `units.{quantity}` to "{name}", or {rivals}.'
        )
    )
    return Unit("L", is_energy=True) if quantity == "fuel" else UNITS["load"][name.lower()]


def _values(table: Table, cells: pd.DataFrame, column: int, source: MeteredSource, notes: list[str]) -> Floats:
    return values_of(table, cells, f"column {table.label(column)!r}", Field((column,)), source, notes)


def _require_a_mean(name: str, quantity: Quantity, unit: Unit, source: MeteredSource) -> None:
    """A power beside a day or a month is most often its peak, as on a bill."""
    if not (source.unit or quantity in source.units or {"mean", "average", "avg"} & set(words(name))):
        raise Fault(
            f"column {name!r} is a power, and may be each period's peak. Name a column of energy as "
            f'`columns.{quantity}`. Or, if it is the mean power, set `units.{quantity}` to "{unit.name}".'
        )


def _checked(quantity: Quantity, amounts: Floats, lines: Ints, table: Table, notes: list[str]) -> Floats:
    """A source may draw a little for its own use. Nothing else is below zero."""
    is_negative = amounts < 0
    if not is_negative.any():
        return amounts
    if quantity in ("load", "fuel") or (np.nansum(amounts) < 0 and is_negative.sum() > 1 and np.nanmin(amounts) < -1):
        raise replace(table, lines=lines).fault_in(
            is_negative,
            f"{quantity} has {counted(is_negative.sum(), 'value')} below zero. Correct the sign, or leave them empty.",
        )
    notes.append(f"{quantity} is below zero {counted(is_negative.sum(), 'time')}, which is taken as its own use.")
    if (is_wild := amounts < -0.25 * np.nanmax(amounts)).any():
        where = f"{table.row_word} {lines[is_wild][0]}"
        notes.append(Doubt(f"{quantity} is far below zero at {where}. If that is a glitch, leave the value empty."))
    return amounts


def _logged(
    table: Table, cells: pd.DataFrame, columns: Columns, clock: Clock, source: MeteredSource, notes: list[str]
) -> pd.DataFrame:
    """The amount in each hour."""
    written = {str(at): _values(table, cells, at, source, notes) for some in columns.values() for at in some}
    rows = without_repeats(framed(written, clock.seconds), clock, table, notes)
    seconds, firsts = np.unique(clock.seconds, return_index=True)
    steps = clock.steps[firsts]
    hours, hour = np.unique(seconds // HOUR, return_inverse=True)
    found: dict[str, Floats] = {}
    for quantity, some in columns.items():
        parts = []
        for at in some:
            values, unit = rows[str(at)].to_numpy(), _unit(table, at, quantity, source, notes)
            is_register = registers.is_register(table.label(at), quantity, values, unit, source, notes)
            unit = unit or _assumed_unit(quantity, is_register, clock.step, notes)
            if unit.name.endswith("/day") and quantity not in source.units:
                raise Fault(
                    f"column {table.label(at)!r} is by the day, but its rows are shorter. If it is a rate, set "
                    f'`units.{quantity}` to "{unit.name}". If it is the day\'s total so far, leave out "/day".'
                )
            if is_register:
                name = f"column {table.label(at)!r}"
                values = registers.use_in_steps(values, seconds, steps, name, notes, are_ends=clock.are_ends)
            parts.append(unit.to_standard(values, steps / HOUR))
        rates = _checked(quantity, _added(parts, notes), table.lines[firsts], table, notes)
        logged = np.bincount(hour, steps * ~np.isnan(rates))
        amounts = np.bincount(hour, steps * np.nan_to_num(rates))
        found[quantity] = amounts / np.where(logged >= LEAST_LOGGED * HOUR, logged, np.nan)
    return framed(found, pd.DatetimeIndex((hours * HOUR).astype("datetime64[s]")))


def _added(parts: list[Floats], notes: list[str]) -> Floats:
    """If one of several columns is empty, their sum is not known."""
    is_missing = np.isnan(parts)
    if count := (is_missing.any(axis=0) & ~is_missing.all(axis=0)).sum():
        notes.append(Doubt(f"an added column is empty in {counted(count, 'row')}, which makes a gap. Write 0 for off."))
    return np.asarray(np.sum(parts, axis=0))


def _by_period(
    table: Table, cells: pd.DataFrame, columns: Columns, when: spans.Spans, source: MeteredSource, notes: list[str]
) -> pd.DataFrame:
    """The amount in each period. A running total's periods lie between its readings."""
    starts, firsts, rows = np.unique(when.starts, return_index=True, return_inverse=True)
    ends, moments, found = when.ends[firsts], when.moments[firsts], {}
    for quantity, some in columns.items():
        parts = []
        for at in some:
            written, unit = _values(table, cells, at, source, notes), _unit(table, at, quantity, source, notes)
            values = written[firsts]
            if (differs := ~np.isclose(written, values[rows], equal_nan=True)).any():
                raise Fault(
                    f"the period from {shown(when.starts[differs][0])[:10]} appears twice, with different values. "
                    "Choose rows with `where`. A list of several sites or sources is a study's `metered_table`.",
                    table.place(differs.argmax()),
                )
            is_register = registers.is_register(table.label(at), quantity, values, unit, source, notes)
            unit = unit or _assumed_unit(quantity, True, HOUR, notes)
            edges = starts, ends
            if is_register:
                is_read = ~np.isnan(registers.trusted(values, name := f"column {table.label(at)!r}", notes))
                edges = moments[is_read][:-1], moments[is_read][1:]
                values = registers.use_between(values[is_read], np.diff(moments[is_read]) / HOUR, name, notes)
            hours = (edges[1] - edges[0]) / HOUR
            if "/" not in unit.name and not unit.is_energy and quantity != "fuel" and (hours >= 24).any():
                _require_a_mean(table.label(at), quantity, unit, source)
            amounts = values * unit.factor * (1 if unit.is_energy else hours)
            if len(some) == 1 and not is_register:
                _checked(quantity, amounts, table.lines[firsts], table, notes)
            parts.append(pd.Series(amounts, pd.MultiIndex.from_arrays(edges, names=["start", "end"])))
        aligned = pd.concat(parts, axis=1)
        found[quantity] = pd.Series(_added(list(aligned.to_numpy().T), notes), aligned.index)
    frame = pd.concat(found, axis=1).sort_index()
    starts, ends = (frame.index.get_level_values(edge).to_numpy() for edge in ("start", "end"))
    frame[LENGTH] = (ends - starts).astype(float)
    return frame.set_axis(pd.DatetimeIndex(starts.astype("datetime64[s]")))
