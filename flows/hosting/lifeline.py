"""Ending a run's process with the `serve` that started it, even one that is killed.

`serve` holds a lock, which dies with it. Unlike a parent's process id, that tells of its end on Windows too.
"""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Thread

from filelock import FileLock

from ...adapters.machine import environment_with

_VARIABLE = "GRIDFORAGE_SERVE_LOCK"


@contextmanager
def held() -> Iterator[None]:
    """The runs that this process starts meanwhile do not outlive it."""
    with (
        tempfile.TemporaryDirectory(prefix="gridforage-") as folder,
        FileLock(path := Path(folder, "serve.lock")),
        environment_with({_VARIABLE: str(path)}),
    ):
        yield


def end_with_serve() -> None:
    """Does nothing unless `serve` started this process for a run. Each result is committed whole, so none is lost."""
    if "PREFECT__FLOW_RUN_ID" in os.environ and (path := os.environ.get(_VARIABLE)):
        Thread(target=_end_once_free, args=(path,), daemon=True).start()


def _end_once_free(path: str) -> None:
    with suppress(OSError), FileLock(path).acquire(poll_interval=0.2):
        pass
    os._exit(1)
