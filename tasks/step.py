"""What makes a plain function a step: a Prefect task whose faults are values, and whose data Prefect leaves alone."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, Generic, TypeVar

from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE

from ..core.cores import on_a_core
from ..core.stopping import Stop, StoppedError
from ..pipeline.inputs import Failure

T = TypeVar("T")


class Sealed(Generic[T]):
    """Prefect searches every list, dict and model that a task takes or returns for futures. It does not open this."""

    def __init__(self, content: T) -> None:
        self.content = content


def step(function: Callable[..., Any]) -> Task[..., Sealed[Any]]:
    """Its arguments and its answer travel `Sealed`. If an earlier step gave a Failure, that is its answer too."""

    @wraps(function)
    def run(*sealed: Any) -> Sealed[Any]:
        arguments = [[one.content for one in given] if isinstance(given, list) else given.content for given in sealed]
        for argument in arguments:
            for value in argument if isinstance(argument, list) else [argument]:
                if isinstance(value, Failure):
                    return Sealed(value)
        try:
            stop = _dask_cancellation()
            return Sealed(stop.watch(function, *arguments) if stop else on_a_core(function, *arguments))
        except StoppedError:
            return Sealed(Failure("Stopped."))
        except Exception as error:  # a defect of ours fails one site, not the region
            get_run_logger().exception("Unforeseen error")
            return Sealed(Failure(f"Internal error, please report it: {type(error).__name__}: {error}"))

    return task(cache_policy=NO_CACHE, persist_result=False)(run)


def _dask_cancellation() -> Stop | None:
    """A Dask worker learns when a task's client cancels it, or goes away. None anywhere else."""
    if "distributed" not in sys.modules:
        return None
    from distributed.utils import thread_state  # type: ignore[attr-defined]

    if (key := getattr(thread_state, "key", None)) is None:
        return None
    tasks = thread_state.execution_state["worker"].state.tasks
    return Stop(lambda: key in tasks and tasks[key].state == "cancelled")
