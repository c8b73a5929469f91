"""Every fault of a study at once, each with its key.

Loading stops at the first fault, which carries its keys. So the one at fault is taken out and the rest is loaded again,
until it loads. The checks are therefore the loader's own, and are written nowhere else.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ...schemas.errors import Address, Blame, InputError, Place, StudyFault
from ...schemas.study import BrokenSite, Study
from .. import site_files
from .editing import dotted, value_at, with_value
from .layers import Values
from .study_file import study_from

MOST_FAULTS = 100
STAND_IN = "…"
"""Takes the place of a path, and starts a name, that cannot be left out."""
STAND_IN_SITE = dict.fromkeys(("name", "weather", "load"), STAND_IN)
_NOUNS = {"sites": "site", "scenarios": "scenario", "futures": "future"}


class Checked(NamedTuple):
    faults: list[StudyFault]
    sound: Study | None
    """What loads once the faults are taken out."""


def checked(stated: Values, path: Path, loaded: Study | None = None) -> Checked:
    """The faults in what the file states. `loaded` spares loading it again, where that is known to work."""
    faults: dict[str, StudyFault] = {}
    taken_out: list[Address] = []
    while len(taken_out) < 3 * MOST_FAULTS and len(faults) < MOST_FAULTS:
        try:
            study = loaded if loaded and not taken_out else study_from(stated, path, {})
            if (blame := _fault_behind_a_row(study, stated)) is None:
                return Checked(list(faults.values()), study)
        except InputError as error:
            blame = error.blame or Blame(Place(""), str(error), ())
        own_table = blame.where.tables[0]
        address = _stated_key(stated, blame) or _as_written(stated, (*own_table, *next(iter(blame.keys), ())))
        fault = _fault_at(stated, address, blame)
        if not _is_knock_on(stated, blame, taken_out) and STAND_IN not in (fault.site or fault.scenario or "")[:1]:
            faults[fault.message] = fault
        while address and (rest := _without(stated, address, f"{STAND_IN}{len(taken_out)}")) == stated:
            address = address[:-1]
        if not address:
            break
        stated = rest
        taken_out.append(address)
    return Checked(list(faults.values()), None)


def site_faults(study: Study) -> Iterator[StudyFault]:
    """Those that fail one site alone: a bad row of the list, or a file that is not there."""
    for name, site in study.sites.items():
        if isinstance(site, BrokenSite):
            key = [part for part in next(iter(site.blame.keys), ("sites_table",)) if isinstance(part, str)]
            yield StudyFault(dotted(key), site.fault, site.blame.cause, site=name, fails_site_only=True)
            continue
        for role, sources in (("weather", site.weather), ("load", site.loads), ("load_today", site.loads_today)):
            for path in (source.path for source in sources if source.path != STAND_IN):
                if path and not site_files.matching_files(study.folder, path):
                    cause = f"{role} = {path!r} matches no file."
                    message = f"{study.path.name}, site {name!r}: {cause}"
                    yield StudyFault(role, message, cause, site=name, fails_site_only=True)


def _fault_behind_a_row(study: Study, stated: Values) -> Blame | None:
    """A site of the list fails alone, even where the cause is a key of the study file."""
    for site in study.sites.values():
        if isinstance(site, BrokenSite):
            likeliest = _stated_key(stated, site.blame._replace(keys=site.blame.keys[:1]))
            if likeliest or _stated_key(stated, site.blame)[:1] == ("site_overrides",):
                return site.blame
    return None


def _stated_key(stated: Values, blame: Blame) -> Address:
    """The first of its keys that the file states, in the nearest table. Empty if there is none."""
    places = (_as_written(stated, (*table, *key)) for table in blame.where.tables for key in blame.keys)
    return next((place for place in places if value_at(stated, place) is not None), ())


def _as_written(stated: Values, address: Address) -> Address:
    """A file may give one table for a list of them, or a path for a table. A list of plain values is one value."""
    parts: list[str | int] = []
    value: Any = stated
    for part in address:
        if isinstance(value, list) and not isinstance(value_at(value, (part,)), dict):
            break
        if value is not None and not isinstance(value, dict | list):
            break
        if isinstance(value, list) or isinstance(part, str):
            parts.append(part)
            value = value_at(value, (part,))
    return tuple(parts)


def _fault_at(stated: Values, address: Address, blame: Blame) -> StudyFault:
    message = f"{blame.where.text}: {blame.cause}" if blame.where.text else blame.cause
    fault, table, key = StudyFault("", message, blame.cause), stated, address
    if key[:1] == ("site_overrides",) and key[2:]:
        fault, key = replace(fault, site=str(key[1])), key[2:]
    while len(key) > 1 and key[0] in _NOUNS and isinstance(at := key[1], int) and value_at(table, key[:2]) is not None:
        table = table[str(key[0])][at]
        names: Values = {_NOUNS[str(key[0])]: str(table.get("name") or at + 1)}
        if key[0] == "futures" and (fault.site or address[0] == "site_defaults"):
            break  # only the study's and a scenario's can be asked for by name
        fault, key = replace(fault, **names), key[2:]
    return replace(fault, key=dotted(key))


def _is_knock_on(stated: Values, blame: Blame, taken_out: list[Address]) -> bool:
    """Whether the fault comes only of having taken out one of its keys, or a part of one."""
    for key in blame.keys:
        for table in (*blame.where.tables, ()):
            place = _as_written(stated, (*table, *key))
            if any(gone[: len(place)] == place for gone in taken_out):
                return True
            if value_at(stated, place) is not None:  # it wins over the tables that follow
                break
    return False


def _without(stated: Values, address: Address, spare_name: str) -> Values:
    """What can be checked next. What cannot be left out has a stand-in, so that no entry of a list moves."""
    shape = tuple("#" if isinstance(part, int) else part for part in address)
    stand_ins: dict[Address, Any] = {
        ("catalog",): "planning",
        ("sites",): [STAND_IN_SITE],
        ("sites", "#"): STAND_IN_SITE | {"name": spare_name},
        ("sites", "#", "weather"): STAND_IN,
        ("sites", "#", "load"): STAND_IN,
        ("scenarios", "#"): {"name": spare_name},
        ("#", "name"): spare_name,
        ("#", "probability"): 1,
    }
    stand_in = stand_ins.get(shape, stand_ins.get(shape[-2:]) if shape[-2:-1] == ("#",) else None)
    if stand_in is None and (shape[-1] == "#" or value_at(stated, address) is None):
        return stated
    return with_value(stated, address, stand_in)
