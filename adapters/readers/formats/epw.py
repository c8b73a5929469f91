"""EnergyPlus weather: eight header lines, then unnamed columns for hours 1 to 24."""

import re

from .glossary import weather_fields
from .layout import Document, Layout, elevation, figure, location, zone_hours

NAME = "EPW"
_COLUMNS = {
    0: "year",
    1: "month",
    2: "day",
    3: "hour",
    4: "minute",
    6: "temp_air (C)",
    9: "pressure (Pa)",
    13: "ghi (W/m2)",
    14: "dni (W/m2)",
    15: "dhi (W/m2)",
    21: "wind_speed (m/s)",
}


def recognise(document: Document) -> Layout | None:
    if not re.search(r"(?ims)^\W*LOCATION\W.*^\W*DESIGN CONDITIONS", document.head):
        return None
    lines = document.lines
    labels = ["".join(lines.cells(i)[:1]).upper() for i in range(min(len(lines), 30))]
    periods = labels.index("DATA PERIODS")
    table = document.sheet.table(first=periods + 1)
    is_hourly = lines.cells(periods)[2] == "1"  # then the minute is 0, 30 or 60 at the writer's whim
    table.names = ["" if i == 4 and is_hourly else _COLUMNS.get(i, "") for i in range(len(table.names))]
    latitude, longitude, zone, metres = [cell for cell in table.preamble[labels.index("LOCATION")] if cell][-4:]
    delay = document.figure_after("irradiance time offset")  # PVGIS's: from the hour's end, in UTC whatever the zone
    return Layout(
        NAME if delay is None else f"PVGIS {NAME}",
        table,
        weather_fields(table),
        stamp="end",
        utc_offset_h=zone_hours(zone) if delay is None else 0,
        sun_delay_h=0 if delay is None else 0.5 + figure(delay, "irradiance time offset", 2),
        location=location(latitude, longitude),
        elevation_m=elevation(metres),
        wind_height_m=10,
    )
