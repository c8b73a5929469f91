"""Dates as people write them. Day and month order is decided from the whole column."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import product, takewhile
from operator import itemgetter

import numpy as np
import pandas as pd

from ....core.arrays import Ints
from ..faults import Fault, quoted
from ..tables.date_forms import MONTHS
from ..tables.table import Table, Texts

_DATE_TOKEN = re.compile(r"[0-9]+|[a-z]+")
_EPOCH = date(1970, 1, 1).toordinal()


def read_days(table: Table, texts: Texts, order: str | None, year: int) -> tuple[Ints, bool, bool]:
    """Days from 1970; whether the dates name their year; and whether a spreadsheet had swapped day and month.

    Dates with no year are put in `year`.
    """
    codes, distinct = pd.factorize(texts)
    tokens = [_date_tokens(text) for text in distinct]
    has_year = sum(len(parts) == 2 for parts in tokens) < len(tokens) / 2
    if not has_year:
        tokens = [[*parts, str(year)] for parts in tokens]
    orders = [order] if order else ["ymd", "dmy", "mdy"]
    valid = _readings(tokens, orders, [None]) or _readings(tokens, orders, ["ymd", "ydm"])
    if not valid:
        best = min((list(_day_numbers(tokens, o)) for o in orders), key=lambda days: days.count(None))
        at = best.index(None)
        hint = "Correct it" if order is None else f"Correct it, or `date_order`, which is {order!r}"
        raise table.fault_in(codes == at, f"{quoted(distinct[at])} is not a date in the order of the others. {hint}.")
    # Hourly data run from one day to the next, so the true order makes most neighbours a day apart.
    steps = {way: int((np.abs(np.diff(days)) == 1).sum()) for way, days in valid.items()}
    likeliest = [way for way in valid if steps[way] == max(steps.values())]
    days = valid[likeliest[0]]
    if any((valid[way] != days).any() for way in likeliest):
        raise Fault(
            f"{quoted(distinct[0])} may have its day or its month first, and no other date settles it. "
            'Set `date_order` to "dmy" or "mdy".'
        )
    return days[codes], has_year, likeliest[0][1] == "ydm"


def _readings(
    dates: list[list[str]], orders: Iterable[str], year_first_orders: Iterable[str | None]
) -> dict[tuple[str, str | None], Ints]:
    """The days, for each way in which all the dates can be read.

    A spreadsheet converts the dates that it understands, perhaps wrongly, and leaves the others as text. Those
    that it converted have their year first, so they may have an order of their own.
    """
    found = {}
    for way in product(orders, year_first_orders):
        days = list(takewhile(lambda day: day is not None, _day_numbers(dates, *way)))
        if len(days) == len(dates):
            found[way] = np.array(days)
    return found


def _date_tokens(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text).lower()
    if len(text) == 8 and text.isdecimal():
        return [text[:4], text[4:6], text[6:]]
    if text.islower():  # it has letters
        text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b", "", text)
    return _DATE_TOKEN.findall(text)


def _day_numbers(dates: list[list[str]], order: str, year_first_order: str | None = None) -> Iterator[int | None]:
    """Days from 1970; None for what is no date in this order."""
    usual, year_first = (itemgetter(*map(one.index, "ymd")) for one in (order, year_first_order or order))
    for tokens in dates:
        yield _day_number(*(year_first if len(tokens[0]) == 4 else usual)(tokens)) if len(tokens) == 3 else None


def _day_number(year: str, month: str, day: str) -> int | None:
    if not (year.isdigit() and day.isdigit() and len(year) in (2, 4) and len(day) <= 2):
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 60 else 1900
    try:
        number = int(month) if month.isdigit() else MONTHS.index(month[:3]) + 1
        return date(int(year) + century, number, int(day)).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return None
