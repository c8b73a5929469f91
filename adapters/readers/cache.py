"""Parsed files, kept by the hash of their content and options so that none is parsed twice.

The folder can be deleted at any time, and a study that cannot be written to simply goes without.
"""

import json
import zipfile
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import fields
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd

from ...schemas.series import Location
from ..atomic import write_atomically
from .series.hourly import Hourly


class ParseCache:
    def __init__(self, folder: Path, *, is_writable: bool = True) -> None:
        self._folder, self._is_writable = folder, is_writable

    def get(self, key: str, parse: Callable[[], Hourly]) -> Hourly:
        path = self._folder / f"{key}.npz"
        with suppress(OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            return _loaded(path.read_bytes())
        hourly = parse()
        if self._is_writable:
            with suppress(OSError):
                write_atomically(path, _saved(hourly))
        return hourly

    def keep_only(self, keys: Collection[str]) -> None:
        for path in self._folder.glob("*.npz"):
            if path.stem not in keys:
                with suppress(OSError):
                    path.unlink()


def _saved(hourly: Hourly) -> bytes:
    about = {field.name: getattr(hourly, field.name) for field in fields(hourly) if field.name != "frame"}
    frame, buffer = hourly.frame, BytesIO()
    np.savez(buffer, about=json.dumps([about, list(frame)]), hours=frame.index.to_numpy(), values=frame.to_numpy())
    return buffer.getvalue()


def _loaded(data: bytes) -> Hourly:
    with np.load(BytesIO(data)) as saved:
        about, columns = json.loads(str(saved["about"]))
        frame = pd.DataFrame(saved["values"], pd.DatetimeIndex(saved["hours"]), columns)
    return Hourly(frame, **about | {"location": about["location"] and Location(*about["location"])})
