"""NREL's second typical meteorological year: fixed columns, with wind and temperature in tenths."""

import re

import numpy as np

from ....core.arrays import Ints
from ..faults import Fault
from ..tables.delimited import Delimited
from ..tables.table import Table
from .glossary import weather_fields
from .layout import Document, Layout, elevation, location, zone_hours

NAME = "TMY2"
_STATION = re.compile(r"\d{5} .{20,}? (-?\d+) ([NS]) +(\d+) +(\d+) ([EW]) +(\d+) +(\d+) +(-?\d+) *\n")
_RECORD_LENGTH = 142
_PLACES = {
    "year": (1, 3),
    "month": (3, 5),
    "day": (5, 7),
    "hour": (7, 9),
    "ghi": (17, 21),
    "dni": (23, 27),
    "dhi": (29, 33),
    "temp_air (0.1 C)": (67, 71),
    "pressure (hPa)": (84, 88),
    "wind_speed (0.1 m/s)": (95, 98),
}


def recognise(document: Document) -> Layout | None:
    if not (station := _STATION.match(document.head)):
        return None
    lines = Delimited(document.data, "\t")  # the fields have no delimiter, so none is looked for
    records = _records(lines)
    starts = lines.starts[records]
    columns = {name: _column(lines.bytes[np.arange(*place)[:, None] + starts]) for name, place in _PLACES.items()}
    table = Table.of(columns, "line")
    table.lines = records + 1
    north = (int(station[3]) + int(station[4]) / 60) * (1 if station[2] == "N" else -1)
    east = (int(station[6]) + int(station[7]) / 60) * (1 if station[5] == "E" else -1)
    return Layout(
        NAME,
        table,
        weather_fields(table, dict.fromkeys(("ghi", "dni", "dhi"), "Wh/m2")),
        stamp="end",
        utc_offset_h=zone_hours(station[1]),
        location=location(north, east),
        elevation_m=elevation(station[8]),
        wind_height_m=10,
        is_typical=True,
    )


def _records(lines: Delimited) -> Ints:
    """The index of each line that holds a record."""
    lengths = lines.ends - lines.starts
    for at in np.flatnonzero(lines.bytes[lines.ends - 1] <= ord(" ")):
        lengths[at] = len(lines.line(int(at)).encode().rstrip())
    records = np.flatnonzero(lengths)[1:]
    if len(odd := records[lengths[records] != _RECORD_LENGTH]):
        raise Fault(f"has {lengths[odd[0]]} characters where a TMY2 record has {_RECORD_LENGTH}.", f"line {odd[0] + 1}")
    return records


def _column(characters: np.ndarray) -> np.ndarray:
    """A field's values, from a row of bytes for each of its characters."""
    is_negative = characters[0] == ord("-")
    digits = characters - ord("0")  # unsigned, so all that is no digit comes out above 9
    digits[0, is_negative] = 0
    if (digits <= 9).all():
        return np.asarray(10.0 ** np.arange(len(digits))[::-1] @ digits * np.where(is_negative, -1, 1))
    texts = np.ascontiguousarray(characters.T).view(f"S{len(characters)}").ravel()
    return np.char.decode(texts, "latin-1")  # for the number reader, which names the line at fault
