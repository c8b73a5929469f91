"""What one file holds, year by year, as sizing would read it."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.resources.loads import scaled
from ...schemas.base import validated
from ...schemas.inspection import InspectedYear, Inspection
from ...schemas.series import VARIABLES, Year
from ...schemas.sources import LoadSource, Source, WeatherSource
from ..atomic import shown
from . import files
from .faults import blaming
from .formats.layout import Document
from .series import gaps, load, weather
from .series.hourly import Hourly
from .series.site import site_offset
from .tables.decoding import read_bytes

Kind = Literal["weather", "load"]


def inspect_file(path: Path, kind: Kind | None, options: dict[str, Any]) -> Inspection:
    options = options | {"path": str(path)}
    common = validated(LoadSource, {k: v for k, v in options.items() if k in {*Source.model_fields, "path"}}, "options")
    particular = options.keys() - common.model_fields_set
    with blaming(shown(path.name)):
        document = Document(read_bytes(path), common)
        if kind is None:
            is_weather = (
                particular & WeatherSource.model_fields.keys() if particular else files.is_weather(document, common)
            )
            kind = "weather" if is_weather else "load"
        if kind == "load":
            source = validated(LoadSource, options, "options for a load")
            return _load(files.read_load(document, source), source)
        return _weather(
            shown(path.name), files.read_weather(document, validated(WeatherSource, options, "options for weather"))
        )


def _weather(name: str, file: Hourly) -> Inspection:
    notes: list[str] = []
    offset = site_offset([(name, file)], file.location, None, notes)
    found = weather.assemble([(name, file)], file.location, offset, notes)
    rows = [
        _row(
            year,
            found.notes,
            ghi_kwh_m2=_figure(year, "ghi", np.sum, 0.001),
            poa_kwh_m2=_figure(year, "poa_global", np.sum, 0.001),
            pv_kwh_per_kwp=_figure(year, "pv_output", np.sum),
            mean_wind_m_s=_figure(year, "wind_speed", np.mean),
            mean_temp_c=_figure(year, "temp_air", np.mean),
        )
        for year in found.years
    ]
    latitude, longitude = file.location or (None, None)
    return Inspection(
        kind="weather",
        format=file.format,
        latitude=latitude,
        longitude=longitude,
        utc_offset_h=offset,
        wind_height_m=file.wind_height_m,
        notes=_sentences(note.removeprefix(f"{name}: ") for note in found.notes + found.warnings),
        years=rows,
    )


def _load(file: Hourly, source: LoadSource) -> Inspection:
    notes, rows = list(file.notes), []
    for year in load.load_years(file, None, notes):
        kw = _series(year, "load")
        assert kw is not None
        factor = 1.0 if year.faults or not kw.any() else scaled(kw, source).sum() / kw.sum()
        if not year.faults and factor == 1 and load.is_fractions(kw):
            notes.append("holds fractions of the year's energy, so a study must give annual_kwh or peak_kw.")
        rows.append(
            _row(
                year,
                notes,
                load_kwh=_figure(year, "load", np.sum, factor),
                hourly_peak_kw=_figure(year, "load", np.max, factor),
                peak_kw=file.frame["peak"].reindex(kw.index).max() * factor if kw.count() else None,
            )
        )
    if len(whole := [row.year for row in rows if row.is_complete]) > 1:
        notes.append(f"a study uses the latest whole year, {whole[-1]}, unless `year` names another.")
    return Inspection(
        kind="load", format=file.format, utc_offset_h=file.utc_offset_h, notes=_sentences(notes), years=rows
    )


def _sentences(notes: Iterable[str]) -> list[str]:
    return [note[0].upper() + note[1:] for note in notes]


def _row(year: Year, notes: list[str], **figures: Any) -> InspectedYear:
    faults = {name: fault for name, fault in year.faults.items() if name not in ("dni", "dhi")}
    if faults:
        worst = min(faults, key=lambda name: year.partial[name].count())
        notes.append(f"Not whole: {year.name}, whose {VARIABLES[worst].meaning} {faults[worst]}.")
    is_whole = any(name in VARIABLES for name in year.whole)
    hours = len(year.whole) if is_whole else int(year.partial.notna().any(axis=1).sum())
    return InspectedYear(year=year.year, hours=hours, is_complete=is_whole and not faults, **figures)


def _series(year: Year, name: str) -> pd.Series | None:
    return next((frame[name] for frame in (year.whole, year.partial) if name in frame), None)


def _figure(year: Year, name: str, statistic: Callable[[Floats], float], factor: float = 1) -> float | None:
    """None if the year has no values, or only the few that spilled over from its neighbour."""
    series = _series(year, name)
    values = np.empty(0) if series is None else series.to_numpy()
    known = values[~np.isnan(values)]
    if not len(known) or len(known) <= gaps.LONGEST_EDGE_H < year.partial.count().max():
        return None
    return float(statistic(known)) * factor
