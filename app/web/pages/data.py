"""What the study is made from: its sites, their files, and its lists."""

from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from ....adapters.study import catalogs
from ....schemas.base import as_list
from ....schemas.errors import InputError
from ....schemas.study import Site
from ...fields import Field, fields_of
from ...project import catalog
from ...view import StudyView
from ..bench import Study, TheBench
from ..door import UPLOAD_PATH
from ..drawing import series_charts
from ..forms import Form, Posted, plain_field
from ..rendering import attachment, go_to, page, part
from .lists import LISTS
from .sources import ROLES

router = APIRouter()

MOST_FILES = 200


@router.get("/data")
def data(request: Request, study: Study) -> Response:
    return _data(request, study, Form())


@router.post("/data")
def add_site(request: Request, bench: TheBench, study: Study, form: Posted) -> Response:
    keys = form.changes(_new_site(study))
    if not (name := keys.pop("name", None)):
        form.faults["name"].append("Give the site a name.")
    if "load.annual_kwh" in keys and not study.get("site_defaults.load"):
        keys["load.shape"] = "village"
    if name and form.save(bench, lambda draft: draft.add(keys, site=name), f"Added {name}.", {"site": name}):
        return go_to("/site/inputs", site=name)
    return _data(request, study, form)


@router.post(UPLOAD_PATH)
async def upload(request: Request, bench: TheBench, study: Study) -> Response:
    async with request.form(max_files=MOST_FILES) as sent:
        bench.require_open(str(sent.get("study", "")))
        files = [
            (one.filename, one.file) for one in sent.getlist("file") if isinstance(one, UploadFile) and one.filename
        ]
        path = await run_in_threadpool(study.add_files, *files)
        asked = {name: sent.get(name) for name in ("key", "site", "at", "flexible", "scenario")}
    return go_to("/list" if asked["key"] in LISTS else "/source", **asked, path=path)


@router.post("/catalog")
async def upload_catalog(request: Request, bench: TheBench, study: Study) -> Response:
    async with request.form(max_files=1) as sent:
        form, file = Form(sent.multi_items()), sent.get("file")
        bench.require_open(form["study"])

        def use() -> Response:
            with form.blaming():
                if not isinstance(file, UploadFile) or not file.filename:
                    raise InputError("Choose a file.")
                path = study.add_catalog((file.filename, file.file))
                if form.save(bench, lambda draft: draft.change(catalog=path), f"{path} is now the catalog."):
                    return go_to("/data")
            return _data(request, study, form)

        return await run_in_threadpool(use)


@router.get("/catalog")
def download_catalog(name: str) -> Response:
    """A built-in one, for a planner's own to start from."""
    return attachment(catalog(name).encode(), f"{name}.toml")


@router.get("/site/inputs")
def inputs(request: Request, study: Study, site: str) -> Response:
    return _inputs(request, study, site, Form())


@router.post("/site/inputs")
def change_site(request: Request, bench: TheBench, study: Study, site: str, form: Posted) -> Response:
    if form["remove"]:
        if form.save(bench, lambda draft: draft.remove(site=site), f"Removed {site}. Its stored results stay."):
            return go_to("/data")
    else:
        changes = form.changes(_place(study, site))
        if form.save(bench, lambda draft: draft.change(changes, site=site), "Saved.", {"site": site}):
            return go_to("/site/inputs", site=site)
    return _inputs(request, study, site, form)


@router.get("/site/series")
def series(study: Study, site: str) -> Response:
    try:
        return part("series.html", seen=[(one, series_charts(one)) for one in study.inputs(site)], fault=None)
    except InputError as error:
        return part("series.html", seen=[], fault=str(error))


def _data(request: Request, study: StudyView, form: Form) -> Response:
    return page(
        request,
        "data.html",
        form=form,
        new_site=_new_site(study),
        lists={key: (about, _paths(study.get(key))) for key, about in LISTS.items()},
        defaults={key: _paths(study.get(f"site_defaults.{key}")) for key in ("weather", "load")},
        catalogs=catalogs.NAMES,
        faults=study.check(),
    )


def _inputs(request: Request, study: StudyView, site: str, form: Form) -> Response:
    return page(
        request,
        "inputs.html",
        form=form,
        site=site,
        place=_place(study, site),
        files={key: (about, _paths(study.get(key, site=site))) for key, about in ROLES.items()},
        shared={key: _paths(study.get(f"site_defaults.{key}")) for key in ROLES},
        is_listed=study.get("name", site=site) is None,
    )


def _paths(stated: Any) -> list[str | None]:
    """Of each source. A load that is made up has none."""
    return [one.get("path") if isinstance(one, dict) else str(one) for one in as_list(stated or [])]


def _place(study: StudyView, site: str) -> list[Field]:
    (in_force,) = study.site_values(list(Site.model_fields), site=site).values()
    own = (field for field in fields_of(Site) if field.key != "name" and "." not in field.key)
    return [field._replace(value=study.get(field.key, site=site), default=in_force[field.key]) for field in own]


def _new_site(study: StudyView) -> list[Field]:
    own = {field.key: field for field in (*fields_of(Site), *study.fields())}
    files = (*study.uploaded_paths(), *sorted(study.named_paths(key="weather")))
    usual = next(iter(_paths(study.get("site_defaults.weather"))), None)
    return [
        *(own[key] for key in ("name", "latitude", "longitude")),
        plain_field("weather", "Weather", types=frozenset({str}), choices=tuple(dict.fromkeys(files)), default=usual),
        plain_field(
            "load.annual_kwh", "Yearly demand", "kWh", "A meter's file or a count of customers can replace it."
        ),
        own["existing_sets_kw"]._replace(value=None, default=None),
    ]
