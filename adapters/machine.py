"""What this machine offers."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """For a compiled library that prints where `--json` does."""
    with ExitStack() as stack:
        with suppress(OSError):  # there may be no such streams
            stack.callback(os.close, kept := os.dup(1))
            stack.callback(os.dup2, kept, 1)
            os.dup2(2, 1)
        yield
