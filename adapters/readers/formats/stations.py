"""Weather stations and vendors whose tables are plain, but for units and clocks that only their names tell."""

from .glossary import Field, weather_fields
from .layout import Document, Layout, elevation, location, zone_hours

NAME = "a station's or a vendor's table"


def recognise(document: Document) -> Layout | None:
    header = document.head[:1500].lower()
    if "mess_datum" in header:
        return _dwd(document)
    if all(name in header for name in ("dwpt", "rhum", "wspd")):
        fields = weather_fields(document.table, {"wind_speed": "km/h", "temp_air": "C"})
        fields.pop("pressure", None)  # it is reduced to sea level
        return Layout("Meteostat", document.table, fields, wind_height_m=10, stamp="start", utc_offset_h=0)
    return _solar_anywhere(document) if "observationtime(lst)" in header else None


def _dwd(document: Document) -> Layout:
    table = document.table
    table.names = ["time" if name.upper() == "MESS_DATUM" else name for name in table.names]
    known = {
        "ghi": (("gs10", "fglberg"), "J/cm2"),
        "wind_speed": (("ff10", "f"), "m/s"),
        "temp_air": (("tt10", "tttu"), "C"),
    }
    fields = {
        variable: [Field((table.keys.index(key),), unit) for key in keys if key in table.keys]
        for variable, (keys, unit) in known.items()
    }
    return Layout("DWD", table, fields, wind_height_m=10, stamp="end", utc_offset_h=0)


def _solar_anywhere(document: Document) -> Layout:
    table = document.table
    zone, latitude, longitude, metres = table.preamble[0][3:7]
    fields = weather_fields(table)
    for variable, words in (("ghi", "(GHI)"), ("dni", "(DNI)"), ("dhi", "(DIF)")):
        fields[variable] = [Field((at,), "W/m2") for at, name in enumerate(table.names) if words in name]
    method = document.head.lower().partition("averaging method:")[2].strip()
    return Layout(
        "SolarAnywhere",
        table,
        fields,
        location(latitude, longitude),
        elevation(metres),
        wind_height_m=10,
        stamp="start" if method.startswith("beg") else "centre" if method.startswith("mid") else "end",
        utc_offset_h=zone_hours(zone),
    )
