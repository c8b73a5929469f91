"""Reading the store."""

from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

import pandas as pd
from sqlalchemy import ColumnElement, Row, Select, func, select

from ...core.arrays import SiteYear
from ...schemas.base import as_list
from ...schemas.errors import InputError, StoreError, suggestion
from ...schemas.results import Charts, Reading, Regret, Result
from . import tables
from .database import Database
from .lock import study_lock
from .selection import Selection, newest
from .series import PackedYears, read_packed, unpack
from .tables import latest, readings, results, run_results, runs

_SUMMARY = [  # in the order of the `design_history` view
    results.c[name]
    for name in (
        *("study", "site", "scenario", "result_id", "run_id", "created_at", "status", "design", "weather_years"),
        *("wind_kw", "pv_kw", "battery_kwh", "generator_kw", "annual_cost", "lpsp", "max_lpsp", "lower_bound", "gap"),
        *("initial_capital", "net_present_cost", "cost_per_kwh", "renewable_share", "fuel_l", "co2_kg"),
        *("binding_year", "is_previous_design_within_limits", "reason"),
        *("message", "lpsp_one_out", *tables.AS_IS, "break_even_tariff", "load_filled_share", "holds_until_year"),
        *("is_as_is_within_limits", "inverter_kw", "hydro_kw", "connections", *tables.FINANCE, "currency"),
        *tables.CHANGE,
        *("capital_per_connection", *tables.TERMS),
    )
]
_REGRET = [
    select(tables.regrets.c[name])
    .where(tables.regrets.c.result_id == results.c.result_id)
    .scalar_subquery()
    .label(name)
    for name in Regret.model_fields
]
_READING = select(readings.c.document).where(readings.c.result_id == results.c.result_id).scalar_subquery()
_DOCUMENT = (*results.c["result_id", "run_id", "created_at", "document"], _READING.label("reading"), *_REGRET)


class Head(NamedTuple):
    """Enough of a job's newest result to tell whether it is current."""

    result_id: int
    status: str
    fingerprint: str | None
    source_key: str | None
    message: str | None


class RunRecord(NamedTuple):
    run_id: int
    study: str
    status: str
    started_at: datetime
    finished_at: datetime | None
    results_made: int


def heads(database: Database, study: str) -> dict[tuple[str, str], Head]:
    columns = (
        results.c.result_id,
        results.c.status,
        results.c.fingerprint,
        latest.c.source_key,
        results.c.message,
    )
    query = select(latest.c.site, latest.c.scenario, *columns).join_from(latest, results).where(latest.c.study == study)
    return {(site, scenario): Head(*rest) for site, scenario, *rest in _rows(database, query)}


def current_jobs(database: Database, study: str) -> set[tuple[str, str]]:
    """Each site and scenario that was in the study at its last run."""
    query = select(latest.c.site, latest.c.scenario).where(latest.c.study == study, latest.c.is_in_study)
    return {(site, scenario) for site, scenario in _rows(database, query)}


def summary(database: Database, selection: Selection) -> pd.DataFrame:
    """The columns of the `design_history` view, by job and then by age."""
    frame = pd.DataFrame(_rows(database, selection.query(*_SUMMARY)), columns=[column.name for column in _SUMMARY])
    frame = frame.astype(
        dict.fromkeys([*tables.FIGURES, *tables.CAPACITIES, *tables.AS_IS, *tables.FINANCE, *tables.CHANGE], float)
        | dict.fromkeys(tables.TERMS, float)
        | dict.fromkeys(("binding_year", "holds_until_year"), "Int64")
    )
    return frame.sort_values(["study", "site", "scenario"], kind="stable", ignore_index=True)


def documents(database: Database, selection: Selection) -> list[Result]:
    return _by_job([_result(row) for row in _rows(database, selection.query(*_DOCUMENT))])


def by_id(database: Database, result_ids: Collection[int]) -> dict[int, Result]:
    ids = list(result_ids)
    found: dict[int, Result] = {}
    for start in range(0, len(ids), 5000):
        query = select(*_DOCUMENT).where(results.c.result_id.in_(ids[start : start + 5000]))
        found |= {row.result_id: _result(row) for row in _rows(database, query)}
    return found


def last_answers(database: Database, study: str, site: str) -> tuple[dict[str, Result], dict[str, Result]]:
    """By scenario: the newest result that did not fail, and the newest that has a design."""
    at_site = (results.c.study == study, results.c.site == site)
    answers, designs = (
        {
            result.scenario: result
            for result in map(_result, _rows(database, select(*_DOCUMENT).where(newest(*at_site, term))))
        }
        for term in (results.c.status != "failed", results.c.design.is_not(None))
    )
    return answers, designs


def last_answer_up_to(database: Database, like: Result, run_id: int) -> Result | None:
    """Of the same job: the newest result of that run or an earlier one that did not fail."""
    job = (results.c[name] == getattr(like, name) for name in ("study", "site", "scenario"))
    query = select(*_DOCUMENT).where(newest(*job, results.c.run_id <= run_id, results.c.status != "failed"))
    return next(map(_result, _rows(database, query)), None)


def portfolio(database: Database, run: RunRecord, *, with_charts: bool = False) -> list[Result]:
    """The results on which a run stood. One that did not finish is completed by the results before it."""
    term: ColumnElement[bool]
    if run.status == "finished":
        term = results.c.result_id.in_(select(run_results.c.result_id).where(run_results.c.run_id == run.run_id))
    else:
        term = newest(results.c.study == run.study, results.c.run_id <= run.run_id)
    columns = (*_DOCUMENT, results.c.charts) if with_charts else _DOCUMENT
    return _by_job([_result(row) for row in _rows(database, select(*columns).where(term))])


def run_records(database: Database, study: str | None = None) -> list[RunRecord]:
    """Oldest first. A run marked as running, whose lock nobody holds, is reported as interrupted."""
    made = select(func.count()).where(results.c.run_id == runs.c.run_id).scalar_subquery()
    query = select(runs.c.run_id, runs.c.study, runs.c.status, runs.c.started_at, runs.c.finished_at, made)
    query = (
        query.order_by(runs.c.run_id) if study is None else query.where(runs.c.study == study).order_by(runs.c.run_id)
    )
    records = [RunRecord(*row) for row in _rows(database, query)]
    return [
        record._replace(status="interrupted")
        if record.status == "running" and _is_idle(database, record.study)
        else record
        for record in records
    ]


def result_ids(database: Database, run: RunRecord) -> set[int]:
    query = select(run_results.c.result_id).where(run_results.c.run_id == run.run_id)
    return {result_id for (result_id,) in _rows(database, query)}


def first_scenario(database: Database, run: RunRecord) -> str | None:
    """Of the study as it was then. None for a run of the first release."""
    query = select(runs.c.first_scenario).where(runs.c.run_id == run.run_id)
    first: str | None = _rows(database, query)[0].first_scenario
    return first


def site_count(database: Database, run: RunRecord) -> int | None:
    """Of the study as it was then. None for a run from before that was kept."""
    count: int | None = _rows(database, select(runs.c.site_count).where(runs.c.run_id == run.run_id))[0].site_count
    return count


def check_names(database: Database, selection: Selection) -> None:
    """A mistyped name is an error, not an empty answer."""
    for column in ("study", "site", "scenario"):
        for name in as_list(getattr(selection, column) or []):
            known = [row[0] for row in _rows(database, select(latest.c[column]).distinct())]
            is_sweep = column == "scenario" and any(one.startswith(f"{name}[") for one in known)
            if known and name not in known and not is_sweep:
                raise InputError(f"{database.name} has no {column} {name!r}. {suggestion(name, known)}")


def hourly_series(database: Database, result_id: int) -> list[SiteYear]:
    return unpack(packed_series(database, result_id))


def packed_series(database: Database, result_id: int) -> PackedYears:
    query = select(results.c.series).where(results.c.result_id == result_id)
    return database.read(lambda connection: read_packed(connection, connection.execute(query).scalar_one() or []))


def cost_changes(database: Database, old: Result, new: Result) -> dict[str, float]:
    """The parts of the difference in annual cost between two designs of one job. Empty unless all of it is split."""
    (first, last), sign = sorted((old.result_id or 0, new.result_id or 0)), 1 if _is_older(old, new) else -1
    between = select(*results.c[tables.CHANGE]).filter_by(study=new.study, site=new.site, scenario=new.scenario)
    between = between.where(results.c.result_id > first, results.c.result_id <= last, results.c.design.is_not(None))
    rows = _rows(database, between)
    if not (old.design and new.design) or any(None in row for row in rows):
        return {}
    return {name: sign * sum(parts) + 0.0 for name, *parts in zip(tables.CHANGE, *rows, strict=True)}


def _is_older(result: Result, other: Result) -> bool:
    return (result.result_id or 0) < (other.result_id or 0)


def frontiers(database: Database, study: str) -> dict[tuple[str, str, str], list[dict[str, Any]]]:
    """By site, scenario and fingerprint."""
    rows = _rows(database, select(tables.frontiers).where(tables.frontiers.c.study == study))
    return {(row.site, row.scenario, row.fingerprint): row.points for row in rows}


def _rows(database: Database, query: Select[*tuple[Any, ...]]) -> Sequence[Row[*tuple[Any, ...]]]:
    return database.read(lambda connection: connection.execute(query).all())


def _result(row: Row[*tuple[Any, ...]]) -> Result:
    result = Result.model_validate_json(row.document)
    result.result_id, result.run_id, result.created_at = (
        row.result_id,
        row.run_id,
        row.created_at.replace(tzinfo=UTC),
    )
    if row.reading:
        result.read_again(Reading.model_validate_json(row.reading))
    if row.worst_scenario is not None:
        result.regret = Regret.model_validate(row, from_attributes=True)
    if charts := getattr(row, "charts", None):
        result.charts = Charts.model_validate_json(charts)
    return result


def _by_job(found: list[Result]) -> list[Result]:
    return sorted(found, key=lambda result: (result.study, result.site, result.scenario))


def _is_idle(database: Database, study: str) -> bool:
    lock = study_lock(database, study)
    try:
        return lock.try_hold()
    except StoreError:  # a folder that we may only read
        return False
    finally:
        lock.release()
