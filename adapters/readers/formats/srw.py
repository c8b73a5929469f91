"""SAM's wind resource file: site, description, then rows of names, units and heights. It has no stamps."""

import re

from ..tables.numbers import is_number
from .glossary import Field
from .layout import Document, Layout, elevation, figure, location

NAME = "SAM .srw"
_NAMES_AND_UNITS = re.compile(r"(?im)\n([^\w\n]*(temp\w*|pres\w*|speed|velocity|dir\w*)\b){3,}\W*\n.*m/s")
_VARIABLES = {"speed": "wind_speed", "velocity": "wind_speed", "temperature": "temp_air", "temp": "temp_air"}
_VARIABLES |= {"pressure": "pressure", "pres": "pressure"}


def recognise(document: Document) -> Layout | None:
    if not _NAMES_AND_UNITS.search(document.head):
        return None
    lines = document.lines
    filled = [i for i in range(min(len(lines), 30)) if any(lines.cells(i))]
    at = ["m/s" in map(str.lower, lines.cells(i)) for i in filled].index(True)
    names, units, heights = (lines.cells(i) for i in filled[at - 1 : at + 2])
    site = max(map(lines.cells, filled[: at - 1]), key=lambda cells: sum(map(is_number, cells))) + [""] * 8
    table = document.sheet.table(first=filled[at + 1] + 1)
    table.names = [f"{name} {height}" for name, height in zip(names, heights, strict=True)]
    fields: dict[str, list[Field]] = {}
    for column, name in enumerate(names):
        if variable := _VARIABLES.get(name.lower()):
            fields.setdefault(variable, []).append(Field((column,), units[column], figure(heights[column], "height")))
    year = re.sub(r"\D", "", site[4])[:4]
    return Layout(
        NAME,
        table,
        fields,
        location=location(*site[5:7]) if all(map(is_number, site[5:7])) else None,
        elevation_m=elevation(site[7]),
        year=int(year) if year and 1900 < int(year) < 2200 else None,
    )
