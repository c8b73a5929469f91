"""Files that follow each other in time, as one series."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ....schemas.errors import InputError, counted, listing
from ....schemas.sources import LoadSource, Source
from . import registers, years
from .hourly import Hourly
from .site import Files

Named = tuple[str, Hourly]
MOST_OVERLAP = 0.1
"""Of the shorter file. Exports often share their last hour or day with the next."""
_READING_OPTIONS = {*Source.model_fields, "path", "column", "unit", "fill"}


def in_time(parts: Sequence[tuple[str, pd.Series]], way_out: str, notes: list[str]) -> pd.Series:
    """Named series on one clock. They may overlap where they agree, or at their edges, where the later one holds."""
    known = sorted(((name, part.dropna()) for name, part in parts if part.count()), key=lambda part: part[1].index[0])
    whole = known[0][1]
    for at, (name, part) in enumerate(known[1:], 1):
        shared = whole.index.intersection(part.index)
        differing = shared[~np.isclose(whole[shared], part[shared], rtol=1e-3, atol=1e-3)]
        if len(differing):
            rival = next(other for other, earlier in known[at - 1 :: -1] if differing[0] in earlier.index)
            said = f"{rival} and {name} disagree on {part.name} in {counted(len(differing), 'hour')}"
            if len(differing) > MOST_OVERLAP * min(len(whole), len(part)):
                raise InputError(f"{said}, from {differing[0]:%Y-%m-%d %H:%M}, so they cannot be joined. {way_out}")
            notes.append(f"{said}; {name} is used.")
        whole = pd.concat([whole.drop(shared), part]).sort_index()
    return whole


def load_parts(
    sources: Sequence[LoadSource], parts: Sequence[Files], offset_h: float | None
) -> Iterator[tuple[LoadSource, Named | None]]:
    """The loads to add up, each with its one series; a synthetic one has none."""
    chains: list[list[tuple[LoadSource, Named | None]]] = []
    for source, files in zip(sources, parts, strict=True):
        file = _joined(files, offset_h) if files else None
        fitting = (chain for chain in chains if all(_are_one_load(source, file, *link) for link in chain))
        if chain := next(fitting, None):
            chain.append((source, file))
        else:
            chains.append([(source, file)])
    for chain in chains:
        if len(chain) == 1:
            yield chain[0]
            continue
        name, series = _joined(files := [file for _, file in chain if file], offset_h)
        if any(_is_about_a_year(file) for _, file in files):
            series.warnings.append(
                "are of different periods, so they are joined as one load. To add them, give each its `year`."
            )
        yield chain[0][0].model_copy(update={"fill": any(source.fill for source, _ in chain)}), (name, series)


def _are_one_load(source: LoadSource, file: Named | None, other_source: LoadSource, other: Named | None) -> bool:
    """Whether two entries of a list are different periods, with nothing that sets them apart as loads."""
    if file is None or other is None or source.is_scaled:
        return False
    a, b = file[1], other[1]
    if any(one.is_typical or not one.has_stamps for one in (a, b)):
        return False
    ignored = {"path", "fill"} if _is_about_a_year(a) and _is_about_a_year(b) else _READING_OPTIONS
    if source.model_dump(exclude=ignored) != other_source.model_dump(exclude=ignored):
        return False
    hours, others = (one.frame["load"].dropna().index for one in (a, b))
    return len(hours.intersection(others)) <= MOST_OVERLAP * min(len(hours), len(others))


def _is_about_a_year(file: Hourly) -> bool:
    return bool(file.frame["load"].count() >= 0.9 * 8760)


def _joined(files: Files, offset_h: float | None) -> Named:
    """A load's files, on the clock of the first."""
    if len(files) == 1:
        return files[0]
    first, name = files[0][1], listing((name for name, _ in files), 2)
    if undated := [name for name, file in files if file.is_typical]:
        raise InputError(f"{undated[0]}: has no dates, so it cannot be joined in time. To add files, give a list.")
    offset_h = years.common_offset_h((file for _, file in files), offset_h)
    frames = [
        (name, years.shifted(file, years.shift_h(file, offset_h) - years.shift_h(first, offset_h)))
        for name, file in files
    ]
    notes = [*dict.fromkeys(note for _, file in files for note in file.notes), f"joined {len(files)} files in time."]
    way_out = "If they are different loads, give them as a list, which adds them."
    overlaps: list[str] = []
    kw = in_time([(name, frame["load"]) for name, frame in frames], way_out, overlaps)
    if registers.is_a_total(kw.to_numpy(), []):
        raise InputError(f"{name}: hold a meter's running total, in parts too short to tell. Put them in one file.")
    peaks = pd.concat(frame["peak"] for _, frame in frames).groupby(level=0).max()
    notes += [f"files {overlap}" for overlap in overlaps]
    warnings = [*dict.fromkeys(warning for _, file in files for warning in file.warnings)]
    frame = pd.DataFrame({"load": kw, "peak": peaks.reindex(kw.index)})
    return name, replace(first, frame=frame, notes=notes, warnings=warnings)
