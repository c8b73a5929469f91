"""Working on a study's sites in parallel, and saying which."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any, Protocol, TypeVar

from ..core.stopping import Stop
from ..schemas.errors import listing
from .machine import usable_cores

J = TypeVar("J")
R = TypeVar("R")


class Promise(Protocol):
    """A future, of Python's or of Prefect's."""

    def add_done_callback(self, fn: Callable[[Any], None], /) -> None: ...


P = TypeVar("P", bound=Promise)


def sizing_stage(sites: Iterable[str]) -> str:
    return f"Sizing {listing(dict.fromkeys(sites), 3)}".strip()


def as_finished(
    submit: Callable[[J], P], jobs: Iterable[J], capacity: Callable[[], int], on_change: Callable[[list[J]], object]
) -> Iterator[tuple[J, P]]:
    """Each job with its future, as they finish, reading only a little ahead. `on_change` gets the jobs in hand."""
    pending: dict[int, tuple[J, P]] = {}
    finished: SimpleQueue[int] = SimpleQueue()

    def collect(leave: int) -> Iterator[tuple[J, P]]:
        while len(pending) > leave or not finished.empty():
            on_change([job for job, _ in pending.values()][: capacity()])
            yield pending.pop(finished.get())

    for number, job in enumerate(jobs):
        pending[number] = job, submit(job)
        pending[number][1].add_done_callback(lambda _, number=number: finished.put(number))  # type: ignore[misc]
        yield from collect(leave=4 * capacity())
    yield from collect(leave=0)
    on_change([])


def in_parallel(
    work: Callable[[J], R], jobs: Iterable[J], workers: int | None, on_change: Callable[[list[J]], object]
) -> Iterator[tuple[J, R]]:
    """The same in threads, with each job's answer. Whatever is in hand stops when the caller does."""
    count, stop = workers or usable_cores(), Stop()
    pool = ThreadPoolExecutor(count)
    try:
        for job, future in as_finished(lambda job: pool.submit(stop.watch, work, job), jobs, lambda: count, on_change):
            yield job, future.result()
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)
