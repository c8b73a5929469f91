"""What a caller hands to a flow outside its parameters, which Prefect stores and shows."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from typing import Any, NamedTuple

from prefect import Task
from prefect.utilities.annotations import opaque
from sqlalchemy import URL

from ..adapters.head_start import HeadStart
from ..schemas.study import Progress


class Caller(NamedTuple):
    url: URL | None = None
    """The store's, with its password."""
    progress: Progress = lambda *_: None
    head_start: HeadStart | None = None


_CALLER: ContextVar[Caller] = ContextVar("caller", default=Caller())  # noqa: B039 (it is immutable)


def current_caller() -> Caller:
    """Flows go through this because Dask pickles them with their globals, and a ContextVar cannot be."""
    return _CALLER.get()


@contextmanager
def called_by(caller: Caller) -> Iterator[None]:
    token = _CALLER.set(caller)
    try:
        yield
    finally:
        _CALLER.reset(token)


def named(task: Task[..., Any], *names: str) -> Task[..., Any]:
    """The task, with runs called `size sand-point / base`. Braces in a name stay braces."""
    label = f"{task.name} {' / '.join(names)}".replace("{", "{{").replace("}", "}}")
    renamed = copy(task)  # `with_options` would read the task's source again each time
    renamed.task_run_name = label
    return renamed


def call(task: Task[..., Any], names: tuple[str, ...], *arguments: Any) -> Any:
    """Runs a task here and now."""
    return named(task, *names)(*map(opaque, arguments))
