"""Keeping a study's stored results current. Prefect is imported only by the functions that need it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ..adapters.atomic import shown
from ..adapters.machine import usage_reports_off
from ..adapters.store.address import public_url, store_url
from ..adapters.store.database import Database, NoStoreError
from ..adapters.store.writer import running
from ..adapters.study.study_file import load_study
from ..flows.hosting import launcher
from ..pipeline.funding import is_allocation_due
from ..pipeline.plan import JobStatus, statuses
from ..pipeline.record import RunRecord, all_current, part_to_run
from ..schemas.errors import InputError
from ..schemas.results import Result
from ..schemas.study import Names, Progress, Study


def run(
    study: str | Path,
    *,
    site: Names = None,
    db: str | Path | None = None,
    force: bool = False,
    workers: int | None = None,
    dask: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> list[Result]:
    """Sizes what is out of date, as a Prefect flow, and stores it. Returns a result for every job.

    With `site`, only those sites are run: the others keep their results, and no budget is allocated.
    `dask` is `"local"` or a scheduler's address. `progress` is called with what is happening, the jobs done,
    and their total. `settings` win over all in the file.
    """
    loaded = load_study(study, **settings)
    part = part_to_run(loaded, site)
    url, progress = store_url(db, _plainly_named(loaded).folder), progress or (lambda *_: None)
    with Database(url, create=True) as database:  # faults show at once, not after Prefect has started
        current = None if force or launcher.is_configured() else all_current(part, database)
        if current is not None:
            waiting = partial(progress, "Waiting for another run of this study", 0, len(part.all_jobs))
            with running(database, loaded, waiting) as begun:
                record = RunRecord(begun, site)
                for outcome in current:
                    record.add(outcome)
                return record.own(record.results())

    progress("Starting Prefect", 0, len(part.all_jobs))
    with launcher.unless_configured() as server:
        from ..flows.hosting.connection import connected
        from ..flows.hosting.context import Caller, called_by
        from ..flows.portfolio import size_portfolio

        with connected(server), called_by(Caller(url, progress)):
            sites = list(part.sites) if site else None
            return size_portfolio(str(loaded.path), public_url(url), force, workers, dask, settings, sites).content


def status_of(loaded: Study, db: str | Path | None) -> pd.DataFrame:
    try:
        with Database(store_url(db, loaded.folder)) as database:
            rows, is_due = statuses(loaded, database), is_allocation_due(loaded, database)
    except NoStoreError:
        rows, is_due = statuses(loaded, None), loaded.budget is not None
    frame = pd.DataFrame([row._replace(notes=list(row.notes)) for row in rows], columns=JobStatus._fields)
    frame.attrs = {"is_allocation_due": is_due}
    return frame


def fetch(study: str | Path, *, site: Names = None, progress: Progress | None = None) -> pd.DataFrame:
    """Downloads missing whole years. Returns the `site`, `year`, `status` and `detail` of each attempt."""
    loaded = load_study(study).only(site)
    if not any(entry.fetch for entry in loaded.sites.values()):
        raise InputError(
            f"{loaded.path.name}: no site says where to fetch from. Give it a latitude, a longitude, and "
            'fetch = { service = "nasa-power", first_year = 2020 }.'
        )
    progress = progress or (lambda *_: None)
    progress("Starting Prefect", 0, len(loaded.sites))

    with launcher.unless_configured() as server:
        from ..adapters.weather_services import Download
        from ..flows.hosting.connection import connected
        from ..flows.hosting.context import Caller, called_by
        from ..flows.refresh import fetch_weather

        with connected(server), called_by(Caller(progress=progress)):
            downloads = fetch_weather(str(_plainly_named(loaded).path), list(loaded.sites)).downloads
    return pd.DataFrame(downloads, columns=Download._fields).astype({"year": "Int64"})


def serve(
    study: str | Path,
    cron: str,
    *,
    timezone: str = "UTC",
    db: str | Path | None = None,
    report: str | Path | None = None,
    settle_seconds: float = 10,
    port: int = 0,
    workers: int | None = None,
    dask: str | None = None,
    on_ready: Callable[[str], object] = lambda url: None,
    on_secret: Callable[[str], object] = lambda secret: None,
) -> None:
    """Fetches, sizes and reports: now, on the schedule, and when files change. Blocks until interrupted.

    `on_ready` gets the address of Prefect's API. If the server is ours, `on_secret` gets the password to it.
    """
    loaded = _plainly_named(load_study(study))
    url = store_url(db, loaded.folder)
    with Database(url, create=True):
        pass

    parameters = {
        "report": str(Path(report).absolute()) if report else None,
        "settle_seconds": settle_seconds,
        "workers": workers,
        "dask": dask,
    }
    with usage_reports_off():
        from ..flows.hosting.serve import serve_study

        serve_study(loaded, url, cron, timezone, port, parameters, on_ready, on_secret)


def _plainly_named(study: Study) -> Study:
    """Prefect keeps the study's path, as text."""
    if shown(study.path) != str(study.path):
        raise InputError(f"{shown(study.path)}: its path is not UTF-8 text, which Prefect needs. Rename it.")
    return study
