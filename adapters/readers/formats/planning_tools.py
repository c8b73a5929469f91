"""The files of other planning tools. Most state no unit, so each is known by its header."""

from contextlib import suppress

import numpy as np

from ....schemas.errors import figure
from ..faults import Doubt, Fault
from ..tables.numbers import numbers_in, readings
from ..tables.table import Table
from .glossary import Field, stated_unit, weather_fields
from .layout import Document, Layout

NAME = "a planning tool's table"


def recognise(document: Document) -> Layout | None:
    table = document.table
    keys, rows = set(table.keys), len(table.lines)

    def fields(unit: str, *names: str) -> list[Field]:
        columns = tuple(table.keys.index(name) for name in names if name in keys)
        return [Field(columns, unit)] if columns else []

    def layout(name: str, found: dict[str, list[Field]]) -> Layout:
        return Layout(name, table, {variable: some for variable, some in found.items() if some}, is_fixed=False)

    if keys >= {"numusers", "number", "power", "functime"}:
        raise Fault(f"is RAMP's input: a list of appliances, with no hours. {_appliances(table)}")
    if loads := [at for at, key in enumerate(table.keys) if key in ("acprimaryload", "dcprimaryload")]:
        load = Field(tuple(loads), stated_unit(table, loads[0], "load") or "kW")
        return layout("HOMER", weather_fields(table) | {"load": [load]})
    if keys - {""} == {"domestic", "commercial", "public"}:
        return layout("CLOVER", {"load": fields("W", "domestic", "commercial", "public")})
    if keys >= {"electricity", "irradiancedirect", "irradiancediffuse"}:
        sun = {"pv_output": fields("kW/kWp", "electricity"), "temp_air": fields("C", "temperature")}
        found = layout("CLOVER", sun | {"poa_global": fields("kW/m2", "irradiancedirect", "irradiancediffuse")})
        found.prefers_output = True
        return found
    if keys >= {"demand", "solargen"}:
        outputs = {"pv_output": fields("kW/kWp", "solargen"), "wind_output": fields("kW/kW", "wind")}
        return layout("Offgridders", outputs | {"load": fields("kW", "demand")})
    # Any series that pandas saves has one of these two headers. So they need large values, and stay in doubt.
    if table.names[:1] != [""] or not any(max(readings(cell).values(), default=0) >= 500 for cell in table.examples(1)):
        return None
    if table.names == ["", "0"] and rows % 1440 == 0 and rows != 12 * 8760:
        _doubt(document, "unit", "is read as RAMP's, in W", 'If it is in kW, set `unit` to "kW"')
        return layout("RAMP", {"load": [Field((1,), "W")]})
    if _numbers_its_columns(table) and rows == 8760:
        _doubt(document, "unit", "is read as MicroGridsPy's, in Wh an hour", 'If it is in kW, set `unit` to "kW"')
        if (last := len(table.names) - 1) > 1:
            _doubt(
                document,
                "column",
                f"has {last} years, of which the first is used",
                f"For the last, set `column` to {last}",
            )
        return layout("MicroGridsPy", {"load": [Field((1,), "Wh")]})
    return None


def _appliances(table: Table) -> str:
    """The way forward, with their energy where the table gives it plainly."""
    names = [name for name in ("numusers", "number", "power", "functime", "occasionaluse") if name in table.keys]
    way = "Run RAMP, and give its output as the load"
    with suppress(Fault), np.errstate(all="ignore"):
        factors = numbers_in(table, [*map(table.keys.index, names)])
        factors[4:] = np.nan_to_num(factors[4:], nan=1)
        if 0 < (kwh := factors.prod(axis=0).sum() / 60_000) < 1e9:
            return (
                f"At full power for their stated minutes, they use {figure(kwh, 4)} kWh a day. {way}; or, for a first "
                f'look with no file, set `shape` to "village" and `annual_kwh` to {365 * kwh:.0f}.'
            )
    return f"{way}."


def _numbers_its_columns(table: Table) -> bool:
    return len(table.names) > 1 and table.names == ["", *map(str, range(1, len(table.names)))]


def _doubt(document: Document, option: str, guess: str, remedy: str) -> None:
    if getattr(document.source, option, None) is None:
        document.notes.append(Doubt(f"{guess}. {remedy}."))
