"""The names and units that a plant's quantities go by, in a meter's file or a utility's table."""

import re
from collections.abc import Iterable, Sequence
from functools import partial

from ....schemas.errors import listing
from ....schemas.quantities import QUANTITIES, Quantity
from ....schemas.settings import LITRES_PER_GALLON
from ..faults import Doubt, Fault, to_value
from ..tables.table import key, words
from ..tables.units import IMPERIAL_GALLON_L, UNITS, Unit, split_unit, unit_names

_SOURCES: dict[Quantity, str] = {
    "pv": r"pv\d*|solar|photovoltaics?|sun|光伏",
    "wind": r"wind|wnd|wtg\d*|eolica?|风电",
    "hydro": r"hydro\w*|wat|hidro\w*",
    "generator": r"(generator|genset|dg)s?\d*|gen\d+|\w*diesel|distillate|dfo|oil|jet fuel|natural gas|thermal|柴油",
    "load": r"load|demand|consumption|consumed|usage|served|sold|sales|verbrauch|carga|consumo|负荷",
}
_FUEL = re.compile(r"\b(fuel|diesel|combustible|carburant)\b")
_NO_AMOUNT = re.compile(
    r"\b(price|cost|tariff|usd|eur|speed|dir|direction|ms|mph|irradi\w+|rad|radiation|m2|temp\w*|volt\w*|current|freq\w*"
    r"|reactive|kvarh?|kvah?|factor|level|tank|stock|soc|status|type|hours|runtime|max|min|peak|capacity|kwp|share"
    r"|azimuth|elevation|altitude|zenith|angle|incident|gust"
    r"|percent|efficiency|forecast|expected|curtailed|unserved|unmet|dump|shed|purchased|bought|delivery|deliveries)\b|%"
)
_VOLUMES = {
    r"l|lt|ltrs?|lit(re|er|ro)s?": Unit("L", is_energy=True),
    r"kl|m3": Unit("m3", 1000, is_energy=True),
    r"us ?gal(lon)?s?|gal(lon)?s? us": Unit("US gal", LITRES_PER_GALLON, is_energy=True),
    r"(imp(erial)?|uk) ?gal(lon)?s?|gal(lon)?s? (imp(erial)?|uk)": Unit("imp gal", IMPERIAL_GALLON_L, is_energy=True),
    r"gal(lon)?s?": Unit("gal", LITRES_PER_GALLON, is_energy=True),
}
_RATES = {
    "day": (r"(?i)(/|[ _]per[ _]) *d(ay)?(?![a-z])|(average|avg|mean)[ _]daily|daily[ _](average|avg|mean)", 24),
    "min": (r"(?i)(/|[ _]per[ _]) *min(ute)?(?![a-z])", 1 / 60),
}
"""How a header says that its amounts are for each day or minute, and the hours in one."""
_MASS = re.compile(r"\b(kg|t|tonnes?|tons?|lbs?|bbl|barrels?|mmbtu|gj|mj|ml|[km]?wh?|thousands?|000)\b")


def source_named(text: str) -> Quantity | None:
    """What a name such as `Distillate Fuel Oil` or `PV output` stands for."""
    plain = " ".join(words(text))
    return next((name for name, pattern in _SOURCES.items() if re.search(rf"\b({pattern})\b", plain)), None)


def has_figures(cells: Sequence[str]) -> bool:
    """Whether a column may hold readings. One such as `120 kWh` does, and must be refused rather than passed over."""
    return not any(cells) or any(re.match(r"\W*\d", cell) for cell in cells)


def columns_by_name(
    names: Sequence[str], candidates: Iterable[int], labels: Sequence[str]
) -> dict[Quantity, tuple[int, ...]]:
    """The one column that is named like each quantity. `names` include any units, which `labels` may lack."""
    found: dict[Quantity, list[int]] = {quantity: [] for quantity in QUANTITIES}
    for at in candidates:
        plain = " ".join(words(names[at])) + "%" * ("%" in names[at])
        is_energy = key(split_unit(names[at], "load")[1] or "") in UNITS["load"]
        if _NO_AMOUNT.search(re.sub(r"(watt|kw) hours", "", plain)) or re.search(
            r"(?i)(/|per[ _])[ (]*(kwh|gal|l\b|s\b)", names[at]
        ):
            continue
        if not is_energy and _FUEL.search(plain) and ("diesel" not in plain or _volume(names[at]) or "fuel" in plain):
            found["fuel"].append(at)
        elif quantity := source_named(names[at]):
            found[quantity].append(at)
    for quantity, columns in found.items():
        if len(columns) > 1:
            each = ", ".join(to_value("columns", one, value=labels[its[0]]) for one, its in found.items() if its)
            raise Fault(
                f"has several columns named like {quantity}: {listing(names[at] for at in columns)}. If one is the "
                f"whole, name it with the other quantities: set {each}. If they are parts, name a "
                "column of their sum; a site's `metered` file also takes a list of columns to add."
            )
    return {quantity: tuple(columns) for quantity, columns in found.items() if columns}


def unit_of(quantity: str, given: str | None, header: str, notes: list[str]) -> Unit | None:
    """The user's unit, or else the one in a column's header. None if there is neither."""
    read = partial(_fuel_unit, notes=notes) if quantity == "fuel" else partial(_electric_unit, quantity)
    for name, (pattern, hours) in _RATES.items():
        if re.search(pattern, given or header):
            unit = read(given and re.sub(pattern, "", given), re.sub(pattern, "", header))
            return Unit(f"{unit.name}/{name}", unit.factor / hours) if unit and unit.is_energy else unit
    return read(given, header)


def _electric_unit(quantity: str, given: str | None, header: str) -> Unit | None:
    if (stated := given or split_unit(header, "load")[1]) is None:
        return None
    if key(stated) not in UNITS["load"] or (not given and re.search(r"(?i)thousand|\b000\b|million", header)):
        known = listing(unit_names("load"), 12)
        raise Fault(f"{given or header!r} has no known unit of {quantity}. Set `units.{quantity}` to one of: {known}.")
    return UNITS["load"][key(stated)]


def _volume(text: str) -> Unit | None:
    plain = " ".join(words(text)).replace("u s ", "us ").replace("lph", "l h").replace("gph", "gal h")
    for pattern, unit in _VOLUMES.items():
        if found := re.search(rf"\b(?:{pattern})(?P<rate> (per )?(h|hr|hour))?\b", plain):
            return unit._replace(is_energy=not found["rate"])
    return None


def _fuel_unit(given: str | None, header: str, notes: list[str]) -> Unit | None:
    stated = given or header
    unit = _volume(stated)
    if _MASS.search(" ".join(words(stated))) or (unit is None and (given or "(" in header)):
        raise Fault(f'{stated!r} is no known volume of fuel. Give it in "L", "m3", "US gal" or "imp gal", or "L/h".')
    if unit and unit.name == "gal":
        if not given:
            raise Fault(
                f"column {header!r} is in gallons, but an imperial gallon is 20% more than a US one. "
                'Set `units.fuel` to "US gal" or "imp gal".'
            )
        notes.append(Doubt('its fuel is read in US gallons. Write "US gal" to confirm it, or "imp gal".'))
    return unit
