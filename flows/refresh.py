"""The flows that keep a portfolio current: fetch new weather, size, and write the report."""

from pathlib import Path

from prefect import flow, get_run_logger

from ..adapters.planner import Planner
from ..adapters.report import write_report
from ..adapters.store.address import store_url
from ..adapters.store.database import Database
from ..adapters.study.study_file import load_study
from ..adapters.watch import wait_until_still
from ..adapters.weather_services import Download
from ..schemas.wording import concerns, design_text
from ..tasks import steps
from .context import call, current_caller
from .portfolio import size_portfolio


@flow(name="fetch-weather", persist_result=False)
def fetch_weather(study: str, site: str | None = None) -> list[Download]:
    """Downloads missing years, one request at a time."""
    loaded = load_study(study).only(site)
    sites = [entry for entry in loaded.sites.values() if entry.fetch]
    downloads = []
    for done, entry in enumerate(sites):
        current_caller().progress("Fetching", done, len(sites))
        downloads += call(steps.fetch, (entry.name,), entry, loaded.path)
    return downloads


@flow(name="refresh-portfolio", persist_result=False)
def refresh_portfolio(
    study: str,
    db: str | None = None,
    report: str | None = None,
    fetch: bool = True,
    only_if_changed: bool = False,
    settle_seconds: float = 10,
    workers: int | None = None,
    dask: str | None = None,
) -> str | None:
    """What deployments run. Returns where the report is; by default `report.html` beside the study."""
    log = get_run_logger()
    wait_until_still(Path(study), settle_seconds)
    loaded = load_study(study)
    url = current_caller().url or store_url(db, loaded.folder)
    if fetch and any(site.fetch for site in loaded.sites.values()):
        for download in fetch_weather(study):
            (log.warning if download.status == "failed" else log.info)("%s, %s: %s: %s", *download)
    if only_if_changed:
        with Database(url, create=True) as database:
            if not any(is_new for _, is_new in Planner(loaded, database).statuses()):
                return None

    results = size_portfolio(study, db, workers=workers, dask=dask).content
    for result in results:
        if not result.reused:
            if result.design:
                design, why = design_text(result.design), "; ".join(result.reasons)
                log.info("%s / %s: %s (%s)", result.site, result.scenario, design, why)
            for concern in concerns(result):
                log.warning("%s / %s: %s", result.site, result.scenario, concern)
    with Database(url) as database:
        path = write_report(database, loaded.name, None, Path(report or loaded.folder / "report.html"))
    log.info("%d of %d results were current. Report: %s", sum(bool(r.reused) for r in results), len(results), path)
    return str(path)
