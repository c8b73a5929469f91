"""Zip and gzip archives, opened in memory and within a limit. No name in them is ever used as a path."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import PurePosixPath

import pandas as pd

from ....schemas.errors import suggestion
from .. import limits
from ..faults import Doubt, Fault, to_value

ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"
DATA_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".json", ".epw", ".tm2", ".tm3", ".srw", ".rdb"),
    *(".xlsx", ".xls", ".ods", ".nc", ".parquet"),
)
KML_ADVICE = "a map for Google Earth. A list of places is read as a study's `sites_table`."
_ERA5_HEADER = b"valid_time,"
_MOST_FILES = 500
_PIECE = 1 << 22


def check_unpacked(size: float, *, is_partial: bool = False) -> None:
    if size > limits.MOST_UNPACKED_BYTES:
        most = f"{limits.MOST_UNPACKED_BYTES / 1e6:,.0f} MB"
        found = f"over {most}" if is_partial else f"{size / 1e6:,.0f} MB"
        raise Fault(f"unpacks to {found}; the limit is {most}. Unpack it, or split it by year.")


def members(data: bytes) -> dict[str, int]:
    """The files in a zip archive, with their unpacked sizes. Reading stops at the stated size, so it can be trusted."""
    sizes = _sizes(data)
    check_unpacked(sum(sizes.values()))
    return sizes


def unpacked(data: bytes, wanted: str | None, notes: list[str]) -> list[bytes]:
    """The data file in an archive, or all the parts of an ERA5 download. Anything else is returned as it is."""
    if data.startswith(GZIP):
        return [_gunzipped(data)]
    if not data.startswith(ZIP) or is_document(sizes := members(data)):
        return [data]
    if any(name.lower().endswith(".kml") for name in sizes):
        raise Fault(f"is KMZ, {KML_ADVICE}")
    if any(name.lower().endswith(".shp") for name in sizes):
        raise Fault("holds a shapefile. A list of places is read as a study's `sites_table`.")
    visible = [name for name in sizes if not PurePosixPath(name).name.startswith(".")]
    names = [name for name in visible if name.lower().endswith(DATA_SUFFIXES)] or visible
    if len(names) > _MOST_FILES and not wanted:
        raise Fault(f"holds {len(names):,} files; the limit is {_MOST_FILES}. Unpack it, and give its folder.")
    if not names:
        raise Fault("is an empty archive.")
    if named := [name for name in visible if wanted in (name, PurePosixPath(name).name)]:
        names = named[:1]
    elif len(names) > 1 and wanted:
        raise Fault(f"has no file {wanted!r}. {suggestion(wanted, names)}")
    elif len(names) > 1 and not all(name.endswith(".nc") or _is_from_era5(data, name) for name in names):
        largest, second, *_ = sorted(names, key=lambda name: -sizes[name])
        if sizes[second] * 2 > sizes[largest]:
            raise Fault(
                "holds several data files. To join them, unpack it and give its folder. "
                f"To read one, name it as `sheet`. {suggestion('', names)}"
            )
        way = f"for the next, set {to_value('sheet', value=second)}. To join them, unpack it and give its folder."
        notes.append(Doubt(f"read its largest file, {largest!r}; {way}"))
        names = [largest]
    return [member(data, name) for name in names]


def _is_from_era5(data: bytes, name: str) -> bool:
    with _opening(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.open(name).read(len(_ERA5_HEADER)) == _ERA5_HEADER


def side_by_side(parts: Sequence[bytes]) -> bytes:
    """ERA5's tables, one for each group of variables, as one."""
    try:
        cells = pd.concat(pd.read_csv(io.BytesIO(part), dtype=str, index_col=False) for part in parts)
        places = cells.filter(["latitude", "longitude"]).astype(float).round(4)
    except ValueError as error:
        raise Fault(f"holds a damaged table ({str(error).strip()[:200]}).") from None
    rows = cells.assign(**places).groupby(["valid_time", *map(str, places)], sort=False, dropna=False)
    return rows.first().to_csv().encode()


def is_document(names: Collection[str]) -> bool:
    """By the files in a zip archive: whether it is an office document, such as a workbook."""
    return "[Content_Types].xml" in names or ("mimetype" in names and "content.xml" in names)


def member(data: bytes, name: str) -> bytes:
    with _opening(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.open(name).read(archive.getinfo(name).file_size + 1)


def unpacked_size(data: bytes, most: int) -> int:
    """gzip's own note of its size need not be true, so it is measured, but only until it passes `most`."""
    if not data.startswith(GZIP):
        return sum(_sizes(data).values()) if data.startswith(ZIP) else len(data)
    size = 0
    with _opening(), gzip.open(io.BytesIO(data)) as stream:
        while size <= most and (piece := stream.read(_PIECE)):
            size += len(piece)
    return size


def _sizes(data: bytes) -> dict[str, int]:
    with _opening(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {entry.filename: entry.file_size for entry in archive.infolist() if not entry.is_dir()}


def _gunzipped(data: bytes) -> bytes:
    check_unpacked(unpacked_size(data, limits.MOST_UNPACKED_BYTES), is_partial=True)
    return gzip.decompress(data)


@contextmanager
def _opening() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError) as error:
        raise Fault(f"is a damaged workbook or archive, or needs a password ({error}).") from None
