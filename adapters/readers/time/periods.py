"""Months and years as people write them, in tables that have a row for each."""

import re
import unicodedata
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from ..faults import Fault, quoted
from ..tables.date_forms import MONTHS
from ..tables.table import words

K = TypeVar("K")

MONTH_WORDS = {"month", "mes", "mois", "monat", "mese", "bulan", "period", "periodo", "date", "fecha", "月", "月份"}
YEAR_WORDS = {"year", "ano", "anio", "annee", "jahr", "anno", "tahun", "yr", "年", "年份"}
_MONTH_NAMES = (
    MONTHS,
    ("ene", "feb", "mar", "abr", "may", "jun", "jul", "ago", "sep", "oct", "nov", "dic"),
    ("jan", "fev", "mar", "abr", "mai", "jun", "jul", "ago", "set", "out", "nov", "dez"),
    ("janv", "fev", "mars", "avr", "mai", "juin", "juil", "aou", "sep", "oct", "nov", "dec"),
    ("jan", "feb", "mar", "apr", "mai", "jun", "jul", "aug", "sep", "okt", "nov", "dez"),
    ("gen", "feb", "mar", "apr", "mag", "giu", "lug", "ago", "set", "ott", "nov", "dic"),
    ("jan", "feb", "mar", "apr", "mei", "jun", "jul", "agu", "sep", "okt", "nov", "des"),
)
_DATE = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](?:19|20)\d\d\b")


def without_serial(cell: str) -> str:
    """A spreadsheet's serial day, such as 44197, as its date. From 1968 to 2064, it looks like no year or month."""
    if not (found := re.fullmatch(r"(\d{5})([.,]0+)?", cell)) or not 25_000 <= int(found[1]) < 60_000:
        return cell
    return str(np.datetime64("1899-12-30") + np.timedelta64(int(found[1]), "D"))


def without_days(cells: dict[K, str]) -> dict[K, str]:
    """Of dates such as `2/1/2021`, the month is the part that stays within 12 and varies the most."""
    cells = {number: without_serial(cell) for number, cell in cells.items()}
    dates = {number: found for number, cell in cells.items() if (found := _DATE.match(cell))}
    seen = {part: {int(date[part]) for date in dates.values()} for part in (1, 2)}
    month = max(seen, key=lambda part: (max(seen[part], default=0) <= 12, len(seen[part])))
    return cells | {number: date[month] for number, date in dates.items()}


def year_in(cell: str) -> int | None:
    return int(found[0]) if (found := re.search(r"(?<!\d)(19|20)\d\d", cell)) else None


def month_in(cell: str) -> int | None:
    """From `1`, `01`, `January`, `Jan-21`, `2021-01`, `2021-01-31`, `202101` or `01/2021`."""
    if found := re.fullmatch(r"(?:(?:19|20)\d\d[-/.M]?)?(0?[1-9]|1[0-2])(?:[-/.](?:19|20)\d\d)?", cell):
        return int(found[1])
    if found := re.match(r"(?:19|20)\d\d[-/.](0?[1-9]|1[0-2])[-/.]\d", cell):
        return int(found[1])
    return next(iter(_months_named(cell)), None)


def _months_named(cell: str) -> list[int]:
    starts = {name: number for names in _MONTH_NAMES for number, name in enumerate(names, 1)}
    return [*dict.fromkeys(number for word in words(cell) for name, number in starts.items() if word.startswith(name))]


def period_columns(header: Sequence[str]) -> dict[str, int]:
    """Where the `year` and the `month` are, by their names. The month's column may hold the year too."""
    found = {}
    for role, known in (("year", YEAR_WORDS), ("month", MONTH_WORDS)):
        named = [at for at, name in enumerate(header) if known & set(words(name)) and len(words(name)) <= 2]
        named = [at for at in named if not re.search(r"(?i)[kmg]wh?\b|/|\bper\b", header[at].replace("_", " "))]
        if named:
            found[role] = min(named, key=lambda at: len(words(header[at])))
    return found


def period_of(year: str | None, month: str | None) -> tuple[int, int]:
    """Its start and end in seconds, from the cells that a row has: a month, several, or a year."""
    written = unicodedata.normalize("NFKC", " ".join(filter(None, (month, year))))
    short = re.fullmatch(r"[^\W\d]{3,}\W+(\d\d)|(\d\d)\W+[^\W\d]{3,}", written)  # Jan-21
    number = year_in(year or "") or year_in(written) or (short and 2000 + int(short[1] or short[2]))
    if not number:
        raise Fault(f"{quoted(written)} names no year. Give each row its year, as in 2021 or 2021-03.")
    numbers = set(re.findall(r"\d+", written))
    if quarter := re.search(r"(?i)Q ?([1-4])(?!\d)", written):
        first, months = 3 * int(quarter[1]) - 2, 3
    elif re.fullmatch(rf"(?i)(CY ?)?{number}(\.0)?( {number})?", written) and month != "":
        first, months = 1, 12
    elif len(named := _months_named(written)) == 2 and named[0] < named[1] and len(numbers) == 1:  # Jan-Mar 2021
        first, months = named[0], named[1] - named[0] + 1
    elif len(named) < 2 and (found := month_in(re.sub(r"\.0$|月$", "", month or written).replace("年", "-"))):
        first, months = found, 1
    else:
        raise Fault(f"{quoted(written)} is no calendar month, quarter or year. Write it as in 2021-03 or 2021.")
    start = np.datetime64(f"{number}-{first:02}")
    edges = (start + np.array([0, months], "timedelta64[M]")).astype("datetime64[s]").astype(np.int64)
    return int(edges[0]), int(edges[1])
