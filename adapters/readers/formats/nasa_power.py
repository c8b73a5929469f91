"""NASA POWER's hourly point data, as CSV or JSON. Its "LST" is the solar zone of the longitude."""

import re

import pandas as pd

from ..tables.table import Table
from .glossary import weather_fields
from .layout import Document, Layout, elevation, location

NAME = "NASA POWER"


def recognise(document: Document) -> Layout | None:
    if "parameter" in (document.json.get("properties") or ()):
        content = document.json
        table = Table.of(pd.DataFrame(content["properties"]["parameter"]).rename_axis("time").reset_index())
        units = {name: about["units"] for name, about in content.get("parameters", {}).items()}
        place = location(*content["geometry"]["coordinates"][1::-1])
        metres = next(iter(content["geometry"]["coordinates"][2:]), None)
        standard = content["header"].get("time_standard")
    elif "-BEGIN HEADER-" in document.head.upper():
        table = document.table
        units = dict(re.findall(r"(?m)^\W*([A-Z]\w+) .*\(([^()\n]*)\)\W*$", document.head))
        place = location(document.figure_after("latitude"), document.figure_after("longitude"))
        metres = next(iter(re.findall(r"(?im)elevation.*= *(-?[\d.]+) *meters", document.head)), None)
        standard = next(iter(re.findall(r" in (UTC|LST)", document.head)), None)
    else:
        return None
    if standard is None:
        standard = "LST"
        document.notes.append(
            'names no time standard, so POWER\'s default, LST, is assumed; else set `timezone` to "UTC".'
        )
    table.units = [units.get(name.upper(), "") for name in table.names]
    return Layout(
        f"{NAME} {'JSON' if document.json else 'CSV'}",
        table,
        weather_fields(table),
        stamp="start",
        utc_offset_h={"UTC": 0, "LST": round(place.longitude / 15) if place else None}[standard.upper()],
        location=place,
        elevation_m=elevation(metres),
        is_cell_mean=True,
    )
