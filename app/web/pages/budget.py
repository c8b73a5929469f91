"""Sharing a budget among the sites."""

from typing import Any

from fastapi import APIRouter, Request, Response

from ....schemas.allocation import Allocation, Budget
from ...fields import Field, fields_of
from ...view import StudyView
from ..bench import Bench, Study, TheBench
from ..forms import Form, Posted
from ..rendering import go_to, page

router = APIRouter()

_GAINS = {
    "savings": ("annual_savings", "Saved a year"),
    "co2": ("co2_avoided_kg", "CO2 avoided a year, kg"),
    "served": ("newly_served_kwh", "Newly served a year, kWh"),
    "connections": ("new_connections", "New connections"),
}


@router.get("/budget")
def budget(request: Request, bench: TheBench, study: Study) -> Response:
    return _page(request, bench, study, Form())


@router.post("/budget")
def share_out(request: Request, bench: TheBench, study: Study, form: Posted) -> Response:
    """The budget is saved in the study, so that every later run keeps its allocation current."""
    changes = {key.removeprefix("budget."): value for key, value in form.changes(_fields(study)).items()}
    terms = {key: value for key, value in (_stated(study) | changes).items() if value is not None}
    if "amount" not in terms and not form.is_refused:
        form.faults["budget.amount"].append("Give the amount.")
    stated = terms["amount"] if list(terms) == ["amount"] else terms
    if not form.save(bench, lambda draft: changes and draft.change(budget=stated), "Saved the budget."):
        return _page(request, bench, study, form)
    bench.notice = bench.notice if changes else None
    bench.begin("budget", lambda: bench.study().start("allocate"), {"terms": repr(terms)})
    return go_to("/budget")


def _page(request: Request, bench: Bench, study: StudyView, form: Form) -> Response:
    allocation = study.allocation()
    return page(
        request,
        "budget.html",
        form=form,
        fields=_fields(study),
        task=bench.tasks.get("budget"),
        allocation=allocation,
        spending=allocation and _spending(allocation),
    )


def _stated(study: StudyView) -> dict[str, Any]:
    stated = study.get("budget")
    return stated if isinstance(stated, dict) else {"amount": stated}


def _fields(study: StudyView) -> list[Field]:
    stated, own = _stated(study), {field.key: field for field in fields_of(Budget)}
    currency = next(field.value or field.default for field in study.fields() if field.key == "currency")
    own["amount"] = own["amount"]._replace(unit=currency)
    own["scenario"] = own["scenario"]._replace(
        choices=tuple(study.scenarios), default=next(iter(study.scenarios), None)
    )
    return [field._replace(key=f"budget.{key}", value=stated.get(key)) for key, field in own.items()]


def _spending(allocation: Allocation) -> dict[str, Any]:
    """As the report's chart takes it."""
    gain, title = _GAINS[allocation.goal]
    axis = "Subsidy" if allocation.spend == "subsidy" else "Spent at the start"
    return {
        "currency": allocation.currency,
        "goal": {"field": gain, "axis": title},
        "curve": [(point.budget, getattr(point, gain)) for point in allocation.curve],
        "budget": {
            "budget": allocation.budget,
            "spent": allocation.spent,
            "gain": getattr(allocation, gain),
            "axis": axis,
        },
    }
