"""Finding a site's files, recognising them by their content, and parsing them."""

import glob
import hashlib
import os
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

from ..core.fingerprint import code_version, digest
from ..schemas.base import as_list
from ..schemas.errors import InputError, suggestion
from ..schemas.series import Location
from ..schemas.sources import FileSource, LoadSource, MeteredSource
from ..schemas.study import BrokenSite, Site
from .atomic import shown
from .readers import files, meter_files
from .readers.cache import ParseCache, Parsed, packed
from .readers.faults import BeingWritten, Fault, blaming, from_disk
from .readers.formats.layout import Document
from .readers.tables.archives import DATA_SUFFIXES
from .readers.tables.decoding import check_file, first_bytes, read_bytes
from .readers.tables.grids import is_netcdf

_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".download", "~")
_DATA_SUFFIXES = (*DATA_SUFFIXES, ".zip", ".gz")
_LARGE_BYTES = 20_000_000

Role = Literal["weather", "load", "load_today", "metered", "flexible_load"]


class Input(NamedTuple):
    """One file, as it was when hashed."""

    path: Path
    name: str
    source: FileSource
    sha256: str
    place: Location | None
    """The site's, if the file may hold a grid."""
    key: str
    """Equal keys parse alike, wherever the file is."""
    role: Role = "weather"
    part: int = 0
    """The place of its source in the site's list for that role."""


class Unparsed(NamedTuple):
    content: bytes | Path
    source: FileSource
    place: Location | None


def parse_cache(study_path: Path, *, is_writable: bool = True) -> ParseCache:
    return ParseCache(study_path.parent / ".gridforage" / study_path.name, is_writable=is_writable)


def located(folder: Path, path: str) -> Path:
    """A path as a study gives it: absolute, under `~`, or relative to the study's folder."""
    return folder / os.path.expanduser(path)  # noqa: PTH111 (pathlib's raises on an unknown ~name)


def matching_files(folder: Path, pattern: str) -> list[Path]:
    """The file; or a folder's data files; or a glob's matches. Hidden and half-downloaded files are skipped."""
    path = located(folder, pattern)
    if path.is_dir():
        found = [file for file in path.iterdir() if file.suffix.lower() in _DATA_SUFFIXES]
    elif path.exists():
        return [path]
    else:
        matches = glob.glob(str(located(Path(), pattern)), root_dir=folder, recursive=True)  # noqa: PTH207
        found = [folder / match for match in matches]
    return sorted(
        file
        for file in found
        if file.is_file() and not file.name.startswith((".", "~$")) and not file.name.endswith(_UNFINISHED)
    )


def weather_inputs(site: Site, folder: Path) -> list[Input]:
    if isinstance(site, BrokenSite):
        raise InputError(site.fault)
    inputs = []
    for source in site.weather:
        if not (paths := matching_files(folder, source.path)):
            hint = "Run `gridforage fetch` to download it." if site.fetch else _hint(located(folder, source.path))
            raise InputError(f"For `weather`, {source.path!r} matches no file. {hint}")
        inputs += [_hashed(path, folder, source, site.location) for path in paths]
    return inputs


def _hint(wanted: Path) -> str:
    if wanted.is_dir():
        return "The folder holds no data files."
    near = (p.name for p in wanted.parent.glob("[!.]*") if p.is_dir() or p.suffix.lower() in _DATA_SUFFIXES)
    hint = suggestion(wanted.name, sorted(map(shown, near))[:1000])
    return hint if wanted.parent.is_dir() else f"There is no folder {shown(wanted.parent)}."


def find_inputs(site: Site, folder: Path) -> list[Input]:
    """A site's weather files, then those of its loads and its meters."""
    inputs = weather_inputs(site, folder)
    roles: dict[Role, Sequence[FileSource]] = {
        "load": site.loads,
        "load_today": site.loads_today,
        "metered": site.metered,
        "flexible_load": site.flexible_files,
    }
    for role, sources in roles.items():
        for part, source in enumerate(sources):
            paths = _paths(folder, source.path, role) if source.path else []
            inputs += [_hashed(path, folder, source)._replace(role=role, part=part) for path in paths]
    return inputs


def _paths(folder: Path, pattern: str, role: Role) -> list[Path]:
    """A meter's folder may be empty until its first file arrives."""
    path = located(folder, pattern)
    if path.is_file() or not (path.is_dir() or glob.has_magic(pattern)):
        return [path]  # reading it names any fault
    paths = matching_files(folder, pattern)
    if not paths and role != "metered":
        raise InputError(f"For `{role}`, {pattern!r} matches no file. {_hint(path)}")
    return paths


def inputs_key(site: Site, inputs: Iterable[Input]) -> str:
    """Changes whenever reading the site might give other values. It needs no parsing."""
    keys = {"latitude", "longitude", "altitude_m", "timezone", "load", "load_today", "metered"}
    own = site.model_dump(mode="json", include=keys, exclude_defaults=True)
    for part in (part for role in ("load", "load_today", "metered") for part in as_list(own.get(role, []))):
        part.pop("path", None)
    if listed := site.listed_readings:
        own["listed"] = listed._replace(sha256="")  # other sites' rows do not bear on this one
    return digest(own, [file.key for file in inputs])


def _hashed(path: Path, folder: Path, source: FileSource, place: Location | None = None) -> Input:
    name = shown(path.relative_to(folder).as_posix() if path.is_relative_to(folder) else path.name)
    with blaming(name):
        check_file(path)
        sha256, place = _sha256(path), place if files.may_hold_a_grid(first_bytes(path)) else None
    options = source.model_dump(mode="json", exclude={"path"}, exclude_defaults=True)
    key = digest(code_version(), type(source).__name__, options, sha256, *(place or ()))
    return Input(path, name, source, sha256, place, key)


def _sha256(path: Path) -> str:
    """A large file, such as a region's grid, is hashed once for all its sites while it stays untouched."""
    with from_disk():
        about = path.stat()
        hashed = _digest if about.st_size > _LARGE_BYTES else _digest.__wrapped__
        return hashed(path.absolute(), (about.st_ino, about.st_size, about.st_mtime_ns, about.st_ctime_ns))


@lru_cache(256)
def _digest(path: Path, _version: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_for_parsing(file: Input, cache: ParseCache) -> Unparsed | Parsed:
    """All that a machine with no files needs. A grid, or any very large file, is parsed here and now."""
    if (known := cache.get(file.key)) is not None:
        return known
    try:
        content = file.path if is_netcdf(first_bytes(file.path)) else read_bytes(file.path)
        if file.sha256 != (_sha256(content) if isinstance(content, Path) else hashlib.sha256(content).hexdigest()):
            raise BeingWritten("changed while it was being read. Run again once it is written.")
    except Fault as fault:
        return fault
    unparsed = Unparsed(content, file.source, file.place)
    return parse(unparsed) if isinstance(content, Path) or len(content) > _LARGE_BYTES else unparsed


def parse(file: Unparsed | Parsed) -> Parsed:
    if not isinstance(file, Unparsed):
        return file
    try:
        document, source = Document(*file), file.source
        if isinstance(source, MeteredSource):
            return packed(meter_files.read_metered(document, source))
        return packed(
            files.read_load(document, source)
            if isinstance(source, LoadSource)
            else files.read_weather(document, source)
        )
    except Fault as fault:
        return fault.with_traceback(None)


def parse_here(inputs: Iterable[Input], cache: ParseCache) -> dict[str, Parsed]:
    found = {file.key: parse(read_for_parsing(file, cache)) for file in inputs}
    cache.keep(found)
    return found
