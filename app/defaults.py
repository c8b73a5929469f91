"""What one table of a study states for each field, what holds if it states nothing, and where that comes from."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ..adapters.study import catalogs
from ..adapters.study.checking import STAND_IN_SITE
from ..adapters.study.editing import dotted, key_parts, value_at
from ..adapters.study.layers import Values, with_defaults
from ..adapters.study.study_file import study_from
from ..adapters.study.toml_files import catalog_layer
from ..schemas.base import as_list, flattened
from ..schemas.customers import BUILT_IN
from ..schemas.errors import InputError
from ..schemas.settings import Settings
from ..schemas.study import BrokenSite, Site
from .fields import Field, fields_of, label_of, model_at

_MONEY = ("currency", "exchange_rate", "dollar_rate")
_BESIDE_THE_CATALOG = ("catalog", "equipment_table", *_MONEY)
"""The keys of a study that decide what its catalog offers, and in what money."""


def described(stated: Values, own: Values, path: Path, part: str, site: str | None, is_top: bool) -> list[Field]:
    """The fields of `own`, which is one table of the study. `part` is a table within it, or empty for its settings."""
    inherited, from_the_list = _inherited(stated, path, site, is_top)
    parts = key_parts(part) if part else ()
    if parts:
        kind = next(filter(None, (value_at(table, (*parts, "kind")) for table in (own, inherited))), None)
        fields = list(fields_of(model_at(part, kind), parts))
    else:
        fields = list(fields_of(Settings))
    if parts[-1:] in (("load",), ("load_today",)) and parts[0] in (*Site.model_fields, "site_defaults"):
        fields += _customers(parts)
    catalog = str(stated.get("catalog"))
    currency = own.get("currency") or inherited.get("currency", "money")
    if is_top and stated.keys() & set(_MONEY) and (bare := common_settings({"catalog": catalog}, path)):
        inherited |= bare.model_dump(include=stated.keys() & set(_MONEY))  # a key is not its own default
    layers = {
        "the defaults for sites": stated.get("site_defaults") if site else None,
        "the study": None if is_top else stated,
    }
    with suppress(InputError):
        layers[f"the {catalog} catalog"] = catalog_layer(catalog, path.parent).values

    def filled(field: Field) -> Field:
        address = key_parts(field.key)
        default = field.default if (found := value_at(inherited, address)) is None else found
        source = next((name for name, layer in layers.items() if value_at(layer, address) is not None), "")
        if field.key in from_the_list:
            source = "the list of sites"
        elif source.endswith("catalog") and (remark := _remarks(catalog).get(address)):
            source += f" ({remark})"
        elif not source and parts[:1] == ("technologies",) and default != field.default:
            source = "the technology that it is like"
        unit = field.unit.replace("money", str(currency))
        return field._replace(value=value_at(own, address), default=default, source=source, unit=unit)

    return [filled(field) for field in fields]


def common_settings(stated: Values, path: Path) -> Settings | None:
    """Those of the top of the file, whatever its sites. If they have a fault, the catalog's."""
    for keys in ((*Settings.model_fields, *_BESIDE_THE_CATALOG), _BESIDE_THE_CATALOG, ("catalog",)):
        with suppress(InputError):
            values = {key: stated[key] for key in keys if key in stated} | {"sites": [STAND_IN_SITE]}
            return study_from(values, path, {}).all_jobs[0].settings
    return None


class _Inherited(NamedTuple):
    values: Values
    from_the_list: frozenset[str] = frozenset()
    """The keys that a site's row gives."""


def _inherited(stated: Values, path: Path, site: str | None, is_top: bool) -> _Inherited:
    """What would hold in a table of the study, if it stated nothing."""
    above = {key: stated[key] for key in _BESIDE_THE_CATALOG if key in stated} if is_top else stated
    if site and isinstance(defaults := stated.get("site_defaults"), dict):
        above = with_defaults({key: defaults[key] for key in defaults if key in Settings.model_fields}, above)
    common = common_settings(above, path)
    usual = common.model_dump(warnings=False) if common else {}
    usual |= {"load": value_at(stated, ("site_defaults", "load"))} if site else {}
    if site and site not in [value_at(entry, ("name",)) for entry in as_list(stated.get("sites", []))]:
        with suppress(InputError, KeyError):
            bare = {key: stated[key] for key in stated if key not in ("scenarios", "budget", "site_overrides")}
            study = study_from(bare, path, {}, site)
            if not isinstance(entry := study.sites[site], BrokenSite):
                row = study.jobs[site][0].settings.model_dump(warnings=False)
                row |= entry.model_dump(exclude_unset=True, warnings=False)
                others = dict(flattened(usual))
                return _Inherited(row, frozenset(key for key, value in flattened(row) if value != others.get(key)))
    return _Inherited(usual)


def _customers(load: Sequence[str]) -> Iterator[Field]:
    for name, usual in BUILT_IN.items():
        count = Field(dotted([*load, "customers", name]), label_of(name), "Customers", "", "", frozenset({float}), ())
        yield count._replace(
            meaning=f"How many. Each uses {usual.daily_kwh:g} kWh a day, unless that is changed below."
        )
        key, meaning = dotted([*load, "classes", name, "daily_kwh"]), f"Its default is {usual.source}."
        yield count._replace(
            key=key, topic="What each customer uses", unit="kWh a day", meaning=meaning, default=usual.daily_kwh
        )


@cache
def _remarks(catalog: str) -> dict[tuple[str, ...], str]:
    """The comment beside each figure of a built-in catalog, which names its source."""
    remarks, table = {}, tuple[str, ...]()
    for line in catalogs.catalog_text(catalog).splitlines() if catalog in catalogs.NAMES else ():
        if header := re.match(r"\[([\w.]+)\]", line):
            table = tuple(header[1].split("."))
        elif stated := re.match(r"(\w+) = [^#]*# (.*)", line):
            remarks[*table, stated[1]] = re.sub(r"\[(\w+)\]", r"\1", stated[2])
    return remarks
