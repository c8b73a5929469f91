"""Recognising a result that is still current, and saying why one is not."""

import hashlib
import json
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from ..schemas.base import flattened
from ..schemas.errors import listing
from ..schemas.results import Provenance, Result
from ..schemas.series import SiteData, Year
from ..schemas.settings import Settings
from .arrays import Floats, SiteYear

MODEL_VERSION = 4
"""Raise this whenever the same inputs and settings would give another result."""
FIRST_SOUND_PROOF = 4
"""Under earlier versions, two shortcuts could make a proof pass over a cheaper design."""


@cache
def code_version() -> str:
    return version("gridforage")


def digest(*parts: Any) -> str:
    """A hash of arrays and of anything that JSON can hold."""
    hashed = hashlib.sha256()
    for part in parts:
        is_array = isinstance(part, np.ndarray)
        hashed.update(np.ascontiguousarray(part).tobytes() if is_array else json.dumps(part).encode())
    return hashed.hexdigest()[:32]


def resolved(settings: Settings, *, exclude_defaults: bool = False) -> dict[str, Any]:
    """The settings that bear on a result: technologies that play no part are left out."""
    playing = settings.offered | settings.generators
    playing |= {name: settings.technologies[name] for name, units in settings.existing.items() if units}
    values = settings.model_dump(mode="json", exclude_defaults=exclude_defaults)
    return values | {
        "use": list(settings.offered),
        "existing": {name: units for name in playing if (units := settings.existing.get(name))},
        "technologies": {name: values["technologies"][name] for name in playing},
    }


def settings_digest(settings: Settings, without: Collection[str] = ()) -> str:
    """Defaults are left out, so that a release which adds a setting outdates nothing."""
    values = {key: value for key, value in resolved(settings, exclude_defaults=True).items() if key not in without}
    return digest(MODEL_VERSION, json.dumps(values, sort_keys=True))


def provenance(settings: Settings, years: Sequence[Year], data: SiteData) -> Provenance:
    values = [year.whole.to_numpy() + 0.0 for year in years]  # adding zero makes -0.0 into 0.0
    columns = [(year.year, list(year.whole)) for year in years]
    sources = [flexible.load for flexible in settings.flexible_loads.values()]
    loads = [data.load, *(load for source, load in data.flexible_files if source in sources)]
    load = digest(*(part.to_numpy() for one in loads for part in (one.kw, one.kw.index)))
    inputs = load, data.weather.location, data.weather.altitude_m, columns, *values
    return Provenance(
        fingerprint=digest(settings_digest(settings), *inputs),
        design_fingerprint=digest(settings_digest(settings, settings.keys_of_money_alone), *inputs),
        model_version=MODEL_VERSION,
        # A year's first and last hours may be stand-ins until its neighbour arrives. That is no revision.
        weather_digests={year.name: digest(_revisable(year)[24:-24]) for year in years},
        load_digest=load,
        files=data.files,
    )


def with_readings(
    known: Provenance, readings: str | None, years: Sequence[SiteYear], load_correction: list[float] | None
) -> Provenance:
    """`readings` is the digest of a site's meters and its load of today, if it has any.

    They bear on the design only through the loads of `years`, which they have corrected, and `load_correction`.
    """
    loads = (kw for year in years for kw in (year.load_kw, year.today_kw))
    changes = {"fingerprint": digest(known.fingerprint, readings), "metered_digest": readings}
    changes["design_fingerprint"] = digest(known.design_fingerprint, load_correction, *loads)
    return known.model_copy(update=changes) if readings else known


def _revisable(year: Year) -> Floats:
    """Without pressure, which results of the first release did not read."""
    return np.asarray(year.whole.drop(columns="pressure", errors="ignore").to_numpy() + 0.0)


def reasons(previous: Result | None, settings: Mapping[str, Any], now: Provenance) -> list[str]:
    """What has changed since the previous answer, given the `resolved` settings. Empty if nothing has."""
    if previous is None or (then := previous.provenance) is None:
        return ["first sizing"]
    if then.fingerprint == now.fingerprint:
        return []
    old, new = then.weather_digests, now.weather_digests
    years = {
        "new weather year": [year for year in new if year not in old],
        "weather year gone": [year for year in old if year not in new],
        "revised weather": [year for year in new if old.get(year, new[year]) != new[year]],
    }
    found = [f"{change}: {listing(names, 10)}" for change, names in years.items() if names]
    if then.load_digest != now.load_digest:
        found.append("revised load")
    if then.metered_digest != now.metered_digest:
        has_meters = any(file.role == "metered" for file in [*then.files, *now.files])
        found.append("new meter readings" if has_meters else "revised load_today")
    set_by_meters = "load_correction" if then.metered_digest != now.metered_digest else None
    if changes := setting_changes(previous.settings, settings, ignored=set_by_meters):
        found.append(f"settings changed: {listing(changes, 8)}")
    if then.model_version != now.model_version:
        doubt = ", since the earlier proof could miss a cheaper design" * (then.model_version < FIRST_SOUND_PROOF)
        found.append(f"new model version: {now.model_version}{doubt}")
    return found or ["revised weather: at a year's edge, in air pressure, or in the site's location"]


def setting_changes(old: Mapping[str, Any], new: Mapping[str, Any], ignored: str | None = None) -> list[str]:
    """A setting that a release has added is no change. A technology that comes or goes is one only in `use`."""
    before, after = dict(flattened(_by_future(old))), dict(flattened(_by_future(new)))
    tables = (old.keys() & new.keys() | {"futures", "load_changes"}) - {"technologies"}
    keys = [key for key in before | after if key.partition(".")[0] in tables or (key in before and key in after)]
    keys = [key for key in keys if key.rpartition(".")[2] != ignored]  # in each future too
    return [_change(key, before.get(key), after.get(key)) for key in keys if before.get(key) != after.get(key)]


def _change(key: str, old: Any, new: Any) -> str:
    if key == "built":
        years = {build["year"] for build in [*old, *new] if (build in old) != (build in new)}
        return f"built in {listing(sorted(years))}" if years else "the order of built"
    if key == "use" and old and new and set(old) != set(new):
        gained, lost = (f"+{name}" for name in new if name not in old), (f"−{name}" for name in old if name not in new)
        return " ".join(["use", *gained, *lost])
    return f"{key} {_shown(old)} → {_shown(new)}"


def _by_future(settings: Mapping[str, Any]) -> dict[str, Any]:
    """So that a change reads `futures.low.probability`."""
    futures = {one["name"]: {key: one[key] for key in one if key != "name"} for one in settings.get("futures", [])}
    return {**settings, "futures": futures}


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return "/".join(map(_shown, value))
    return "unset" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
