"""The report's first page: the region's sites, as data for its pictures."""

from collections.abc import Sequence
from typing import Any

from ...schemas.allocation import Allocation
from ...schemas.results import Result
from .coastlines import map_of

FUNDED = {
    "optimum": "Fully funded",
    "in part": "Partly funded",
    "as it stands": "Left as it is",
    "waits": "Unfunded, and cannot meet its demand",
    "no design": "No design",
}


def region_data(results: Sequence[Result], allocation: Allocation | None, scenario: str) -> dict[str, Any]:
    """Under the budget, if there is one; else with each site's own optimum in `scenario`."""
    shares = {site.site: site for site in allocation.sites} if allocation else {}
    placed = {result.site: result for result in results if result.latitude is not None}
    sites: list[dict[str, Any]] = []
    for number, result in enumerate(results, 1):
        if result.scenario == scenario:
            share, place = shares.get(result.site), placed.get(result.site)
            own_savings = result.as_is.annual_savings if result.as_is else None
            sites.append(
                {
                    "name": result.site,
                    "number": number,
                    "latitude": place and place.latitude,
                    "longitude": place and place.longitude,
                    "mwh": round(result.life[1].load_kwh / 1000) if result.life else None,
                    "outcome": FUNDED[share.outcome] if share else _outcome(result),
                    "capital": share.initial_capital if share else result.initial_capital,
                    "savings": share.annual_savings if share else own_savings,
                }
            )
    mapped = [site for site in sites if site["latitude"] is not None]
    land = map_of([site["latitude"] for site in mapped], [site["longitude"] for site in mapped]) if mapped else None
    for site, longitude in zip(mapped, land.longitudes if land else (), strict=True):
        site["x"] = longitude
    ranked = sorted((s for s in sites if s["capital"] and s["savings"]), key=lambda s: -s["savings"] / s["capital"])
    return {
        "sites": sites,
        "unplaced": [site["name"] for site in sites if site["latitude"] is None],
        "map": land._asdict() if land else None,
        "ranked": ranked,
        "curve": [(p.budget, p.annual_savings) for p in allocation.curve] if allocation else _running_sums(ranked),
        "budget": allocation.model_dump(include={"budget", "spent", "annual_savings"}) if allocation else None,
    }


def _outcome(result: Result) -> str:
    if not result.design:
        return "No design"
    if not (result.as_is and result.as_is.is_within_limits):
        return "Needs a new or larger plant"
    return "Investment pays" if result.as_is.annual_savings > 0 else "Left as it is"


def _running_sums(ranked: Sequence[dict[str, Any]]) -> list[tuple[float, float]]:
    points = [(0.0, 0.0)]
    for site in ranked:
        if site["savings"] > 0:
            points.append((points[-1][0] + site["capital"], points[-1][1] + site["savings"]))
    return points
