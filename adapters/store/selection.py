"""Choosing stored results by study, site, scenario and time."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Select, exists, false, func, or_, select

from ...schemas.base import as_list
from ...schemas.study import Names
from .tables import latest, results, run_results, runs

_JOB = (results.c.study, results.c.site, results.c.scenario)


@dataclass(frozen=True)
class Selection:
    """Which results to take. Times are UTC."""

    study: str | None = None
    site: Names = None
    scenario: Names = None
    since: datetime | None = None
    until: datetime | None = None
    latest: bool = False
    """Only each job's newest: now, or as of `until`, of the jobs then in their study."""

    def query(self, *columns: Any) -> Select[*tuple[Any, ...]]:
        names = {"study": self.study, "site": self.site}
        is_current = self.latest and self.until is None
        table = latest if is_current else results
        terms: list[ColumnElement[bool]] = [
            table.c[column].in_(as_list(name)) for column, name in names.items() if name is not None
        ]
        if self.scenario is not None:
            terms.append(or_(false(), *(_is_of(table.c.scenario, name) for name in as_list(self.scenario))))
        if self.until:
            terms.append(results.c.created_at <= self.until)
        if is_current:
            terms = [results.c.result_id.in_(select(latest.c.result_id).where(latest.c.is_in_study, *terms))]
        elif self.latest and self.until:
            terms = [newest(*terms), _was_in_study(self.until)]
        if self.since:
            terms.append(results.c.created_at >= self.since)
        return select(*columns).where(*terms).order_by(results.c.result_id)


def newest(*terms: ColumnElement[bool]) -> ColumnElement[bool]:
    return results.c.result_id.in_(select(func.max(results.c.result_id)).where(*terms).group_by(*_JOB))


def _is_of(scenario: ColumnElement[str], name: str) -> ColumnElement[bool]:
    """That scenario, or any of the sweep of that name."""
    return or_(scenario == name, func.substr(scenario, 1, func.length(f"{name}[")) == f"{name}[")


def _was_in_study(moment: datetime) -> ColumnElement[bool]:
    """The last run to finish by then stood on the result, or came before it."""
    done = (runs.c.study == results.c.study, runs.c.status == "finished", runs.c.finished_at <= moment)
    last = select(func.coalesce(func.max(runs.c.run_id), 0)).where(*done).correlate(results).scalar_subquery()
    stood_on = exists().where(run_results.c.run_id == last, run_results.c.result_id == results.c.result_id)
    return or_(results.c.run_id > last, stood_on)
