"""NREL's third typical meteorological year: a line on the station, then a table of hours 1 to 24."""

import re

from ..tables.numbers import is_number
from .glossary import weather_fields
from .layout import Document, Layout, elevation, location, zone_hours

NAME = "TMY3"


def recognise(document: Document) -> Layout | None:
    if not re.search(r"date \(mm/dd/yyyy\).*etrn", document.head, re.IGNORECASE):
        return None
    table = document.table
    station = max(table.preamble, key=lambda row: sum(map(is_number, row)))
    return Layout(
        NAME,
        table,
        weather_fields(table),
        stamp="end",
        utc_offset_h=zone_hours(station[3]),
        location=location(*station[4:6]),
        elevation_m=elevation("".join(station[6:7])),
        wind_height_m=10,
        is_typical=True,
    )
