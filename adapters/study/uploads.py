"""Data files that a user hands over, kept in the study's folder. None ever replaces another."""

import filecmp
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Sequence
from itertools import count
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from ...schemas.errors import InputError
from ..readers import limits
from ..readers.tables.archives import DATA_SUFFIXES

FOLDER = "uploads"
_MAPS = (".geojson", ".gpkg", ".kml", ".kmz", ".shp", ".dbf", ".prj", ".cpg", ".shx")
SUFFIXES = tuple(sorted({*DATA_SUFFIXES, ".zip", ".gz", *_MAPS}))
CATALOG_SUFFIXES = (".toml",)
_BLOCK_BYTES = 1 << 20


def keep(folder: Path, files: Sequence[tuple[str, BinaryIO]], suffixes: Sequence[str] = SUFFIXES) -> str:
    """Returns the path for a study to name: the file's; for several, their own folder's, or their shapefile's."""
    names = [_safe(name, suffixes) for name, _ in files]
    if len(set(names)) < len(names) or not names:
        raise InputError("Choose one file, or several with different names.")
    home = folder / FOLDER
    if home.is_symlink():
        raise InputError(f"{FOLDER} is a link, and files are kept only in the study's own folder. Remove the link.")
    try:
        home.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=home, prefix=".") as waiting:
            (batch := Path(waiting, Path(names[0]).stem)).mkdir()
            for name, (_, stream) in zip(names, files, strict=True):
                _copy(stream, batch / name)
            kept = _moved(batch if len(names) > 1 else batch / names[0], home)
    except OSError as error:
        raise InputError(f"{names[0]}: cannot be written: {error.strerror}.") from None
    shapes = sorted(kept.glob("*.shp")) if kept.is_dir() else []
    return (shapes[0] if shapes else kept).relative_to(folder).as_posix()


def kept_paths(folder: Path) -> list[str]:
    found = (next(path.glob("*.shp"), path) for path in sorted((folder / FOLDER).glob("[!.]*")))
    return [path.relative_to(folder).as_posix() for path in found]


def _safe(name: str, suffixes: Sequence[str]) -> str:
    """Only its last part, and no character that a glob, a shell or Windows reads in its own way."""
    last = PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/"))
    if last.suffix.lower() not in suffixes:
        raise InputError(f"{last.name[:80]!r} is not a kind of file that is read here. Use: {', '.join(suffixes)}.")
    stem = re.sub(r"[^\w .()-]", "_", last.stem).strip(" .")[:60] or "file"
    return "_" * bool(re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", stem)) + stem + last.suffix.lower()


def _copy(stream: BinaryIO, path: Path) -> None:
    with path.open("xb") as file:
        while block := stream.read(_BLOCK_BYTES):
            if file.write(block) and file.tell() > limits.MOST_FILE_BYTES:
                raise InputError(f"{path.name} is over the limit of {limits.MOST_FILE_BYTES / 1e6:,.0f} MB.")
        if not file.tell():
            raise InputError(f"{path.name} is empty.")


def _moved(source: Path, home: Path) -> Path:
    """To the first name that is free. The same file, handed over again, is kept once."""
    stem, suffix = (source.name, "") if source.is_dir() else (source.stem, source.suffix)
    for number in count(1):
        target = home / f"{stem}{f'-{number}' * (number > 1)}{suffix}"
        try:
            if source.is_dir():
                shutil.copytree(source, target, copy_function=shutil.move)
            else:
                target.touch(exist_ok=False)  # takes the name, even from another thread
                source.replace(target)
        except FileExistsError:
            if not (source.is_file() and target.is_file() and filecmp.cmp(source, target, shallow=False)):
                continue
        break
    return target
