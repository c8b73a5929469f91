"""Suppliers' quotes as technologies. Each has its own name, size and price, and the rest from the catalog."""

import math
import re
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from ...core.resources.in_place import resized
from ...schemas.base import explained
from ...schemas.errors import figure, listing, suggestion
from ...schemas.inheritance import filled_in
from ...schemas.setting_keys import MOST_TECHNOLOGIES
from ...schemas.settings import is_money
from ...schemas.sources import EquipmentTable
from ...schemas.technology import KINDS, TaggedTechnology, Technology
from ..readers.faults import Fault, blaming, quoted
from ..readers.tables.numbers import MISSING_WORDS
from ..readers.tables.workbook import Figure
from . import cells
from .column_units import unit_factor
from .currency import Money, code, converted
from .currency_names import currencies_in, without_currency
from .layers import Layer, Quotes, Values, merged
from .lists import ListTable, open_list, without_unit
from .quote_cells import kind_of, price_basis, size_keys
from .quote_columns import NAME_COLUMNS, SIZES, TECHNOLOGY_KEYS, quote_columns

ODD_PRICE = 10
"""A price for each kW or kWh that is so many times the catalog's, or so small a part of it, suggests a wrong unit."""
LONGEST_NAME = 100
_ANY_HEAD_M = 10
"""Stands in for the site's head while a quote for a hydro scheme is checked."""
_WORDS = ("name", "kind", "like", "currency", "rating_unit")
_TECHNOLOGIES: TypeAdapter[dict[str, Technology]] = TypeAdapter(dict[str, TaggedTechnology])


class _NoRate(Fault):
    """It refuses the whole list, since to leave out a supplier for its currency would skew the choice."""


def with_quotes(catalog: Layer, study: Values, folder: Path, source: EquipmentTable | None) -> Layer:
    """`study` has the settings that hold at every site."""
    if source is None:
        return catalog
    money = Money.of(catalog.values, [study])
    known = converted(catalog.values, money).get("technologies")
    known = known if isinstance(known, dict) else {}
    if isinstance(own := study.get("technologies"), dict):  # but for changes to the quotes themselves
        is_described = {name for name, keys in own.items() if isinstance(keys, dict) and keys.keys() & {"kind", "like"}}
        known = merged(known, {name: keys for name, keys in own.items() if name in known or name in is_described})
    return catalog._replace(quotes=_read(folder / source.path, source, known, money))


def _read(path: Path, source: EquipmentTable, catalog: Values, money: Money) -> Quotes:
    """A row that cannot be used is left out, with a warning. `catalog` has technologies, in the study's currency."""
    found, notes, warnings, models = dict[str, Values](), list[str](), list[str](), _models(catalog)
    with blaming(path.name):
        table = open_list(path, source, NAME_COLUMNS, notes)
        columns = quote_columns(table, warnings)
        units = table.take_units_row(at for key, at in columns.items() if key not in _WORDS)
        table.drop_summaries([columns[key] for key in ("name", "kind") if key in columns])
        table.keep_wanted()
        if len(table.body) + len(catalog) > MOST_TECHNOLOGIES:
            most = MOST_TECHNOLOGIES - len(catalog)
            raise Fault(f"has {len(table.body):,} rows; the limit is {most}. Choose some with `where`.")
        sheet, left_out = _PriceList(table, source, columns, units, money), []
        for number, line in table.body.items():
            name = " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", line[table.name_column]).split())
            try:
                if not 0 < len(name) <= LONGEST_NAME:
                    raise Fault(f"a quote needs a name, of at most {LONGEST_NAME} characters.")
                keys = _technology(name, sheet.stated(line, models), models, catalog, money, warnings)
            except _NoRate as fault:
                raise Fault(str(fault), f"row {number}") from None
            except Fault as fault:
                left_out.append(f"row {number}, {quoted(name)}, is left out: {fault}")
                continue
            while name in catalog or name in found or name.startswith("existing_"):
                name = f"{name.removeprefix('existing_')} (row {number})"
            found[name] = keys
        if not found:
            causes = " ".join(f"R{said[1:]}" for said in left_out[:3])
            raise Fault(f"has no quote that can be used. {causes}".strip())
    said = (dict.fromkeys([*_summary(found), *notes]), [*left_out, *warnings])
    return Quotes(path.name, money.currency, found, *(tuple(f"{path.name}: {one}" for one in part) for part in said))


class _PriceList:
    """Reads a row's cells, in each key's own unit and in the study's currency."""

    def __init__(
        self, table: ListTable, source: EquipmentTable, columns: dict[str, int], units: list[str], money: Money
    ) -> None:
        self._table, self._source, self._columns, self._money = table, source, columns, money
        self._units = {
            key: source.units.get(key) or " ".join([without_unit(table.header[at])[1], *units[at : at + 1]]).strip(" -")
            for key, at in columns.items()
        }
        self._marks = {
            key: cells.decimal_marks((key, text) for line in table.body.values() for text in _figures_in(line[at]))
            for key, at in columns.items()
            if key not in _WORDS
        }

    def stated(self, line: list[str], models: dict[str, Technology]) -> Values:
        """Technology keys, and perhaps `unit_price`."""
        if faults := self._table.overflow(line):
            raise Fault(faults[0])
        row = {key: line[at] for key, at in self._columns.items() if line[at].lower() not in MISSING_WORDS}
        if "like" in row and row["like"] not in models:
            raise Fault(f"like: no technology {quoted(row['like'])}. {suggestion(row['like'], models)}")
        if not row.keys() & {"kind", "like"}:
            raise Fault("it has no kind.")
        kind = kind_of(row["kind"]) if "kind" in row else models[row["like"]].kind
        keys: Values = {"kind": kind} | self._size(kind, row)
        for key, cell in row.items():
            if is_money(key) or key == "unit_price":
                keys |= self._price(kind, key, cell, row.get("currency", ""))
            elif key == "like":
                keys[key] = cell
            elif key in TECHNOLOGY_KEYS and key not in (*SIZES, "kind"):
                factor = unit_factor(key, self._units[key], is_remark=key not in self._source.units)
                if key == "life_years" and (years := re.fullmatch(r"(?i)([\d.,]+) ?(years?|yrs?)", cell)):
                    cell = years[1]
                keys[key] = cells.value(key, cell, factor, partial(self._mark, key, cell))
        return keys

    def _size(self, kind: str, row: dict[str, str]) -> Values:
        keys: Values = {}
        for key in (key for key in SIZES if key in row):
            unit = self._units[key] or key.removeprefix("unit_")
            if key == "rating":
                unit = self._units[key] or self._table.header[self._columns[key]]
                if re.search(r"(?i)w|va", row.get("rating_unit", "")):  # that column may also say "pcs"
                    unit = row["rating_unit"]
            number = partial(self._number, key)
            if (kind, key) == ("battery", "unit_kw") and row.keys() & {"rating", "unit_kwh"}:
                keys["max_kw_per_unit"] = size_keys("pv", row[key], unit, number, [])["unit_kw"]
            elif number(row[key]) != 0:  # as some lists fill the column that does not apply
                keys |= size_keys(kind, row[key], unit, number, self._table.notes)
        if not (keys.keys() & {"unit_kw", "unit_kwh"} or "design_flow_m3_s" in row):
            raise Fault("it has no rating.")
        return keys

    def _price(self, kind: str, key: str, cell: str, currency: str) -> Values:
        header = self._table.header[self._columns[key]]
        stated = self._source.units.get(key) or f"{self._units[key]} {header}"
        text, basis, factor = (cell, None, 1.0) if isinstance(cell, Figure) else price_basis(cell)
        if basis is None and (key == "unit_price" or "_per_kw" in key):
            _, basis, factor = price_basis(stated)
        if basis and key != "unit_price" and not re.search(rf"_per_{basis.lower()}(_|$)", key):
            raise Fault(f"its {key} is for each {basis}.")
        if key.endswith("_per_l") and re.search("/|per ", self._units[key]):
            factor = unit_factor(key, self._units[key])
        else:  # thousands, or cents
            factor *= unit_factor("max_capital", self._units[key].partition("/")[0], is_remark=True)
        amount = self._number(key, text if isinstance(text, Figure) else without_currency(text))
        if amount is None or cell.endswith("%") or amount < 0 or (key == "unit_price" and amount == 0):
            raise Fault(f"its {key}, {quoted(cell)}, is no price.")
        if key == "unit_price" and basis:
            if basis != KINDS[kind].unit:
                raise Fault(f"its price is for each {basis}, but its size is in {KINDS[kind].unit}.")
            key = f"equipment_cost_per_{basis.lower()}"
        return {
            key: amount * factor * self._rate(cell.shown_with if isinstance(cell, Figure) else text, currency, stated)
        }

    def _rate(self, cell: str, currency: str, header: str) -> float:
        """The nearest word on the currency holds: the cell's, its row's, its column's, the option's or the title's."""
        ours, above = self._money.currency, " ".join(self._table.titles)
        if currency and not currencies_in(currency.upper(), ours):
            raise _NoRate(f"its currency, {quoted(currency)}, is not known. Give its code, such as KES or USD.")
        said = [currencies_in(text, ours) for text in (cell, currency.upper(), header)]
        if said[0] and (around := said[1] or said[2]):  # a sign such as $ may stand for the currency that they name
            said[0] = currencies_in(cell, min(around)) if said[0] != around else around
            if not said[0] <= around:
                both = f"{listing(sorted(said[0]))}, but its {'row' if said[1] else 'column'} says {min(around)}"
                raise _NoRate(f"has a price in {both}. Correct one of them.")
        if option := self._source.currency:
            said.append(currencies_in(option.upper(), ours) or {code(option)})
        named = next(filter(None, [*said, currencies_in(above.replace("ALL", ""), ours)]), {ours})
        if len(named) > 1:
            raise _NoRate(f"names both {' and '.join(sorted(named))}. Give the list a column called currency.")
        if (theirs := named.pop()) == ours:
            return 1
        rates = {self._money.catalog_currency: self._money.catalog_rate, "USD": self._money.dollar_rate}
        rates |= {code(name): rate for name, rate in self._source.exchange_rates.items()}
        if not (rate := rates.get(theirs)):
            own = f'set `currency` to "{theirs}" and give `exchange_rate`, '
            own += f"in {theirs} for one {self._money.catalog_currency}"
            raise _NoRate(
                f"is priced in {theirs}, but the study is in {ours}. To convert it, set "
                f"`equipment_table.exchange_rates.{theirs}` to its rate, in {ours} for one {theirs}."
                + f" Or, to plan in {theirs}, {own}."
                * (not self._money.is_stated)
            )
        self._table.notes.append(f"converted its prices in {theirs} at {figure(rate)} {ours} each.")
        return rate

    def _number(self, key: str, text: str) -> float | None:
        found = cells.value(key, text, 1, partial(self._mark, key, text)) if re.search(r"\d", text) else None
        return found if isinstance(found, int | float) and abs(found) < 1e300 else None

    def _mark(self, key: str, cell: str) -> str:
        seen = self._marks[key] or set().union(*self._marks.values())
        return self._table.decimal_mark(key, cell, seen, "equipment_table", self._table.notes)


def _figures_in(cell: str) -> list[str]:
    return [] if isinstance(cell, Figure) else re.findall(r"\d[\d.,]*\d", cell[: cells.LONGEST_CELL])


def _models(catalog: Values) -> dict[str, Technology]:
    """Those that are valid by themselves. The study's own validation names the others."""
    models: dict[str, Technology] = {}
    with suppress(ValueError):
        for name, keys in filled_in(catalog, {}, _ANY_HEAD_M).items():
            with suppress(ValidationError):
                models |= _TECHNOLOGIES.validate_python({name: keys})
    return models


def _model_for(kind: str, size: float, models: dict[str, Technology]) -> str | None:
    """The nearest size in the family of the catalog's first technology of this kind; for a set, of its diesel sets."""
    names = [name for name, tech in models.items() if tech.kind == kind]
    if not names:
        return None
    first = models[names[0]].like or names[0]
    family = [name for name in names if "diesel" in name.lower()] or [n for n in names if first in (n, models[n].like)]
    return min(family, key=lambda name: abs(math.log(models[name].size / size)))


def _technology(
    name: str, stated: Values, models: dict[str, Technology], catalog: Values, money: Money, warnings: list[str]
) -> Values:
    kind = stated["kind"]
    unit = KINDS[kind].unit.lower()
    size, per_size = stated.get(f"unit_{unit}"), f"equipment_cost_per_{unit}"
    if (price := stated.pop("unit_price", None)) is not None:
        if size is None or per_size in stated:
            raise Fault(f"it needs a rating and a unit_price, or else {per_size} alone.")
        stated[per_size] = price / size
    if per_size not in stated:
        raise Fault("it has no price.")
    like = stated.get("like") or _model_for(kind, size or 1, models)
    keys: Values = {"price_scale": 1, f"installation_cost_per_{unit}": 0}
    keys |= {"equipment_cost_per_kw": 0} if kind == "battery" else {}
    if like and models[like].kind != kind:
        raise Fault(f"it is like {like}, which is of another kind.")
    if like is None and kind == "generator" and not stated.keys() & {"fuel_l_per_kwh", "fuel_cost_per_kwh"}:
        raise Fault("the catalog has no generator to take a fuel curve from, so it needs fuel_l_per_kwh.")
    try:
        if like and size and kind != "hydro":
            before, after = models[like].model_dump(), resized(models[like], size).model_dump()
            keys |= {key: value for key, value in after.items() if value != before[key]}
            keys |= _without_curve(stated)
        keys |= {"like": like} | stated
        tech = _TECHNOLOGIES.validate_python({"it": filled_in(catalog | {"": keys}, {}, _ANY_HEAD_M)[""]})["it"]
    except ValidationError as error:
        raise Fault(re.sub(rf"^it(\.{kind})?[.:] ?", "", explained(error))) from None
    except (ValueError, ArithmeticError) as error:
        raise Fault(f"{error}.") from None
    usual = getattr(models[like], per_size) if like and money.catalog_rate else 0
    if usual and not 1 / ODD_PRICE < getattr(tech, per_size) / usual < ODD_PRICE:
        warnings.append(
            f"{quoted(name)} costs {figure(getattr(tech, per_size), 3)} {money.currency} a {KINDS[kind].unit}, where "
            f"the catalog has {figure(usual, 3)}. Check the unit of its rating, {figure(tech.size)} "
            f"{KINDS[kind].unit}, and the currency of its price."
        )
    return keys


def _without_curve(stated: Values) -> dict[str, Any]:
    """A turbine that states its own speeds does not take the catalog's power curve, which would overrule them."""
    return {"power_curve": None} if stated.keys() & {"cut_in_m_s", "rated_m_s", "cut_out_m_s"} else {}


def _summary(found: dict[str, Values]) -> list[str]:
    kinds = dict.fromkeys(KINDS[keys["kind"]].plural for keys in found.values())
    models = (f"{keys['like']} for {name}" for name, keys in found.items() if keys["like"])
    notes = [f"its quotes replace the catalog's {listing(kinds, 9)}."]
    notes += [f"figures that a quote does not give are the catalog's: {said}." for said in [listing(models, 8)] if said]
    installation = (value for keys in found.values() for key, value in keys.items() if "install" in key)
    if not any(installation):
        notes.append(
            "a quote's price is all that a unit costs to put in service, unless the study or the list gives "
            "installation_cost_per_kw, or installation_cost_per_kwh for a battery."
        )
    return notes
