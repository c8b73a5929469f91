"""Which column of a list of quotes holds what."""

import re
from difflib import get_close_matches
from typing import get_args

from ...schemas.errors import listing, suggestion
from ...schemas.technology import Technology
from ..readers.faults import Fault, quoted
from ..readers.tables.table import key as bare
from ..readers.tables.table import words
from ..readers.tables.units import split_unit
from .currency_names import without_currency
from .lists import ListTable, plain, without_unit

NAME_COLUMNS = ("name", "model", "product", "item", "description", "equipment")
SIZES = ("rating", "unit_kw", "unit_kwh")
PRICES = ("unit_price", "equipment_cost_per_kw", "equipment_cost_per_kwh")
TECHNOLOGY_KEYS = tuple(dict.fromkeys(key for model in get_args(Technology) for key in model.model_fields))

# These are found by name even beside `columns`, since no price can be read rightly without them. Likelier names first.
_SPELLINGS = {
    "kind": ("kind", "category", "type", "technology", "component", "equipmenttype"),
    "rating": ("rating", "size", "capacity", "power", "ratedpower"),
    "rating_unit": ("ratingunit", "sizeunit", "unit", "units"),
    "unit_kw": ("unitkw", "kw"),
    "unit_kwh": ("unitkwh", "kwh"),
    "currency": ("currency", "curr", "devise", "moneda"),
}
_PRICE_WORDS = {"price", "cost", "rate", "prix", "precio", "preco", "preis"}
_NO_UNIT_PRICE = re.compile(r"total|amount|install|om_|o&m|maint|fuel|transport|freight|deliver|ship|exchange|vat_rate")


def quote_columns(table: ListTable, warnings: list[str]) -> dict[str, int]:
    """Each key's column."""
    known = ("name", "unit_price", *_SPELLINGS, *TECHNOLOGY_KEYS)
    names = [plain(without_unit(cell)[0]) for cell in table.header]
    for key in table.source.columns:
        if key not in known:
            raise Fault(f"columns.{key} is no key of a quote. {suggestion(key, known)}")
    columns = table.mapped()

    def free() -> list[int]:
        return [at for at, name in enumerate(names) if name and name[0] != "#" and at not in columns.values()]

    for at in () if table.source.columns else free():
        if names[at] in columns:
            raise Fault(f"has two columns called {names[at]}. Choose one with `columns`.")
        if names[at] in known:
            columns[names[at]] = at
    has_size = columns.keys() & {*SIZES, "design_flow_m3_s"}
    for key, spellings in _SPELLINGS.items():
        stems = [bare(split_unit(name, "load")[0] if key == "rating" else name) for name in names]
        found = [at for spelling in spellings for at in free() if stems[at] == spelling]
        if found and key not in columns and not (key in SIZES and has_size):
            columns[key] = found[0]
    if not columns.keys() & set(PRICES) and (prices := [at for at in free() if is_price(table.header[at])]):
        if len(prices) > 1:
            raise Fault(
                f"has several columns of prices: {listing(quoted(table.header[at]) for at in prices)}. Name the one "
                f'for a single unit: for example, set `columns.unit_price` to "{table.header[prices[0]]}".'
            )
        columns["unit_price"] = prices[0]

    for keys in (("kind", "like"), (*SIZES, "design_flow_m3_s"), PRICES):
        if not columns.keys() & set(keys):
            seen = listing(map(quoted, filter(None, table.header)), 12)
            raise Fault(
                f"has no column for {keys[0]}. Its columns are: {seen}. Set `columns.{keys[0]}` to its heading."
            )
    if idle := [key for key in table.source.units if key not in columns]:
        raise Fault(f"has no column for units.{idle[0]}. {suggestion(idle[0], columns)}")
    for at in () if table.source.columns else free()[:50]:
        if meant := get_close_matches(names[at], TECHNOLOGY_KEYS, 1, 0.8):
            warnings.append(f"column {quoted(table.header[at])} is not used. Did you mean {meant[0]!r}?")
    if free():
        table.notes.append(f"did not use {listing((quoted(table.header[at]) for at in free()), 8)}; see `columns`.")
    return columns


def is_price(header: str) -> bool:
    is_named = _PRICE_WORDS & set(words(header)) or not without_currency(header)
    return bool(is_named) and not _NO_UNIT_PRICE.search(plain(header))
