"""A list with several rows for a site: one for each of its fuels, customer classes or sets."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...schemas.base import flattened
from ...schemas.errors import listing
from ..readers.tables.table import words
from .layers import Values, set_dotted
from .lists import SUBTOTAL, ListTable
from .rows import Row

ENERGY = ("load.annual_kwh", "load.monthly_kwh")
_ADDS_UP = re.compile(r"load\.(annual_kwh|monthly_kwh|customers\..*)|existing\..*|existing_.*_kwh?|connections")
_BREAKDOWN_WORDS = {"fuel", "source", "technology", "sector", "class", "combustible", "fuente", "filiere", "fonte"}
_ALL = re.compile(r"(?i)all( \w+)?|total\b.*")


def adds_up(key: str) -> bool:
    return bool(_ADDS_UP.fullmatch(key))


def added(
    rows: list[Row], periods: Mapping[int | None, object], table: ListTable, keys: Collection[str] | None
) -> list[Row]:
    """One row for each site and period, with `keys` added up. Unset, the energy, if the list plainly splits it."""
    groups = _groups(rows, periods)
    split = [group for group in groups if len(group) > 1]
    breakdown = _breakdown_column(split, table)
    if keys is None and breakdown is not None and any(key in ENERGY for key in _varying(split)):
        keys = ENERGY
    if not (keys and split):
        return rows
    return [_sum(_parts(group, breakdown, table), keys) if len(group) > 1 else group[0] for group in groups]


def twins(rows: list[Row], periods: Mapping[int | None, object]) -> list[list[Row]]:
    """The rows that share their site and their period with others."""
    return [group for group in _groups(rows, periods) if len(group) > 1]


def _groups(rows: list[Row], periods: Mapping[int | None, object]) -> list[list[Row]]:
    groups: dict[Any, list[Row]] = defaultdict(list)
    for row in rows:
        groups[row.entry.get("name", row.number), periods.get(row.number)].append(row)
    return list(groups.values())


def advice(repeated: Sequence[Sequence[Row]]) -> str:
    """For rows of one site that were not added. A figure that each of them repeats is more likely the whole site's."""
    stated = dict.fromkeys(key for group in repeated for key, _ in flattened(group[0].entry))
    keys = [key for key in _varying(repeated) if adds_up(key)] or [key for key in stated if key == "existing_sets_kw"]
    names = ", ".join(f'"{key}"' for key in keys)
    return f"If they are parts of it, such as its fuels or its sets, set `add_rows` to [{names}]. " if keys else ""


def _varying(groups: Sequence[Sequence[Row]]) -> list[str]:
    """The keys in which the rows of some site differ."""
    keys: dict[str, None] = {}
    for group in groups:
        first = dict(flattened(group[0].entry))
        keys |= {key: None for row in group[1:] for key, value in flattened(row.entry) if first.get(key) != value}
    return list(keys)


def _breakdown_column(groups: Sequence[Sequence[Row]], table: ListTable) -> int | None:
    """One that is named like a fuel or a class, holds words, and tells apart the rows of nearly every site."""
    for at, name in enumerate(table.header):
        if _BREAKDOWN_WORDS & set(words(name)) and not {"data", "price", "cost"} & set(words(name)):
            labels = [[table.body[row.number or 0][at] for row in group] for group in groups]
            told = sum(len(set(own)) == len(own) and all(re.match(r"[^\W\d]", cell) for cell in own) for own in labels)
            if told > 0.9 * len(groups):
                return at
    return None


def _parts(rows: list[Row], breakdown: int | None, table: ListTable) -> list[Row]:
    """Without a row that is the total of the others."""
    columns = range(len(table.header)) if breakdown is None else [breakdown]

    def is_total(row: Row) -> bool:
        cells = [table.body[row.number or 0][at] for at in columns if at != table.name_column]
        return any(SUBTOTAL.fullmatch(cell) or _ALL.fullmatch(cell) for cell in cells)

    return [row for row in rows if not is_total(row)] or rows


def _sum(rows: list[Row], keys: Collection[str]) -> Row:
    stated: dict[str, list[Any]] = defaultdict(list)
    for row in rows:
        for key, value in flattened(row.entry):
            stated[key].append(value)
    entry, first, numbers = Values(), rows[0], listing(row.number for row in rows)
    faults, warnings = [fault for row in rows for fault in row.faults][:3], list(first.warnings)
    for key, values in stated.items():
        if key in keys:
            try:
                set_dotted(entry, key, _total(key, values))
            except (TypeError, ValueError):
                faults.append(f"{key} cannot be added over rows {numbers}, since not all of them hold numbers.")
        else:
            set_dotted(entry, key, values[0])
            if any(value != values[0] for value in values):
                way_out = " Name it in add_rows to add it up." * adds_up(key)
                warnings.append(f"Rows {numbers} differ in {key}, and the first, {values[0]!r}, is used.{way_out}")
    note = f"Rows {numbers} are its parts, so their {listing(key for key in stated if key in keys)} is added up."
    notes = [*first.notes, f"{note} See `add_rows`."] if any(key in keys for key in stated) else first.notes
    empty = [key for key in first.empty if key not in stated]
    return replace(first, entry=entry, faults=faults, notes=notes, warnings=warnings, empty=empty)


def _total(key: str, values: list[Any]) -> Any:
    if key == "existing_sets_kw":
        return [size for sizes in values for size in sizes]
    if isinstance(values[0], list):
        return [sum(month) for month in zip(*values, strict=True)]
    return sum(values)
