"""The main flow: ingest, precompute, size what is out of date, store."""

import gc
import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from queue import SimpleQueue
from typing import Any

from prefect import flow
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner

from ..adapters.planner import Current, Due, Failed, Planner
from ..adapters.store import queries
from ..adapters.store.address import store_url
from ..adapters.store.database import Database
from ..adapters.store.writer import Run, running
from ..adapters.study.study_file import load_study
from ..core.arrays import SiteYear
from ..schemas.errors import ServiceError
from ..schemas.results import Result
from ..schemas.study import Study
from ..tasks import steps
from .announce import announce
from .context import call, current_caller, named
from .runners import task_runner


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
        ExitStack() as stack,
    ):
        made = _Pipeline(loaded, run, stack, workers, dask).run(force)
        stored = queries.by_id(database, made.values())
        results = [stored[made[job.key]] for job in loaded.all_jobs]
        for result in results:
            result.reused = result.run_id != run.run_id and result.status != "failed"
        # A run that did not finish never announced its results, so they are announced now.
        finished = [
            record.run_id for record in queries.run_records(database, loaded.name) if record.status == "finished"
        ]
        announce(loaded.name, run.run_id, results, announced_up_to=max(finished, default=0))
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


class _Pipeline:
    """Reads sites here, one by one, while others are sized elsewhere. Only a few are in memory at once."""

    def __init__(self, study: Study, run: Run, stack: ExitStack, workers: int | None, dask: str | None) -> None:
        self._study, self._run = study, run
        self._stack, self._unstarted_runner = stack, task_runner(workers, dask)  # a rerun may never need it
        self._runner: tuple[TaskRunner[Any], int] | None = None
        self._finished: SimpleQueue[tuple[Due, PrefectFuture[Result]]] = SimpleQueue()
        self._in_flight = 0
        self._total = len(study.all_jobs)
        self._result_ids: dict[tuple[str, str], int] = {}

    def run(self, force: bool) -> dict[tuple[str, str], int]:
        """The id of each job's result."""
        planner = Planner(
            self._study,
            self._run.database,
            force,
            read=lambda site, *rest: call(steps.ingest, (site.name,), site, *rest),
            precompute=lambda data, jobs: call(steps.precompute, (jobs[0].site,), data, jobs),
        )
        current: dict[int, str | None] = {}
        for site in self._study.sites.values():
            self._report()
            for step in planner.plan(site):
                match step:
                    case Current(job, head, source_key):
                        self._result_ids[job.key], current[head.result_id] = head.result_id, source_key
                    case Failed(result):
                        self._store(result, None, ())
                    case Due():
                        self._submit(step)
        self._run.reuse(current)
        self._collect(leave=0)
        planner.cache.keep_only(planner.parse_keys)
        return self._result_ids

    def _submit(self, due: Due) -> None:
        runner, capacity = self._runner = self._runner or self._stack.enter_context(self._unstarted_runner)
        future = runner.submit(named(steps.size, *due.case.job.key), {"work": steps.Sealed(due)})
        future.add_done_callback(lambda done: self._finished.put((due, done)))
        self._in_flight += 1
        self._collect(leave=4 * capacity)

    def _collect(self, leave: int) -> None:
        """Stores whatever has finished, and waits until at most `leave` sizings are outstanding."""
        while self._in_flight > leave or not self._finished.empty():
            due, future = self._finished.get()
            self._in_flight -= 1
            try:
                result = future.result()
            except Exception as error:
                raise ServiceError(
                    f"The workers were lost while sizing {due.case.job.site!r} ({type(error).__name__}: {error}). "
                    "What had finished is stored; run again for the rest."
                ) from error
            self._store(result, due.source_key, due.case.years)

    def _store(self, result: Result, source_key: str | None, years: Sequence[SiteYear]) -> None:
        self._result_ids[result.site, result.scenario] = self._run.save(result, source_key, years)
        self._report()

    def _report(self) -> None:
        current_caller().progress("Sizing", len(self._result_ids), self._total)
