"""Lending idle cores to a sizing, so that one site alone does not wait on one core. The results are the same."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from threading import Lock
from typing import Any, TypeVar

import numpy as np

from .arrays import Ints

T = TypeVar("T")

MOST_HELPERS = 7
"""For one batch. Setting each part up takes the GIL, so more would gain little."""

_OFFERED: ContextVar["Cores | None"] = ContextVar("cores", default=None)


class Cores:
    """Those that one command may use."""

    def __init__(self, count: int) -> None:
        self._idle, self._lock, self._helpers = count, Lock(), ThreadPoolExecutor(count, "helper")

    def offer(self, work: Callable[..., T], *arguments: Any) -> T:
        """To the work, and to threads that inherit its context."""
        token = _OFFERED.set(self)
        try:
            return work(*arguments)
        finally:
            _OFFERED.reset(token)

    def add_idle(self, count: int) -> None:
        with self._lock:
            self._idle += count

    def share_out(self, work: Callable[[Ints], None], items: Ints) -> None:
        with self._lock:
            helpers = max(min(self._idle, len(items) - 1, MOST_HELPERS), 0)
            self._idle -= helpers
        try:
            own, *others = (items[part :: helpers + 1].copy() for part in range(helpers + 1))
            helping = [self._helpers.submit(work, part) for part in others]
            work(own)
            for part in helping:
                part.result()
        finally:
            self.add_idle(helpers)


def on_a_core(work: Callable[..., T], *arguments: Any) -> T:
    """Runs a job, whose own core is not lent meanwhile."""
    if (cores := _OFFERED.get()) is None:
        return work(*arguments)
    cores.add_idle(-1)
    try:
        return work(*arguments)
    finally:
        cores.add_idle(1)


def in_parts(work: Callable[[Ints], None], rows: int, group: int) -> None:
    """Calls `work` with the first row of each group. Idle cores, if any are offered, each take a share of them."""
    firsts = np.arange(0, rows, group, dtype=np.int64)
    if (cores := _OFFERED.get()) is None:
        work(firsts)
    else:
        cores.share_out(work, firsts)
