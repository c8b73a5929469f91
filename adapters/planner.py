"""Deciding, for each job at a site, whether its stored result still stands."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..core.fingerprint import digest, reasons, resolved, settings_digest
from ..core.resources.precompute import Case, failure, precompute
from ..schemas.errors import InputError
from ..schemas.results import Reading, Result
from ..schemas.series import SiteData
from ..schemas.study import Job, Site, Study
from . import ingest
from .readers.cache import ParseCache
from .store import queries
from .store.database import Database


class Current(NamedTuple):
    """The stored result stands; even a failure, while its cause is the same."""

    job: Job
    head: queries.Head
    source_key: str | None
    """Set if the files are new to the store, though their values are not."""
    reading: Reading | None = None
    """Set if there is something else to say of them, such as that a year with a gap has come."""
    new_notes: Sequence[str] = ()


class Due(NamedTuple):
    """A case to size."""

    case: Case
    source_key: str
    reasons: list[str]
    previous: Result | None
    """The newest that has a design."""


class Failed(NamedTuple):
    """A failure that is not on record yet."""

    result: Result


class JobStatus(NamedTuple):
    site: str
    scenario: str
    state: Literal["current", "out of date", "failed"]
    reasons: list[str]
    notes: Sequence[str] = ()


def read(site: Site, inputs: list[ingest.Input], cache: ParseCache) -> SiteData | str:
    """A site's data, or the reason why it cannot be read."""
    try:
        return ingest.read_site(site, inputs, cache)
    except InputError as error:
        return str(error)


@dataclass
class Planner:
    """`read` and `precompute` can be replaced by tasks that do the same."""

    study: Study
    database: Database | None
    force: bool = False
    read: Callable[[Site, list[ingest.Input], ParseCache], SiteData | str] = read
    precompute: Callable[[SiteData, Sequence[Job]], list[Case | Result]] = precompute
    parse_keys: set[str] = field(default_factory=set)
    """Of every file met so far."""

    def __post_init__(self) -> None:
        self._heads = queries.heads(self.database, self.study.name) if self.database else {}
        self.cache = ingest.parse_cache(self.study.path, is_writable=self.database is not None)

    def plan(self, site: Site) -> Iterator[Current | Due | Failed]:
        jobs = self.study.jobs[site.name]
        try:
            inputs = ingest.find_inputs(site, self.study.folder)
        except InputError as error:
            yield from (self._failed(job, str(error)) for job in jobs)
            return
        self.parse_keys.update(file.key for file in inputs)
        files_key = ingest.inputs_key(site, inputs), [file.name for file in inputs]

        doubtful = []
        for job in jobs:
            key = digest(files_key, settings_digest(job.settings), job.notes, job.warnings)
            head = self._heads.get(job.key)
            if head and head.source_key == key and head.status != "failed" and not self.force:
                yield Current(job, head, None)
            else:
                doubtful.append((job, key))
        if not doubtful:
            return
        data = self.read(site, inputs, self.cache)
        if isinstance(data, str):
            yield from (self._failed(job, data) for job, _ in doubtful)
            return

        answers, designs = (
            queries.last_answers(self.database, self.study.name, site.name) if self.database else ({}, {})
        )
        held = [job.holding(*designs[job.scenario].holdings) if job.scenario in designs else job for job, _ in doubtful]
        for (job, key), case in zip(doubtful, self.precompute(data, held), strict=True):
            head = self._heads.get(job.key)
            if isinstance(case, Result):
                yield self._failed(job, case.message or "")
            elif head and head.fingerprint == case.provenance.fingerprint and not self.force:
                yield Current(job, head, key, *_news(case, answers.get(job.scenario)))
            else:
                why = reasons(answers.get(job.scenario), resolved(case.settings), case.provenance)
                again = "the last attempt failed" if head and head.status == "failed" else "forced"
                yield Due(case, key, why or [again], designs.get(job.scenario))

    def statuses(self) -> Iterator[JobStatus]:
        for site in self.study.sites.values():
            for step in self.plan(site):
                if isinstance(step, Due):
                    yield JobStatus(*step.case.job.key, "out of date", step.reasons)
                elif isinstance(step, Failed):
                    yield JobStatus(site.name, step.result.scenario, "failed", [step.result.message or ""])
                elif step.head.status == "failed":
                    yield JobStatus(*step.job.key, "failed", [step.head.message or ""])
                else:
                    yield JobStatus(*step.job.key, "current", [], step.new_notes)

    def _failed(self, job: Job, message: str) -> Current | Failed:
        head = self._heads.get(job.key)
        if head and (head.status, head.message) == ("failed", message):
            return Current(job, head, None)
        return Failed(failure(job, message))


def _news(case: Case, stored: Result | None) -> tuple[Reading | None, list[str]]:
    now = Reading(notes=case.notes, warnings=case.warnings)
    if stored is None or (then := stored.reading) == now:
        return None, []
    return now, [said for said in (*now.warnings, *now.notes) if said not in (*then.warnings, *then.notes)]
