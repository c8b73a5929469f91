"""Working on a study's sites in plain threads, for the commands that need no Prefect."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import TypeVar

from ..adapters.machine import usable_cores
from ..core.cores import Cores, on_a_core
from ..core.stopping import Stop
from ..schemas.errors import listing

J = TypeVar("J")
R = TypeVar("R")

WAKE_S = 0.2
"""On Windows, Ctrl-C cannot interrupt a wait, so none is longer than this."""


def sizing_stage(sites: Iterable[str]) -> str:
    return f"Sizing {listing(dict.fromkeys(sites), 3)}".strip()


def in_parallel(
    work: Callable[[J], R], jobs: Iterable[J], workers: int | None, on_change: Callable[[list[J]], object]
) -> Iterator[tuple[J, R]]:
    """Each job with its answer, as they finish, reading only a little ahead. `on_change` gets the jobs in hand."""
    count, stop, pending = workers or usable_cores(), Stop(), dict[Future[R], J]()
    pool, cores = ThreadPoolExecutor(count), Cores(count)

    def collect(leave: int) -> Iterator[tuple[J, R]]:
        while len(pending) > leave:
            on_change(list(pending.values())[:count])
            for future in wait(pending, WAKE_S, FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()

    try:
        for job in jobs:
            pending[pool.submit(stop.watch, cores.offer, on_a_core, work, job)] = job
            yield from collect(leave=4 * count)
        yield from collect(leave=0)
        on_change([])
    finally:  # whatever is in hand stops when the caller does
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)
