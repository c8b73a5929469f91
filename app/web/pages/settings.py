"""The assumptions of the study, a site, a scenario or a future, in forms that come from the schemas."""

from collections import defaultdict

from fastapi import APIRouter, Request, Response

from ....adapters.study import catalogs
from ....adapters.study.editing import dotted, key_parts
from ....schemas.errors import InputError
from ....schemas.futures import FUTURE_KEYS, LOAD_KEYS
from ....schemas.keys import Topic
from ...fields import ESSENTIAL, Field, named_tables
from ...view import StudyView
from ..bench import Study, TheBench
from ..forms import Asked, Form, Place, Posted, place_of, plain_field
from ..rendering import go_to, page
from .sources import MADE_UP

router = APIRouter()

MOST_WARNINGS = 5
_LOADS = ("load", "load_today", "site_defaults.load")
_OF_A_LOAD = (*LOAD_KEYS, "service_hours")
"""The keys that need no file."""
_OF_A_USE = ("load.annual_kwh", "load.shape", "load.service_hours")
"""Of the load that a flexible load may follow."""
_FIRST_TOPICS = (Topic.PRICES, Topic.RATING)
"""Of a technology."""
_CATALOG = plain_field(
    "catalog",
    "Catalog",
    meaning="The equipment, prices and defaults to start from. `planning` has sizes for peaks of 2 kW to 20 MW, "
    "`current` a few for small systems, and `paper` those of a study of 2011. Upload your own under Data.",
    topic=str(Topic.OFFER),
    types=frozenset({str}),
)


@router.get("/settings")
def settings(request: Request, study: Study, asked: Asked) -> Response:
    return _page(request, study, _place(asked), asked["part"], Form())


@router.post("/settings")
def save(request: Request, bench: TheBench, study: Study, asked: Asked, form: Posted) -> Response:
    place, part = _place(asked), asked["part"]
    changes = form.changes(_fields(study, place, part))
    if form["remove"] and part:
        changes = {part: None}

    def change(draft: StudyView) -> None:
        is_made_up = any(key.startswith(f"{part}.{name}") for key in changes for name in MADE_UP[:2])
        stated = draft.get(part, **place) if part in _LOADS else None
        if is_made_up and (isinstance(stated, str) or "path" in (stated or {})):  # it takes the file's place
            draft.change({part: None}, **place)
        if changes.get(f"{part}.daily_kwh") is not None and _file_of(draft, place, part):  # and so does this
            draft.change({f"{part}.load": None}, **place)
        draft.change(changes, **place)

    if not form.save(bench, change, "Saved.", place):
        return _page(request, study, place, part, form)
    if part in _LOADS[:2] and "site" in place:
        return go_to("/site/inputs", **place)
    return go_to("/settings", **place, part="" if form["remove"] else part)


@router.get("/settings/new")
def new_table(asked: Asked) -> Response:
    """Its form is empty until it is saved."""
    if not asked["name"]:
        raise InputError("Give it a name.")
    return go_to("/settings", **_place(asked), part=dotted([asked["group"], asked["name"]]))


@router.post("/settings/drop")
def drop(bench: TheBench, study: Study, form: Posted) -> Response:
    """Takes out a key that is at fault, which may have no field."""
    place = _place(form)
    if not any((fault.key, place_of(fault)) == (form["key"], place) for fault in study.check()):
        raise InputError(f"{form['key']} is no longer at fault.")
    bench.save(form["version"], lambda draft: draft.change({form["key"]: None}, **place), f"Took out {form['key']}.")
    return go_to("/")


def _place(asked: Form) -> Place:
    return {noun: asked[noun] for noun in ("site", "scenario", "future") if asked[noun]}


def _file_of(study: StudyView, place: Place, part: str) -> str | None:
    """That which a flexible load follows."""
    stated = study.get(f"{part}.load", **place) if part.startswith("flexible_loads.") else None
    return stated.get("path") if isinstance(stated, dict) else stated


def _fields(study: StudyView, place: Place, part: str) -> list[Field]:
    if part and part not in _LOADS and (key_parts(part)[0] not in named_tables() or len(key_parts(part)) != 2):
        raise InputError(f"There is no form for {part!r}.")
    fields = study.fields(part, **place)
    if not place and not part:
        choices = (*catalogs.NAMES, *study.uploaded_paths(of_catalogs=True))
        fields.insert(0, _CATALOG._replace(value=study.get("catalog"), choices=choices))
    if part in _LOADS:
        wanted = LOAD_KEYS if "site" not in place and part == "load" else _OF_A_LOAD  # as a scenario may change them
        own = ((field.key.removeprefix(f"{part}."), field) for field in fields)
        return [field for key, field in own if key.split(".")[0] in wanted and key != "customers"]
    if "future" in place:
        return [field for field in fields if field.key in FUTURE_KEYS]
    inner = ((field.key.removeprefix(f"{part}."), field) for field in fields)
    return [field for key, field in inner if key != "kind" and (not key.startswith("load.") or key in _OF_A_USE)]


def _page(request: Request, study: StudyView, place: Place, part: str, form: Form) -> Response:
    fields = _fields(study, place, part)
    if not form.is_refused:
        own = (fault for fault in study.check() if place_of(fault) == place and not fault.fails_site_only)
        form.place_faults(
            (fault for fault in own if fault.key.startswith(part) and fault.key != "sites"), place, fields
        )
    first = sorted((field for field in fields if field.is_essential), key=lambda field: ESSENTIAL.index(field.key))
    order = [*_FIRST_TOPICS, *Topic] if part.startswith("technologies.") else Topic
    topics: dict[str, list[Field]] = defaultdict(list, {str(topic): [] for topic in order})
    for field in fields:
        if field not in first:
            topics[field.topic].append(field)
    return page(
        request,
        "settings.html",
        form=form,
        place=place,
        part=part,
        names=key_parts(part) if part else (),
        is_stated=bool(part) and study.get(part, **place) is not None,
        fields=fields,
        warnings=[] if place or part else study.remarks()[0][:MOST_WARNINGS],
        file=_file_of(study, place, part),
        first=first or topics.pop("", []),
        topics={topic: own for topic, own in topics.items() if own},
        technologies={} if part or "future" in place else study.technologies,
        groups={
            group: (meaning, [*(study.get(group) or {}), *(study.get(group, **place) or {} if place else ())])
            for group, meaning in named_tables().items()
            if group != "technologies" and not part and "future" not in place
        },
    )
