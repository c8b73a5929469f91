"""Scenarios, which are compared; and futures, which are planned for together."""

from typing import Any

from fastapi import APIRouter, Request, Response

from ....adapters.study.editing import key_parts, value_at, with_value
from ....schemas.base import as_list, flattened
from ....schemas.errors import InputError
from ...fields import Field, label_of, named_tables
from ...view import StudyView
from ..bench import Study, TheBench
from ..forms import Form, Place, Posted, plain_field
from ..rendering import go_to, page

router = APIRouter()

SPARE_FUTURES = 3
_TEXT = frozenset({str})
_OF_A_FUTURE = ("load_scale", "load_growth", "fuel_price_scale")


@router.get("/scenarios")
def scenarios(request: Request, study: Study) -> Response:
    return _page(request, study, Form())


@router.post("/scenarios")
def add_or_remove(request: Request, bench: TheBench, study: Study, form: Posted) -> Response:
    if name := form["remove"]:
        if form.save(bench, lambda draft: draft.remove(scenario=name), f"Removed the scenario {name}."):
            return go_to("/scenarios")
        return _page(request, study, form)
    name, sweep = form["name"], {}
    if not name:
        form.faults["name"].append("Give the scenario a name.")
    if form["swept"] or form["values"]:
        with form.blaming("values"):
            field = next((field for field in _sweepable(study) if field.key == form["swept"]), None)
            if field is None or not form["values"]:
                raise InputError("Choose a setting, and give its values.")
            sweep[f"sweep.{field.key}"] = field._replace(types=frozenset({list})).read(form["values"])
    if name and form.save(bench, lambda draft: draft.add(sweep, scenario=name), f"Added the scenario {name}."):
        return go_to("/settings", scenario=name)
    return _page(request, study, form)


@router.get("/futures")
def futures(request: Request, study: Study, scenario: str) -> Response:
    return _futures_page(request, study, scenario, Form())


@router.post("/futures")
def save_futures(request: Request, bench: TheBench, study: Study, form: Posted, scenario: str = "") -> Response:
    """All at once, since their probabilities must add up to 1."""
    place = {"scenario": scenario} if scenario else {}
    futures, rows = _futures(study, place), _future_rows(study, place)
    futures += [{} for _ in rows[len(futures) :]]
    for key, value in form.changes(field for row in rows for field in row).items():
        _, at, name = key_parts(key)
        futures[int(at)] = with_value(futures[int(at)], (name,), value)
    kept = []
    for number, future in enumerate(futures):
        if future and not form[f"futures.{number}.remove"]:
            if "name" in future:
                kept.append(future)
                form.rows[future["name"]] = f"futures.{number}."
            else:
                form.faults[f"futures.{number}.name"].append("Give it a name.")
    stated = kept if kept or form["without"] else None
    if form.save(bench, lambda draft: draft.change({"futures": stated}, **place), "Saved the futures.", place):
        return go_to("/futures" if scenario else "/scenarios", **place)
    return _futures_page(request, study, scenario, form) if scenario else _page(request, study, form)


def _futures_page(request: Request, study: StudyView, scenario: str, form: Form) -> Response:
    rows = _future_rows(study, {"scenario": scenario})
    return page(request, "futures.html", form=form, scenario=scenario, future_rows=rows)


def _label(key: str) -> str:
    """Of a key that has no field among the settings, such as a technology's."""
    group, _, inner = key.partition(".")
    name, _, last = inner.rpartition(".")
    return f"{label_of(last)} of {name}" if name and group in named_tables() else key if inner else label_of(key)


def _page(request: Request, study: StudyView, form: Form) -> Response:
    fields, sweepable = {field.key: field for field in study.fields()}, _sweepable(study)

    def described(entry: dict[str, Any]) -> list[tuple[str, str]]:
        said = []
        for key, value in flattened({key: value for key, value in entry.items() if key != "name"}):
            field = fields.get(bare := key.removeprefix("sweep.")) or plain_field(bare, _label(bare))
            brief = float(f"{value:.4g}") if key.endswith(".price_scale") and isinstance(value, float) else value
            shown = field.text([value_at(one, ("name",)) for one in as_list(value)] if key == "futures" else brief)
            said.append((field.label + ", each of" * (bare != key), shown))
        return said

    stated = study.get("scenarios")
    return page(
        request,
        "scenarios.html",
        form=form,
        scenarios=[(entry.get("name"), described(entry)) for entry in stated] if isinstance(stated, list) else [],
        name=plain_field("name", "Name", types=_TEXT),
        sweepable=sweepable,
        values=plain_field("values", "Its values", meaning="Such as 0.5, 1, 2. Each becomes a scenario."),
        future_rows=_future_rows(study, {}),
    )


def _sweepable(study: StudyView) -> list[Field]:
    return [field for field in study.fields() if float in field.types or (list in field.types and field.is_share)]


def _futures(study: StudyView, place: Place) -> list[dict[str, Any]]:
    stated = study.get("futures", **place)
    return [future for future in stated if isinstance(future, dict)] if isinstance(stated, list) else []


def _future_rows(study: StudyView, place: Place) -> list[list[Field]]:
    """Those of the study or of a scenario, and a few empty ones."""
    futures = _futures(study, place)
    in_force = (f._replace(default=f.default if f.value is None else f.value) for f in study.fields(**place))
    columns = [plain_field("name", "Name", types=_TEXT), plain_field("probability", "Probability", "share")]
    columns += [field for field in in_force if field.key in _OF_A_FUTURE]
    return [
        [field._replace(key=f"futures.{at}.{field.key}", value=value_at(futures, (at, field.key))) for field in columns]
        for at in range(max(len(futures) + 1, SPARE_FUTURES))
    ]
