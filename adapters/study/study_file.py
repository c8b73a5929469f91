"""Reading a study file, and resolving the settings of every scenario at every site."""

import math
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ...core.fingerprint import flattened
from ...schemas.base import Table, validated
from ...schemas.errors import InputError, suggestion
from ...schemas.settings import Settings
from ...schemas.study import MOST_JOBS, Job, Scenario, Site, Study, StudyKeys
from ..readers.faults import blaming
from ..readers.tables.decoding import exact_text, read_bytes
from . import catalogs
from .sites_table import read_sites, set_dotted

T = TypeVar("T", bound=Table)
Values = dict[str, Any]

_HOMES = {
    "at the top of the file, above the first [[table]]": StudyKeys.model_fields,
    "under [[sites]]": Site.model_fields,
    "under [[scenarios]]": Scenario.model_fields,
}


class _Layer(NamedTuple):
    """Some settings, and where they were written."""

    where: str
    values: Values


class _Variant(NamedTuple):
    name: str
    layer: _Layer
    sweep: Values
    sweep_of: str | None


def load_study(path: str | Path, **overrides: Any) -> Study:
    """`overrides` are settings that win over all in the file."""
    path = Path(path).absolute()
    if path.is_dir():
        path /= "study.toml"
    keys, values = _split(StudyKeys, _read_toml(path), path.name)
    common = [_catalog_layer(keys.catalog, path.parent), _Layer(path.name, values)]
    last = _Layer("options", overrides)

    entries = [(path.name, entry) for entry in keys.sites]
    if keys.sites_table:
        entries += read_sites(path.parent / keys.sites_table)
    if not entries:
        raise InputError(f"{path.name}: has no sites. Add a [[sites]] table with a name, weather and load.")
    variants = list(_variants(keys.scenarios or [{"name": "base"}], path.name, len(entries)))
    _require_unique("scenario", [variant.name for variant in variants], path.name)

    name, sites, jobs = keys.name or path.stem, [], {}
    resolved: dict[str, list[Settings]] = {}  # most sites have no settings of their own, and share these
    for number, (origin, entry) in enumerate(entries, 1):
        where = f"{origin}, site {entry.get('name', number)!r}"
        site, own = _split(Site, _with_fetch(entry, keys), where)
        if repr(own) not in resolved:
            resolved[repr(own)] = [_resolve(*common, _Layer(where, own), v.layer, last) for v in variants]
        sites.append(site)
        jobs[site.name] = [
            Job(name, site.name, variant.name, settings, variant.sweep, variant.sweep_of)
            for variant, settings in zip(variants, resolved[repr(own)], strict=True)
        ]
    _require_unique("site", [site.name for site in sites], path.name)
    includes = [path.parent / file for file in (keys.catalog, keys.sites_table) if file and file not in catalogs.NAMES]
    return Study(name, path, jobs, {site.name: site for site in sites}, tuple(includes))


def study_name(path: Path) -> str:
    """Works even if the rest of the file has since become invalid."""
    return str(_read_toml(path).get("name") or path.stem)


def settings_from(catalog: str, values: Values) -> Settings:
    return _resolve(_catalog_layer(catalog, Path.cwd()), _Layer("settings", values))


def _catalog_layer(catalog: str, folder: Path) -> _Layer:
    if catalog in catalogs.NAMES:
        return _Layer(f"catalog {catalog!r}", tomllib.loads(catalogs.catalog_text(catalog)))
    if not (folder / catalog).is_file():
        raise InputError(
            f"catalog = {catalog!r} is no file, and is not built in. {suggestion(catalog, catalogs.NAMES)}"
        )
    return _Layer(catalog, _read_toml(folder / catalog))


def _resolve(*layers: _Layer) -> Settings:
    """Later layers win. A fault is blamed on the layer with which it first appears."""
    stack: list[Values] = []
    for layer in layers:
        stack.append(_merged(stack[-1] if stack else {}, layer.values))
    try:
        return validated(Settings, stack[-1], "")
    except InputError as error:
        where = next(layer.where for layer, values in zip(layers, stack, strict=True) if _fault(values) == str(error))
        raise InputError(f"{where}{error}") from None


def _fault(values: Values) -> str | None:
    try:
        validated(Settings, values, "")
    except InputError as error:
        return str(error)
    return None


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Values:
    merged = dict(base)
    for key, value in changes.items():
        old = base.get(key)
        if isinstance(old, Mapping) and isinstance(value, Mapping):
            is_other_kind = value.get("kind", old.get("kind")) != old.get("kind")
            merged[key] = value if is_other_kind and "kind" in old else _merged(old, value)
        else:
            merged[key] = value
    return merged


def _read_toml(path: Path) -> Values:
    with blaming(str(path.name if path.exists() else path)):
        text = exact_text(read_bytes(path))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = " Write paths with / or in 'single quotes'." if re.search(r'"[^"\n]*\\', text) else ""
        raise InputError(f"{path.name}: not valid TOML: {error}.{hint}") from None


def _split(model: type[T], given: Values, where: str) -> tuple[T, Values]:
    """A table's own keys as a model, and the settings that stand beside them."""
    known = [*model.model_fields, *Settings.model_fields]
    for key in given:
        if key not in known:
            home = next((place for place, keys in _HOMES.items() if key in keys), None)
            hint = f"It belongs {home}." if home else suggestion(key, known)
            remark = " Start a column's name with # to keep it as a remark." if ", row " in where else ""
            raise InputError(f"{where}: unknown key {key!r}. {hint}{remark}")
    own = {key: value for key, value in given.items() if key in model.model_fields}
    return validated(model, own, where), {key: value for key, value in given.items() if key not in own}


def _with_fetch(entry: Values, keys: StudyKeys) -> Values:
    """Gives a site with coordinates the study's `fetch`, and a site that fetches a folder for its weather."""
    if keys.fetch and "latitude" in entry and isinstance(own := entry.get("fetch", {}), dict):
        entry = entry | {"fetch": keys.fetch.model_dump() | own}
    if "fetch" in entry and "weather" not in entry:
        folder = re.sub(r"[^\w -]", lambda found: f"%{ord(found[0]):02X}", str(entry.get("name")))
        entry = entry | {"weather": f"weather/{folder}"}
    return entry


def _variants(entries: list[Values], origin: str, site_count: int) -> Iterator[_Variant]:
    """Each scenario, or each combination of its sweep."""
    total = 0
    for number, entry in enumerate(entries, 1):
        where = f"{origin}, scenario {entry.get('name', number)!r}"
        scenario, values = _split(Scenario, entry, where)
        axes = dict(flattened(scenario.sweep))
        for key, options in axes.items():
            if not isinstance(options, list) or not options:
                raise InputError(f"{where}: sweep.{key} must be a list of values, such as [1, 2].")
        total += math.prod(map(len, axes.values()))
        if total * site_count > MOST_JOBS:
            raise InputError(
                f"{where}: {site_count:,} sites × {total:,} scenarios is over the limit of {MOST_JOBS:,}. "
                "Split the study."
            )
        for combination in product(*axes.values()):
            point = dict(zip(axes, combination, strict=True))
            swept: Values = {}
            for key, value in point.items():
                set_dotted(swept, key, value)
            label = ", ".join(f"{key.removeprefix('technologies.')}={_label(value)}" for key, value in point.items())
            name = f"{scenario.name}[{label}]" if point else scenario.name
            yield _Variant(name, _Layer(where, _merged(values, swept)), point, scenario.name if point else None)


def _label(value: Any) -> str:
    return "+".join(map(_label, value)) if isinstance(value, list) else str(value)


def _require_unique(kind: str, names: list[str], origin: str) -> None:
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{origin}: {count} {kind}s are named {name!r}. Give each its own name.")
