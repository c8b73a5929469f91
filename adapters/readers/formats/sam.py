"""NSRDB downloads and SAM's weather CSV: two lines about the site, then a table."""

import re

from .glossary import METRIC_UNITS, weather_fields
from .layout import Document, Layout, elevation, location, zone_hours

NAME = "NSRDB/SAM CSV"


def recognise(document: Document) -> Layout | None:
    if document.json or not re.search(r"\blat(itude)?\b", document.head, re.IGNORECASE):
        return None
    site = document.header_fields("latitude") or document.header_fields("lat")
    zone = site.get("datatimezone") or site.get("timezone") or site.get("tz")
    if zone is None or document.table.find("hour", "hr") is None:
        return None
    local = site.get("localtimezone") or site.get("sitetimezone")
    table, is_nsrdb = document.table, site.get("source", "").upper() == "NSRDB"
    return Layout(
        NAME,
        table,
        weather_fields(table, METRIC_UNITS),
        stamp="start" if table.find("minute") is None else "centre",
        utc_offset_h=zone_hours(zone),
        local_offset_h=zone_hours(local) if local else None,
        location=location(site.get("latitude") or site.get("lat"), site.get("longitude") or site.get("lon")),
        elevation_m=elevation(site.get("elevation") or site.get("elev")),
        wind_height_m=2 if is_nsrdb else None,
    )
