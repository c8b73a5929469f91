"""Dates as people write them. Day and month order is decided from the whole column."""

import re
import unicodedata
from collections.abc import Iterator
from datetime import date
from itertools import takewhile
from operator import itemgetter

import numpy as np
import pandas as pd

from ....core.arrays import Ints
from ..faults import Fault, quoted
from ..tables.date_forms import MONTHS
from ..tables.table import Table, Texts

_DATE_TOKEN = re.compile(r"[0-9]+|[a-z]+")
_EPOCH = date(1970, 1, 1).toordinal()


def read_days(table: Table, texts: Texts, order: str | None, year: int) -> tuple[Ints, bool]:
    """Days from 1970, and whether the dates name their year. Those that do not are put in `year`."""
    codes, distinct = pd.factorize(texts)
    tokens = [_date_tokens(text) for text in distinct]
    has_year = sum(len(parts) == 2 for parts in tokens) < len(tokens) / 2
    if not has_year:
        tokens = [[*parts, str(year)] for parts in tokens]
    orders = [order] if order else ["ymd", "dmy", "mdy"]
    readings = {o: list(takewhile(lambda day: day is not None, _day_numbers(tokens, o))) for o in orders}
    valid = {o: np.array(days) for o, days in readings.items() if len(days) == len(tokens)}
    if not valid:
        best = min((list(_day_numbers(tokens, o)) for o in orders), key=lambda days: days.count(None))
        at = best.index(None)
        hint = "Correct it" if order is None else f"Correct it or date_order = {order!r}"
        raise Fault(
            f"{quoted(distinct[at])} is not a date in the order of the others. {hint}.",
            table.place((codes == at).argmax()),
        )
    # Hourly data run from one day to the next, so the true order makes most neighbours a day apart.
    steps = {o: int((np.abs(np.diff(days)) == 1).sum()) for o, days in valid.items()}
    likeliest = [days for o, days in valid.items() if steps[o] == max(steps.values())]
    if any((days != likeliest[0]).any() for days in likeliest):
        raise Fault(
            f"{quoted(distinct[0])} may have its day or its month first, and no other date settles it. "
            'Set date_order = "dmy" or "mdy".'
        )
    return likeliest[0][codes], has_year


def _date_tokens(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text).lower()
    if len(text) == 8 and text.isdecimal():
        return [text[:4], text[4:6], text[6:]]
    if text.islower():  # it has letters
        text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b", "", text)
    return _DATE_TOKEN.findall(text)


def _day_numbers(dates: list[list[str]], order: str) -> Iterator[int | None]:
    """Days from 1970; None for what is no date in this order."""
    in_order = itemgetter(*map(order.index, "ymd"))
    return (_day_number(*in_order(tokens)) if len(tokens) == 3 else None for tokens in dates)


def _day_number(year: str, month: str, day: str) -> int | None:
    if not (year.isdigit() and day.isdigit() and len(year) in (2, 4) and len(day) <= 2):
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 60 else 1900
    try:
        number = int(month) if month.isdigit() else MONTHS.index(month[:3]) + 1
        return date(int(year) + century, number, int(day)).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return None
