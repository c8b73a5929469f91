"""The report, the tender and the financial model, from the store."""

import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from fastapi import APIRouter, HTTPException, Request, Response

from ...records import export, report
from ..bench import Study
from ..rendering import attachment, page

router = APIRouter()


class Download(NamedTuple):
    title: str
    about: str
    table: str | None = None


DOWNLOADS = {
    "report.html": Download("The report", "For a board: what to build, what it costs, and the risks. It prints well."),
    "tender.xlsx": Download("The tender", "For suppliers: what to buy at each site, and in all.", "tender"),
    "model.xlsx": Download("The financial model", "For a lender: a cash flow for each site, with formulas.", "model"),
    "results.xlsx": Download("The workbook", "A summary, and a sheet for each table of results."),
    "results.csv": Download("The results", "A row for each site and scenario."),
    "results.geojson": Download("The map", "The same rows as points, for a GIS."),
}


@router.get("/downloads")
def downloads(request: Request, study: Study) -> Response:
    runs, has_budget = study.runs().to_dict("records"), study.allocation() is not None
    due, scenarios = 0, []
    if runs and all(fault.fails_site_only for fault in study.check()):
        jobs = study.overview()
        due = int((jobs["state"] == "out of date").sum())
        scenarios = list(jobs.dropna(subset="result_id")["scenario"].unique())
    shown: dict[str, Any] = {"runs": runs, "due": due, "scenarios": scenarios, "has_budget": has_budget}
    return page(request, "downloads.html", downloads=DOWNLOADS, **shown)


@router.get("/downloads/{name}")
def download(study: Study, name: str, scenario: str = "", funded: bool = False) -> Response:
    if name not in DOWNLOADS:
        raise HTTPException(404)
    with tempfile.TemporaryDirectory() as folder:
        if (out := Path(folder, name)).suffix == ".html":
            report(study.path, out=out, db=study.db)
        else:
            table = DOWNLOADS[name].table
            export(study.path, out=out, db=study.db, table=table, funded=funded, latest=True, scenario=scenario or None)
        return attachment(out.read_bytes(), name)
