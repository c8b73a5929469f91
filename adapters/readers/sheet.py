"""Finding the table in delimited text: its delimiter, header, first and last rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import filterfalse, islice

import numpy as np
import pandas as pd

from gridforage.adapters.readers import limits
from gridforage.adapters.readers.dates import looks_like_date
from gridforage.adapters.readers.faults import Fault, quoted
from gridforage.adapters.readers.numbers import MISSING_WORDS, has_decimal_commas, is_number
from gridforage.adapters.readers.table import Table, sample_step
from gridforage.adapters.readers.units import is_unit
from gridforage.core.arrays import Ints

MOST_EXTRA_LINES = 500
"""Of titles above a table, and of notes below it."""

_NO_DELIMITER = "\x1f"
_NUMERIC_START = re.compile(r"[-+−]?[.,]?\d")


class Sheet:
    """Lines of UTF-8 text, split into cells only on request: a file may have millions."""

    def __init__(self, data: bytes, notes: list[str], delimiter: str | None = None) -> None:
        self._notes, self._is_finished = notes, data.endswith(b"\n")
        self._index(data if self._is_finished else data + b"\n")
        self.delimiter = delimiter or self._detect_delimiter()
        if self.delimiter == " ":
            self._index(re.sub(rb"(?m)^ +| +$", b"", self._data))
            self._index(re.sub(rb" +", b"\t", self._data))
            self.delimiter = "\t"

    def __len__(self) -> int:
        return len(self._ends)

    def line(self, index: int) -> str:
        return self._data[self._starts[index] : self._ends[index]].decode()

    def cells(self, index: int) -> list[str]:
        return _split(self.line(index), self.delimiter)

    def table(self, first: int | None = None) -> Table:
        """The table that fills most of the text; or the one from line index `first`, with no header."""
        names: list[str] = []
        units: list[str] = []
        above = first or 0
        if first is None:
            first = self._first_row()
            names, units, above = self._header(first)
        end = self._end(first)
        width = len(names) or self._width
        rows = self._whole_rows(first, end, width)
        names = names or [""] * width
        sample = [self.cells(row) for row in rows[:: sample_step(len(rows))]]
        decimal = "," if self.delimiter != "," and has_decimal_commas(sample) else "."

        def read(wanted: Sequence[int], as_text: Sequence[int]) -> pd.DataFrame:
            return self._read(rows, wanted, as_text, decimal)

        preamble = [self.cells(index) for index in range(above)]
        return Table(names, rows + 1, sample, read, units, preamble, self.delimiter, decimal)

    def _index(self, data: bytes) -> None:
        if (count := data.count(b"\n")) > limits.MOST_ROWS:
            raise Fault(f"has {count:,} lines; the limit is {limits.MOST_ROWS:,}. Split it by year.")
        self._data, self._bytes = data, np.frombuffer(data, np.uint8)
        self._ends = np.flatnonzero(self._bytes == ord("\n"))
        self._starts = np.append(0, self._ends[:-1] + 1)

    @cached_property
    def _numeric_lines(self) -> list[int]:
        """A spread of the lines that are rich in digits."""
        spread = range(0, len(self), max(len(self) // 60, 1) | 1)
        texts = {index: self.line(index)[:2000] for index in spread}
        rich = [i for i, text in texts.items() if _is_rich_in_digits(text)]
        if not rich:
            raise Fault(
                f"has no rows of numbers. It begins {quoted(self._data[:200].decode(errors='ignore').strip())}."
            )
        return rich

    def _detect_delimiter(self) -> str:
        lines = [self.line(index) for index in self._numeric_lines]
        if self._is_one_column(lines):
            return _NO_DELIMITER
        for delimiter in "\t;|,":
            if sum(delimiter in line and len(_split(line, delimiter)) > 1 for line in lines) > len(lines) / 2:
                return delimiter
        return " " if sum(len(line.split()) > 1 for line in lines) > len(lines) / 2 else _NO_DELIMITER

    def _is_one_column(self, lines: list[str]) -> bool:
        """`237,92` is one number, unless a header names two columns or the first counts the rows."""
        numbers = [line.strip().strip('"') for line in lines if is_number(line.strip().strip('"'))]
        if len(numbers) < 0.8 * len(lines):
            return False
        leading = [float(re.split(r"[,. ']", number)[0].strip("+-−") or 0) for number in numbers]
        counts_rows = len(leading) > 2 and (np.diff(leading) > 0).all() and not any(map(str.isdecimal, numbers))
        head = [self.line(index) for index in range(min(len(self), 20))]
        header = next((line for line in reversed(head) if line.strip() and not is_number(line.strip('" '))), "")
        names_two = len([cell for cell in _split(header, ",") if cell]) == 2 and all("," in n for n in numbers)
        return not (counts_rows or names_two) or not any("," in n or " " in n for n in numbers)

    @cached_property
    def _usual_rows(self) -> list[list[str]]:
        rows = [self.cells(index) for index in self._numeric_lines]
        width = Counter(map(len, rows)).most_common(1)[0][0]
        if width > limits.MOST_COLUMNS:
            raise Fault(f"has {width:,} values in a row. Put each hour in a row of its own.")
        return [row for row in rows if len(row) == width]

    @property
    def _width(self) -> int:
        return len(self._usual_rows[0])

    @cached_property
    def _shape(self) -> tuple[list[int], int | None]:
        """The columns that usually hold figures, and the first that holds dates."""
        columns = list(enumerate(zip(*self._usual_rows, strict=True)))
        figures = [i for i, cells in columns if sum(map(_is_figure, cells)) > len(cells) / 2]
        if not figures:
            raise Fault(f"has no column of numbers. A typical line is {quoted(self.line(self._numeric_lines[0]))}.")
        dated = (i for i in figures if sum(map(looks_like_date, columns[i][1][:9])) > len(columns[i][1][:9]) / 2)
        return figures, next(dated, None)

    def _is_row(self, index: int, *, strictly: bool = True) -> bool:
        """Strictly, a row has its date; loosely, it only has figures where rows do."""
        (figures, dated), cells = self._shape, self.cells(index)
        cells += [""] * (self._width - len(cells))
        if strictly and dated is not None:
            return looks_like_date(cells[dated])
        found = [_is_figure(cells[i]) for i in figures]
        if len(figures) == 1 and cells[figures[0]].lower() in MISSING_WORDS:
            return any(cells)
        return sum(found) >= len(found) / 2 and (found[0] or not strictly)

    def _is_blank(self, index: int) -> bool:
        return not self.line(index).strip(f' \t"\xa0{self.delimiter}')

    def _first_row(self) -> int:
        unseen = filterfalse(self._is_blank, range(min(len(self), MOST_EXTRA_LINES)))
        filled = list(islice(unseen, 3))
        for at in range(MOST_EXTRA_LINES):
            if at < len(filled) and all(map(self._is_row, filled[at:])):
                # A damaged row near the top must be reported, not taken for the header.
                while at and self._is_damaged_row(filled[at - 1], filled[max(at - 2, 0)]):
                    at -= 1
                return filled[at]
            filled += islice(unseen, 1)
        raise Fault(f"has no table of numbers in its first {MOST_EXTRA_LINES} lines.")

    def _is_damaged_row(self, index: int, before: int) -> bool:
        if before != index and self._is_row(before) and len(self.cells(before)) == self._width:
            return self._shape[1] is not None or self._width == 1
        cells = self.cells(index)
        return len(cells) == self._width and bool(cells[0]) and self._is_row(index, strictly=False)

    def _header(self, first: int) -> tuple[list[str], list[str], int]:
        """Column names, their units, and the index of the line that holds the names."""
        above = [index for index in range(first) if not self._is_blank(index)][-2:]
        if not above:
            return [], [], 0
        last, before = self.cells(above[-1]), self.cells(above[0])
        named = [cell for cell in last if cell]
        has_units = any(is_unit(cell) or cell[0] in "([" or cell == "-" for cell in named)
        if len(above) == 2 and has_units and sum(map(bool, before)) >= len(named) and above[0] + 1 == above[1]:
            return before, last, above[0]
        if len(last) == 1 < self._width:  # a title
            return [], [], first
        return last, [], above[-1]

    def _end(self, first: int) -> int:
        """The index after the last row. What follows it is a footer."""
        dated = self._shape[1]
        for index in range(len(self) - 1, first - 1, -1):
            if self._is_blank(index):
                continue
            cells = self.cells(index)
            if self._is_row(index) or (dated is not None and dated < len(cells) and _is_figure(cells[dated])):
                below = [i for i in range(index + 1, len(self)) if not self._is_blank(i)]
                if any(self._is_row(i, strictly=False) for i in below[:MOST_EXTRA_LINES]):
                    self._notes.append(f"left out the footer from line {below[0] + 1}: {quoted(self.line(below[0]))}.")
                return index + 1
        raise Fault("has no rows of data.")

    def _whole_rows(self, first: int, end: int, most_cells: int) -> Ints:
        """Indices of the rows that are not blank, each checked for its number of cells."""
        body = self._bytes[self._starts[first] : self._ends[end - 1]]
        is_delimiter = body == ord(self.delimiter)
        if self._data.find(b'"', self._starts[first], self._ends[end - 1]) >= 0:
            is_delimiter &= ~np.logical_xor.accumulate(body == ord('"'))
        delimiters = np.flatnonzero(is_delimiter) + self._starts[first]
        widths = np.diff(np.searchsorted(delimiters, self._ends[first:end]), prepend=0) + 1

        rows = np.arange(first, end)
        keep = np.ones(len(rows), np.bool_)
        may_be_blank = np.isin(self._bytes[self._starts[rows]], list(f'\n \t"\xa0{self.delimiter}'.encode()))
        keep[may_be_blank] = [not self._is_blank(row) for row in rows[may_be_blank]]
        if end == len(self) and not self._is_finished and widths[-1] < self._width and len(rows) > 1:
            self._notes.append(f"left out line {end}, which is cut off.")
            keep[-1] = False
        for at in np.flatnonzero(keep & ((widths < self._width) | (widths > most_cells))):
            cells = self.cells(rows[at])
            if widths[at] < self._width or any(cells[most_cells:]):
                expected = self._width if widths[at] < self._width else most_cells
                raise Fault(
                    f"{quoted(self.line(rows[at]))} has {widths[at]} fields where {expected} are expected. "
                    "The line is damaged, or a number holds an unquoted delimiter.",
                    f"line {rows[at] + 1}",
                )
        return rows[keep]

    def _read(self, rows: Ints, wanted: Sequence[int], as_text: Sequence[int], decimal: str) -> pd.DataFrame:
        runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
        body = b"".join(self._data[self._starts[run[0]] : self._ends[run[-1]] + 1] for run in runs)
        # pandas takes longer when given types, and by itself keeps as text whatever has a colon in it.
        first = self.cells(rows[0])
        types = {column: object for column in as_text if ":" not in first[column]}
        try:
            frame = pd.read_csv(
                io.BytesIO(body),
                sep=self.delimiter,
                decimal=decimal,
                header=None,
                usecols=sorted(set(wanted)),
                dtype=types or None,
                skipinitialspace=True,
                low_memory=False,
            )
        except (ValueError, OverflowError) as error:
            raise Fault(f"cannot be read as a table: {str(error).strip()}.") from None
        if len(frame) != len(rows):
            raise Fault("has a quotation mark that is never closed, so some rows run together.")
        return frame


def _split(line: str, delimiter: str) -> list[str]:
    cells = line.split(delimiter) if line else []
    if '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _is_rich_in_digits(text: str) -> bool:
    return sum(map(str.isdecimal, text)) > 0.2 * sum(map(str.isalnum, text))


def _is_figure(cell: str) -> bool:
    return bool(_NUMERIC_START.match(cell)) or looks_like_date(cell)
