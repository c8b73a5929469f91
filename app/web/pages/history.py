"""One site through the stored runs; what was built there; and how it has done."""

from datetime import date
from typing import Any

from fastapi import APIRouter, Request, Response

from ....schemas.base import as_list
from ....schemas.errors import InputError
from ....schemas.results import Result
from ....schemas.technology import KINDS
from ...fields import Field
from ...view import StudyView
from ..bench import Study, TheBench
from ..forms import Form, Posted, plain_field
from ..rendering import go_to, page, part
from .explore import advice_for, is_only_in_place

router = APIRouter()


@router.get("/site/history")
def history(request: Request, study: Study, site: str, scenario: str = "") -> Response:
    return _page(request, study, site, scenario, Form())


@router.post("/site/history")
def record(request: Request, bench: TheBench, study: Study, form: Posted, site: str, scenario: str = "") -> Response:
    built = _built(study, site)
    if form["remove"].isdecimal():
        changes: dict[str, Any] = {"built": [one for at, one in enumerate(built) if at != int(form["remove"])] or None}
    else:
        fields = _build_fields(study, site, scenario)
        typed = {field.key: field.value for field in fields} | form.changes(fields)
        design = {key.removeprefix("n."): units for key, units in typed.items() if key.startswith("n.") and units}
        if not design:
            form.faults[""].append("Say what was built: a count or a size, for at least one item.")
        changes = {"built": [*built, {"year": typed["year"], "design": design, "cost": typed["cost"]}]}
        if "start_year" in typed:
            changes["start_year"] = typed["start_year"] or typed["year"]

    def change(draft: StudyView) -> None:
        draft.change(changes, site=site)
        if not any(fault.site == site for fault in draft.check()) and not form["remove"]:
            draft.settings(site, scenario or None)  # a size or a name that does not suit the site shows only here

    if form.save(bench, change, "Saved. The next run plans from what is built.", {"site": site}):
        return go_to("/site/history", site=site, scenario=scenario)
    return _page(request, study, site, scenario, form)


@router.get("/site/review")
def review(study: Study, site: str, scenario: str = "") -> Response:
    found, fault = None, None
    try:
        for own in study.reviews(site, scenario):
            found, fault = own.review, own.fault
    except InputError as error:
        fault = str(error)
    quantities: dict[str, list[dict[str, Any]]] = {}
    for row in found.rows if found else ():
        quantities.setdefault(row.quantity, []).append(row.model_dump())
    return part("review.html", review=found, quantities=quantities, fault=fault)


def _page(request: Request, study: StudyView, site: str, scenario: str, form: Form) -> Response:
    scenario = scenario or next(iter(study.scenarios), "")
    read = study.site_values(["built", "metered"], site=site)[site]
    results = sorted(study.results(site=site, scenario=scenario), key=lambda result: result.result_id or 0)
    return page(
        request,
        "history.html",
        form=form,
        site=site,
        scenario=scenario,
        results=results,
        costs=_costs(results),
        built=(own := _built(study, site)),
        listed=[one for one in read["built"] or [] if not any(one["design"] == build.get("design") for build in own)],
        build_fields=_build_fields(study, site, scenario),
        meters=len(as_list(study.get("metered", site=site) or [])),
        has_meters=bool(read["metered"] or study.get("metered_table")),
    )


def _costs(results: list[Result]) -> dict[str, Any] | None:
    sized = [result for result in results if result.annual_cost is not None]
    if len(sized) < 2:
        return None
    runs = [(f"Run {result.run_id}", result.annual_cost) for result in sized]
    return {"currency": sized[-1].settings["currency"], "runs": runs}


def _built(study: StudyView, site: str) -> list[dict[str, Any]]:
    """The site's own list replaces the study's, so it starts from that."""
    stated = (study.get("built", site=site), study.get("site_defaults.built"), study.get("built"))
    return list(as_list(next(filter(None, stated), [])))


def _build_fields(study: StudyView, site: str, scenario: str) -> list[Field]:
    """They start as the stored advice. A site that cannot be read has none."""
    try:
        settings = study.settings(site, scenario or None)
    except InputError:
        return []
    stored = next(iter(study.results(site=site, scenario=scenario or study.scenarios[:1], latest=True)), None)
    advice = ((advised := advice_for(settings, stored)) and advised.design) or {}
    fields = [
        plain_field("year", "First year in service", value=date.today().year),
        plain_field("cost", "What the equipment cost", settings.currency, "Leave it empty for the study's prices."),
    ]
    if settings.start_year is None:
        fields.append(plain_field("start_year", "First year of the project", meaning="Unset, that of this build."))
    for name, tech in settings.offered.items():
        if not is_only_in_place(tech, settings.standing.get(name, 0)):
            unit, units = KINDS[tech.kind].unit, advice.get(name, 0) - settings.standing.get(name, 0)
            label = f"{KINDS[tech.kind].label}: {name}"
            fields.append(plain_field(f"n.{name}", label, f"× {tech.size:g} {unit}", value=max(units, 0) or None))
    return fields
