"""ERA5 from Copernicus: wind as two components, kelvin, and J/m² in the hour that ends at each UTC stamp."""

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
_MOST_IN_AN_HOUR_J_M2 = 1400 * 3600


def is_named_in(header: str) -> bool:
    names = set(header.replace('"', "").replace(";", ",").strip().split(","))
    return bool(names & {"valid_time", "time"}) and (
        bool(names & {"ssrd", "u10", "u100"}) or names >= {"valid_time", "t2m"}
    )


def recognise(document: Document) -> Layout | None:
    if document.json or not is_named_in(document.head.partition("\n")[0].replace("\t", ",")):
        return None
    table, place = document.table, None
    if {"latitude", "longitude"} <= set(table.names):
        points = numbers_in(table, [table.names.index("latitude"), table.names.index("longitude")])
        if np.isnan(points).any():
            raise Fault("the latitude or longitude is missing.", table.place(np.isnan(points).any(axis=0).argmax()))
        cell = nearest(points[0], points[1], document.place)
        if not (is_here := (np.array(cell) == points.T).all(axis=1)).any():
            raise Fault("holds places that make no grid. Download each site by itself.")
        table, place = table.where(is_here), location(*cell)

    present = [name for name in ("u10", "v10", "u100", "v100", *_PLAIN) if name in table.names]
    values = dict(zip(present, numbers_in(table, [*map(table.names.index, present)]), strict=True))
    time = table.names.index("valid_time" if "valid_time" in table.names else "time")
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
