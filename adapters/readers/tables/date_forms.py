"""Telling a date from other text, without reading it."""

import re

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAME = rf"(?:{'|'.join(MONTHS)})[a-z]*"
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+)?"
    rf"(?:\d{{1,4}}([-/.]) ?\d{{1,2}}\1 ?\d{{1,4}}(?!\d)|\d{{4}}年|(?:19|20)\d{{6}}[:T ]\d\d|\d{{1,2}}/\d{{1,2}} +\d+:"
    rf"|\d{{1,4}}\W+{_NAME}\W+\d|{_NAME}\W+\d{{1,2}}\b)",
    re.IGNORECASE,
)


def looks_like_date(text: str) -> bool:
    return bool(_DATE.match(text))
