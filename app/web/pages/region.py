"""The region on a map and in a table; running it; and watching any work."""

from collections import Counter
from typing import Any

import pandas as pd
from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from ....adapters.report.coastlines import map_of
from ....schemas.technology import KINDS
from ...view import StudyView
from ..bench import Study, TheBench
from ..drawing import trail_of
from ..forms import Posted
from ..rendering import fragment, go_to, page

router = APIRouter()

ROWS_A_PAGE = 100
STATES = ("current", "out of date", "failed")


@router.get("/")
def region(
    request: Request, bench: TheBench, study: Study, scenario: str = "", state: str = "", find: str = "", start: int = 0
) -> Response:
    faults = [fault for fault in study.check() if not fault.fails_site_only]
    if faults:
        return page(request, "unready.html", faults=faults)
    everything = study.overview()
    scenario = scenario if scenario in study.scenarios else study.scenarios[0]
    rows = _rows(everything[everything["scenario"] == scenario])
    wanted = [row for row in rows if state in ("", row["state"]) and find.casefold() in row["site"].casefold()]
    start = max(start, 0)
    shown = wanted[start : start + ROWS_A_PAGE]
    return page(
        request,
        "region.html",
        scenario=scenario,
        asked={"scenario": scenario, "state": state, "find": find},
        all_states=Counter(everything["state"]),
        is_allocation_due=everything.attrs["is_allocation_due"],
        states={row["site"]: row["state"] for row in rows},
        counts={name: sum(row["state"] == name for row in rows) for name in STATES},
        sized=[row for row in rows if row.get("annual_cost") is not None],
        rows=shown,
        warnings=_warnings(study, scenario, shown),
        paging=(start, ROWS_A_PAGE, len(wanted)),
        runs=study.runs()[::-1][:5].to_dict("records"),
        task=bench.tasks.get("run"),
    )


@router.get("/map")
def places(study: Study, scenario: str) -> Response:
    """Apart from the page, since the coastlines take a moment to load."""
    known = _places(study, scenario)
    if not known:
        return JSONResponse(None)
    latitudes, longitudes = zip(*known.values(), strict=True)
    return JSONResponse(map_of(latitudes, longitudes)._asdict() | {"names": list(known), "latitudes": latitudes})


@router.post("/run")
def run(bench: TheBench, study: Study, form: Posted) -> Response:
    if (task := bench.tasks.get("run")) and task.work.is_active:
        bench.notice = "A run is already going on, so no other was begun. Run again when it has ended."
    bench.begin("run", lambda: study.start("run", site=form["site"] or None))
    return go_to("/", scenario=form["scenario"])


@router.get("/work/{name}")
def watch(bench: TheBench, name: str) -> Response:
    if (task := bench.tasks.get(name)) is None:
        return JSONResponse({"is_active": False})
    html = fragment("progress.html", work=task.work)
    return JSONResponse({"is_active": task.work.is_active, "html": html, "trail": trail_of(task)})


@router.post("/work/{name}/stop")
def stop(bench: TheBench, name: str) -> Response:
    if task := bench.tasks.get(name):
        task.work.cancel()
    return Response(status_code=204)  # the page stays, and sees the work end


def _rows(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return [row | {"sizes": {k: row[n.column] for k, n in KINDS.items() if row.get(n.column)}} for row in rows]


def _warnings(study: StudyView, scenario: str, rows: list[dict[Any, Any]]) -> dict[str, list[str]]:
    """Those of each site's stored result, if that is current."""
    sites = [row["site"] for row in rows if row["state"] == "current"]
    results = study.results(latest=True, scenario=scenario, site=sites) if sites else []
    return {result.site: result.warnings for result in results if result.warnings}


def _places(study: StudyView, scenario: str) -> dict[str, tuple[float, float]]:
    """A site that states no coordinates has its weather's, once it has been sized."""
    sites, places = set(study.sites), dict[str, tuple[float, float]](study.locations)
    for result in study.results(site=None, scenario=scenario, latest=True) if len(places) < len(sites) else ():
        if result.site in sites and result.latitude is not None and result.longitude is not None:
            places.setdefault(result.site, (result.latitude, result.longitude))
    return places
