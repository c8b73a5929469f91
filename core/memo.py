"""Remembering what was computed for rows of an array, within a limit on memory."""

import math
from collections.abc import Callable, Sequence
from itertools import count, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Ints

MOST_BYTES = 24_000_000


class Memo:
    """`compute` takes rows, and returns arrays with an entry for each. When the memo is full, it starts afresh."""

    def __init__(self, compute: Callable[[Floats], Sequence[NDArray[Any]]]) -> None:
        self._compute, self._places = compute, dict[bytes, int]()
        self.arrays: list[NDArray[Any]] = []
        self._most_entries = 0

    def find(self, rows: Floats) -> Ints:
        """The place of each row's entries in `arrays`, which holds until the next call."""
        differs = np.ones(len(rows), np.bool_)  # from the row before, which it often does not
        differs[1:] = (rows[1:] != rows[:-1]).any(axis=1)
        return np.asarray(self._find(np.ascontiguousarray(rows[differs] + 0.0))[differs.cumsum() - 1])

    def _find(self, rows: Floats) -> Ints:
        if len(self._places) > self._most_entries:
            self._places.clear()
        keys = rows.view(f"V{8 * rows.shape[1]}").ravel().tolist()
        places = np.fromiter(map(self._places.get, keys, repeat(-1)), np.int64, len(keys))
        if len(unknown := np.flatnonzero(places < 0).tolist()) or not self.arrays:
            new = {keys[row]: row for row in unknown}
            self._append(self._compute(rows[list(new.values())]))
            self._places.update(zip(new, count(len(self._places))))
            places[unknown] = [self._places[keys[row]] for row in unknown]
        return places

    def _append(self, entries: Sequence[NDArray[Any]]) -> None:
        start, end = len(self._places), len(self._places) + len(entries[0])
        if not self.arrays or end > len(self.arrays[0]):
            self._most_entries = MOST_BYTES // sum(e.itemsize * math.prod(e.shape[1:]) for e in entries)
            room = end + min(end, self._most_entries // 2)
            grown = [np.empty((room, *entry.shape[1:]), entry.dtype) for entry in entries]
            for array, old in zip(grown, self.arrays, strict=False):
                array[:start] = old[:start]
            self.arrays = grown
        for array, entry in zip(self.arrays, entries, strict=True):
            array[start:end] = entry
