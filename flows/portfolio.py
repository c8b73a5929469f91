"""The main flow: ingest, precompute, size what is out of date, store, and share out the budget."""

import gc
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from prefect import flow

from ..adapters.pipeline import Pipeline
from ..adapters.store import queries
from ..adapters.store.address import store_url
from ..adapters.store.database import Database
from ..adapters.store.writer import running
from ..adapters.study.study_file import load_study
from ..schemas.results import Result
from ..tasks import steps
from .announce import announce, announce_allocation
from .context import current_caller
from .task_steps import TaskSteps


@flow(name="size-portfolio", persist_result=False)
def size_portfolio(
    study: str,
    db: str | None = None,
    force: bool = False,
    workers: int | None = None,
    dask: str | None = None,
    settings: dict[str, Any] | None = None,
) -> steps.Sealed[list[Result]]:
    """Brings a study's stored results up to date. `db` must hold no password: see docs/deployment.md.

    The results come back sealed, or Prefect would search every number in them for futures.
    """
    loaded, caller = load_study(study, **settings or {}), current_caller()
    total = len(loaded.all_jobs)

    with (
        Database(caller.url or store_url(db, loaded.folder), create=True) as database,
        running(database, loaded, lambda: caller.progress("Waiting for another run of this study", 0, total)) as run,
        _prompt_collection(),
        TaskSteps(workers, dask, caller.head_start) as tasks,
    ):
        pipeline = Pipeline(loaded, run, tasks, caller.progress)
        results = pipeline.results(force)
        allocation = pipeline.allocation(results)
        # A run that did not finish never announced its results, so they are announced now.
        finished = [
            record.run_id for record in queries.run_records(database, loaded.name) if record.status == "finished"
        ]
        announce(loaded.name, run.run_id, results, announced_up_to=max(finished, default=0))
        if allocation:
            announce_allocation(allocation)
    return steps.Sealed(results)


def _is_news(record: logging.LogRecord) -> bool:
    """Each task logs that it completed. Its state says so too, and the line is a sixth of what it costs."""
    is_ours = getattr(record, "flow_name", None) == size_portfolio.name
    return not (is_ours and str(record.msg).startswith("Finished in state Completed"))


if "PREFECT_LOGGING_LEVEL" not in os.environ:
    logging.getLogger("prefect.task_runs").addFilter(_is_news)


@contextmanager
def _prompt_collection() -> Iterator[None]:
    """Prefect leaves each task's arrays in reference cycles, and Python seldom sweeps a heap as large as ours.

    With what is already there set aside, sweeps are cheap, and come often enough to keep memory flat.
    """
    gc.freeze()
    gc.collect()
    try:
        yield
    finally:
        gc.collect()
        gc.unfreeze()
