"""Numbers and lists as people read them. A missing number is an empty text."""

from itertools import groupby

from ..errors import figure


def amount(value: float | None) -> str:
    return "" if value is None or value != value else f"{round(value):,}"


def size_text(size: float | None) -> str:
    """Whole from 100 up, so that a small plant keeps its fractions."""
    return amount(size) if size is None or not size < 100 else figure(size, 3)


def price_text(per_kwh: float | None) -> str:
    """`0.352`, `45.8`, `1,250`."""
    if per_kwh is None:
        return ""
    return f"{per_kwh:.3f}" if abs(per_kwh) < 10 else f"{per_kwh:.1f}" if abs(per_kwh) < 1000 else amount(per_kwh)


def percent(share: float | None, decimals: int = 3) -> str:
    return "" if share is None or share != share else f"{share:.{decimals}%}"


def years_text(years: list[int | None]) -> str:
    """`2018-2022`, `2010-2015, 2018, 2020`, `typical`."""
    names = ["typical"] * (None in years)
    dated = [year for year in years if year is not None]
    for _, pairs in groupby(enumerate(dated), key=lambda pair: pair[1] - pair[0]):
        span = [str(year) for _, year in pairs]
        names += [f"{span[0]}-{span[-1]}"] if len(span) > 2 else span
    return ", ".join(names)


def joined(*words: str) -> str:
    """`a`, `a and b`, `a, b and c`."""
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))
