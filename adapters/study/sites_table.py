"""Sites from a table. Each column is a site's key; dots reach into tables, as in `load.unit`."""

import json
import re
from collections.abc import Callable, Collection, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ...schemas.base import Table
from ...schemas.errors import InputError, Place, listing, suggestion
from ...schemas.futures import SIZE_KEYS
from ...schemas.settings import Settings, is_money
from ...schemas.sources import Fetch, LoadSource, SitesTable, WeatherSource
from ...schemas.study import MOST_JOBS, Site
from ..readers import limits
from ..readers.faults import Fault, blaming, quoted
from ..readers.tables.numbers import MISSING_WORDS
from . import cells, monthly_rows
from .column_units import unit_factor, unit_in_name
from .currency import Money
from .currency_names import currencies_in
from .layers import Values, key_parts, set_dotted
from .lists import ListTable, open_list, plain, without_unit
from .rows import Row
from .site_parts import adds_up

_ALIASES = {"site": "name", "site_name": "name", "lat": "latitude", "lon": "longitude", "lng": "longitude"}
_NESTED: dict[str, type[Table]] = {"load": LoadSource, "weather": WeatherSource, "fetch": Fetch}
_ALIASES |= {  # GIS programs turn the dots in a column's name into underscores
    f"load_{key}": f"load.{key}" for key in LoadSource.model_fields if f"load_{key}" not in Settings.model_fields
}
_PRICES = ("fuel_price_per_l", "fuel_price_per_gal")


class _Column(NamedTuple):
    at: int
    key: str
    factor: float
    unit: str = ""


def read_sites(folder: Path, source: SitesTable, technologies: Collection[str], money: Money) -> list[Row]:
    """An empty cell leaves a key unset; a `#` column is for remarks. A bad cell is a fault of its row alone."""
    path, notes, warnings = folder / source.path, list[str](), list[str]()
    with blaming(path.name):
        table = open_list(path, source, ("name", "site", "site_name"), notes)
        header = table.header
        if not source.where:  # before any work on its rows
            _check_count(table)
        if source.columns:
            keys = [(at, key) for key, at in table.mapped().items()]
            warnings += _ignored(table, technologies)
        else:
            keys = _own_keys(header, source, technologies, notes)
        _check_keys(keys, source, technologies)
        units = table.take_units_row(at for at, key in keys if not cells.is_text(key))
        columns = _columns(header, keys, units, source, notes)
        if "currency" not in {column.key for column in columns}:
            columns = [_in_our_currency(column, money, notes, warnings) for column in columns]
        table.drop_summaries([at for at, key in keys if cells.is_text(key)])
        marks = {c.key: cells.decimal_marks((c.key, line[c.at]) for line in table.body.values()) for c in columns}
        table.keep_wanted()
        _check_count(table)

    rows = []
    for number, line in table.body.items():
        row = Row(f"{path.name}, row {number}", {}, number, notes=list(notes), warnings=list(warnings))
        if not source.columns:
            nameless = (cell for at, cell in enumerate(line) if cell and not (at < len(header) and header[at]))
            row.faults += [f"{quoted(cell)} is in a column that has no name." for cell in islice(nameless, 3)]
        row.faults += table.overflow(line) if source.columns else []
        for at, key, factor, _ in columns:
            seen = marks[key] or set().union(*marks.values())
            mark = partial(table.decimal_mark, key, line[at], seen, "sites_table", row.notes)
            _enter(row, key, line[at], factor, mark, is_published=bool(source.columns))
        if table.places and (place := table.places[number - 1]) and "latitude" not in row.entry:
            if isinstance(place, str):
                row.faults.append(place)
            else:
                row.entry |= place._asdict()
        row.notes, row.warnings = ([f"{path.name}: {said}" for said in part] for part in (row.notes, row.warnings))
        if row.entry or row.faults:
            rows.append(row)
    return monthly_rows.by_site(rows, table, source.add_rows)


def with_a_load(entry: Values, row: Row, where: Place) -> Values:
    """`entry` is the row with the study's defaults. If it has no load, its count of connections stands in."""
    load = entry.get("load", {})
    if not isinstance(load, dict) or load.keys() & {"path", "customers"}:
        return entry
    if "shape" in load and any(key in load or f"load.{key}" in row.empty for key in SIZE_KEYS):
        return entry
    own = f"site_overrides.{json.dumps(str(entry.get('name')), ensure_ascii=False)}.load.customers"
    way = f"add this above the study's first [table]: {own} = {{ household = ..., shop = ... }}"
    if type(count := entry.get("connections")) in (int, float) and count:
        row.warnings.append(
            f"Its row gives no customers by class, so its {count:,g} connections are taken as households. "
            f"For another mix, {way}."
        )
        load = {key: value for key, value in load.items() if key != "shape"}  # one with no size is no load
        return entry | {"load": load | {"customers": {"household": count}}}
    if any(key.startswith("load.customers.") for key in row.empty):
        raise InputError.at(
            where,
            f"load: it has no demand. Give the list a count of its `connections`, and name that column in any "
            f"`columns`; or {way}.",
            ("load", "customers"),
        )
    return entry


def _ignored(table: ListTable, technologies: Collection[str]) -> Iterator[str]:
    """Where `columns` gives only the names, the columns that would be read without it."""
    if table.source.columns.keys() == {"name"}:
        keys = _own_keys(table.header, SitesTable(path=table.source.path), technologies, [])
        if lost := [table.header[at] for at, key in keys if key != "name" and not any(_unknown(key, technologies))]:
            yield f"ignored {listing(map(quoted, lost))}, since only what `columns` names is read. Name them there."


def _check_count(table: ListTable) -> None:
    if (count := len({line[table.name_column] for line in table.body.values()})) > MOST_JOBS:
        raise Fault(f"has {count:,} sites; the limit is {MOST_JOBS:,}. Choose some with `where`.")
    table.check_rows_of_a_name(limits.MOST_SITE_ROWS)


def _enter(row: Row, key: str, cell: str, factor: float, mark: Callable[[], str], *, is_published: bool) -> None:
    if not cell or (cell.lower() in MISSING_WORDS and not cells.is_text(key)):
        row.empty.append(key)
        return
    try:
        value = cells.value(key, cell, factor, mark)
    except Fault as fault:
        row.faults.append(str(fault))
        return
    if is_published and key in _PRICES and value == 0:  # as published lists mark a price that they lack
        row.warnings.append("a fuel price of 0 is taken as not reported, so the study's price is used.")
        row.empty.append(key)
    else:
        set_dotted(row.entry, key, value)


def _own_keys(
    header: list[str], source: SitesTable, technologies: Collection[str], notes: list[str]
) -> list[tuple[int, str]]:
    keys, spelled = [], {plain(name): name for name in technologies}
    for at, cell in enumerate(header):
        only_chooses = plain(cell) in map(plain, source.where) and any(
            _unknown(_ALIASES.get(plain(cell), plain(cell)), technologies)
        )
        if cell and not (cell.startswith("#") or only_chooses or monthly_rows.is_period(cell)):
            written = key_parts(without_unit(cell)[0])
            parts = [plain(part) for part in written]
            if parts[0] in ("technologies", "existing") and len(parts) > 1:
                parts[1] = written[1] if written[1] in technologies else spelled.get(parts[1], written[1])
                notes += [f"took {written[1]!r} as {parts[1]}."] * (parts[1] != written[1])
            keys.append((at, _ALIASES.get(key := ".".join(parts), key)))
    return keys


def _check_keys(keys: list[tuple[int, str]], source: SitesTable, technologies: Collection[str]) -> None:
    names = [key for _, key in keys]
    if twice := [key for key in names if names.count(key) > 1]:
        raise Fault(f"has two columns called {twice[0]}.")
    if idle := [key for key in source.units if key not in names]:
        raise Fault(f"has no column for units.{idle[0]}. {suggestion(idle[0], names)}")
    for key in source.add_rows or ():
        if key not in names or not adds_up(key):
            raise Fault(f"has no amount {key!r} for add_rows to add up. {suggestion(key, filter(adds_up, names))}")
    known = [
        *technologies,
        *(key_parts(key)[1] for key in names if re.fullmatch(r"technologies\..*\.(kind|like)", key)),
    ]
    if unknown := [hint for key in names for hint in _unknown(key, known)]:
        way_out = "" if source.columns else " Start a column's name with # to keep it as a remark, or set `columns`."
        raise Fault(" ".join(unknown) + way_out)


def _unknown(key: str, technologies: Collection[str]) -> Iterator[str]:
    first, *rest = key_parts(key)
    known = [*Site.model_fields, *Settings.model_fields]
    if len(rest) > 4 or len(key) > 200:
        yield f"unknown key {quoted(key)}."
    elif first not in known:
        known += [f"existing.{name}" for name in technologies] + [f"load.{name}" for name in LoadSource.model_fields]
        yield f"unknown key {key!r}. {suggestion(key, known)}"
    elif rest and (first in _NESTED or first in ("existing", "technologies")):
        inner = _NESTED[first].model_fields if first in _NESTED else technologies
        if rest[0] not in inner:
            yield f"unknown key {key!r}. {suggestion(rest[0], inner)}"


def _columns(
    header: list[str], keys: list[tuple[int, str]], units: list[str], source: SitesTable, notes: list[str]
) -> list[_Column]:
    columns = []
    for at, key in keys:
        stated = [] if cells.is_text(key) else [without_unit(header[at])[1], *units[at : at + 1]]
        if unit := source.units.get(key):
            factors = {unit_factor(key, unit, is_remark=False)}
        else:
            factors = {unit_factor(key, text, is_remark=True) for text in stated if text.strip("-")}
        if not factors and source.columns and stated and (unit := unit_in_name(key, header[at])):
            factors = {unit_factor(key, unit)}
            notes.append(f"took the unit of {key} from its column's name: {unit}. See `units`.")
        if len(factors) > 1:
            raise Fault(f"gives both {stated[0]!r} and {stated[1]!r} as the unit of {key}. Settle it in `units`.")
        columns.append(
            _Column(at, key, next(iter(factors), 1.0), source.units.get(key) or " ".join(stated).strip() or header[at])
        )
    return columns


def _in_our_currency(column: _Column, money: Money, notes: list[str], warnings: list[str]) -> _Column:
    """Converts prices whose unit names another currency."""
    if not is_money(column.key.rpartition(".")[2]):
        return column
    if (rate := money.factor(column.unit)) == 1:
        if others := currencies_in(column.unit, money.currency) - {money.currency, "USD"}:
            warnings.append(
                f"{column.key} seems to be in {min(others)}, but is used as {money.currency}. See currency."
            )
        return column
    if rate is not None:
        notes.append(f"converted {column.key} from {column.unit!r}, at {rate:g} {money.currency}.")
        return column._replace(factor=column.factor * rate)
    if money.is_stated:
        raise Fault(
            f"gives {column.key} in {column.unit!r}, but the study's currency is {money.currency}. Give the prices in "
            f"{money.currency}. If they are in {money.catalog_currency}, as the catalog's are, set exchange_rate."
        )
    warnings.append(
        f"{column.key} is in {column.unit!r}, but is used as {money.currency}. Set currency and exchange_rate."
    )
    return column
