"""What this machine offers, and changes that hold for the whole process."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import wraps
from threading import Lock

NO_USAGE_REPORTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def process_wide(change: Callable[[], Iterator[None]]) -> Callable[[], AbstractContextManager[None]]:
    """Like `contextmanager`, for a change that all threads see: the first to enter makes it, and the last undoes it."""
    lock, made, users = Lock(), ExitStack(), 0

    @wraps(change)
    def shared() -> Iterator[None]:
        nonlocal users
        with lock:
            if not users:
                made.enter_context(contextmanager(change)())
            users += 1
        try:
            yield
        finally:
            with lock:
                users -= 1
                if not users:
                    made.close()

    return contextmanager(shared)


@process_wide
def output_to_stderr() -> Iterator[None]:
    """For a compiled library that prints where `--json` does."""
    with ExitStack() as stack:
        with suppress(OSError):  # there may be no such streams
            stack.callback(os.close, kept := os.dup(1))
            stack.callback(os.dup2, kept, 1)
            os.dup2(2, 1)
        yield


@contextmanager
def environment_kept(*names: str) -> Iterator[None]:
    """Puts these variables back as they were."""
    before = {name: os.environ.get(name) for name in names}
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def environment_with(changes: Mapping[str, str]) -> Iterator[None]:
    with environment_kept(*changes):
        os.environ.update(changes)
        yield


@process_wide
def usage_reports_off() -> Iterator[None]:
    """Unless the user has chosen. Prefect looks in the environment when it is imported, and as each flow starts."""
    with environment_with({name: value for name, value in NO_USAGE_REPORTS.items() if name not in os.environ}):
        yield
