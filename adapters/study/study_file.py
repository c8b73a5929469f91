"""Resolving a study file into the settings of every scenario at every site."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...schemas.base import flattened
from ...schemas.errors import Address, Blame, InputError, Place, listing, suggestion
from ...schemas.settings import Settings
from ...schemas.study import BrokenSite, Job, ListedSite, Site, Study, StudyKeys
from ..atomic import shown
from . import catalogs
from .built_table import add_builds
from .currency import Money
from .layers import Layer, Resolved, Values, merged, resolve, resolve_scenario, with_defaults
from .metered_table import read_metered_table
from .own_keys import require_known, split
from .quotes import with_quotes
from .rows import Row
from .sites_table import read_sites, with_a_load
from .sweeps import Variant, variants_of
from .toml_files import catalog_layer, read_toml

_RATINGS = ("head_m", "design_flow_m3_s")


def load_study(path: str | Path, **overrides: Any) -> Study:
    """`overrides` are settings that win over all in the file."""
    path = study_path(path)
    return study_from(read_toml(path), path, overrides)


def study_path(path: str | Path) -> Path:
    """A folder stands for the `study.toml` in it."""
    path = Path(path).absolute()
    return path / "study.toml" if path.is_dir() else path


def study_from(stated: Values, path: Path, overrides: Values, only_site: str | None = None) -> Study:
    """The study that a file at `path` would be, if it stated these values. `only_site` spares resolving the others."""
    top = Place(path.name)
    keys, values = split(StudyKeys, stated, top)
    everywhere = merged(merged(values, keys.site_defaults), overrides)
    with _reading("catalog"):
        catalog = catalog_layer(keys.catalog, path.parent)
    with _reading("equipment_table"):
        catalog = with_quotes(catalog, everywhere, path.parent, keys.equipment_table)
    common = [catalog, Layer(top, values)]
    last = Layer(Place("options"), overrides)

    require_known(Site, keys.site_defaults, Place(f"{path.name}, site_defaults", (("site_defaults",),)))
    written = keys.scenarios or [{"name": "base"}]

    rows = [Row(path.name, entry) for entry in keys.sites]
    layers = [*(layer.values for layer in common), keys.site_defaults, *written, overrides]
    known = [*_technologies(*layers), *catalog.quotes.technologies]
    money = Money.of(common[0].values, [values, keys.site_defaults, overrides])
    with _reading("sites_table"):
        rows += read_sites(path.parent, keys.sites_table, known, money) if keys.sites_table else []
    names = {str(row.entry.get("name")) for row in rows}
    with _reading("metered_table", "sites_table"):
        listed = read_metered_table(path.parent, keys.metered_table, names) if keys.metered_table else {}
    if not rows:
        raise InputError.at(
            top, "has no sites. Add a [[sites]] table with a name, weather and load.", "sites", "sites_table"
        )
    _apply_overrides(keys, rows, path.name)
    if keys.built_table:
        with _reading("built_table", "sites_table"):
            add_builds(path.parent, keys.built_table, rows, known, money)
    variants = list(variants_of(written, path.name, len(rows)))
    _require_unique("scenario", [(variant.name, variant.layer.where.tables[0]) for variant in variants], top)
    _require_unique("site", [(entry.get("name"), ("sites", at)) for at, entry in enumerate(keys.sites)], top)

    name, sites, jobs = keys.name or shown(path.stem), dict[str, Site](), dict[str, list[Job]]()
    resolved: dict[str, list[Resolved]] = {}  # most sites have no settings of their own, and share these
    rates_schemes = any(key.endswith(_RATINGS) for row in rows for key, _ in flattened(row.entry))
    for number, row in enumerate(rows, 1):
        if only_site is not None and row.entry.get("name") != only_site:
            continue
        where, own = _place_of(row, number), Values()
        try:
            site, own = _site(row, keys, where, sites)
            site = ListedSite.of(site, listed[site.name]) if site.name in listed else site
            if repr(own) not in resolved:
                its_own = Layer(where, own, may_lack_schemes=rates_schemes)
                resolved[repr(own)] = [resolve_scenario([*common, its_own], v.layer, last) for v in variants]
            each = resolved[repr(own)]
            site.note_flexible_files(one.settings for one in each)
        except InputError as error:
            if row.number is None or error.blame is None or error.blame.where != where:
                raise
            site = BrokenSite.named(_stand_in_name(row, sites), _of_a_row(error.blame, row))
            each = [Resolved(Settings.model_construct(technologies={}))] * len(variants)
        notes = (
            *catalog.quotes.notes,
            *row.notes,
            *_defaults_used(row, merged(merged(common[0].values, values), keys.site_defaults)),
        )
        sites[site.name], jobs[site.name] = site, []
        for variant, (settings, doubts, unconverted) in zip(variants, each, strict=True):
            changed = stated_keys(values, own, variant.layer.values, overrides)
            warnings = (*row.warnings, *_overswept(own, variant), *doubts)
            about = variant.sweep, variant.sweep_of, notes, warnings, changed, unconverted
            jobs[site.name].append(Job(name, site.name, variant.name, settings, *about))
    files = [keys.catalog] * (keys.catalog not in catalogs.NAMES)
    files += [
        table.path for table in (keys.sites_table, keys.built_table, keys.metered_table, keys.equipment_table) if table
    ]
    study = Study(name, path, jobs, sites, tuple(path.parent / file for file in files), keys.budget)
    if keys.budget and sites:
        with _reading(("budget", "scenario"), "budget"):
            study.funded(keys.budget)  # a mistyped scenario shows before any work
    return study


@contextmanager
def _reading(*keys: str | Address) -> Iterator[None]:
    """Any fault within is of the first key, though its message may name a file. The others bear on it."""
    try:
        yield
    except InputError as error:
        raise InputError.at("", str(error), *keys) from None


def _place_of(row: Row, number: int) -> Place:
    name = row.entry.get("name", number)
    overrides, defaults = ("site_overrides", str(name)), ("site_defaults",)
    tables = (overrides, defaults) if row.number is not None else (("sites", number - 1), overrides, defaults)
    return Place(f"{row.where}, site {name!r}", tables)


def _of_a_row(blame: Blame, row: Row) -> Blame:
    """Where the row has a say in the fault, `site_defaults` is not to blame."""
    own = [key for key, _ in flattened(row.entry)] + row.empty
    named = [".".join(part for part in key if isinstance(part, str)) for key in blame.keys]
    if any(f"{one}.".startswith(f"{other}.") or other.startswith(f"{one}.") for one in own for other in named):
        blame = blame._replace(where=blame.where._replace(tables=blame.where.tables[:1]))
    lacking = f" Its row gives no {listing(row.empty)}." if row.empty and not row.faults else ""
    return blame._replace(cause=blame.cause + lacking)


def _apply_overrides(keys: StudyKeys, rows: list[Row], origin: str) -> None:
    by_name = {str(row.entry.get("name")): row for row in reversed(rows)}
    for name, own in keys.site_overrides.items():
        if name not in by_name:
            cause = f"site_overrides names no site {name!r}. {suggestion(name, by_name)}"
            raise InputError.at(origin, cause, ("site_overrides", name), "sites_table")
        require_known(Site, own, Place(f"{origin}, site {name!r}", (("site_overrides", name),)))
        row, stated = by_name[name], dict(flattened(own))
        row.entry = with_defaults(own, row.entry)
        row.empty = [key for key in row.empty if key not in stated]


def _site(row: Row, keys: StudyKeys, where: Place, earlier: Mapping[str, Site]) -> tuple[Site, Values]:
    """The site, and its own settings."""
    if row.faults:
        raise InputError.at(where, " ".join(row.faults))
    entry = with_defaults(row.entry, keys.site_defaults)
    if row.number is not None:
        entry = with_a_load(entry, row, where)
    site, own = split(Site, _with_fetch(entry, keys), where)
    if site.name in earlier:
        raise InputError.at(where, "an earlier site has this name. Give each its own.", "name")
    return site, own


def _stand_in_name(row: Row, earlier: Mapping[str, Site]) -> str:
    name = " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", str(row.entry.get("name", ""))).split())[:150]
    return name if name and name not in earlier else f"{name} (row {row.number})".strip()


def _defaults_used(row: Row, defaults: Values) -> Iterator[str]:
    stated = dict(flattened(defaults))
    for key in row.empty:
        if key in stated:
            yield f"Its row gives no {key}, so the default, {stated[key]!r}, is used."


def _overswept(own: Values, variant: Variant) -> Iterator[str]:
    if own.keys() & (prices := {"fuel_price_per_l", "fuel_price_per_gal"}) and variant.sweep.keys() & prices:
        yield "The sweep replaces this site's own fuel price. To move it by a share, sweep fuel_price_scale."


def _technologies(*layers: Values) -> list[str]:
    return [name for layer in layers if isinstance(named := layer.get("technologies"), dict) for name in named]


def stated_keys(*layers: Values) -> frozenset[tuple[str, str]]:
    """See `Job.changed`."""
    tables = (named for layer in layers if isinstance(named := layer.get("technologies"), dict))
    return frozenset(
        (name, key) for named in tables for name in named if isinstance(named[name], dict) for key in named[name]
    )


def study_name(path: Path) -> str:
    """Works even if the rest of the file has since become invalid."""
    return str(read_toml(path).get("name") or shown(path.stem))


def settings_from(catalog: str, values: Values) -> Resolved:
    return resolve(catalog_layer(catalog, Path.cwd()), Layer(Place("settings"), values))


def _with_fetch(entry: Values, keys: StudyKeys) -> Values:
    """Gives a site with coordinates the study's `fetch`, and a site that fetches a folder for its weather."""
    if keys.fetch and "latitude" in entry and isinstance(own := entry.get("fetch", {}), dict):
        entry = entry | {"fetch": keys.fetch.model_dump() | own}
    if "fetch" in entry and "weather" not in entry:
        folder = re.sub(r"[^\w -]", lambda found: f"%{ord(found[0]):02X}", str(entry.get("name")))
        entry = entry | {"weather": f"weather/{folder}"}
    return entry


def _require_unique(kind: str, named: list[tuple[object, Address]], top: Place) -> None:
    """Each name comes with its table."""
    for name, count in Counter(name for name, _ in named if isinstance(name, str)).most_common(1):
        if count > 1:
            last = [table for other, table in named if other == name][-1]
            raise InputError.at(top, f"{count} {kind}s are named {name!r}. Give each its own name.", (*last, "name"))
