"""Numbers as people write them: either decimal mark, grouped thousands, and words for "missing"."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....core.arrays import Floats
from ..faults import Fault, quoted
from .table import Table

MISSING_WORDS = frozenset(
    {"", "-", "--", "---", "?", "na", "n/a", "nan", "-nan", "null", "none", "missing", "<na>", "unknown", "no data"}
    | {"#n/a", "#value!", "#div/0!", "#ref!", "#num!", "#name?", "#null!"}
)
_LARGEST = 1e100
"""Beyond this, sums and changes of unit could overflow."""
_NEGATIVE_MARKERS = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9900, -9999, -9999.9, -99999, -999999)
_POSITIVE_MARKERS = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999)

_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = {mark: str.maketrans(dict.fromkeys(".,' ", "") | {mark: "."}) for mark in ".,"}


def is_number(text: str) -> bool:
    text = _tidy(text)
    return any(pattern.fullmatch(text) for pattern in _NUMBER.values())


def readings(text: str) -> dict[str, float]:
    """The number that the text is with each decimal mark, where it is one."""
    text = _tidy(text)
    return {mark: float(text.translate(_PLAIN[mark])) for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)}


def has_decimal_commas(rows: list[list[str]]) -> bool:
    """Whether any cell has a comma that cannot be grouping thousands."""
    return any(re.fullmatch(r"-?(\d+,(\d\d?|\d{4,})|0,\d+)", cell) for row in rows for cell in row if "," in cell)


def to_numbers(table: Table, column: int, cells: pd.Series, decimal: str | None = None) -> Floats:
    """A column's values, with NaN for missing ones. Anything else that is no number is a Fault."""
    if cells.dtype.kind in "iuf":
        values = cells.to_numpy(np.float64, na_value=np.nan)
        if (is_vast := np.abs(values) > _LARGEST).any():
            raise table.fault_in(is_vast, f"column {table.label(column)} holds an infinite value.")
        if not table.delimiter or decimal == table.decimal:
            return values
        if decimal is None and (table.decimal == "," or not _may_be_thousands(values)):
            return values
        cells = table.read([column], [column])[column]

    codes, distinct = pd.factorize(cells.astype(object).fillna("").astype(str))
    texts = [_tidy(text) for text in distinct]
    present = [text for text in texts if text.lower() not in MISSING_WORDS]
    mark = decimal or _decimal_mark(present, table, column)
    parsed = np.full(len(texts), np.nan)
    for i, text in enumerate(texts):
        if _NUMBER[mark].fullmatch(text) and abs(value := float(text.translate(_PLAIN[mark]))) <= _LARGEST:
            parsed[i] = value
        elif text.lower() not in MISSING_WORDS:
            raise table.fault_in(
                codes == i,
                f"{quoted(text)} in column {table.label(column)} is not a number"
                f"{f' with {mark!r} as its decimal mark' if is_number(text) else ''}. Correct it, or leave it empty.",
            )
    return parsed[codes]


def numbers_in(table: Table, columns: Sequence[int], decimal: str | None = None) -> Floats:
    """A row of values for each of these columns."""
    cells = table.read(columns, [])
    return np.array([to_numbers(table, column, cells[column], decimal) for column in columns])


def without_markers(values: Floats) -> Floats:
    """Replaces -999 and its kin by NaN. A run of nines is a marker only if it towers over the real values."""
    if not np.isin(values[np.abs(values) >= 99], _NEGATIVE_MARKERS + _POSITIVE_MARKERS).any():
        return values
    is_nines = np.isin(values, _POSITIVE_MARKERS)
    is_marker = np.isin(values, _NEGATIVE_MARKERS)
    if is_nines.any():
        is_marker |= is_nines & (values > 1.4 * np.nanmax(values[~is_nines], initial=0))
    return np.where(is_marker, np.nan, values)


def _tidy(text: str) -> str:
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("\u2019", "'").strip()


def _may_be_thousands(values: Floats) -> bool:
    """Whether a column like 987, 1.234 could be whole numbers with points between the thousands."""
    fractions = values[values > np.floor(values)]
    return bool(len(fractions) and 1 <= fractions.min() <= fractions.max() < 100 <= np.nanmax(values))


def _decimal_mark(texts: list[str], table: Table, column: int) -> str:
    """Decided from the whole column: 1,234 alone could be either."""
    marked = [text for text in texts if "," in text or "." in text]
    fits = {mark: sum(bool(pattern.fullmatch(text)) for text in marked) for mark, pattern in _NUMBER.items()}
    if fits["."] != fits[","] or not fits["."]:
        return "," if fits[","] > fits["."] else "."
    if has_decimal_commas(table.sample):
        return ","
    used = "," if "," in marked[0] else "."
    # Fixed decimals give every value a mark; grouped thousands leave the small ones bare.
    has_bare = any(text.isdecimal() and int(text) >= 100 for text in texts)
    if not has_bare and (used == "." or table.delimiter == ";"):
        return used
    if used == "," and table.delimiter == "," and has_bare:
        return "."
    raise Fault(
        f"{quoted(marked[0])} in column {table.label(column)} may have a decimal mark or a thousands mark, "
        'and no other value settles it. Set `decimal` to "." or ",".'
    )
