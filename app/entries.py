"""A setting's value as people type it into a form, and back. What could be read two ways is refused."""

import math
import re
import tomllib
from typing import Any

from ..adapters.study.editing import toml_text
from ..schemas.errors import InputError

_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
_WORD = re.compile(r"[^\s,;=\[\]{}\"'%]+")


def entry_text(value: Any, is_share: bool = False) -> str:
    """`8%`, `60, 100`, `household = 35, shop = 50`."""

    def is_plain(item: Any) -> bool:
        return isinstance(item, int | float) or (isinstance(item, str) and bool(_WORD.fullmatch(item)))

    if isinstance(value, dict) and value and all(map(is_plain, [*value, *value.values()])):
        return ", ".join(f"{name} = {entry_text(inner, is_share)}" for name, inner in value.items())
    if isinstance(value, list | tuple) and all(map(is_plain, value)):
        return ", ".join(entry_text(item, is_share) for item in value) or "none"
    if isinstance(value, dict | list | tuple | bool):
        return toml_text(value)
    if isinstance(value, int | float):
        return f"{value * 100:.12g}%" if is_share else f"{value:.15g}"
    return "" if value is None else str(value)


def entry_value(text: str, types: frozenset[type], is_share: bool = False) -> Any:
    """`types` are those that the key takes. Empty text gives None."""
    if not (text := text.strip().replace("−", "-")):
        return None
    if types == {str}:
        return text
    if text.startswith(("[", "{")) or text in ("true", "false"):
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except (tomllib.TOMLDecodeError, RecursionError):
            raise InputError("A bracket or a quote is missing, or a word needs quotes.") from None
    text = re.sub(r"\s+%", "%", text)
    if dict in types and "=" in text:
        pairs = [pair.partition("=") for pair in re.split(r";|,\s", text) if pair.strip()]
        table = {name.strip(): _one(value.strip(), is_share) for name, _, value in pairs}
        if len(table) < len(pairs) or "" in (*table, *table.values()):
            raise InputError("Name each once, as in: household = 35, shop = 50.")
        return table
    if list not in types:
        return _one(text, is_share)
    if re.search(r"\d\s+0\d\d", text):
        raise InputError("Write each number with no spaces in it, as in 1000, 1500.")
    parts = [] if text == "none" else re.split(r"\s*;\s*|,\s+|\s+|(?<=\D),", text.strip(",; "))
    items = [_one(part, is_share) for part in parts if part]
    return items[0] if len(items) == 1 and types - {list, dict} else items


def hours_value(text: str) -> list[int] | None:
    """From one whole hour to another: `22, 6`, `22-6` or `22:00 to 06:00`."""
    if not text.strip():
        return None
    if not (found := re.fullmatch(r"\[?(\d\d?)(?::00)?\s*(?:[,;–\s-]|to)\s*(\d\d?)(?::00)?\]?", text.strip())):
        raise InputError("Give a start and an end, in whole hours of the 24-hour clock, such as 22, 6.")
    return [int(found[1]), int(found[2])]


def _one(text: str, is_share: bool) -> Any:
    figure = text.removesuffix("%")
    if re.fullmatch(r"[1-9]\d{0,2}((,\d{3}){2,}|([ _]\d{3})+)(\.\d+)?", figure):
        figure = re.sub("[, _]", "", figure)
    if re.fullmatch(r"[+-]?[\d.]+,[\d,.]+", figure):
        raise InputError(f"{text} could be read two ways. Use a point for decimals, and no commas within a number.")
    if not re.fullmatch(_NUMBER, figure) or not math.isfinite(number := float(figure)):
        return text
    if is_share and "%" not in text and 0 < abs(number) <= 1:
        raise InputError(f"Add a % sign: do you mean {figure}% or {number * 100:.12g}%?")
    if is_share or "%" in text:
        number = float(f"{number / 100:.15g}")
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
