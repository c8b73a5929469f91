"""The cells of a sites table: numbers as people write them, in the units that they use."""

import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

from ...schemas.errors import listing
from ...schemas.settings import LITRES_PER_GALLON
from ..readers.faults import Fault, quoted
from ..readers.tables.numbers import readings

SETS = "existing_sets_kw"
LARGEST_SET_KW = 20_000
_TEXT_KEYS = {"name", "weather", "load", "path", "column", "time_column", "sheet", "timezone", "currency"}
_LIST_KEYS = {"use", "use_kinds", "strategy"}
_IMPERIAL_GALLON_L = 4.54609

# By how a key ends: what multiplies a figure in each unit.
_FACTORS: dict[str, dict[str, float]] = {
    "_l_per_kwh": {"l/kwh": 1, "gal/kwh": LITRES_PER_GALLON},
    "_per_l": {"/l": 1, "/gal": 1 / LITRES_PER_GALLON, "/impgal": 1 / _IMPERIAL_GALLON_L},
    "_per_gal": {"/gal": 1, "/l": LITRES_PER_GALLON, "/impgal": LITRES_PER_GALLON / _IMPERIAL_GALLON_L},
    "_per_kwh": {"/kwh": 1, "/mwh": 1e-3},
    "_per_kw": {"/kw": 1, "/w": 1e3, "/mw": 1e-3},
    "_kwh": {"kwh": 1, "wh": 1e-3, "mwh": 1e3, "gwh": 1e6},
    "_kw": {"kw": 1, "w": 1e-3, "mw": 1e3},
    "_kg": {"kg": 1, "t": 1e3},
    "_m": {"m": 1, "ft": 0.3048},
}
_SPELLINGS = {
    r" per |^per ": "/",
    r"\s|\.": "",
    r"/(a|y|yr|year)$": "",
    r"lit(re|er)s?": "l",
    r"(us)?gal(lon)?s?": "gal",
    r"imperial|uk": "imp",
    r"(?<=w)p$": "",
}


def is_text(key: str) -> bool:
    return key.rpartition(".")[2] in _TEXT_KEYS


def unit_factor(key: str, unit: str, *, is_remark: bool = False) -> float:
    """What turns a figure in `unit` into the key's own. A mere remark may name any unit for a key that has none."""
    plain = unicodedata.normalize("NFKC", unit).lower().strip("()[] -")
    for pattern, replacement in _SPELLINGS.items():
        plain = re.sub(pattern, replacement, plain)
    if plain in ("", "%"):
        return 0.01 if plain else 1
    factors = next((known for ending, known in _FACTORS.items() if key.endswith(ending)), {})
    if not factors and is_remark:
        return 1
    cents = 1.0
    if all(name[0] == "/" for name in factors):  # a price: its currency is only a label
        money, _, per = plain.rpartition("/")
        plain, cents = f"/{per}", 0.01 if money in ("c", "¢", "ct", "cent", "cents") else 1
    if plain not in factors:
        raise Fault(f"{unit!r} is no unit of {key}. It takes: {listing([*factors] or ['%'], 9)}.")
    return factors[plain] * cents


def decimal_marks(cells: Iterable[tuple[str, str]]) -> set[str]:
    """The marks that some of these cells, each given with its key, leave no doubt about."""
    marks = set()
    for key, cell in cells:
        if key in ("latitude", "longitude"):  # never in thousands
            marks |= set(cell) & set(".,")
        elif not is_text(key) and key != SETS and len(found := readings(cell.removesuffix("%"))) == 1:
            marks |= found.keys()
    return marks


def value(key: str, cell: str, factor: float, mark: Callable[[], str]) -> Any:
    """`mark` is asked only for a number that could have either decimal mark, such as 1,250."""
    if is_text(key):
        return cell
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-")

    def number(text: str) -> float | None:
        found = readings(text)
        if len(set(found.values())) > 1:
            return min(found.values(), key=abs) if key in ("latitude", "longitude") else found[mark()]
        return next(iter(found.values()), None)

    if key == SETS:
        return [size * factor for size in _sets(cell, number, LARGEST_SET_KW / factor)]
    if (figure := number(cell.removesuffix("%"))) is not None:
        figure = float(f"{figure * (0.01 if cell.endswith('%') else factor):.15g}")
        return int(figure) if figure.is_integer() and abs(figure) < 2**53 else figure
    try:
        return tomllib.loads(f"value = {cell.lower() if cell.lower() in ('true', 'false') else cell}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return [name.strip() for name in re.split("[,;+]", cell)] if key in _LIST_KEYS else cell


def _sets(cell: str, number: Callable[[str], float | None], largest: float) -> list[float]:
    """`90 125 125`, `90, 125, 125`, `90 + 2 x 125`."""
    sizes = []
    for part in filter(None, re.split(r"[\s;+/|]+|, ", re.sub(r"(?i)\s*[x×*]\s*", "x", cell.strip("[]")))):
        count, _, size = part.rpartition("x")
        grouped = readings(size).get(".")
        is_list = "," in size and (not readings(size) or (grouped or 0) > largest)
        found = [number(piece) for piece in (size.split(",") if is_list else [size])]
        if None in found or not re.fullmatch(r"\d{0,2}", count):
            raise Fault(f"{SETS} = {quoted(cell)}: write the sizes as numbers with spaces between, as in 90 125 125.")
        sizes += [kw for kw in found if kw is not None] * int(count or 1)
    return sizes
