"""Reading one weather or load file, or one DataFrame, to hourly series."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ...schemas.errors import counted, listing
from ...schemas.series import SUN, Location
from ...schemas.sources import LoadSource, Source, WeatherSource
from .faults import Doubt, Fault, OddLines, to_value
from .formats import era5, glossary, known_layout, meters, month_rows
from .formats.glossary import Field
from .formats.layout import IN_MEMORY, Document, Layout
from .odd_lines import MOST_TRIES, Content, despite_odd_lines
from .series import customers, stations
from .series.hourly import Hourly, to_hourly
from .tables.archives import GZIP
from .tables.choosing import chosen_rows
from .tables.decoding import check_file, first_bytes, read_bytes
from .tables.grids import is_netcdf
from .tables.numbers import is_number
from .tables.table import Table, key
from .tables.units import UNITS
from .tables.workbook import is_workbook
from .time.columns import Timing, find_timing


def opened(path: Path, source: Source, place: Location | None = None) -> Document:
    """A netCDF file stays on disk; any other is read whole."""
    check_file(path)
    return Document(path if is_netcdf(first_bytes(path)) else read_bytes(path), source, place)


def may_hold_a_grid(start: bytes) -> bool:
    """By a file's first bytes: whether what is read from it may depend on where the site is."""
    head = start.replace(b"\0", b"").decode("ascii", "ignore")  # UTF-16 too
    return is_netcdf(start) or start.startswith(GZIP) or is_workbook(start) or era5.is_named_in(head)


def read_weather(content: Content | bytes, source: WeatherSource) -> Hourly:
    return despite_odd_lines(_weather, content, source)


def read_load(content: Content | bytes, source: LoadSource) -> Hourly:
    return despite_odd_lines(_load, content, source)


def _weather(content: Content, source: WeatherSource) -> Hourly:
    layout, notes = layout_of(content, source)
    table = layout.table
    layout.fields.pop("load", None)
    if not layout.fields:
        layout.fields = glossary.weather_fields(table)
    for variable, name in source.columns.items():
        column = table.column(name, f"columns.{variable}")
        known = [field for field in layout.fields.get(variable, []) if field.columns == (column,)]
        # The user's word is final, for the column and for the sun.
        for other, rivals in layout.fields.items():
            is_overruled = variable in SUN and other in SUN and other not in source.columns
            rivals[:] = [field for field in rivals if field.columns != (column,) and not is_overruled]
        layout.fields[variable] = known or [layout.channels.get(column) or glossary.field_of(table, column, variable)]

    fields = {
        variable: _chosen(variable, candidates, layout, source, notes)
        for variable, candidates in layout.fields.items()
        if candidates and (source.variables is None or variable in source.variables)
    }
    if not fields.keys() - {"pressure"}:
        names = listing(filter(None, table.names), 12) or "none is named"
        raise Fault(
            f"has no column known as irradiance, wind speed, temperature or flow ({names}). "
            'Name them: for example, set `columns.ghi` to "Sun" and `columns.wind_speed` to "Wind".'
        )
    timing = find_timing(table, source)
    stations.check_one_station(layout, timing, [at for one in fields.values() for at in one.columns], source, notes)
    notes += unused_columns(layout, timing, fields.values())
    hourly = to_hourly(layout, fields, timing, source, notes)
    if hourly.frame.drop(columns="pressure", errors="ignore").isna().all(axis=None):
        raise Fault("has stamps but no values.")
    return hourly


def _load(content: Content, source: LoadSource) -> Hourly:
    layout, notes = layout_of(content, source)
    if layout.is_fixed and source.column is None:
        raise Fault(f"is weather ({layout.format}), not a load.")
    if not layout.fields:
        layout = meters.by_year(meters.tidied(layout, source, notes), source)
    table, timing = layout.table, find_timing(layout.table, source)
    field = _load_field(layout, timing, source, notes)
    notes += unused_columns(layout, timing, [field])
    notes += ["holds weather too, which is read if it is also given as `weather`."] * (len(layout.fields) > 1)
    hourly = customers.added_up(layout, field, timing, source, notes) or to_hourly(
        layout, {"load": field}, timing, source, notes
    )
    kw = hourly.frame["load"].dropna()
    if not kw.any():
        raise Fault(f"column {table.label(field.columns[0])} has no load in it: every value is zero or missing.")
    at_night = kw[pd.DatetimeIndex(kw.index).hour.isin((21, 22, 23, 0, 1, 2, 3))]
    if source.column is None and len(at_night) > 48 and not at_night.any():
        hourly.warnings.append(
            "is zero every night, like the output of PV, but is read as the load. "
            f"To confirm it, set {to_value('column', value=table.label(field.columns[0]))}."
        )
    return hourly


def is_weather(document: Document, source: LoadSource, tries: int = MOST_TRIES) -> bool:
    """Whether a file of unstated kind is weather: a known format, or a table that names no load."""
    try:
        layout, _ = layout_of(document, source)
    except OddLines as fault:
        return is_weather(document.without(fault.lines), source, tries - 1) if tries else False
    if "load" in layout.fields:
        return False
    table, fields = layout.table, glossary.weather_fields(layout.table).keys() - {"pressure"}
    if layout.fields or layout.location or fields & set(SUN):
        return True
    has_a_speed = any(glossary.has_unit_of(table, at, "wind_speed") for at in range(len(table.names)))
    return bool(fields or has_a_speed) and not glossary.named_like_load(table)


def layout_of(content: Content, source: Source) -> tuple[Layout, list[str]]:
    if isinstance(content, pd.DataFrame):
        if isinstance(content.index, pd.DatetimeIndex):
            content = content.rename_axis("time").reset_index(allow_duplicates=True)
        return Layout(IN_MEMORY, chosen_rows(Table.of(content, "row", first=0), source.where), is_fixed=False), []
    document = content
    if document.layout is None:
        name = "workbook" if document.is_workbook else "table"
        found = known_layout(document) or Layout(name, document.table, is_fixed=False)
        found = replace(found, table=chosen_rows(found.table, source.where))
        document.layout = found if found.fields else month_rows.by_day(found, source, document.notes)
    return document.layout, document.notes


def _load_field(layout: Layout, timing: Timing, source: LoadSource, notes: list[str]) -> Field:
    table, known = layout.table, layout.fields.get("load", [Field(())])[0]
    if source.column is not None:
        names = [source.column] if isinstance(source.column, str) else source.column
        columns = tuple(dict.fromkeys(at for name in names for at in _columns_called(name, table, timing, notes)))
    elif known.columns:
        columns = known.columns
    elif layout.fields:
        raise Fault(f"is weather ({layout.format}), not a load.")
    else:
        columns = meters.load_columns(table, set(timing.columns.values()), notes)
    unit = source.unit
    if unit is None:
        stated = {glossary.load_unit(table, column, is_scaled=source.is_scaled) for column in columns} - {None}
        if len({UNITS["load"].get(key(name or ""), name) for name in stated}) > 1:
            raise Fault(f"the columns to add have different units: {listing(sorted(map(str, stated)))}.")
        unit = next(iter(stated), known.unit)
    if source.is_scaled and not source.fill and key(unit or "") not in UNITS["load"]:
        unit = "kW"  # scaling leaves one question, which a known unit answers: is it power, or energy in each interval?
    return Field(columns, unit)


def _columns_called(name: str, table: Table, timing: Timing, notes: list[str]) -> tuple[int, ...]:
    if "*" not in name or name in table.names:
        return (table.column(name, "column"),)
    if not (found := meters.columns_like(name, table, set(timing.columns.values()))):
        raise Fault(f"`column` is {name!r}, which fits no column of numbers: {listing(filter(None, table.names), 12)}.")
    notes.append(f"added {counted(len(found), 'column')}: {listing(map(table.label, found), 6)}.")
    return found


def unused_columns(layout: Layout, timing: Timing, fields: Iterable[Field]) -> list[str]:
    table, used = layout.table, {*timing.columns.values(), *(column for field in fields for column in field.columns)}
    spare = [at for at, name in enumerate(table.names) if name and at not in used and not layout.is_fixed]
    names = [table.names[at] for at in spare if any(map(is_number, table.examples(at)))]
    return [f"did not use {'column' if len(names) == 1 else 'columns'} {listing(names, 8)}."] if names else []


def _chosen(variable: str, candidates: list[Field], layout: Layout, source: WeatherSource, notes: list[str]) -> Field:
    """One of a variable's columns, with the user's unit and height."""
    heights = [field.height_m for field in candidates]
    is_a_mast = variable == "wind_speed" and None not in heights  # which often has two sensors at one height
    if len(set(heights)) < len(heights) and variable != "pressure" and not is_a_mast:
        names = listing(layout.table.label(field.columns[0]) for field in candidates)
        raise Fault(f"has several columns for {variable}: {names}. Pick one with `columns.{variable}`.")
    field = min(candidates, key=lambda field: field.height_m or 0)
    if variable == "wind_speed":
        wanted, heights = source.wind_height_m, list(dict.fromkeys(heights))
        if wanted and wanted not in heights and len(heights) > 1:
            raise Fault(f"has wind at {listing(f'{h or 0:g}' for h in heights)} m, but `wind_height_m` is {wanted:g}.")
        working = [one for one in candidates if any(map(is_number, layout.table.examples(one.columns[0])))]
        field = min(
            candidates,
            key=lambda one: (
                not wanted and one not in working,
                abs((one.height_m or 0) - (wanted or 10)),
                one not in working,
            ),
        )
        if wanted and field.height_m and abs(wanted - field.height_m) > 0.1 * wanted:
            label = layout.table.label(field.columns[0])
            notes.append(Doubt(f"{label} seems to be at {field.height_m:g} m, but is used as wind at {wanted:g} m."))
        field = field._replace(height_m=wanted or field.height_m or layout.wind_height_m)
        if sum(one.height_m == field.height_m for one in candidates) > 1:
            notes.append(f"took the wind from {layout.table.label(field.columns[0])}; `columns` names another sensor.")
        if len(heights) > 1 and not wanted:
            notes.append(
                f"took the wind at {field.height_m or 0:g} m of its {len(heights)} heights; see `wind_height_m`."
            )
    units: dict[str, str] = {name: unit for name, unit in source.units.items()}  # noqa: C416 (widens the key type)
    return field._replace(unit=units.get(variable, field.unit))
