"""NREL's Wind Toolkit, and SAM's wind CSV: names and values in turn, then a table. Early files state no zone."""

import re

from ..tables.table import key
from .glossary import METRIC_UNITS, weather_fields
from .layout import Document, Layout, elevation, location, zone_hours

NAME = "Wind Toolkit"


def recognise(document: Document) -> Layout | None:
    if document.json or not re.search(r"(?is)\b(SiteID|Data Timezone)\W+\d.*\bLatitude\W+\d", document.head[:1000]):
        return None
    table = document.table
    site = {key(name): value for row in table.preamble for name, value in zip(row[::2], row[1::2], strict=False)}
    zone, local = (zone_hours(site[name]) if site.get(name) else None for name in ("datatimezone", "sitetimezone"))
    return Layout(
        NAME,
        table,
        weather_fields(table, METRIC_UNITS),
        stamp="start" if table.find("minute") is None else "centre",
        utc_offset_h=zone,
        local_offset_h=local,
        location=location(site["latitude"], site["longitude"]),
        elevation_m=elevation(site.get("elevation")),
    )
