"""A table of named columns, wherever it came from."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....core.arrays import Bools, Ints
from ....schemas.errors import suggestion
from .. import limits
from ..faults import Fault, OddLines

Texts = NDArray[np.object_]

_WORD_BREAK = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z])(?=kW)|(?:(?<=[kKM]W)|(?<=W[hH]))(?=[A-Z][a-z]{2})")


def words(name: str) -> list[str]:
    """`"Wind_Speed (m/s)"` gives wind, speed, m, s: no case, accents or punctuation. CamelCase is split."""
    name = _WORD_BREAK.sub(" ", name)
    plain = unicodedata.normalize("NFKD", name.replace("º", "°")).casefold()
    return re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c)))


@lru_cache(4096)
def key(name: str) -> str:
    return "".join(words(name))


def sample_step(rows: int) -> int:
    """Gives about 40 rows. It is odd, so that they fall at many times of day."""
    return rows // 40 | 1


@dataclass
class Table:
    names: list[str]
    """Empty where there is no header."""
    lines: Ints
    """Where each row stands in its file."""
    sample: list[list[str]]
    """A few rows from all through it, as text."""
    read: Callable[[Sequence[int], Sequence[int]], pd.DataFrame]
    """Takes the columns wanted, and those among them to keep as text; labels them by position."""
    units: list[str] = field(default_factory=list)
    """A row of units below the header, if any."""
    preamble: list[list[str]] = field(default_factory=list)
    """The rows above the header."""
    delimiter: str = ""
    decimal: str = "."
    """The mark by which `read` knows a column of numbers. Other columns it leaves as text."""
    row_word: str = "line"

    @classmethod
    def of(cls, columns: Mapping[str, Any] | pd.DataFrame, row_word: str = "record", first: int = 1) -> Self:
        """From columns already in memory."""
        try:
            frame = pd.DataFrame(columns, copy=False)
        except (ValueError, TypeError):
            raise Fault("has series of different lengths.") from None
        if frame.empty:
            raise Fault("has no data.")
        names = [str(name)[: limits.LONGEST_NAME] for name in frame.columns]
        frame.index, frame.columns = pd.RangeIndex(len(frame)), pd.RangeIndex(len(names))
        some = frame.iloc[:: sample_step(len(frame))].to_numpy(object)
        sample = [list(map(str, row)) for row in np.where(pd.isna(some), "", some)]
        lines = np.arange(first, first + len(frame))
        return cls(names, lines, sample, lambda wanted, _: frame[list(wanted)], row_word=row_word)

    def where(self, is_kept: Bools) -> Self:
        """Some of its rows. The sample stays that of them all."""

        def read(wanted: Sequence[int], as_text: Sequence[int]) -> pd.DataFrame:
            return self.read(wanted, as_text)[is_kept].reset_index(drop=True)

        return replace(self, lines=self.lines[is_kept], read=read)

    @cached_property
    def keys(self) -> list[str]:
        return [key(name) for name in self.names]

    def find(self, *keys: str) -> int | None:
        """The first column with one of these keys, with or without a bracketed unit."""
        for column, name in enumerate(self.names):
            if self.keys[column] in keys or ("(" in name and key(name.partition("(")[0]) in keys):
                return column
        return None

    def column(self, wanted: str, option: str) -> int:
        """The column that a user asked for, by name or by number from 1."""
        if wanted in self.names:
            return self.names.index(wanted)
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        if key(wanted) and (found := self.find(key(wanted))) is not None:
            return found
        labels = [self.label(column) for column in range(len(self.names))]
        raise Fault(f"`{option}` is {wanted!r}, but there is no such column. {suggestion(wanted, labels)}")

    def label(self, column: int) -> str:
        return self.names[column] or str(column + 1)

    def examples(self, column: int) -> list[str]:
        return [row[column] for row in self.sample if column < len(row) and row[column]]

    def place(self, row: Any) -> str:
        return f"{self.row_word} {self.lines[row]}"

    def fault_in(self, is_odd: Bools, message: str) -> OddLines:
        """Placed at the first of these rows."""
        return OddLines(message, self.place(is_odd.argmax()), self.lines[is_odd])
