"""A study that is opened once, and then checked, changed, asked questions and saved."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Literal, get_args

import pandas as pd

from ..schemas.allocation import Allocation, Goal, Rule, Spend
from ..schemas.base import as_list
from ..schemas.errors import InputError, suggestion
from ..schemas.results import Result
from ..schemas.study import Names, Progress
from . import questions
from .draft import Draft
from .questions import Given, Plan
from .work import Work

LongWork = Literal["size", "evaluate", "frontier", "allocate", "run"]


def open_study(study: str | Path, *, db: str | Path | None = None) -> "OpenStudy":
    """Opens a study's file, or the `study.toml` in a folder. One with faults opens too, so that it can be mended."""
    return OpenStudy(study, db=db)


class OpenStudy(Draft):
    """Its questions take the arguments of the functions of the same names, and see its unsaved changes."""

    def __init__(self, study: str | Path, *, db: str | Path | None = None) -> None:
        super().__init__(study)
        self.db = db

    def size(
        self,
        *,
        site: Names = None,
        scenario: Names = None,
        workers: int | None = None,
        progress: Progress | None = None,
        **settings: Any,
    ) -> list[Result]:
        loaded = self._loaded(settings, _alone(site)).only(site, scenario)
        return questions.size(loaded, self._asking(workers, progress))

    def evaluate(
        self,
        design: Given | Mapping[str, Given],
        *,
        site: Names = None,
        scenario: Names = None,
        plan: Plan = (),
        hourly: bool = False,
        workers: int | None = None,
        progress: Progress | None = None,
        **settings: Any,
    ) -> Any:
        found, hours = evaluated(self, design, site, scenario, plan, hourly, workers, progress, settings)
        for result in as_list(found) if hourly else ():
            if result.status == "failed":
                raise InputError(f"{result.site} / {result.scenario} has no hours: {result.message}")
        return hours if hourly else found

    def frontier(
        self,
        limits: Iterable[float] = questions.FRONTIER_LIMITS,
        *,
        site: Names = None,
        scenario: Names = None,
        store: bool = False,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> list[Result]:
        loaded = self._loaded({}, _alone(site)).only(site, scenario)
        return questions.frontier(loaded, list(limits), self.db, store, self._asking(workers, progress))

    def allocate(
        self,
        budget: float | None = None,
        *,
        scenario: str | None = None,
        goal: Goal | None = None,
        rule: Rule | None = None,
        spend: Spend | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
        **settings: Any,
    ) -> Allocation:
        from .region import allocated

        terms = {"amount": budget, "scenario": scenario, "goal": goal, "rule": rule, "spend": spend}
        return allocated(self._loaded(settings), terms, self.db, self._asking(workers, progress))

    def start(self, work: LongWork, /, *arguments: Any, **options: Any) -> Work[Any]:
        """Begins one of the long methods in another thread, on the study as it is now."""
        if work not in (names := get_args(LongWork)):
            raise InputError(f"There is no work {work!r} to start. {suggestion(work, names)}")
        method = getattr(self.copy(), work)
        return Work(partial(method, *arguments, **options))

    # The store. SQLAlchemy is slow to import, so these do that when they are called.

    def run(self, **options: Any) -> list[Result]:
        """Through the same flow as the command, which reads the file. So changes must be saved first."""
        from .portfolio import run

        if self.is_changed:
            raise InputError(f"{self.path.name} has changes that are not saved, and a run reads the file. Save them.")
        return run(self.path, db=self.db, **options)

    def status(self) -> pd.DataFrame:
        from .portfolio import status_of

        return status_of(self._loaded(), self.db)

    def review(self, *, site: Names = None, scenario: Names = None) -> pd.DataFrame:
        from .reviews import as_table, reviews_of

        return as_table(reviews_of(self._loaded({}, _alone(site)).only(site, scenario), self.db))

    def _asking(self, workers: int | None = None, progress: Progress | None = None) -> questions.Asking:
        return questions.Asking(self._remembered.cases, workers, progress)


def evaluated(
    study: OpenStudy,
    design: Mapping[str, Any],
    site: Names,
    scenario: Names,
    plan: Plan,
    hourly: bool,
    workers: int | None,
    progress: Progress | None,
    settings: dict[str, Any],
) -> tuple[Result | list[Result], pd.DataFrame | None]:
    """The results of `evaluate` together with their hours, which the command and the workbench both show."""
    is_by_site = any(isinstance(given, Mapping) for given in design.values())
    loaded = study._loaded(settings, None if is_by_site else _alone(site))
    return questions.evaluated(loaded, design, site, scenario, plan, hourly, study._asking(workers, progress))


def _alone(site: Names) -> str | None:
    return site if isinstance(site, str) and site else None
