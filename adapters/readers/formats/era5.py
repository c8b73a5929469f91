"""ERA5 from Copernicus: wind as two components, kelvin, and J/m² in the hour that ends at each UTC stamp."""

import re

import numpy as np

from ....core.arrays import Floats
from ..faults import Fault
from ..tables.grids import nearest
from ..tables.numbers import numbers_in
from ..tables.table import Table
from .glossary import weather_fields
from .layout import Document, Layout, location

NAME = "ERA5"
_PLAIN = {"t2m": "temp_air (K)", "ssrd": "ghi (J/m2)", "sp": "pressure (Pa)"}
_MOST_TITLE_LINES = 10
_MOST_IN_AN_HOUR_J_M2 = 1400 * 3600


def is_named_in(head: str) -> bool:
    return any(map(_is_header, head.split("\n")[:_MOST_TITLE_LINES]))


def _is_header(line: str) -> bool:
    names = {name.strip(' "\r') for name in re.split("[,;\t]", line.lower())}
    return bool(names & {"valid_time", "time"}) and (
        bool(names & {"ssrd", "u10", "u100"}) or names >= {"valid_time", "t2m"}
    )


def recognise(document: Document) -> Layout | None:
    if document.json or not is_named_in(document.head):
        return None
    table, place = document.table, None
    if not _is_header(",".join(names := [name.strip().lower() for name in table.names])):
        return None
    if {"latitude", "longitude"} <= set(names):
        points = numbers_in(table, [names.index("latitude"), names.index("longitude")])
        if np.isnan(points).any():
            raise Fault("the latitude or longitude is missing.", table.place(np.isnan(points).any(axis=0).argmax()))
        cell = nearest(points[0], points[1], document.place)
        if not (is_here := (np.array(cell) == points.T).all(axis=1)).any():
            raise Fault("holds places that make no grid. Download each site by itself.")
        table, place = table.where(is_here), location(*cell)

    present = [name for name in ("u10", "v10", "u100", "v100", *_PLAIN) if name in names]
    values = dict(zip(present, numbers_in(table, [*map(names.index, present)]), strict=True))
    time = names.index("valid_time" if "valid_time" in names else "time")
    columns = {"time": table.read([time], [time])[time].to_numpy()}
    if (values.get("ssrd", np.zeros(1)) > _MOST_IN_AN_HOUR_J_M2).mean() > 0.05:
        values["ssrd"] = _by_the_hour(values["ssrd"], np.char.find(columns["time"].astype(str), "01:00:00") > 0)
        document.notes.append("its sunlight adds up through each day, as in ERA5-Land, and is taken hour by hour.")
    columns |= {label: values[name] for name, label in _PLAIN.items() if name in values}
    for height in (10, 100):
        if {f"u{height}", f"v{height}"} <= values.keys():
            columns[f"wind_speed_{height}m (m/s)"] = np.hypot(values[f"u{height}"], values[f"v{height}"])
    tidy = Table.of(columns, table.row_word)
    tidy.lines = table.lines
    return Layout(NAME, tidy, weather_fields(tidy), location=place, stamp="end", utc_offset_h=0)


def _by_the_hour(totals: Floats, starts_day: np.ndarray) -> Floats:
    return np.where(starts_day, totals, np.diff(totals, prepend=np.nan))
