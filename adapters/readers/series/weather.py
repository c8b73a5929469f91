"""A site's weather: its files on one clock, joined by time, in whole years."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ....core.resources.loads import load_over
from ....schemas.errors import counted, listing
from ....schemas.series import SUN, VARIABLES, Location, Weather, Year
from ..faults import blaming
from . import daylight, gaps, site, years
from .hourly import Hourly, framed, unframed
from .site import Files

Frames = dict[bool, list[tuple[str, pd.DataFrame]]]
"""Named files on the site's clock, by whether they are typical years."""

_SUNLIGHT = (*SUN, "dni", "dhi")


def assemble(
    files: Files, place: Location | None, offset_h: float | None, notes: list[str], *, copies_days: bool = False
) -> Weather:
    """With `copies_days`, a year that lacks a day or two is made whole. A download should rather wait for them."""
    longest_h = gaps.LONGEST_COPIED_GAP_H if copies_days else gaps.LONGEST_GAP_H
    frames: Frames = {False: [], True: []}
    remarks: list[tuple[str, str]] = []
    edge_h = 1
    for name, file in files:
        own = list(file.notes)
        with blaming(name):
            checked = daylight.with_checked_clock(file, file.location or place, offset_h, own)
        checked = daylight.with_ghi(checked, file.location or place, own)
        hours = years.shift_h(checked, offset_h)
        edge_h = max(edge_h, abs(hours) + 1)
        own += years.clock_notes(file if checked.utc_offset_h == offset_h else checked, offset_h)
        frames[file.is_typical].append((name, _described(checked, hours)))
        remarks += [(name, note) for note in own]
    notes = [*by_files(remarks), *notes, *site.distances(files, place)]

    trimmed = frozenset(years.trimmed_year(file) for _, file in files)
    repairs: list[str] = []
    found = _years(frames, edge_h, longest_h, trimmed, repairs)
    # A file of an unfinished year may spill a few hours into the one before. They too wait until it is whole.
    whole = [year.year for year in found if any(name in year.whole for name in VARIABLES)]
    settled = [(name, _without_spill(frame, whole)) for name, frame in frames[False]]
    if any(len(a) != len(b) for (_, a), (_, b) in zip(settled, frames[False], strict=True)):
        found = _years(frames | {False: settled}, edge_h, longest_h, trimmed, repairs := [])
    warnings = [
        *by_files((name, warning) for name, file in files for warning in file.warnings),
        *site.misplacements(files, place, offset_h),
        *(w for year in found for w in gaps.stuck_sensors(year, place)),
    ]
    elevation = next((file.elevation_m for _, file in files if file.elevation_m is not None), None)
    prefers_output = any(file.prefers_output for _, file in files)
    parts = {year.year: year.whole.join(year.partial) for year in found if year.year and year.faults}
    found = [_with_one_sun(year, prefers_output) for year in found]
    return Weather(found, place, notes + repairs, warnings, elevation, part_years=parts)


def by_files(remarks: Iterable[tuple[str, str]]) -> list[str]:
    """Each remark once, with the files that it is about."""
    names: dict[str, list[str]] = {}
    for name, remark in remarks:
        names.setdefault(remark, []).append(name)
    return [f"{listing(some, 2)}: {remark}" for remark, some in names.items()]


def _years(frames: Frames, edge_h: int, longest_h: int, trimmed: frozenset[int | None], notes: list[str]) -> list[Year]:
    dated, typical = (_joined(frames[kind], notes) if frames[kind] else None for kind in (False, True))
    found: list[Year] = []
    if dated is not None and typical is not None and (lent := _lendable(dated, typical)):
        hours = pd.DatetimeIndex(dated.index)
        dated = dated.assign(**{name: load_over(typical[name], hours) for name in lent})
        notes.append(f"The typical year gives every year its {listing(n for n in lent if n in VARIABLES)}.")
    elif typical is not None:
        found += years.cut_years(typical, edge_h, notes, is_typical=True, longest_gap_h=longest_h)
    if dated is not None:
        found += years.cut_years(dated, edge_h, notes, trimmed=trimmed, longest_gap_h=longest_h)
    return found


def _without_spill(frame: pd.DataFrame, whole: list[int | None]) -> pd.DataFrame:
    spilled = [rows for year, rows in years.rows_by_year(frame).items() if year in whole]
    if 0 < sum(map(len, spilled)) <= gaps.LONGEST_EDGE_H < len(frame):
        return frame.drop(frame.index[np.concatenate(spilled)])
    return frame


def _described(file: Hourly, hours: int) -> pd.DataFrame:
    """The file on the site's clock, with the wind's height and the sun's instant beside each value."""
    frame = years.shifted(file, hours)
    columns = {name: values for name, values in unframed(frame).items() if not np.isnan(values).all()}
    if "wind_speed" in columns:
        columns["wind_height_m"] = np.where(np.isnan(columns["wind_speed"]), np.nan, file.wind_height_m or np.nan)
    if sun := [columns[name] for name in SUN if name in columns]:
        to_utc = np.nan if file.utc_offset_h is None else file.sun_centre_h - hours - file.utc_offset_h
        columns["sun_offset_h"] = np.where(np.isnan(sun).all(axis=0), np.nan, to_utc)
    return framed(columns, frame.index)


def _joined(frames: list[tuple[str, pd.DataFrame]], notes: list[str]) -> pd.DataFrame:
    """Where files overlap the later wins; but wind is taken from a wind file, and the rest from a sun file."""
    if len(frames) == 1:
        return frames[0][1]
    index = pd.DatetimeIndex(np.unique(np.concatenate([frame.index.to_numpy() for _, frame in frames])))
    joined: dict[str, np.ndarray] = {}
    for variable, about in VARIABLES.items():
        rivals = [(name, frame) for name, frame in frames if variable in frame]
        rivals.sort(key=lambda rival: ("sun_offset_h" in rival[1]) != (variable == "wind_speed"))
        companions = ["wind_height_m"] * (variable == "wind_speed") + ["sun_offset_h"] * (variable in SUN)
        owner = np.full(len(index), -1)
        for number, (name, frame) in enumerate(rivals):
            frame = frame[frame[variable].notna()]
            rows, values = index.get_indexer(frame.index), frame[variable].to_numpy()
            earlier = joined.setdefault(variable, np.full(len(index), np.nan))[rows]
            if (differs := ~np.isnan(earlier) & ~np.isclose(earlier, values, rtol=1e-3, atol=0.05)).any():
                notes.append(
                    f"{rivals[owner[rows[differs][0]]][0]} and {name} disagree on {about.meaning} in "
                    f"{counted(differs.sum(), 'hour')}, by up to {np.abs(earlier - values)[differs].max():,.4g} "
                    f"{about.unit}; {name} is used. `variables` chooses what a file gives."
                )
            owner[rows] = number
            for column in (variable, *companions):
                joined.setdefault(column, np.full(len(index), np.nan))[rows] = frame[column]
    for _, frame in frames:
        if "pressure" in frame:
            known = frame["pressure"].dropna()
            joined.setdefault("pressure", np.full(len(index), np.nan))[index.get_indexer(known.index)] = known
    return framed(joined, index)


def _lendable(dated: pd.DataFrame, typical: pd.DataFrame) -> list[str]:
    """Columns of the typical year, where the dated files lack sun or wind altogether."""
    groups = ((*_SUNLIGHT, "sun_offset_h"), ("wind_speed", "wind_output", "wind_height_m"), ("temp_air",))
    lent = [name for group in groups if not any(n in dated for n in group) for name in group if name in typical]
    return [] if lent == ["temp_air"] and "sun_offset_h" in typical else lent


def _with_one_sun(year: Year, prefers_output: bool) -> Year:
    """Sets aside PV output beside irradiance, or the reverse; and drops the companions of what is not whole."""
    whole, irradiance = year.whole, [name for name in ("ghi", "poa_global") if name in year.whole]
    aside = [] if "pv_output" not in whole or not irradiance else irradiance if prefers_output else ["pv_output"]
    spare = ["wind_height_m"] * ("wind_speed" not in whole) + ["sun_offset_h"] * ("ghi" not in whole)
    spare = [name for name in [*aside, *spare] if name in whole]
    if not spare:
        return year
    return replace(year, whole=whole.drop(columns=spare), partial=year.partial.join(whole[aside]))
