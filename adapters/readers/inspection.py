"""What one file holds, year by year, as sizing would read it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.resources.loads import scaled
from ...schemas.base import validated
from ...schemas.errors import InputError, listing
from ...schemas.inspection import FlowExceeded, InspectedPeriod, InspectedYear, Inspection
from ...schemas.quantities import QUANTITIES
from ...schemas.series import VARIABLES, Location, Year
from ...schemas.sources import LoadSource, MeteredSource, Source, WeatherSource
from ..atomic import shown
from . import files
from .faults import Doubt, Fault, blaming
from .formats import quantities
from .formats.layout import Document
from .meter_files import read_metered
from .series import blackouts, gaps, load, weather
from .series.hourly import Hourly
from .series.metered import metered
from .series.site import site_offset, with_utc_known
from .tables.date_forms import looks_like_date
from .tables.numbers import is_number

Kind = Literal["weather", "load", "metered"]
EXCEEDED_SHARES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)


class Seen(NamedTuple):
    inspection: Inspection
    series: Callable[[], pd.DataFrame]
    """Hourly, on the site's clock. Only a plot needs them."""


def inspect_file(path: Path, kind: Kind | None, options: dict[str, Any]) -> Seen:
    name, options = shown(path.name), options | {"path": str(path)}
    place = _place(options.pop("latitude", None), options.pop("longitude", None))
    common = validated(LoadSource, {k: v for k, v in options.items() if k in {*Source.model_fields, "path"}}, "options")
    particular = options.keys() - common.model_fields_set
    is_open = kind is None
    if kind is None and particular:
        kind = _kind_of(options, particular)
    with blaming(name):
        if kind == "metered":
            meter = validated(MeteredSource, options, "options for a meter's file")
            return _metered(name, read_metered(files.opened(path, meter), meter), meter)
        if kind == "weather":
            sky = validated(WeatherSource, options, "options for weather")
            return _weather(name, files.read_weather(files.opened(path, sky, place), sky), place)
        source = validated(LoadSource, options, "options for a load")
        document = files.opened(path, source, place)
        try:
            if kind == "load" or not files.is_weather(document, source):
                with _unless_a_list(document):
                    seen = _load(name, files.read_load(document, source), source)
            else:
                sky = validated(WeatherSource, options, "options for weather")
                seen = _weather(name, files.read_weather(document, sky), place)
        except Fault as fault:
            raise Fault(" ".join([str(fault), *_as_a_meter(document) * is_open]), fault.place) from None
        seen.inspection.notes += _as_a_meter(document) * is_open
        return seen


def _kind_of(options: dict[str, Any], particular: set[str]) -> Kind:
    tables = (table for key in ("columns", "units") if isinstance(table := options.get(key), dict))
    if "cumulative" in particular or any(name in QUANTITIES for table in tables for name in table):
        return "metered"
    return "weather" if particular & WeatherSource.model_fields.keys() else "load"


def _as_a_meter(document: Document) -> list[str]:
    """A remark on a table whose columns are named like a plant's meters. One alone could be weather or a load."""
    if document.layout is None or document.layout.is_fixed:
        return []
    table = document.layout.table
    found: dict[str, str] = {}
    for at, name in enumerate(table.names):
        if any(map(is_number, table.examples(at))):
            found |= dict.fromkeys(quantities.columns_by_name([name], [0], [name]), name)
    if not (found.keys() & {"generator", "fuel"} or ("load" in found and len(found) > 1)):
        return []
    return [f"It has a plant's readings ({listing(found.values(), 6)}). To see them, inspect it with --kind metered."]


def _metered(name: str, file: Hourly, source: MeteredSource) -> Seen:
    found = metered([source], [[(name, file)]], None, None)
    inspection = Inspection(
        file=name,
        kind="metered",
        format=file.format,
        utc_offset_h=file.utc_offset_h,
        notes=_sentences(name, found.notes + found.warnings),
        warnings=_sentences(name, found.warnings),
        years=[],
        periods=[
            InspectedPeriod(period=one.name, quantity=one.quantity, total=one.total, covered_share=one.covered_share)
            for one in found.periods
        ],
    )
    return Seen(inspection, lambda: found.hourly)


@contextmanager
def _unless_a_list(document: Document) -> Iterator[None]:
    """A table that fails as a load may be a list of sites, whose rows have names."""
    try:
        yield
    except Fault:
        if document.layout is None:
            raise
        table = document.layout.table
        for column in range(len(table.names)):
            names = {cell for cell in table.examples(column) if cell[0].isalpha() and not looks_like_date(cell)}
            if len(names) > max(len(table.sample) / 2, 7):
                raise Fault(
                    f"has many names in column {table.label(column)}, so it seems to be a list of sites, and not "
                    "weather or a load. A study reads such a list as its `sites_table`."
                ) from None
        raise


def inspect_or_refuse(path: Path, kind: Kind | None, options: dict[str, Any]) -> Seen:
    try:
        return inspect_file(path, kind, options)
    except InputError as error:
        why = _sentences(name := shown(path.name), [str(error)])
        return Seen(Inspection(file=name, kind="refused", format="", notes=why, warnings=why, years=[]), pd.DataFrame)


def _place(latitude: float | None, longitude: float | None) -> Location | None:
    if latitude is None and longitude is None:
        return None
    if latitude is None or longitude is None or not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError("Give both a latitude, from -90 to 90, and a longitude, from -180 to 180.")
    return Location(latitude, longitude)


def _weather(name: str, file: Hourly, place: Location | None) -> Seen:
    notes: list[str] = []
    place = place or file.location
    settled = with_utc_known([(name, file)], place, None)
    offset = site_offset(settled, place, None, notes)
    found = weather.assemble(settled, place, offset, notes, copies_days=True)
    rows = [
        _row(
            year,
            found.notes,
            ghi_kwh_m2=_figure(year, "ghi", np.sum, 0.001),
            poa_kwh_m2=_figure(year, "poa_global", np.sum, 0.001),
            pv_kwh_per_kwp=_figure(year, "pv_output", np.sum),
            wind_kwh_per_kw=_figure(year, "wind_output", np.sum),
            mean_wind_m_s=_figure(year, "wind_speed", np.mean),
            mean_temp_c=_figure(year, "temp_air", np.mean),
            mean_flow_m3_s=_figure(year, "flow", np.mean),
            least_flow_m3_s=_figure(year, "flow", np.min),
        )
        for year in found.years
    ]
    latitude, longitude = file.location or (None, None)
    inspection = Inspection(
        file=name,
        kind="weather",
        format=file.format,
        latitude=latitude,
        longitude=longitude,
        utc_offset_h=offset,
        wind_height_m=file.wind_height_m,
        notes=_sentences(name, found.notes + found.warnings),
        warnings=_sentences(name, found.warnings),
        years=rows,
        flow_duration=_duration_curve(file),
    )
    return Seen(inspection, lambda: pd.concat(year.whole.join(year.partial) for year in found.years))


def _duration_curve(file: Hourly) -> list[FlowExceeded]:
    flow = file.frame["flow"].dropna() if "flow" in file.frame else pd.Series()
    shares = EXCEEDED_SHARES if len(flow) else ()
    return [FlowExceeded(share_of_time=share, flow_m3_s=flow.quantile(1 - share)) for share in shares]


def _load(name: str, file: Hourly, source: LoadSource) -> Seen:
    file = blackouts.made_up(file)[0] if source.blackouts else file
    notes, warnings, rows = list(file.notes), list(file.warnings), []
    told: set[str] = set()  # the oddities that are among the warnings already
    found, series = load.load_years(file, None, notes), file.frame[["load"]]
    if source.fill and (made := load.choose_load(name, file, source, None)).filled_share:
        series, warnings = made.kw.to_frame("load"), made.warnings
        told = set(load.oddities(made.kw))
        found, source = [Year(made.year, series, series[[]], {})], LoadSource(path=source.path)
    for year in found:
        kw = _series(year, "load")
        assert kw is not None
        used = kw if year.faults or not kw.any() else scaled(kw, source)
        if not year.faults and not source.is_scaled and load.is_fractions(kw):
            notes.append("holds fractions of the year's energy, so a study must give annual_kwh or peak_kw.")
        for remark in () if year.faults else load.oddities(used):
            said = f"in {year.name}, it {remark}" if len(found) > 1 else remark
            if not (remark in told and isinstance(remark, Doubt)):
                (warnings if isinstance(remark, Doubt) else notes).append(said)
        year = year if year.faults else replace(year, whole=used.to_frame("load"))
        rows.append(
            _row(
                year,
                notes,
                load_kwh=_figure(year, "load", np.sum),
                hourly_peak_kw=_figure(year, "load", np.max),
                peak_kw=used.max() * load.peak_over_mean(file.frame.reindex(kw.index)) if kw.count() else None,
            )
        )
    whole = [row.year for row in rows if row.is_complete]
    if len(whole) > 1:
        notes.append(f"a study uses the latest whole year, {whole[-1]}, unless `year` names another.")
    inspection = Inspection(
        file=name,
        kind="load",
        format=file.format,
        utc_offset_h=file.utc_offset_h,
        notes=_sentences(name, notes + [load.way_to_a_year(file)] * (not whole) + warnings),
        warnings=_sentences(name, warnings),
        years=rows,
    )
    return Seen(inspection, lambda: series)


def _sentences(name: str, notes: Iterable[str]) -> list[str]:
    return [note[0].upper() + note[1:] for note in (note.removeprefix(f"{name}: ") for note in notes)]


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
