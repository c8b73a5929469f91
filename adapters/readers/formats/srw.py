"""SAM's wind resource file: site, description, then rows of names, units and heights. It has no stamps."""

import re

from gridforage.adapters.readers.glossary import Field
from gridforage.adapters.readers.layout import Document, Layout, figure, location

NAME = "SAM .srw"
_VARIABLES = {"speed": "wind_speed", "velocity": "wind_speed", "temperature": "temp_air", "temp": "temp_air"}


def recognise(document: Document) -> Layout | None:
    lines = document.head.lower().split("\n")
    if len(lines) < 6 or not re.fullmatch(r"(\W*(temp\w*|pres\w*|speed|velocity|dir\w*)\b){3,}\W*", lines[2]):
        return None
    table = document.sheet.table(first=5)
    site, _, names, units, heights = table.preamble
    table.names = [f"{name} {height}" for name, height in zip(names, heights, strict=True)]
    fields: dict[str, list[Field]] = {}
    for column, name in enumerate(names):
        if variable := _VARIABLES.get(name.lower()):
            fields.setdefault(variable, []).append(Field((column,), units[column], figure(heights[column], "height")))
    has_place = all(re.fullmatch(r"-?\d+([.,]\d*)?", cell) for cell in site[5:7]) and len(site) > 6
    return Layout(
        NAME,
        table,
        fields,
        location=location(*site[5:7]) if has_place else None,
        year=int(site[4]) if len(site) > 4 and re.fullmatch(r"(19|20)\d\d", site[4]) else None,
    )
