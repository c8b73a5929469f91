"""The keys of a study as a form shows them. All but a few labels come from the schemas."""

import re
from collections.abc import Iterator, Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ..adapters.study.editing import dotted, key_parts
from ..schemas.errors import InputError
from ..schemas.keys import Key
from ..schemas.settings import Settings
from ..schemas.study import Site, StudyKeys
from ..schemas.technology import Technology
from .entries import entry_text, entry_value, hours_value

ESSENTIAL = (
    *("use_kinds", "max_lpsp", "peak_margin", "existing_sets_kw", "load_growth", "fuel_price_per_l"),
    *("currency", "exchange_rate", "discount_rate", "project_years", "other_capital", "tariff_per_kwh"),
)
"""The settings that most studies should state, in the order in which a planner meets them."""

_LABELS = {
    "use": "Technologies on offer",
    "use_kinds": "Kinds on offer",
    "existing": "Units in place",
    "existing_sets_kw": "Diesel sets in place",
    "max_lpsp": "Most demand unserved",
    "max_lpsp_one_out": "Most demand unserved, with a set out",
    "lpsp_over": "The limit holds in",
    "peak_margin": "Margin above the peak",
    "measured_l_per_kwh": "Measured fuel use",
    "load_growth": "Growth of demand",
    "load_scale": "Demand multiplier",
    "fuel_price_scale": "Fuel price multiplier",
    "price_scale": "Price multiplier",
    "max_capital": "Most first cost",
    "other_capital": "Network and buildings",
    "other_cost_per_year": "Staff and other yearly costs",
    "project_years": "Life of the project",
    "fuel_price_per_gal": "Fuel price by the gallon",
    "annual_kwh": "Yearly energy",
    "daily_kwh": "Daily energy",
    "max_kw": "Most power",
    "unit_kw": "Size of one unit",
    "unit_kwh": "Size of one unit",
    "monthly_kwh": "Monthly bills",
    "ghi": "Sunlight on the ground (GHI)",
    "dni": "Direct sunlight (DNI)",
    "dhi": "Diffuse sunlight (DHI)",
    "poa_global": "Sunlight on the panel",
    "temp_air": "Air temperature",
    "bfa": "Colony",
}
_WORDS = {"pv": "PV", "co2": "CO2", "co": "CO", "so2": "SO2", "nox": "NOx", "om": "upkeep", "soc": "state of charge"}
_WORDS |= {"max": "most", "min": "least", "dc": "DC", "ac": "AC", "kw": "kW", "kwh": "kWh", "timezone": "time zone"}
_UNIT_AT_END = re.compile(r"(_per)?_(kwh?(_year)?|l|kg|km|m|m_s|m3_s|deg|c)$")
_UNITS = {"kw": "kW", "kwh": "kWh", "m": "m"}
"""For keys that declare none: those of sites and their files."""
_SHARES = ("seasonal_swing", "noise", "probability")


class Field(NamedTuple):
    key: str
    """Dotted, as `change` takes it."""
    label: str
    topic: str
    unit: str
    """In the study's currency, as `KES/L`; or `share`."""
    meaning: str
    types: frozenset[type]
    """What its value may be: any of bool, float, str, list and dict."""
    choices: tuple[Any, ...]
    """If it takes only these, or a list of them."""
    value: Any = None
    """What this table of the study states."""
    default: Any = None
    """What holds if it states nothing."""
    source: str = ""
    """Where the default comes from."""

    @property
    def is_essential(self) -> bool:
        return self.key in ESSENTIAL

    @property
    def is_share(self) -> bool:
        return self.unit.startswith("share")

    @property
    def takes_a_list(self) -> bool:
        return list in self.types

    def text(self, value: Any) -> str:
        """As a person would type it."""
        return entry_text(value, self.is_share)

    def read(self, text: str) -> Any:
        """The value that a person means. It raises `InputError` if that is in doubt."""
        if self.takes_a_list and self.key.endswith("_hours"):
            return hours_value(text)
        return entry_value(text, self.types, self.is_share)


def label_of(name: str) -> str:
    words = _LABELS.get(name) or " ".join(_WORDS.get(word, word) for word in _UNIT_AT_END.sub("", name).split("_"))
    return words[:1].upper() + words[1:] if words[1:2].islower() else words


def fields_of(model: type[BaseModel], prefix: Sequence[str] = (), topic: str = "") -> Iterator[Field]:
    """A table with fixed keys gives a field for each. Tables that users name, such as technologies, give none."""
    for name, info in model.model_fields.items():
        declared = next((note for note in info.metadata if isinstance(note, Key)), None)
        parts, options = (*prefix, name), list(_options(info.annotation))
        its_topic = str(declared.topic) if declared else topic
        if len(options) == 1 and _is_model(options[0]):
            for inner in fields_of(options[0], parts, its_topic):
                unit, meaning = inner.unit or (declared.unit if declared else ""), inner.meaning or _meaning(info)
                yield inner._replace(label=f"{label_of(name)}: {inner.label}", unit=unit, meaning=meaning)
        elif not _models(info.annotation):
            unit = declared.unit if declared else "share" if name in _SHARES else _UNITS.get(name.split("_")[-1], "")
            default = None if info.is_required() else info.get_default(call_default_factory=True)
            about = label_of(name), its_topic, unit, _meaning(info), frozenset(map(_type, options))
            yield Field(dotted(parts), *about, _choices(options), default=default)


def named_tables() -> dict[str, str]:
    """The settings that hold a table for each name, such as `technologies`, with their meanings."""
    return {
        name: _meaning(info)
        for name, info in Settings.model_fields.items()
        if get_origin(info.annotation) is dict and _models(info.annotation)
    }


def model_at(key: str, kind: str | None = None) -> type[BaseModel]:
    """Of the table at a dotted key. A technology's depends on its kind."""
    first = key_parts(key.removeprefix("site_defaults."))[0]
    if first == "technologies":
        kinds = {get_args(model.model_fields["kind"].annotation)[0]: model for model in get_args(Technology)}
        if kind in kinds:
            return kinds[kind]  # type: ignore[no-any-return]
    else:
        for home in (Settings, Site, StudyKeys):
            if first in home.model_fields and (models := _models(home.model_fields[first].annotation)):
                return models[0]
    raise InputError(f"The study has no table {key!r}.")


def _meaning(info: FieldInfo) -> str:
    """Its docstring, without the links to the manual."""
    link, text = r"\[([^\[\]]+)\]\([^)]*\)", " ".join((info.description or "").split())
    return re.sub(link, r"\1", re.sub(rf" ?\(?[Ss]ee {link}(\)|\.)", "", text))


def _options(annotation: Any) -> Iterator[Any]:
    """The members of a union, without their constraints and without None."""
    if get_origin(annotation) is Annotated:
        yield from _options(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _options(member)
    elif annotation is not NoneType:
        yield annotation


def _is_model(option: Any) -> bool:
    return isinstance(option, type) and issubclass(option, BaseModel)


def _models(annotation: Any) -> list[type[BaseModel]]:
    """Those that it holds, in any list or table."""
    found = []
    for option in _options(annotation):
        found += [option] if _is_model(option) else [model for inner in get_args(option) for model in _models(inner)]
    return found


def _type(option: Any) -> type:
    if (origin := get_origin(option) or option) is Literal:
        origin = type(get_args(option)[0])
    return {int: float, tuple: list}.get(origin, origin)


def _choices(options: list[Any]) -> tuple[Any, ...]:
    if options == [bool]:
        return True, False
    if len(options) == 1 and get_origin(options[0]) is list:
        options = list(_options(get_args(options[0])[0]))
    return get_args(options[0]) if len(options) == 1 and get_origin(options[0]) is Literal else ()
