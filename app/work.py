"""Long work in a thread of its own, which can be watched and cancelled."""

import threading
import time
from collections.abc import Callable
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial
from typing import Generic, Literal, TypeVar

from ..core import progress
from ..core.stopping import Stop, StoppedError
from ..schemas.errors import CancelledError
from ..schemas.results import Design

T = TypeVar("T")

MOST_STEPS = 200
"""Of each trail. A longer one is thinned."""
State = Literal["running", "cancelling", "done", "failed", "cancelled"]


@dataclass(frozen=True)
class Best:
    """The cheapest design that a sizing has found so far."""

    site: str
    scenario: str
    design: Design
    annual_cost: float
    lower_bound: float | None
    """No design costs less. None until the proof has begun."""
    seconds: float
    """Since the work began."""

    @property
    def gap(self) -> float | None:
        if self.lower_bound is None:
            return None
        return max(self.annual_cost - self.lower_bound, 0) / abs(self.annual_cost) if self.annual_cost else 0.0


class Work(Generic[T]):
    """It starts at once. Any thread may read it, or cancel it."""

    def __init__(self, function: Callable[..., T]) -> None:
        """`function` takes `progress`."""
        self.stage, self.done, self.total = "Starting", 0, 0
        self.error: Exception | None = None
        self._trails: dict[tuple[str, str], list[Best]] = {}
        self._stop, self._ended, self._lock = Stop(), threading.Event(), threading.Lock()
        self._started, self._seconds = time.monotonic(), 0.0
        threading.Thread(target=copy_context().run, args=(self._do, function), daemon=True).start()

    @property
    def state(self) -> State:
        if not self._ended.is_set():
            return "cancelling" if self._stop.is_set() else "running"
        return "done" if self.error is None else "cancelled" if isinstance(self.error, CancelledError) else "failed"

    @property
    def is_active(self) -> bool:
        return not self._ended.is_set()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started if self.is_active else self._seconds

    @property
    def best(self) -> list[Best]:
        """For each site and scenario that has found a design. The one that improved last comes last."""
        with self._lock:
            return [trail[-1] for trail in self._trails.values()]

    def trail(self, site: str, scenario: str) -> list[Best]:
        """Each improvement of the cost or of the bound, oldest first."""
        with self._lock:
            return list(self._trails.get((site, scenario), ()))

    def cancel(self) -> None:
        """Asks it to stop, and returns at once. A run keeps the results that it has stored."""
        self._stop.set()

    def wait(self, timeout: float | None = None) -> bool:
        """Whether it has ended."""
        return self._ended.wait(timeout)

    def result(self, timeout: float | None = None) -> T:
        """Waits for the answer. It raises what the work raised, `CancelledError` or `TimeoutError`."""
        if not self.wait(timeout):
            raise TimeoutError(f"The work has not ended after {timeout} seconds.")
        if self.error:
            raise self.error
        return self._answer

    def _on_progress(self, stage: str, done: int, total: int) -> None:
        self.stage, self.done, self.total = stage, done, total

    def _on_better(self, found: progress.Progress) -> None:
        if found.job:
            with self._lock:
                self._trails[found.job] = trail = self._trails.pop(found.job, [])
                trail.append(Best(*found.job, found.design, found.annual_cost, found.lower_bound, self.seconds))
                if len(trail) > MOST_STEPS:
                    del trail[1:-1:2]

    def _do(self, function: Callable[..., T]) -> None:
        try:
            with progress.watched(self._on_better):
                self._answer: T = self._stop.watch(partial(function, progress=self._on_progress))
        except StoppedError:
            self.error = CancelledError("The work was cancelled.")
        except Exception as error:
            self.error = error
        finally:
            self._seconds = time.monotonic() - self._started
            self._ended.set()
