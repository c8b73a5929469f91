"""The one path from any format's layout to hourly means in standard units."""

import dataclasses
from contextlib import suppress

import numpy as np
import pandas as pd

from ....core.arrays import Bools, Floats, Ints
from ....schemas.errors import counted, listing
from ....schemas.series import SUN, VARIABLES, Location
from ....schemas.sources import Source
from .. import limits
from ..faults import Doubt, Fault, notes_and_warnings
from ..formats.glossary import Field
from ..formats.layout import IN_MEMORY, Layout
from ..tables.numbers import numbers_in, to_numbers, without_markers
from ..tables.table import Table, key
from ..tables.units import UNITS, Unit, unit_names
from ..time import unstamped
from ..time.columns import Timing
from ..time.intervals import Clock, set_clock, shown
from ..time.zones import HOUR
from . import checks, coarse, registers

# How far below zero a sensor may read in the dark, or in calm.
_DARK_READINGS = dict.fromkeys(("ghi", "dni", "dhi", "poa_global"), -50.0) | {
    "pv_output": -0.02,
    "wind_output": -0.02,
    "wind_speed": -0.5,
}


@dataclasses.dataclass(frozen=True)
class Hourly:
    """One file's series, on its own fixed clock. Hours that it lacks are absent, or NaN."""

    frame: pd.DataFrame
    """Indexed by the start of each hour. A load also has `peak`, its highest reading in the hour."""
    format: str
    utc_offset_h: float | None
    local_offset_h: float | None
    location: Location | None
    wind_height_m: float | None
    sun_centre_h: float
    """How far into each hour its irradiance is centred."""
    is_typical: bool
    notes: list[str]
    elevation_m: float | None = None
    warnings: list[str] = dataclasses.field(default_factory=list)
    prefers_output: bool = False
    is_cell_mean: bool = False
    has_stamps: bool = True


def framed(columns: dict[str, Floats], index: pd.Index | Ints) -> pd.DataFrame:
    """As one block of numbers, which pandas builds and hands back far sooner than separate columns."""
    values = np.array([*columns.values()]).reshape(len(columns), len(index))
    return pd.DataFrame(values.T, index, pd.Index([*columns], dtype="object"), copy=False)


def unframed(frame: pd.DataFrame) -> dict[str, Floats]:
    return dict(zip(map(str, frame), frame.to_numpy().T, strict=True))


def to_hourly(layout: Layout, fields: dict[str, Field], timing: Timing, source: Source, notes: list[str]) -> Hourly:
    table = layout.table
    wanted = {*timing.columns.values(), *(column for field in fields.values() for column in field.columns)}
    cells = table.read(sorted(wanted), timing.text_columns)
    stamps = timing.read(table, cells, source) if timing.is_stamped else None
    if stamps is not None and "flow" in fields and 0 < (is_early := _is_early(stamps.seconds)).sum() < len(cells):
        notes.append(f"left out its {counted(is_early.sum(), 'row')} from before {limits.FIRST_YEAR}.")
        return to_hourly(dataclasses.replace(layout, table=table.where(~is_early)), fields, timing, source, notes)
    written = {
        name: values_of(table, cells, name, field, source, notes) for name, field in fields.items() if name in VARIABLES
    }
    if stamps is None:
        notes.append("has no stamps, so its rows are taken to run from 1 January 00:00.")
        counter = next((to_numbers(table, at, cells[at], source.decimal) for at in timing.columns.values()), None)
        daily = next(written[name] for name in (*SUN, "temp_air", *written) if name in written)
        stamps = unstamped.in_order(table, counter, daily, source.step_minutes, layout.year, notes)
    clock = set_clock(stamps, table, layout, source, timing, notes)
    if clock.step > HOUR:
        written = coarse.usable(written, fields, clock, notes)
    if "load" in written and (use := _use(table, written["load"], fields["load"], clock, source, notes)) is not None:
        written, fields = {"load": use}, {"load": fields["load"]._replace(unit=_register_unit(fields["load"], notes))}

    readings = {}
    for variable, unit in _units({name: fields[name] for name in written}, notes).items():
        values = unit.to_standard(written[variable], clock.steps / HOUR) * fields[variable].scale
        checks.check_scale(variable, values, unit, clock.step / HOUR)
        if fields[variable].unit is None and layout.format != IN_MEMORY:
            notes += checks.doubts(variable, values, clock.step / HOUR)
        if (is_dark := (values < 0) & (values >= _DARK_READINGS.get(variable, 0))).any():
            notes.append(f"set {counted(is_dark.sum(), 'slightly negative value')} of {variable} to zero.")
        readings[variable] = np.where(is_dark, 0, values) + 0.0
    checks.check_ranges(readings, table)
    if "pressure" in fields and clock.step <= HOUR:
        readings |= _pressure(table, cells, fields["pressure"], source, notes)

    frame = without_repeats(framed(readings, clock.seconds), clock, table, notes)
    centre = float((frame.index.to_numpy() % HOUR).mean() + clock.centre) / HOUR
    wind = fields["wind_speed"] if "wind_speed" in readings else None
    means = _hourly_means(coarse.by_the_hour(frame, clock.step), clock.step, notes)
    notes, warnings = notes_and_warnings(notes)
    return Hourly(
        means,
        layout.format,
        clock.utc_offset_h,
        clock.local_offset_h,
        layout.location,
        wind.height_m if wind else None,
        round(centre * 60) / 60,
        clock.is_typical,
        notes,
        layout.elevation_m,
        warnings,
        layout.prefers_output,
        layout.is_cell_mean,
        timing.is_stamped,
    )


def _is_early(seconds: Ints) -> Bools:
    years = seconds.astype("datetime64[s]").astype("datetime64[Y]").astype(np.int64) + 1970
    return np.asarray((years >= limits.FIRST_GAUGE_YEAR) & (years < limits.FIRST_YEAR))


def _use(table: Table, load: Floats, field: Field, clock: Clock, source: Source, notes: list[str]) -> Floats | None:
    """In each interval, if the load is a running total. Totals with empty cells cannot be added until they are use."""

    def use_of(values: Floats, notes: list[str]) -> Floats:
        return registers.use_in_steps(values, clock.seconds, clock.steps, "its total", notes, are_ends=clock.are_ends)

    order = np.argsort(clock.seconds, kind="stable")
    parts = numbers_in(table, field.columns, source.decimal) if len(field.columns) > 1 else load[None]
    has_holes = (np.isnan(parts) & ~np.isnan(load)).any()
    if not (has_holes and sum(registers.is_a_total(part[order], []) for part in parts) > len(parts) / 2):
        return use_of(load, notes) if registers.is_a_total(load[order], notes) else None
    uses = pd.DataFrame([use_of(without_markers(part), []) for part in parts])
    share = uses.loc[:, uses.count() > 0].isna().to_numpy().mean()
    said = f"its columns are running totals. Where one's use is not known, {share:.1%} of all, it counts as 0."
    notes.append(Doubt(said) if share > 0.02 else said)
    return uses.sum(min_count=1).to_numpy()


def _register_unit(field: Field, notes: list[str]) -> str:
    if field.unit is None:
        notes.append(Doubt('its total states no unit, and is read as kWh. If it is Wh, set `unit` to "Wh".'))
    elif (unit := UNITS["load"].get(key(field.unit))) and not unit.is_energy:
        raise Fault(f'is a running total, but in {unit.name}, which is power. Set `unit` to "{unit.name}h".')
    return field.unit or "kWh"


def _units(fields: dict[str, Field], notes: list[str]) -> dict[str, Unit]:
    units, assumed, converted = {}, [], []
    for variable, field in fields.items():
        about = VARIABLES[variable]
        if (unit := UNITS[variable].get(key(field.unit or about.unit))) is None:
            option, known = "`unit`" if variable == "load" else f"`units.{variable}`", listing(unit_names(variable), 12)
            raise Fault(f"{field.unit!r} is not a known unit of {about.meaning}. Set {option} to one of: {known}.")
        if field.unit is None:
            assumed.append(f"{about.unit} for {variable}")
        if unit.factor != 1 or unit.offset or (unit.is_energy and variable == "load"):
            converted.append(f"{variable} from {unit.name}{' an interval' * unit.is_energy}")
        units[variable] = unit
    if assumed:
        notes.append(f"states no unit; assumed {', '.join(assumed)}. See `unit{'s' * ('load' not in fields)}`.")
    if converted:
        notes.append(f"converted {', '.join(converted)}.")
    return units


def values_of(
    table: Table, cells: pd.DataFrame, variable: str, field: Field, source: Source, notes: list[str]
) -> Floats:
    """The sum of a field's columns, as written."""
    written = np.array([to_numbers(table, column, cells[column], source.decimal) for column in field.columns])
    values = np.array([without_markers(row) for row in written])
    if len(markers := written[np.isnan(values) & ~np.isnan(written)]):
        notes.append(f"read {counted(len(markers), 'value')} of {variable} as missing, such as {markers[0]:g}.")
    # Logs leave a set's column empty while it is off, and meters a tariff's while another applies.
    is_idle = np.isnan(written) & ~np.isnan(values).all(axis=0)
    if variable == "load" and is_idle.any():
        notes.append(f"counted {counted(is_idle.sum(), 'empty cell')} as 0, where another added column has a number.")
        values[is_idle] = 0
    return np.asarray(values.sum(axis=0))


def _pressure(table: Table, cells: pd.DataFrame, field: Field, source: Source, notes: list[str]) -> dict[str, Floats]:
    """In hPa. Only one unit puts it in a plausible range. It only corrects wind, so no file is refused for it."""
    with suppress(Fault):
        values = to_numbers(table, field.columns[0], cells[field.columns[0]], source.decimal)
        for unit in dict.fromkeys(UNITS["pressure"].values()):
            if (is_plausible := np.abs(values * unit.factor - 750) < 350).sum() > len(values) / 2:
                return {"pressure": np.where(is_plausible, values * unit.factor, np.nan)}
    notes.append(f"column {table.label(field.columns[0])} is mostly no plausible air pressure, and is not used.")
    return {}


def without_repeats(frame: pd.DataFrame, clock: Clock, table: Table, notes: list[str]) -> pd.DataFrame:
    """Rows in order of time, one for each moment."""
    if frame.index.is_monotonic_increasing and frame.index.is_unique:
        return frame
    repeats = frame.index.duplicated()
    if clock.is_typical:
        is_leap_day: Bools = repeats & (pd.to_datetime(frame.index, unit="s").day_of_year == 59)
        if is_leap_day.any():
            notes.append("left out 29 February, since a typical year has 365 days.")
        frame, repeats = frame[~is_leap_day], repeats[~is_leap_day]
    if not repeats.any():
        return frame.sort_index()
    groups = frame.groupby(level=0)
    differs = (groups.max() > groups.min()).drop(columns="pressure", errors="ignore").any(axis=1)
    is_few = differs.sum() <= len(differs) / 1000
    is_a_slip = clock.step <= 60 and differs.sum() < 30  # a change of clock would repeat a whole hour
    if differs.any() and not is_a_slip and (clock.utc_offset_h is None or not is_few):
        moment = differs.idxmax()
        remedy = (
            'If these are local clock times, set `timezone` on this file to their zone, such as "America/Los_Angeles".'
            if is_few
            else f"{differs.sum():,} moments do. Keep one meter or station in a file, or choose its rows with `where`."
        )
        place = table.place(np.flatnonzero(clock.seconds == moment)[-1])
        when = shown(moment)[5:] if clock.is_typical else shown(moment)
        raise Fault(f"{when} appears twice, with different values. {remedy}", place)
    verb = "averaged" if differs.any() else "dropped"
    notes.append(f"{verb} {counted(repeats.sum(), 'repeated row')}, first at {shown(frame.index[repeats][0])}.")
    return groups.mean()


def _hourly_means(frame: pd.DataFrame, step: int, notes: list[str]) -> pd.DataFrame:
    hours, firsts = np.unique(frame.index.to_numpy() // HOUR, return_index=True)
    values = frame.to_numpy()
    means, counts = values, ~np.isnan(values)
    if len(hours) < len(values):
        counts = np.add.reduceat(counts, firsts, dtype=np.int64)
        means = np.add.reduceat(np.nan_to_num(values), firsts) / np.where(counts, counts, np.nan)
    hourly = pd.DataFrame(means, pd.DatetimeIndex((hours * HOUR).astype("datetime64[s]")), frame.columns)
    if "load" in frame:
        hourly["peak"] = np.fmax.reduceat(values[:, 0], firsts)
    if step < HOUR:
        short = ((counts > 0) & (counts < HOUR // step)).any(axis=1).sum()
        lacking = f"; {counted(short, 'hour')} had fewer readings" if short else ""
        length = f"{step // 60}-minute" if step % 60 == 0 else f"{step}-second"
        notes.append(f"averaged {length} steps into hours{lacking}.")
    return hourly
