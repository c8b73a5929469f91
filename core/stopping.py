"""Ending a search early. A thread cannot be interrupted, so searches look up between batches."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")

_WATCHED = threading.local()


class StoppedError(Exception):
    """Nobody waits for this search any more."""


class Stop:
    def __init__(self, is_set: Callable[[], bool] | None = None) -> None:
        """`is_set` is a further sign to stop, such as a cluster's."""
        self._is_set, self._further = False, is_set

    def set(self) -> None:
        self._is_set = True

    def watch(self, work: Callable[..., T], *arguments: Any) -> T:
        """Runs the work in this thread, until it is done or this is set."""
        _WATCHED.is_set = lambda: self._is_set or (self._further is not None and self._further())
        try:
            return work(*arguments)
        finally:
            del _WATCHED.is_set


def check() -> None:
    if hasattr(_WATCHED, "is_set") and _WATCHED.is_set():
        raise StoppedError
