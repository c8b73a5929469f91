"""The steps of a run.

Callers wrap arguments in `opaque`, and nothing is cached: otherwise Prefect would walk and hash every
array. Bad input comes back as a value, so it is never retried and never stops the other sites. Passing
faults of the database and the weather services are retried where they occur.

Storing is left to the flow: a task would cost more than the commit that it made.
"""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Generic, TypeVar

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE

from ..adapters import planner, weather_services
from ..adapters.ingest import Input
from ..adapters.readers.cache import ParseCache
from ..core.resources.precompute import Case
from ..core.resources.precompute import precompute as precompute_cases
from ..core.stopping import Stop, StoppedError
from ..schemas.allocation import Ladder
from ..schemas.results import Result
from ..schemas.series import SiteData
from ..schemas.study import Job, Site

T = TypeVar("T")

step = task(cache_policy=NO_CACHE, persist_result=False)


class Sealed(Generic[T]):
    """Keeps Prefect from searching what it holds. Unlike `opaque`, it stays on through Dask."""

    def __init__(self, content: T) -> None:
        self.content = content


class Work(Generic[T]):
    """A search to run, until it is done or told to stop. It is as closed to Prefect as `Sealed`."""

    def __init__(self, search: Callable[[], T], stop: Stop) -> None:
        self._search, self._stop = search, stop

    def do(self) -> Sealed[T | str]:
        """Its answer, or the reason why it has none."""
        try:
            return Sealed(_on_dask(self._stop).watch(self._search))
        except StoppedError:
            return Sealed("Stopped.")
        except Exception as error:
            return Sealed(_unforeseen(error))


@step
def fetch(site: Site, study_path: Path, is_held_up: bool) -> weather_services.Fetched:
    return weather_services.fetch_site(site, study_path, only_count=is_held_up)


@step
def ingest(site: Site, inputs: list[Input], cache: ParseCache) -> SiteData | str:
    try:
        return planner.read(site, inputs, cache)
    except Exception as error:
        return _unforeseen(error)


@step
def precompute(data: SiteData, jobs: Sequence[Job]) -> list[Case | Result]:
    return precompute_cases(data, jobs)


@step
def size(work: Work[Result]) -> Sealed[Result | str]:
    return work.do()


@step
def ladder(work: Work[Ladder | str]) -> Sealed[Ladder | str]:
    return work.do()


def _on_dask(stop: Stop) -> Stop:
    """A worker has its own copy of the stop, but learns when a task's client cancels it or goes away."""
    if "distributed" not in sys.modules:
        return stop
    from distributed.utils import thread_state  # type: ignore[attr-defined]

    if (key := getattr(thread_state, "key", None)) is None:
        return stop
    tasks = thread_state.execution_state["worker"].state.tasks
    return Stop(lambda: key in tasks and tasks[key].state == "cancelled")


def _unforeseen(error: Exception) -> str:
    """A defect of ours fails one site, not the region. Its traceback goes to the task's log."""
    get_run_logger().exception("Unforeseen error")
    return f"Internal error, please report it: {type(error).__name__}: {error}"
