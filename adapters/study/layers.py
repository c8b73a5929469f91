"""Settings in layers: the catalog's, the study's, a site's and a scenario's. Later ones win."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import ValidationError

from ...schemas.base import explained, keys_at_fault
from ...schemas.errors import InputError, Place, figure, listing
from ...schemas.inheritance import filled_in
from ...schemas.settings import LITRES_PER_GALLON, Settings
from . import currency
from .doubts import doubts
from .offers import with_offer

Values = dict[str, Any]

# Of a site's load, each of these keys makes those beside it in `site_defaults` beside the point.
_OVERRULED = {
    "path": ("shape", "customers", "seasonal_swing", "noise"),
    "shape": ("path", "customers"),
    "customers": ("path", "shape", "annual_kwh", "peak_kw", "monthly_kwh"),
    "annual_kwh": ("peak_kw", "monthly_kwh"),
    "peak_kw": ("annual_kwh", "monthly_kwh"),
    "monthly_kwh": ("annual_kwh", "peak_kw"),
}
_WRITTEN_AS: dict[str | int, str] = {"fuel_price_per_l": "fuel_price_per_gal", "load_changes": "load"}
"""Settings that a study may state under another key."""


class Quotes(NamedTuple):
    """Suppliers' quotes as technologies, priced in one currency."""

    file: str = ""
    currency: str = ""
    technologies: dict[str, Values] = {}
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


class Layer(NamedTuple):
    """Some settings, and where they were written."""

    where: Place
    values: Values
    may_lack_schemes: bool = False
    """Other sites state a hydro scheme's head or flow, so a site that states none goes without it."""
    is_built_in: bool = False
    quotes: Quotes = Quotes()
    """Of a catalog's layer: those that replace some of its offer."""


class Resolved(NamedTuple):
    settings: Settings
    warnings: tuple[str, ...] = ()
    unconverted: frozenset[str] = frozenset()
    """See `Job`."""


def resolve(catalog: Layer, *study: Layer) -> Resolved:
    money, quotes = currency.Money.of(catalog.values, [layer.values for layer in study]), catalog.quotes
    if quotes.technologies and money.currency != quotes.currency:
        where = next(layer.where for layer in reversed(study) if "currency" in layer.values)
        cause = f"its currency is {money.currency}, but {quotes.file} is read in the study's, {quotes.currency}."
        raise InputError.at(where, f"{cause} Give it a study of its own.", "currency")
    stated = [layer.values for layer in study]
    *own, offer = with_offer(catalog.values, quotes.technologies, stated, is_built_in=catalog.is_built_in)
    rate = money.catalog_rate or 1
    where = catalog.where
    if rate != 1:  # a built-in catalog has no fault of its own
        text = f"{where.text}, converted at an exchange_rate of {figure(rate)}"
        where = Place(text, key="exchange_rate" if catalog.is_built_in else where.key)
    layers = [Layer(where, currency.converted(catalog.values, money))]
    if quotes.technologies:
        where = Place(quotes.file, key="equipment_table")
        layers.append(Layer(where, {"technologies": quotes.technologies}, may_lack_schemes=True))
    layers += [layer._replace(values=values) for layer, values in zip(study, own, strict=True)]
    settings, unrated = _merged_settings(*layers, Layer(layers[-1].where, offer))
    warnings = [*quotes.warnings, *doubts(settings, {key for values in own for key in values}, money)]
    if unrated:
        warnings.append(f"The site states no head or design flow for {listing(unrated)}, so that is not offered.")
    return Resolved(settings, tuple(warnings), currency.unconverted(catalog.values, own, money))


def _merged_settings(*layers: Layer) -> tuple[Settings, list[str]]:
    """With the schemes that were left out. A fault is blamed on the layer with which it first appears."""
    stack: list[Values] = []
    for layer in layers:
        stack.append(merged(stack[-1] if stack else {}, _per_litre(layer)))
    unrated: list[str] = []
    if any(layer.may_lack_schemes for layer in layers):
        stack[-1], unrated = _without_unrated_schemes(stack[-1])
    try:
        return Settings.model_validate(stack[-1]), unrated
    except ValidationError as error:
        fault = explained(error)
        where = next(layer.where for layer, values in zip(layers, stack, strict=True) if _fault(values) == fault)
        keys = keys_at_fault(error)
        keys += [tuple(_WRITTEN_AS.get(part, part) for part in key) for key in keys]
        raise InputError.at(where, fault, *keys) from None


def _without_unrated_schemes(values: Values) -> tuple[Values, list[str]]:
    try:
        filled = filled_in(values["technologies"], {}, values.get("head_m"))
        schemes = {name: keys for name, keys in filled.items() if keys.get("kind") == "hydro"}
    except (KeyError, ValueError, TypeError, AttributeError):  # validation names the fault
        return values, []
    rated = {
        name: keys | {"like": None}
        for name, keys in schemes.items()
        if keys["head_m"] is not None and keys.keys() & {"unit_kw", "design_flow_m3_s"}
    }
    others = {name: keys for name, keys in values["technologies"].items() if name not in schemes}
    unrated = [name for name in schemes if name not in rated]
    return values | {"technologies": others | rated} if unrated else values, unrated


def resolve_scenario(site: Sequence[Layer], *scenario: Layer) -> Resolved:
    """A scenario may try another load, but the plant in place was built and measured for the site's own."""
    if not any("load_scale" in layer.values for layer in scenario):
        return resolve(*site, *scenario)
    today = {"load_scale_today": 1}
    for key in ("load_scale", "load_scale_today"):
        for layer in site:
            today["load_scale_today"] = layer.values.get(key, today["load_scale_today"])
    return resolve(*site, Layer(site[-1].where, today), *scenario)


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Values:
    both = dict(base)
    for key, value in changes.items():
        old = base.get(key)
        if isinstance(old, Mapping) and isinstance(value, Mapping):
            is_other_kind = value.get("kind", old.get("kind")) != old.get("kind")
            both[key] = value if is_other_kind and "kind" in old else merged(old, value)
        else:
            both[key] = value
    return both


def with_defaults(entry: Values, defaults: Values) -> Values:
    """A site's keys over `site_defaults`. A bare path takes the default's options, and options its path."""
    entry, defaults = dict(entry), dict(defaults)
    for key in {"weather", "load", "load_today", "metered"} & entry.keys() & defaults.keys():
        for side in (entry, defaults):
            side[key] = {"path": side[key]} if isinstance(side[key], str) else side[key]
    for load in ("load", "load_today"):
        if isinstance(own := entry.get(load), dict) and isinstance(usual := defaults.get(load), dict):
            overruled = {key for given in own for key in _OVERRULED.get(given, ())}
            if "path" in own and "shape" in usual:  # a meter's file is not scaled to a made-up load's size
                overruled |= {"annual_kwh", "peak_kw", "monthly_kwh"}
            defaults[load] = {key: value for key, value in usual.items() if key not in overruled}
    if entry.keys() & (prices := {"fuel_price_per_l", "fuel_price_per_gal"}):
        defaults = {key: value for key, value in defaults.items() if key not in prices}
    return merged(defaults, entry)


def key_parts(key: str) -> list[str]:
    """A dot between digits belongs to a name, as in `technologies.Rack 15.4.life_years`."""
    return re.split(r"(?<!\d)\.|\.(?!\d)", key)


def set_dotted(table: Values, key: str, value: Any) -> None:
    """Sets `a.b` inside `a`. A path and its options may come in either order."""
    first, *others = key_parts(key)
    rest = ".".join(others)
    if not rest and not isinstance(table.get(first), dict):
        table[first] = value
        return
    if not isinstance(table.setdefault(first, {}), dict):
        table[first] = {"path": table[first]}
    set_dotted(table[first], rest or "path", value)


def _per_litre(layer: Layer) -> Values:
    values = dict(layer.values)
    if (price := values.get("fuel_price_per_gal")) is not None:
        if "fuel_price_per_l" in values or not isinstance(price, int | float):
            raise InputError.at(
                layer.where, "fuel_price_per_gal takes a number, in place of fuel_price_per_l.", "fuel_price_per_gal"
            )
        values["fuel_price_per_l"] = values.pop("fuel_price_per_gal") / LITRES_PER_GALLON
    return values


def _fault(values: Values) -> str | None:
    try:
        Settings.model_validate(values)
    except ValidationError as error:
        return explained(error)
    return None
