"""Reading, compiling and sizing while Prefect's server starts. The flow's tasks then take over what was begun."""

from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from threading import Lock, Thread
from typing import Self

from ..core.stopping import Stop
from ..schemas.results import Result
from ..schemas.study import Study
from . import pipeline
from .machine import usable_cores
from .planner import Due, Planner
from .store.database import Database

MOST_JOBS = 24


class HeadStart:
    """It stores nothing, so whatever is not taken over is only lost time."""

    def __init__(self, study: Study, database: Database, force: bool, workers: int | None) -> None:
        self._study, self._planner = study, Planner(study, database, force)
        self._pool, self._stop, self._lock = ThreadPoolExecutor(workers or usable_cores()), Stop(), Lock()
        self._begun: dict[tuple[object, ...], Future[Result]] = {}

    def __enter__(self) -> Self:
        Thread(target=self._run, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.hand_over()
        self._stop.set()

    def hand_over(self) -> None:
        """Begins no more."""
        self._pool.shutdown(wait=False, cancel_futures=True)

    def take(self, due: Due) -> Future[Result] | None:
        with self._lock:
            future = self._begun.pop(_identity(due), None)
        return None if future is None or future.cancelled() else future

    def _run(self) -> None:
        with suppress(Exception):  # the pool has shut down; or the flow will meet the same fault, and report it
            steps = (step for site in self._study.sites.values() for step in self._planner.plan(site))
            for _, due in zip(range(MOST_JOBS), (step for step in steps if isinstance(step, Due)), strict=False):
                with self._lock:
                    self._begun[_identity(due)] = self._pool.submit(self._stop.watch, pipeline.size, due)


def _identity(due: Due) -> tuple[object, ...]:
    return *due.case.job.key, due.source_key, due.previous and due.previous.result_id, *due.reasons
