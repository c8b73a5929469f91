"""The hourly series behind a result, kept so that its dispatch can be exported when the files are gone."""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from ...core.arrays import Floats, SiteYear
from ...core.fingerprint import digest
from . import tables
from .database import upsert


def save_years(connection: Connection, years: Sequence[SiteYear]) -> list[dict[str, Any]]:
    """Stores the arrays that are new, and returns the years with digests in their place."""
    arrays: dict[str, Floats] = {}

    def named(values: Any) -> str:
        array = np.asarray(values, "<f8")
        arrays[name := digest(array)] = array
        return name

    index = [
        {
            "year": year.year,
            "time": named(year.time.astype("datetime64[h]").astype(np.int64)),
            "load_kw": named(year.load_kw),
            "temp_air": named(year.temp_air),
            "unit_output_kw": {name: named(kw) for name, kw in year.unit_output_kw.items()},
        }
        for year in years
    ]
    known = set(connection.scalars(select(tables.series.c.digest).where(tables.series.c.digest.in_(arrays))))
    if new := sorted(arrays.keys() - known):
        rows = [{"digest": name, "data": zlib.compress(arrays[name].tobytes(), 1)} for name in new]
        connection.execute(upsert(connection, tables.series).on_conflict_do_nothing(), rows)
    return index


def load_years(connection: Connection, index: list[dict[str, Any]]) -> list[SiteYear]:
    def array(name: str) -> Floats:
        data = connection.execute(select(tables.series.c.data).where(tables.series.c.digest == name)).scalar_one()
        return np.frombuffer(zlib.decompress(data), "<f8")

    return [
        SiteYear(
            year["year"],
            array(year["time"]).astype(np.int64).astype("datetime64[h]").astype("datetime64[s]"),
            array(year["load_kw"]),
            array(year["temp_air"]),
            {name: array(kw) for name, kw in year["unit_output_kw"].items()},
        )
        for year in index
    ]
