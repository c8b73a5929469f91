"""One run of a study: store what is due, then bring the sweeps' regrets and the budget's allocation up to date."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Protocol

from ..core.answers import sizing
from ..core.resources.precompute import Case, precompute
from ..schemas.allocation import Allocation, Budget, Ladder
from ..schemas.errors import InputError
from ..schemas.results import Result
from ..schemas.series import SiteData
from ..schemas.study import Job, Progress, Site, Study
from . import ingest, planner
from .funding import Funding, LadderJob
from .planner import Current, Due, Failed, Planner
from .readers.cache import ParseCache
from .store import queries, region, sweeps
from .store.database import Database
from .store.selection import Selection
from .store.writer import Run
from .workers import in_parallel, sizing_stage


class Steps(Protocol):
    """Where the work is done. The last two yield answers as they finish, and tell which jobs are in hand."""

    def read(self, site: Site, inputs: list[ingest.Input], cache: ParseCache) -> SiteData | str: ...

    def precompute(self, data: SiteData, jobs: Sequence[Job]) -> list[Case | Result]: ...

    def size(self, jobs: Iterable[Due], on_change: Callable[[list[Due]], object]) -> Iterator[tuple[Due, Result]]: ...

    def ladders(
        self, jobs: Iterable[LadderJob], on_change: Callable[[list[LadderJob]], object]
    ) -> Iterator[tuple[LadderJob, Ladder | str]]: ...


def size(due: Due) -> Result:
    return sizing.size(due.case, due.previous).model_copy(update={"reasons": due.reasons})


class PlainSteps:
    """Without Prefect: for a run that expects to have nothing to do."""

    read, precompute = staticmethod(planner.read), staticmethod(precompute)

    def size(self, jobs: Iterable[Due], on_change: Callable[[list[Due]], object]) -> Iterator[tuple[Due, Result]]:
        return in_parallel(size, jobs, None, on_change)

    def ladders(
        self, jobs: Iterable[LadderJob], on_change: Callable[[list[LadderJob]], object]
    ) -> Iterator[tuple[LadderJob, Ladder | str]]:
        return in_parallel(LadderJob.work, jobs, None, on_change)


class Pipeline:
    """Reads sites here, one by one, while others are sized elsewhere. Only a few are in memory at once."""

    def __init__(self, study: Study, run: Run, steps: Steps, progress: Progress) -> None:
        self._study, self._run, self._steps, self._progress = study, run, steps, progress
        self._result_ids: dict[tuple[str, str], int] = {}
        self._new_notes: dict[tuple[str, str], list[str]] = {}

    def results(self, force: bool = False) -> list[Result]:
        """One for every job, each committed as it finishes."""
        database, jobs = self._run.database, self._study.all_jobs

        def report(in_hand: list[Due]) -> None:
            self._progress(sizing_stage(due.case.job.site for due in in_hand), len(self._result_ids), len(jobs))

        for due, result in self._steps.size(self._due(force), report):
            self._result_ids[due.case.job.key] = self._run.save(result, due.source_key, due.case.years)
        stored = queries.by_id(database, self._result_ids.values())
        results = [stored[self._result_ids[job.key]] for job in jobs]
        for result in results:
            result.reused = result.run_id != self._run.run_id and result.status != "failed"
            result.new_notes = [n for n in self._new_notes.get((result.site, result.scenario), []) if n in result.notes]
        sweeps.keep_regrets_current(database, results)
        return results

    def allocation(self, results: Sequence[Result]) -> Allocation | None:
        """None if the study states no budget, or has no site with a design."""
        found = self._allocated(results, self._study.budget) if self._study.budget else None
        region.mark_if_outdated(self._run.database, self._study.name, results)
        return found

    def _allocated(self, results: Sequence[Result], budget: Budget) -> Allocation | None:
        funding = Funding(self._run.database, self._study, budget)

        def report(in_hand: list[LadderJob]) -> None:
            stage = sizing_stage(job.site for job in in_hand)
            self._progress(f"{stage} for the budget" if in_hand else stage, funding.sites_done, len(self._study.sites))

        for job, ladder in self._steps.ladders(funding.lacking(funding.own(results)), report):
            funding.keep(job, ladder)
        try:
            return funding.allocation(must_answer=True)
        except InputError:  # each site's result says why
            return None

    def _due(self, force: bool) -> Iterator[Due]:
        plans = Planner(self._study, self._run.database, force, self._steps.read, self._steps.precompute)
        current: dict[int, str | None] = {}
        for site in self._study.sites.values():
            for step in plans.plan(site):
                match step:
                    case Current(job, head, source_key, reading, new_notes):
                        self._result_ids[job.key], current[head.result_id] = head.result_id, source_key
                        if reading:
                            self._run.read_again(head.result_id, reading)
                            self._new_notes[job.key] = list(new_notes)
                    case Failed(result):
                        self._result_ids[result.site, result.scenario] = self._run.save(result, None)
                    case Due():
                        yield step
        self._run.reuse(current)
        plans.cache.keep_only(plans.parse_keys)


def has_work(study: Study, database: Database, *, for_report: bool = False) -> bool:
    """Whether a run would size or announce anything; or, `for_report`, change what the report says at all."""
    runs = queries.run_records(database, study.name)
    if not runs or runs[-1].status != "finished":
        return True
    if for_report and queries.current_jobs(database, study.name) != {job.key for job in study.all_jobs}:
        return True
    plans = Planner(study, database)
    steps = (step for site in study.sites.values() for step in plans.plan(site))
    if any(not isinstance(step, Current) or (for_report and step.reading) for step in steps):
        return True
    return is_allocation_due(study, database)


def is_allocation_due(study: Study, database: Database) -> bool:
    """Whether the study has a budget that is not yet allocated on its stored results."""
    if study.budget is None:
        return False
    funding = Funding(database, study, study.budget)
    results = queries.documents(database, Selection(study.name, latest=True))
    own = funding.own(results)
    if len(own) < len(study.sites) or any(True for _ in funding.lacking(own)):
        return True
    return any(result.design for result in own) and funding.stored() is None
