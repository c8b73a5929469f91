"""One site: change a size, a price or the demand, and see what follows. The address holds the whole what-if."""

import json
from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from fastapi import APIRouter, Request, Response
from pydantic import TypeAdapter, ValidationError

from ....adapters.study.editing import dotted, key_parts, with_value
from ....core.fingerprint import digest
from ....schemas.errors import InputError
from ....schemas.results import Build, Design, Result, builds_after_now
from ....schemas.settings import Settings
from ....schemas.technology import Technology
from ...fields import Field
from ...view import StudyView
from ..bench import Study, TheBench
from ..drawing import WEEKS, design_charts, trail_of
from ..forms import Asked, Form, Posted, beside, plain_field
from ..rendering import go_to, page, part

router = APIRouter()

_LEVERS = ("load_scale", "fuel_price_per_l", "max_lpsp", "discount_rate")
_PLAN = TypeAdapter(dict[int, dict[str, int]])


class Row(NamedTuple):
    name: str
    tech: Technology
    standing: int
    """Units that are built."""
    units: Field
    price: Field | None
    """None for what is not for sale."""

    @property
    def is_fixed(self) -> bool:
        return is_only_in_place(self.tech, self.standing)


class WhatIf:
    """A design and some settings, from a form. What the form leaves out is as last stored, or as the site stands."""

    def __init__(self, study: StudyView, form: Form) -> None:
        self.study, self.site = study, form["site"]
        self.scenario = form["scenario"] or next(iter(study.scenarios), "")
        self.stored = next(iter(study.results(site=self.site, scenario=self.scenario, latest=True)), None)
        base = study.settings(self.site, self.scenario)
        self.currency = base.currency
        self.levers = [
            field._replace(
                value=getattr(base, field.key),
                default=None,
                meaning="",
                unit="share" if field.key == "load_scale" else field.unit,
                label="Demand" if field.key == "load_scale" else field.label,
            )
            for field in study.fields()
            if field.key in _LEVERS and getattr(base, field.key) is not None
        ]
        self.changes = {key: value for key, value in form.changes(self.levers).items() if value is not None}
        if (
            "%" not in form["load_scale"]
            and isinstance(scale := self.changes.get("load_scale"), float)
            and 0 < scale < 0.1
        ):
            form.faults["load_scale"].append(f"Add a % sign: do you mean {scale * 100:g}% or {scale * 10_000:g}%?")
        for field in (field for field in self.levers if field.key in self.changes):
            try:
                base.changed(**{field.key: self.changes[field.key]})
            except InputError as error:
                form.faults[field.key].append(beside(field, str(error)))
                del self.changes[field.key]
        settings = study.settings(self.site, self.scenario, **self.changes) if self.changes else base
        asked = [key.removeprefix("n.") for key in form.entries if key.startswith("n.")]
        advice = None if asked else advice_for(settings, self.stored)
        start, plan = (advice.design or {}, _later(advice.plan)) if advice else ({}, _plan(form["plan"]))
        self.plan = {year: added for year, added in plan.items() if year in settings.builds}
        held = [name for name in (*asked, *start) if name in settings.technologies]
        self.rows = [
            _row(name, settings.technologies[name], settings.standing.get(name, 0), start, self.currency)
            for name in dict.fromkeys([*settings.offered, *held])
        ]
        self.design = self._design(form)
        self._add_prices(form)

    @property
    def settings(self) -> dict[str, Any]:
        nested: dict[str, Any] = {}
        for key, value in self.changes.items():
            nested = with_value(nested, key_parts(key), value)
        return nested

    def _design(self, form: Form) -> Design:
        typed, design = form.changes(row.units for row in self.rows), {}
        for row in self.rows:
            design[row.name] = units = typed.get(row.units.key, row.units.value) or 0
            if not isinstance(units, int) or units < row.standing:
                form.faults[row.units.key].append(f"Give a whole number, {row.standing} or more.")
        return design

    def _add_prices(self, form: Form) -> None:
        """Others of the kind keep their price, even those that would inherit the change."""
        priced = {row.price.key: row for row in self.rows if row.price}
        typed = form.changes(row.price for row in self.rows if row.price)
        for key, price in typed.items():
            if price is not None and (not isinstance(price, int | float) or price < 0):
                form.faults[key].append("Give a number, 0 or more.")
        kinds = {priced[key].tech.kind for key, price in typed.items() if price is not None}
        for key, row in priced.items() if not form.is_refused else ():
            if row.tech.kind in kinds:
                scale = 1 if typed.get(key) is None else typed[key] / row.tech.unit_price
                self.changes[dotted(["technologies", row.name, "price_scale"])] = round(row.tech.price_scale * scale, 9)


@router.get("/site")
def explore(request: Request, bench: TheBench, study: Study, form: Asked) -> Response:
    return _page(request, bench, study, form)


@router.get("/site/answer")
def answer(study: Study, form: Asked) -> Response:
    shown: dict[str, Any] = {"result": None}
    with form.blaming():
        asked = WhatIf(study, form)
        if any(asked.design.values()) and not form.is_refused:
            how: dict[str, Any] = {"site": asked.site, "scenario": asked.scenario, "plan": asked.plan}
            result, hours = study.what_if(asked.design, **how, **asked.settings)
            year, week = (int(form[name]) if form[name].isdecimal() else None for name in ("year", "week"))
            week = min(week, WEEKS) if week else None
            charts = design_charts(result, hours, year, week)
            shown = {"result": result, "stored": asked.stored, "charts": charts, "is_hardest": not (year or week)}
            start = datetime.fromisoformat(charts["week_start"])
            shown["week_start"] = f"{start.day} {start:%B}" + f" {start.year}" * (start.year in result.weather_years)
    return part("answer.html", form=form, **shown)


@router.post("/site/best")
def search(request: Request, bench: TheBench, study: Study, form: Posted) -> Response:
    asked = WhatIf(study, form)
    if form.is_refused:
        return _page(request, bench, study, form)
    query = _query(asked, form)
    how = {"site": asked.site, "scenario": asked.scenario, "alternatives": False} | asked.settings
    bench.begin(_search_name(asked.site, asked.scenario), lambda: study.start("size", **how), query)
    return go_to("/site", **query, search="yes")


@router.get("/site/found")
def found(bench: TheBench, site: str, scenario: str) -> Response:
    """The what-if that began the search, with the best design that it found."""
    if (task := bench.tasks.get(_search_name(site, scenario))) is None:
        return go_to("/")
    design: Design | None = next((best.design for best in task.work.best), None)
    plan = {}
    if task.work.state == "done":
        (result,) = task.work.result()
        design, plan = result.design, _later(result.plan)
    if design is None:
        return go_to("/site", **task.asked, found="yes")
    kept = {key: text for key, text in task.asked.items() if key != "plan" and not key.startswith("n.")}
    counts = {f"n.{name}": units for name, units in design.items()}
    return go_to("/site", **kept, **counts, plan=json.dumps(plan) if plan else "", found="yes")


@router.post("/site/keep")
def keep(request: Request, bench: TheBench, study: Study, form: Posted) -> Response:
    asked, name = WhatIf(study, form), form["name"]
    if not name:
        form.faults["name"].append("Give the scenario a name.")
    elif name in study.scenarios:  # even `base`, which the file need not state
        form.faults["name"].append("A scenario already has this name.")
    keys = study.scenario_keys(asked.scenario) | asked.changes
    if "fuel_price_per_l" in asked.changes:
        keys.pop("fuel_price_per_gal", None)
    for row in asked.rows if form["fix"] else ():
        if not row.is_fixed:
            units = asked.design[row.name]
            most = units + sum(added.get(row.name, 0) for added in asked.plan.values())
            table = dotted(["technologies", row.name])
            keys |= {f"{table}.min_units": units, f"{table}.max_units": most}
    notice = f"Kept as the scenario {name}. The next run sizes it at every site."
    if form.is_refused or not form.save(bench, lambda draft: draft.add(keys, scenario=name), notice):
        return _page(request, bench, study, form)
    design = {key: text for key, text in _query(asked, form).items() if key.startswith(("n.", "plan"))}
    return go_to("/site", site=asked.site, scenario=name, **design)


def _page(request: Request, bench: TheBench, study: StudyView, form: Form) -> Response:
    try:
        asked = WhatIf(study, form)
    except InputError as error:
        if form["site"] not in study.sites:
            raise
        return page(request, "unready_site.html", site=form["site"], message=str(error))
    task = bench.tasks.get(search_name := _search_name(asked.site, asked.scenario))
    if task and not (task.work.is_active or form["found"] or form["search"]):
        task = None
    results: list[Result] = task.work.result() if task and task.work.state == "done" else []
    return page(
        request,
        "explore.html",
        form=form,
        site=asked.site,
        asked=asked,
        plan=[Build(year=year, additions=added, capital=0) for year, added in asked.plan.items()],
        years=study.weather_years(asked.site, asked.scenario),
        weeks=WEEKS,
        name=plain_field("name", "Name of the scenario", types=frozenset({str})),
        task=task,
        search_name=search_name,
        trail=trail_of(task) if task else [],
        is_found=bool(form["found"]),
        best=next(iter(results), None),
    )


def _search_name(site: str, scenario: str) -> str:
    """Each has its own search, so that two tabs can watch two. The name stands in an address."""
    return "search-" + digest([site, scenario])[:16]


def advice_for(settings: Settings, stored: Result | None) -> Result | None:
    """A stored design is no place to start from once another build is recorded, which it knows nothing of."""
    return stored if stored and len(stored.settings.get("built") or []) == len(settings.built) else None


def is_only_in_place(tech: Technology, standing: int) -> bool:
    """Plant that stands, and of which no more can be bought."""
    return standing > 0 and tech.max_units is not None and tech.max_units <= standing


def _row(name: str, tech: Technology, standing: int, start: Mapping[str, int], currency: str) -> Row:
    units = plain_field(f"n.{name}", f"Units of {name}", value=max(start.get(name, 0), standing))
    price = plain_field(f"p.{name}", f"Price of one {name}", currency, value=round(tech.unit_price, 2))
    return Row(name, tech, standing, units, price if tech.unit_price and not is_only_in_place(tech, standing) else None)


def _query(asked: WhatIf, form: Form) -> dict[str, str]:
    keys = (*_LEVERS, "week", "year")
    query = {key: text for key, text in form.entries.items() if text and (key in keys or key.startswith("p."))}
    query |= {f"n.{name}": str(units) for name, units in asked.design.items()}
    query |= {"plan": json.dumps(asked.plan)} if asked.plan else {}
    return {"site": asked.site, "scenario": asked.scenario} | query


def _later(plan: list[Build]) -> dict[int, Design]:
    return {build.year: build.additions for build in builds_after_now(plan) if build.additions}


def _plan(text: str) -> dict[int, Design]:
    try:
        return _PLAN.validate_json(text or "{}")
    except ValidationError:
        raise InputError("The address gives later builds that cannot be read.") from None
