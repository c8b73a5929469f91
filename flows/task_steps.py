"""The pipeline's steps as Prefect tasks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any, Self, TypeVar

from prefect import Task
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner

from ..adapters import pipeline
from ..adapters.funding import LadderJob
from ..adapters.head_start import HeadStart
from ..adapters.ingest import Input
from ..adapters.planner import Due
from ..adapters.readers.cache import ParseCache
from ..adapters.workers import as_finished
from ..core.resources.precompute import Case, failure
from ..core.stopping import Stop
from ..schemas.allocation import Ladder
from ..schemas.errors import ServiceError
from ..schemas.results import Result
from ..schemas.series import SiteData
from ..schemas.study import Job, Site
from ..tasks import steps
from .context import call, named
from .runners import task_runner

J = TypeVar("J")


class TaskSteps:
    def __init__(self, workers: int | None, dask: str | None, head_start: HeadStart | None) -> None:
        self._unstarted_runner = task_runner(workers, dask)  # a rerun may never need it
        self._runner: tuple[TaskRunner[Any], int] | None = None
        self._stack, self._stop, self._head_start = ExitStack(), Stop(), head_start

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        self._stop.set()
        self._stack.__exit__(*error)

    def read(self, site: Site, inputs: list[Input], cache: ParseCache) -> SiteData | str:
        data: SiteData | str = call(steps.ingest, (site.name,), site, inputs, cache)
        return data

    def precompute(self, data: SiteData, jobs: Sequence[Job]) -> list[Case | Result]:
        return list(call(steps.precompute, (jobs[0].site,), data, jobs))

    def size(self, jobs: Iterable[Due], on_change: Callable[[list[Due]], object]) -> Iterator[tuple[Due, Result]]:
        def submit(due: Due) -> PrefectFuture[Any]:
            begun = None
            if self._head_start:
                self._head_start.hand_over()
                begun = self._head_start.take(due)
            return self._submit(
                named(steps.size, *due.case.job.key), begun.result if begun else partial(pipeline.size, due)
            )

        for due, answer in self._answers(submit, jobs, on_change):
            yield due, failure(due.case.job, answer) if isinstance(answer, str) else answer

    def ladders(
        self, jobs: Iterable[LadderJob], on_change: Callable[[list[LadderJob]], object]
    ) -> Iterator[tuple[LadderJob, Ladder | str]]:
        return self._answers(lambda job: self._submit(named(steps.ladder, job.site), job.work), jobs, on_change)

    def _started(self) -> tuple[TaskRunner[Any], int]:
        self._runner = self._runner or self._stack.enter_context(self._unstarted_runner)
        return self._runner

    def _submit(self, task: Task[..., Any], search: Callable[[], Any]) -> PrefectFuture[Any]:
        future: PrefectFuture[Any] = self._started()[0].submit(task, {"work": steps.Work(search, self._stop)})
        return future

    def _answers(
        self, submit: Callable[[J], PrefectFuture[Any]], jobs: Iterable[J], on_change: Callable[[list[J]], object]
    ) -> Iterator[tuple[J, Any]]:
        for job, future in as_finished(submit, jobs, lambda: self._started()[1], on_change):
            try:
                answer = future.result().content
            except Exception as error:
                raise ServiceError(
                    f"The workers were lost ({type(error).__name__}: {error}). "
                    "What had finished is stored; run again for the rest."
                ) from error
            yield job, answer
