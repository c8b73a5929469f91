"""NREL's second typical meteorological year: fixed columns, with wind and temperature in tenths."""

import re

import numpy as np

from gridforage.adapters.readers.faults import Fault
from gridforage.adapters.readers.glossary import weather_fields
from gridforage.adapters.readers.layout import Document, Layout, location, zone_hours
from gridforage.adapters.readers.table import Table

NAME = "TMY2"
_STATION = re.compile(r"\d{5} .{20,}? (-?\d+) ([NS]) +(\d+) +(\d+) ([EW]) +(\d+) +(\d+) +-?\d+ *\n")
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
    "wind_speed (0.1 m/s)": (95, 98),
}


def recognise(document: Document) -> Layout | None:
    if not (station := _STATION.match(document.head)):
        return None
    lines = list(map(bytes.rstrip, document.data.split(b"\n")))
    lengths = np.fromiter(map(len, lines), np.int64)
    filled = np.flatnonzero(lengths)
    station_line, records = filled[0], filled[1:]
    if len(odd := records[lengths[records] != _RECORD_LENGTH]):
        raise Fault(f"has {lengths[odd[0]]} characters where a TMY2 record has {_RECORD_LENGTH}.", f"line {odd[0] + 1}")
    grid = np.frombuffer(b"".join(lines[station_line + 1 :]), np.uint8).reshape(-1, _RECORD_LENGTH)
    table = Table.of({name: _column(grid[:, start:end]) for name, (start, end) in _PLACES.items()}, "line")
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
        wind_height_m=10,
        is_typical=True,
    )


def _column(characters: np.ndarray) -> np.ndarray:
    digits = characters.astype(np.int64, order="F") - ord("0")
    is_negative = characters[:, 0] == ord("-")
    digits[is_negative, 0] = 0
    if ((digits >= 0) & (digits <= 9)).all():
        return np.asarray(digits @ 10 ** np.arange(digits.shape[1])[::-1] * np.where(is_negative, -1, 1))
    texts = np.ascontiguousarray(characters).view(f"S{characters.shape[1]}").ravel()
    return np.char.decode(texts, "latin-1")  # for the number reader, which names the line at fault
