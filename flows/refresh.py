"""The flows that keep a portfolio current: fetch new weather, size, and write the report."""

from collections import Counter
from datetime import datetime
from pathlib import Path

from .. import tasks  # noqa: F401 (turns Prefect's usage reports off before it is imported)

# isort: split
from prefect import flow, get_client, get_run_logger
from prefect.context import FlowRunContext
from prefect.states import Scheduled

from ..adapters.report import write_report
from ..adapters.store.address import store_url
from ..adapters.store.database import Database
from ..adapters.study.study_file import load_study
from ..adapters.watch import wait_until_still
from ..adapters.weather_services import Download, Fetched
from ..pipeline.inputs import Failure
from ..pipeline.record import would_change_report
from ..schemas.errors import counted
from ..schemas.wording import concerns, result_text
from ..tasks import steps
from ..tasks.step import Sealed
from .hosting.context import current_caller
from .hosting.lifeline import end_with_serve
from .hosting.workers import named
from .portfolio import size_portfolio

end_with_serve()  # on import, since a run whose server has gone would spend minutes trying to begin


@flow(name="fetch-weather", persist_result=False)
def fetch_weather(study: str, site: str | list[str] | None = None) -> Fetched:
    """Downloads missing years, one request at a time. A service whose quota is used up is asked no more."""
    loaded = load_study(study).only(site)
    sites = [(entry, entry.fetch.url or entry.fetch.service) for entry in loaded.sites.values() if entry.fetch]
    downloads: list[Download] = []
    refusals: dict[str, tuple[int, datetime]] = {}
    left: Counter[str] = Counter()
    for done, (entry, service) in enumerate(sites):
        current_caller().progress("Fetching", done, len(sites))
        fetched = named(steps.fetch, entry.name)(*map(Sealed, (entry, loaded.path, service in refusals))).content
        if isinstance(fetched, Failure):
            fetched = Fetched([Download(entry.name, None, "failed", fetched.message)])
        downloads += fetched.downloads
        left[service] += fetched.years_left
        if fetched.resumes_at:
            refusals[service] = len(downloads) - 1, fetched.resumes_at
    for service, (at, when) in refusals.items():
        rest = f"Left to fetch: {counted(left[service], 'site-year')}, from {when:%Y-%m-%d %H:%M} UTC."
        downloads[at] = downloads[at]._replace(detail=f"{downloads[at].detail} {rest}")
    return Fetched(downloads, left.total(), min((when for _, when in refusals.values()), default=None))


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
        fetched = fetch_weather(study)
        if fetched.resumes_at:
            _run_again_at(fetched.resumes_at)
        for download in fetched.downloads:
            (log.warning if download.status == "failed" else log.info)("%s, %s: %s: %s", *download)
    if only_if_changed:
        with Database(url, create=True) as database:
            if not would_change_report(loaded, database):
                return None

    results = size_portfolio(study, db, workers=workers, dask=dask).content
    for result in results:
        if not result.reused:
            if result.design:
                design, why = result_text(result), "; ".join(result.reasons)
                log.info("%s / %s: %s (%s)", result.site, result.scenario, design, why)
            for concern in concerns(result):
                log.warning("%s / %s: %s", result.site, result.scenario, concern)
    with Database(url) as database:
        path = write_report(database, loaded.name, None, Path(report or loaded.folder / "report.html"))
    log.info("%d of %d results were current. Report: %s", sum(bool(r.reused) for r in results), len(results), path)
    return str(path)


def _run_again_at(moment: datetime) -> None:
    """Under a deployment, schedules the rest of the fetching."""
    context = FlowRunContext.get()
    if context and context.flow_run and (deployment_id := context.flow_run.deployment_id):
        with get_client(sync_client=True) as client:
            client.create_flow_run_from_deployment(
                deployment_id,
                parameters=context.flow_run.parameters,
                state=Scheduled(scheduled_time=moment),
                tags=["quota-renewed"],
                idempotency_key=f"{deployment_id} {moment:%Y-%m-%d %H:%M:%S}",
            )
