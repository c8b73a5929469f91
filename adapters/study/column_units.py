"""The units of a sites table's columns, and what turns a figure in each into its key's own."""

import re
import unicodedata
from contextlib import suppress

from ...schemas.errors import listing
from ...schemas.settings import LITRES_PER_GALLON
from ..readers.faults import Fault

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
    "_years": {"years": 1, "months": 1 / 12},
}
_SPELLINGS = {
    r" per |^per ": "/",
    r"\s|\.": "",
    r"/(a|y|yr|year)$": "",
    r"lit(re|er)s?": "l",
    r"(us)?gal(lon)?s?": "gal",
    r"imperial|uk": "imp",
    r"(?<=w)p$": "",
    r"^(a|y|yrs?|year)$": "years",
    r"^(mo|month)$": "months",
    r"percent(age)?|pct|^%pa$|^%/annum$": "%",
}
_CURRENCY = r"(?:[a-z]{0,2}[$€£¥₹]|usd|eur|gbp|cad|aud|nzd)"
# What a currency's name may say of its size.
_MONEY = {
    r"(us|euro|€)?[c¢]t?|.*cents?|p|pence": 0.01,
    rf"k{_CURRENCY}|{_CURRENCY}k|.*thousands?.*|.*'?000s?\W*": 1e3,
    rf"mn?{_CURRENCY}|{_CURRENCY}mn?|.*(millions?|mio).*": 1e6,
}


def unit_factor(key: str, unit: str, *, is_remark: bool = False) -> float:
    """A mere remark may name any unit for a key that has none."""
    plain = unicodedata.normalize("NFKC", unit).lower().strip("()[] -")
    for pattern, replacement in _SPELLINGS.items():
        plain = re.sub(pattern, replacement, plain)
    if plain in ("", "%"):
        return 0.01 if plain else 1
    factors, size = _factors(key), 1.0
    if not factors and (is_remark or _money(plain) != 1):
        return _money(plain)
    if _is_price(key):  # its currency is only a label
        money, _, per = plain.rpartition("/")
        plain, size = f"/{per}", _money(money)
    if plain not in factors:
        if is_remark and key.endswith("_years"):
            return 1
        raise Fault(f"{unit!r} is no unit of {key}. It takes: {listing([*factors] or ['%'], 9)}.")
    return factors[plain] * size


def unit_in_name(key: str, name: str) -> str:
    """A unit of the key that stands in a column's name with no brackets: `generation_mwh`, `Price per gallon`."""
    spaced = re.sub(r"[_\-]", " ", name)
    found = re.findall(r"(?i)(?:cents? |pence )?(?:per |/).*" if _is_price(key) else r"\w{2,}|%", spaced)
    for unit in found[::-1]:
        with suppress(Fault):
            if unit_factor(key, unit) != 1:
                return str(unit)
    return ""


def _factors(key: str) -> dict[str, float]:
    return next((known for ending, known in _FACTORS.items() if key.endswith(ending)), {})


def _is_price(key: str) -> bool:
    return any(name[0] == "/" for name in _factors(key))


def _money(name: str) -> float:
    return next((size for pattern, size in _MONEY.items() if re.fullmatch(pattern, name)), 1.0)
