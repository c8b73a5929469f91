"""The steps of a run.

Callers wrap arguments in `opaque`, and nothing is cached: otherwise Prefect would walk and hash every
array. Bad input comes back as a value, so it is never retried and never stops the other sites. Passing
faults of the database and the weather services are retried where they occur.

Storing is left to the flow: a task would cost more than the commit that it made.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Generic, TypeVar

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE

from ..adapters import planner, weather_services
from ..adapters.ingest import Input
from ..adapters.readers.cache import ParseCache
from ..core.answers import sizing
from ..core.resources.precompute import Case, failure
from ..core.resources.precompute import precompute as precompute_cases
from ..schemas.results import Result
from ..schemas.series import SiteData
from ..schemas.study import Job, Site

T = TypeVar("T")

step = task(cache_policy=NO_CACHE, persist_result=False)


@step
def fetch(site: Site, study_path: Path) -> list[weather_services.Download]:
    return weather_services.fetch_site(site, study_path)


@step
def ingest(site: Site, inputs: list[Input], cache: ParseCache) -> SiteData | str:
    try:
        return planner.read(site, inputs, cache)
    except Exception as error:
        return _unforeseen(error)


@step
def precompute(data: SiteData, jobs: Sequence[Job]) -> list[Case | Result]:
    return precompute_cases(data, jobs)


class Sealed(Generic[T]):
    """Keeps Prefect from searching what it holds. Unlike `opaque`, it stays on through Dask."""

    def __init__(self, content: T) -> None:
        self.content = content


@step
def size(work: Sealed[planner.Due]) -> Result:
    due = work.content
    try:
        return sizing.size(due.case, due.previous).model_copy(update={"reasons": due.reasons})
    except Exception as error:
        return failure(due.case.job, _unforeseen(error))


def _unforeseen(error: Exception) -> str:
    """A defect of ours fails one site, not the region. Its traceback goes to the task's log."""
    get_run_logger().exception("Unforeseen error")
    return f"Internal error, please report it: {type(error).__name__}: {error}"
