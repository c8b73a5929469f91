"""Choosing a list of sites, quotes, readings or builds, and saying what each of its columns holds."""

import re
from contextlib import suppress
from typing import Any, NamedTuple, get_args

from fastapi import APIRouter, Request, Response

from ....adapters.study.checking import STAND_IN
from ....adapters.study.quote_columns import is_price
from ....schemas.base import flattened
from ....schemas.customers import BUILT_IN
from ....schemas.errors import InputError
from ....schemas.settings import Settings
from ....schemas.study import Site
from ....schemas.technology import KINDS, Technology
from ...fields import fields_of, label_of, model_at
from ...view import StudyView
from ..bench import Study, TheBench, require_named, tried
from ..forms import Asked, Form, Posted
from ..rendering import go_to, page, part

router = APIRouter()

MOST_ROWS = 30
"""Of a preview."""


class Kind(NamedTuple):
    title: str
    about: str


LISTS = {
    "sites_table": Kind("List of sites", "A row for each site: CSV, a workbook, GeoJSON or a zipped shapefile."),
    "equipment_table": Kind("Quotes", "Suppliers' prices. They replace the catalog's offer for the kinds they cover."),
    "metered_table": Kind("Readings for all sites", "A row for each site and month or year, as utilities publish."),
    "built_table": Kind("Builds at all sites", "A row for each site and build, with its year and its cost."),
}
_SITE_KEYS = {"name": "Name", "latitude": "Latitude", "longitude": "Longitude", "load.annual_kwh": "Yearly demand"}
_SITE_KEYS |= {"load.peak_kw": "Peak demand", "weather": "Weather file", "load": "Load file", "timezone": "Time zone"}
_PLACES = {
    f"{noun}{more}" for noun in ("site", "village", "community", "settlement", "island") for more in ("", "name")
}
"""Of a column that holds the sites' names."""


class Listing:
    """One list's options, as the address and the form give them."""

    def __init__(self, study: StudyView, form: Form) -> None:
        if form["key"] not in LISTS:
            raise InputError(f"A study has no list called {form['key']!r}.")
        self.study, self.key = study, form["key"]
        stated = study.get(self.key) or {}
        stated = {"path": stated} if isinstance(stated, str) else stated
        self.path = form["path"] or stated.get("path")
        self.is_in_use = bool(self.path) and self.path == stated.get("path")
        options: dict[str, Any] = stated if self.is_in_use else {"path": self.path}
        own = (field for field in fields_of(model_at(self.key)) if field.key not in ("path", "columns", "units"))
        self.others = [field._replace(value=options.get(field.key)) for field in own]
        options = options | form.changes(self.others)
        self.choices, self.columns = _choices(self.key), dict[str, list[str]]()
        if self.path:
            require_named(study, self.path)
            with suppress(InputError):  # the preview says why
                self.columns = study.columns(self.key, {k: v for k, v in options.items() if v is not None})
        self.is_by_name = form["by_name"] == "yes" if "by_name" in form.entries else self._reads_by_name(options)
        self.matches = self._matches(form, options)
        if self.is_by_name and "columns" in options:
            options |= {"columns": None, "units": None}
        elif not self.is_by_name:
            columns = {key: name for name, (key, _) in self.matches.items() if key}
            if len(columns) < sum(bool(key) for key, _ in self.matches.values()):
                form.faults[""].append("Two columns are said to hold the same thing. Leave one of them out.")
            units = {key: unit for key, unit in self.matches.values() if key and unit}
            options |= {"columns": columns or None, "units": units or None}
        self.options = {name: value for name, value in options.items() if value is not None}

    def put(self, draft: StudyView) -> None:
        draft.change({self.key: self.options if len(self.options) > 1 else self.path})

    def _reads_by_name(self, options: dict[str, Any]) -> bool:
        """Whether the list needs no matching, since the reader knows its columns' names."""
        if not self.path or self.is_in_use:
            return "columns" not in options
        with suppress(InputError):
            faults = tried(self.study, lambda draft: draft.change({self.key: options})).check()
            return not any(fault.key == self.key and not fault.fails_site_only for fault in faults)
        return False

    def _matches(self, form: Form, options: dict[str, Any]) -> dict[str, tuple[str, str]]:
        """Each column's key and unit: as typed, or else as stated, or else as its name suggests."""
        columns, units = (dict(flattened(options.get(name, {}))) for name in ("columns", "units"))
        stated = {_plain(str(name)): key for key, name in columns.items()}
        labels = {key: label for group in self.choices.values() for key, label in group.items()}
        self.choices["As the study states"] = {key: key for key in columns if key not in labels}
        guessed = self._guesses(labels)
        matches = {}
        for at, name in enumerate(self.columns):
            key = form.entries.get(f"holds.{at}", (stated or guessed).get(_plain(name), ""))
            matches[name] = key, form.entries.get(f"unit.{at}", units.get(key, ""))
        return matches

    def _guesses(self, labels: dict[str, str]) -> dict[str, str]:
        """Keys by plain column name. The page shows each guess, with what it reads, before the list is used."""
        names = [*((label, key) for key, label in labels.items()), *((key, key) for key in labels)]
        known = {_plain(name) + ending: key for ending in ("s", "") for name, key in names}
        known |= {"lat": "latitude", "lon": "longitude", "site": "name"} if self.key == "sites_table" else {}
        guesses = {name: known[name] for name in map(_plain, self.columns) if name in known}
        rest = [name for name in self.columns if _plain(name) not in guesses]
        likely = {"name": [name for name in rest if _plain(name) in _PLACES]}
        if self.key == "equipment_table":
            likely = {"unit_price": list(filter(is_price, rest))}
        for key, found in likely.items():
            if len(found) == 1 and key in labels and key not in guesses.values():
                guesses[_plain(found[0])] = key
        return guesses


@router.get("/list")
def listing(request: Request, study: Study, form: Asked) -> Response:
    return _page(request, Listing(study, form), form)


@router.get("/list/preview")
def preview(study: Study, form: Asked) -> Response:
    shown: dict[str, Any] = {"sites": {}, "quotes": {}, "faults": [], "remarks": ([], []), "is_read": False}
    with form.blaming():
        chosen = Listing(study, form)
        if chosen.path and not form.is_refused:
            shown |= _read(study, chosen)
    fields = (*fields_of(Site), *study.fields("site_defaults.load"), *study.fields())
    labels = {field.key.removeprefix("site_defaults."): field for field in fields}
    return part("list_preview.html", form=form, most=MOST_ROWS, labels=labels, **shown)


@router.post("/list")
def use(request: Request, bench: TheBench, study: Study, form: Posted) -> Response:
    chosen = Listing(study, form)
    if form["remove"]:
        is_saved = form.save(bench, lambda draft: draft.change({chosen.key: None}), f"{chosen.path} is no longer used.")
    else:
        is_saved = form.save(bench, chosen.put, f"{chosen.path} is now used.")
    return go_to("/data") if is_saved else _page(request, chosen, form)


def _page(request: Request, chosen: Listing, form: Form) -> Response:
    files = dict.fromkeys((*chosen.study.uploaded_paths(), *chosen.study.named_paths(key=chosen.key)))
    money = next(field for field in chosen.study.fields() if field.key == "currency")
    about = {"kind": LISTS[chosen.key], "currency": money.value or money.default}
    return page(request, "list.html", form=form, listing=chosen, files=files, **about)


def _read(study: StudyView, chosen: Listing) -> dict[str, Any]:
    draft = tried(study, chosen.put)
    if not draft.get("site_defaults.weather"):  # so that rows can be seen before any weather is chosen
        draft.change({"site_defaults.weather": STAND_IN})
    faults = [fault for fault in draft.check() if fault.key == chosen.key or fault.fails_site_only]
    if chosen.key != "sites_table":  # the sites' own faults say nothing of this list
        theirs = draft.copy().change({chosen.key: None}).check()
        faults = [fault for fault in faults if fault not in theirs]
    if any(not fault.fails_site_only for fault in faults):
        return {"faults": [fault for fault in faults if not fault.fails_site_only]}
    shown: dict[str, Any] = {"faults": faults, "remarks": draft.remarks(), "is_read": True}
    if chosen.key == "sites_table":
        keys = [key for key, _ in chosen.matches.values() if key not in ("", "name", "weather", "load")]
        shown["sites"] = draft.site_values(keys)
    elif chosen.key == "equipment_table":
        without = study.copy().change({chosen.key: None}).technologies
        shown["quotes"] = {name: tech for name, tech in draft.technologies.items() if name not in without}
    return shown


def _choices(key: str) -> dict[str, dict[str, str]]:
    """What a column may hold: labels by key, in groups."""
    if key == "sites_table":
        groups = {"The site": _SITE_KEYS, "Customers": {f"load.customers.{n}": label_of(n) for n in BUILT_IN}}
        for field in fields_of(Settings):
            groups.setdefault(field.topic, {})[field.key] = field.label
        return groups
    if key == "equipment_table":
        quote = {name: label_of(name) for name in ("name", "kind", "rating", "unit_price", "currency")}
        others = {field.key: field.label for model in get_args(Technology) for field in fields_of(model)}
        figures = {name: f"{label} ({name})" for name, label in others.items() if name not in quote}
        return {"The quote": quote, "Its figures": figures}
    stated = get_args(get_args(model_at(key).model_fields["columns"].annotation)[0])
    return {"The row": {name: label_of(name) for name in stated or ("name", "year", "cost", *KINDS)}}


def _plain(name: str) -> str:
    """Without any unit in brackets, and whatever its case and spacing."""
    return re.sub(r"[\W_]+", "", re.sub(r"\s*[(\[].*[)\]]$", "", name)).casefold()
