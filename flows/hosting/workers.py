"""Handing steps to the workers, each once the steps that it needs have finished."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from copy import copy
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any, Self

from prefect import Task
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner
from prefect.utilities.callables import get_call_parameters

from ...core.cores import Cores
from ...core.stopping import Stop
from ...pipeline.threads import WAKE_S
from ...schemas.errors import ServiceError
from ...tasks.step import Sealed
from .runners import task_runner

STEPS_PER_WORKER = 8
"""How far a run reads ahead. It keeps the workers busy, and memory flat."""


@dataclass(eq=False)
class Step:
    """Stands for a task's answer, and may be given to later steps: alone, or in a list of steps."""

    task: Task[..., Any]
    site: str
    arguments: tuple[Any, ...]
    then: Callable[[Any], object] | None
    future: PrefectFuture[Any] | None = None
    is_done: bool = False

    @property
    def is_ready(self) -> bool:
        given = (one for argument in self.arguments for one in (argument if isinstance(argument, list) else [argument]))
        return all(one.is_done for one in given if isinstance(one, Step))


def named(task: Task[..., Any], *names: str) -> Task[..., Any]:
    """The task, with runs called `size sand-point / base`. Braces in a name stay braces."""
    renamed = copy(task)  # `with_options` would read the task's source again each time
    renamed.task_run_name = f"{task.name} {' / '.join(names)}".replace("{", "{{").replace("}", "}}")
    return renamed


class Workers:
    """Threads, or a Dask cluster. `on_change` gets the sites that are in hand."""

    def __init__(self, count: int | None, dask: str | None, on_change: Callable[[list[str]], object]) -> None:
        self._unstarted, self.on_change = task_runner(count, dask), on_change
        self._runner: TaskRunner[Any] | None = None
        self._stack, self._stop, self._capacity, self._cores = ExitStack(), Stop(), 1, Cores(1)
        self._open: list[Step] = []
        self._finished: SimpleQueue[Step] = SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        self._stop.set()
        self._stack.__exit__(*error)

    def submit(
        self, task: Task[..., Any], names: tuple[str, ...], *arguments: Any, then: Callable[[Any], object] | None = None
    ) -> Step:
        """`names` start with the site's. `then` is called here with the answer; other answers stay with the workers."""
        self.wait(leave=STEPS_PER_WORKER * self._capacity)
        self._open.append(step := Step(named(task, *names), names[0], arguments, then))
        self._start_ready()
        return step

    def wait(self, leave: int = 0) -> None:
        """Until no more than so many steps are open."""
        while len(self._open) > leave or not self._finished.empty():
            self.on_change([step.site for step in self._open if step.future][: self._capacity])
            with suppress(Empty):
                self._finish(self._finished.get(timeout=WAKE_S))
        if not leave:
            self.on_change([])

    def _start_ready(self) -> None:
        if self._runner is None:  # a run that has nothing to read never starts one
            self._runner, self._capacity = self._stack.enter_context(self._unstarted)
            self._cores = Cores(self._capacity)  # they reach threads only: a Dask worker keeps to its own
        for step in self._open:
            if step.future is None and step.is_ready:
                parameters = get_call_parameters(step.task.fn, tuple(map(_for_prefect, step.arguments)), {})
                step.future = self._stop.watch(self._cores.offer, self._runner.submit, step.task, parameters)
                step.arguments = ()
                step.future.add_done_callback(lambda _, step=step: self._finished.put(step))

    def _finish(self, step: Step) -> None:
        self._open.remove(step)
        step.is_done = True
        self._start_ready()
        if step.then and step.future:
            try:
                answer = step.future.result().content
            except Exception as error:
                raise ServiceError(
                    f"The workers were lost ({type(error).__name__}: {error}). "
                    "What had finished is stored; run again for the rest."
                ) from error
            step.then(answer)


def _for_prefect(argument: Any) -> Any:
    if isinstance(argument, list) and argument and isinstance(argument[0], Step):
        return [step.future for step in argument]
    return argument.future if isinstance(argument, Step) else Sealed(argument)
