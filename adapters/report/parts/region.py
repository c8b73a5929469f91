"""The region in pictures: a map, what money achieves, and where it saves the most."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ....schemas.allocation import Allocation, CurvePoint
from ....schemas.plain_words import OUTCOMES
from ..advice import Advice
from ..coastlines import map_of
from ..paper import Paper


class GoalChart(NamedTuple):
    field: str
    scale: float
    title: str
    axis: str


GOALS = {
    "savings": GoalChart("annual_savings", 1, "How far each amount of money lowers the yearly cost", "Less a year"),
    "co2": GoalChart("co2_avoided_kg", 1e-3, "The CO₂ that each amount of money avoids", "Tonnes a year"),
    "served": GoalChart("newly_served_kwh", 1e-3, "The demand that each amount of money newly serves", "MWh a year"),
    "connections": GoalChart("new_connections", 1, "The customers that each amount of money connects", "Connections"),
}


def content(paper: Paper) -> dict[str, Any] | None:
    allocation, placed = paper.allocation, {one.site: one for one in paper.results if one.latitude is not None}
    sites: list[dict[str, Any]] = []
    for site in paper.sites.each():
        result, place = site[0].result, placed.get(site[0].result.site)
        sites.append(
            {
                "name": result.site,
                "anchor": paper.anchor(result),
                "latitude": place and place.latitude,
                "longitude": place and place.longitude,
                "mwh": round(result.life[1].load_kwh / 1000) if result.life else None,
                "outcome": OUTCOMES[site[0].outcome] if allocation else _outcome(site[0]),
                "capital": site.cost_now,
                "savings": site.savings,
            }
        )
    mapped = [site for site in sites if site["latitude"] is not None]
    if len({(site["latitude"], site["longitude"]) for site in mapped}) == 1:
        mapped = []  # one point says little, and several sites may only share a weather file
    land = map_of([site["latitude"] for site in mapped], [site["longitude"] for site in mapped]) if mapped else None
    for point, longitude in zip(mapped, land.longitudes if land else (), strict=True):
        point["x"] = longitude
    starting = {one.result.site for one in paper.sites.starting}  # elsewhere, the savings are also of earlier money
    ranked = [site for site in sites if site["capital"] and site["savings"] and site["name"] in starting]
    ranked.sort(key=lambda site: -site["savings"] / site["capital"])
    data: dict[str, Any] = {
        "sites": sites,
        "map": land._asdict() if land else None,
        "ranked": ranked,
        "curve": _running_sums(ranked) if paper.sites.currency else [],
        "budget": None,
        "goal": GOALS[allocation.goal if allocation else "savings"]._asdict(),
        "currency": paper.sites.currency,
    } | (_curve_of_goal(allocation) if allocation else {})
    has_curve = len(data["curve"]) > (1 if allocation else 2)
    if not (land or has_curve or len(ranked) > 1):
        return None
    return {"data": data, "has_curve": has_curve, "unplaced": [s["name"] for s in sites if s["latitude"] is None]}


def _curve_of_goal(allocation: Allocation) -> dict[str, Any]:
    goal = GOALS[allocation.goal]

    def gain(point: Allocation | CurvePoint) -> float:
        return float(getattr(point, goal.field) * goal.scale)

    curve = [(point.budget, gain(point)) for point in allocation.curve]
    if allocation.goal == "savings" and not any(site.existing for site in allocation.sites):
        curve = []  # with no plant anywhere, there is nothing to save on
    spent_on = "Subsidy" if allocation.spend == "subsidy" else "Spent at the start"
    return {
        "curve": curve,
        "budget": {"budget": allocation.budget, "spent": allocation.spent, "gain": gain(allocation), "axis": spent_on},
    }


def _outcome(site: Advice) -> str:
    if not site.design:
        return OUTCOMES[site.outcome]
    return "Investment pays" if site.plant and site.plant.is_within_limits else "Needs a new or larger plant"


def _running_sums(ranked: Sequence[dict[str, Any]]) -> list[tuple[float, float]]:
    points = [(0.0, 0.0)]
    for site in ranked:
        if site["savings"] > 0:
            points.append((points[-1][0] + site["capital"], points[-1][1] + site["savings"]))
    return points
