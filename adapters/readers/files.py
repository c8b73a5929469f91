"""Reading one weather or load file, or one DataFrame, to hourly series."""

import numpy as np
import pandas as pd

from ...schemas.errors import listing
from ...schemas.series import SUN
from ...schemas.sources import LoadSource, WeatherSource
from .faults import Fault
from .formats import glossary, known_layout
from .formats.glossary import Field
from .formats.layout import Document, Layout
from .series.hourly import Hourly, to_hourly
from .tables.table import Table, key
from .tables.units import UNITS
from .time.columns import find_timing

Content = bytes | Document | pd.DataFrame


def read_weather(content: Content, source: WeatherSource) -> Hourly:
    layout, notes = _layout(content, source)
    table = layout.table
    if not layout.fields:
        layout.fields = glossary.weather_fields(table)
    for variable, name in source.columns.items():
        column = table.column(name, f"columns.{variable}")
        known = [field for field in layout.fields.get(variable, []) if field.columns == (column,)]
        # The user's word is final, for the column and for the sun.
        for other, rivals in layout.fields.items():
            is_overruled = variable in SUN and other in SUN and other not in source.columns
            rivals[:] = [field for field in rivals if field.columns != (column,) and not is_overruled]
        layout.fields[variable] = known or [Field((column,), glossary.stated_unit(table, column, variable))]

    fields = {
        variable: _chosen(variable, candidates, layout, source, notes)
        for variable, candidates in layout.fields.items()
        if candidates and (source.variables is None or variable in source.variables)
    }
    if not fields.keys() - {"pressure"}:
        names = listing(filter(None, table.names), 12) or "none is named"
        raise Fault(
            f"has no column known as irradiance, wind speed or temperature ({names}). "
            'Name them, as in columns = { ghi = "Sun", wind_speed = "Wind" }.'
        )
    hourly = to_hourly(layout, fields, find_timing(table, source), source, notes)
    if hourly.frame.drop(columns="pressure", errors="ignore").isna().all(axis=None):
        raise Fault("has stamps but no values.")
    return hourly


def read_load(content: Content, source: LoadSource) -> Hourly:
    layout, notes = _layout(content, source)
    table, timing = layout.table, find_timing(layout.table, source)
    if source.column is not None:
        column = table.column(source.column, "column")
    elif layout.fields:
        raise Fault(f"is weather ({layout.format}), not a load.")
    else:
        column = glossary.load_column(table, set(timing.columns.values()), notes)
    if source.annual_kwh or source.peak_kw:  # scaling leaves one question: is it power, or energy in each interval?
        stated = UNITS["load"].get(key(source.unit or glossary.stated_unit(table, column, "load") or ""))
        unit: str | None = "kWh" if stated and stated.is_energy else "kW"
    else:
        unit = source.unit or glossary.load_unit(table, column)

    hourly = to_hourly(layout, {"load": Field((column,), unit)}, timing, source, notes)
    kw = hourly.frame["load"].dropna().to_numpy()
    if not kw.any():
        raise Fault(f"column {table.label(column)} has no load in it: every value is zero or missing.")
    if len(kw) > 48 and (np.diff(kw) < 0).mean() < 0.01 and (np.diff(kw) > 0).mean() > 0.5:
        raise Fault("its values hardly ever fall, like a meter's running total. Give the use in each interval.")
    return hourly


def is_weather(document: Document, source: LoadSource) -> bool:
    """Whether a file of unstated kind is weather: a known format, or a table that names no load."""
    layout, _ = _layout(document, source)
    is_known, fields = layout.fields or layout.location, glossary.weather_fields(layout.table).keys() - {"pressure"}
    return bool(is_known or (fields and not glossary.named_like_load(layout.table)) or fields & set(SUN))


def _layout(content: Content, source: WeatherSource | LoadSource) -> tuple[Layout, list[str]]:
    if isinstance(content, pd.DataFrame):
        if isinstance(content.index, pd.DatetimeIndex):
            content = content.rename_axis("time").reset_index(allow_duplicates=True)
        return Layout("DataFrame", Table.of(content, "row", first=0)), []
    document = content if isinstance(content, Document) else Document(content, source)
    if document.layout is None:
        name = "workbook" if document.is_workbook else "table"
        document.layout = known_layout(document) or Layout(name, document.table)
    return document.layout, document.notes


def _chosen(variable: str, candidates: list[Field], layout: Layout, source: WeatherSource, notes: list[str]) -> Field:
    """One of a variable's columns, with the user's unit and height."""
    heights = [field.height_m for field in candidates]
    if len(set(heights)) < len(heights) and variable != "pressure":
        names = listing(layout.table.label(field.columns[0]) for field in candidates)
        raise Fault(f"has several columns for {variable}: {names}. Pick one with columns.{variable}.")
    field = min(candidates, key=lambda field: field.height_m or 0)
    if variable == "wind_speed":
        wanted = source.wind_height_m
        if wanted and wanted not in heights and len(heights) > 1:
            raise Fault(f"has wind at {listing(f'{h or 0:g}' for h in heights)} m, but wind_height_m = {wanted:g}.")
        field = min(candidates, key=lambda field: abs((field.height_m or 0) - (wanted or 10)))
        field = field._replace(height_m=wanted or field.height_m or layout.wind_height_m)
        if len(heights) > 1 and not wanted:
            notes.append(
                f"took the wind at {field.height_m or 0:g} m of its {len(heights)} heights; see wind_height_m."
            )
    units: dict[str, str] = {name: unit for name, unit in source.units.items()}  # noqa: C416 (widens the key type)
    return field._replace(unit=units.get(variable, field.unit))
