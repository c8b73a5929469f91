"""Recording a run. Each result is committed whole, and recording it twice changes nothing."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import Connection, bindparam, func, insert, select, update

from ...core import stopping
from ...core.fingerprint import code_version
from ...schemas.errors import StoreError
from ...schemas.results import BillLine, Reading, Result
from ...schemas.study import Study
from ...schemas.technology import KINDS, TaggedTechnology, Technology
from . import reviews, tables
from .database import Database, insert_parts, now, upsert
from .futures import future_rows
from .lock import StudyLock, study_lock
from .series import PackedYears, save_years
from .tables import latest, results, run_results, runs

_TECHNOLOGY: TypeAdapter[Technology] = TypeAdapter(TaggedTechnology)


class Run:
    """A run in progress, holding its study's lock.

    A restart of PostgreSQL frees the lock, and a run that was waiting may take it. That run read the study later, so it
    wins: from the moment it begins, every write through this one's `database` is refused.
    """

    def __init__(self, database: Database, study: Study, lock: StudyLock) -> None:
        self.study, self._lock = study, lock
        self.run_id = database.write(self._begin)
        self.database = database.guarded(self._require_not_overtaken)

    def save(self, result: Result, source_key: str | None, years: PackedYears | None = None) -> int:
        """Stores a result as its job's newest, and returns its id."""
        self._lock.try_hold()  # anew, if the server has restarted
        return self.database.write(lambda connection: self._save(connection, result, source_key, years))

    def reuse(self, source_keys: Mapping[int, str | None]) -> None:
        """Records that these results are still current, and the files that they are current for."""

        def work(connection: Connection) -> None:
            newest = connection.scalars(select(latest.c.result_id).where(latest.c.study == self.study.name))
            if not source_keys.keys() <= set(newest):  # they were found current before this run held the lock
                raise self._overtaken("another run")
            self._include(connection, list(source_keys))
            pointed = update(latest).where(latest.c.study == self.study.name, latest.c.result_id == bindparam("id"))
            changes = [{"id": result_id, "key": key} for result_id, key in source_keys.items() if key]
            if changes:
                connection.execute(pointed.values(source_key=bindparam("key")), changes)

        if source_keys:
            self.database.write(work)

    def read_again(self, result_id: int, reading: Reading) -> None:
        row = {"result_id": result_id, "document": reading.model_dump_json()}

        def work(connection: Connection) -> None:
            statement = upsert(connection, tables.readings).values(row)
            connection.execute(statement.on_conflict_do_update(index_elements=["result_id"], set_=row))

        self.database.write(work)

    def finish(self, status: str) -> None:
        ended = update(runs).where(runs.c.run_id == self.run_id).values(status=status, finished_at=now())
        self.database.write(lambda connection: connection.execute(ended))

    def _require_not_overtaken(self, connection: Connection) -> None:
        """A run that begins marks this one's row. Locking the row keeps it from beginning during our write."""
        status = connection.scalar(select(runs.c.status).where(runs.c.run_id == self.run_id).with_for_update())
        if status == "interrupted":
            later = select(func.max(runs.c.run_id)).where(runs.c.study == self.study.name)
            raise self._overtaken(f"run {connection.scalar(later)}")

    def _overtaken(self, by: str) -> StoreError:
        return StoreError(
            f"Run {self.run_id} of {self.study.name!r} was overtaken by {by}, and has stopped so as not to store older "
            "results on top of newer ones. `status` shows whether anything is left to do."
        )

    def _begin(self, connection: Connection) -> int:
        name, keys = self.study.name, {job.key for job in self.study.all_jobs}
        # We hold the lock, so any run still marked as running is dead, or has lost the lock and must stop.
        connection.execute(
            update(runs).where(runs.c.study == name, runs.c.status == "running").values(status="interrupted")
        )
        for row in connection.execute(select(latest).where(latest.c.study == name)).all():
            if row.is_in_study != ((row.site, row.scenario) in keys):
                moved = update(latest).where(latest.c.result_id == row.result_id)
                connection.execute(moved.values(is_in_study=not row.is_in_study))
        started = insert(runs).values(
            study=name,
            status="running",
            started_at=now(),
            code_version=code_version(),
            first_scenario=self.study.all_jobs[0].scenario,
            site_count=len(self.study.jobs),
        )
        return int(connection.execute(started.returning(runs.c.run_id)).scalar_one())

    def _save(self, connection: Connection, result: Result, source_key: str | None, years: PackedYears | None) -> int:
        job = {"study": result.study, "site": result.site, "scenario": result.scenario}
        fingerprint = result.provenance.fingerprint if result.provenance else None
        newest = connection.execute(
            select(results.c.result_id, results.c.run_id).where(
                results.c.result_id == select(latest.c.result_id).filter_by(**job).scalar_subquery()
            )
        ).first()
        if newest and newest.run_id == self.run_id:  # our own commit went unacknowledged
            return int(newest.result_id)

        row = job | columns_of(result) | {"run_id": self.run_id, "created_at": now(), "fingerprint": fingerprint}
        row["series"] = save_years(connection, years) if years else None
        result_id = int(connection.execute(insert(results).returning(results.c.result_id), row).scalar_one())
        for table, parts in (
            (tables.result_technologies, [part.model_dump() for part in result.technologies]),
            (tables.result_years, [part.model_dump() for part in result.years]),
            (tables.result_life, [part.model_dump() for part in result.life]),
            (tables.result_alternatives, [part.model_dump() for part in result.alternatives]),
            (tables.result_futures, future_rows(result)),
            (tables.result_flexible_loads, [part.model_dump() for part in result.flexible_loads]),
            (tables.result_plan, purchases(result)),
            (tables.result_review, reviews.review_rows(result)),
            (tables.result_plant_status, reviews.plant_status(result)),
            (tables.result_bill, [line.model_dump() for line in result.bill]),
        ):
            insert_parts(connection, table, {"result_id": result_id}, parts)
        pointer = {"result_id": result_id, "source_key": source_key, "is_in_study": True}
        connection.execute(
            upsert(connection, latest)
            .values(job | pointer)
            .on_conflict_do_update(index_elements=list(job), set_=pointer)
        )
        self._include(connection, [result_id])
        return result_id

    def _include(self, connection: Connection, result_ids: Sequence[int]) -> None:
        rows = [{"run_id": self.run_id, "result_id": result_id} for result_id in result_ids]
        connection.execute(upsert(connection, run_results).on_conflict_do_nothing(), rows)


@contextmanager
def running(
    database: Database,
    study: Study,
    on_wait: Callable[[], object] = lambda: None,
    read_again: Callable[[], Study] | None = None,
) -> Iterator[Run]:
    """Waits for any other run of the study to end, then records this one, however it ends.

    Runs that wait get their turns in any order. So each reads the study again, lest an older one be stored last.
    """
    lock = study_lock(database, study.name)
    try:
        if not lock.try_hold():
            on_wait()
            while not lock.try_hold():
                stopping.check()
                time.sleep(0.25)
            if read_again and (edited := read_again()).name == study.name:  # under a new name it is another study
                study = edited
        run = Run(database, study, lock)
        try:
            yield run
        except BaseException as error:
            if not isinstance(error, StoreError):  # else the next run will mark it
                is_fault = isinstance(error, Exception) and not isinstance(error, stopping.StoppedError)
                with suppress(StoreError):
                    run.finish("failed" if is_fault else "interrupted")
            raise
        run.finish("finished")
    finally:
        lock.release()


def save_frontier(database: Database, fingerprint: str, points: Sequence[Result]) -> None:
    """Keeps a frontier beside whichever results have the scenario's fingerprint."""
    kept = [
        point.model_dump(include={"max_lpsp", "status", "design", "annual_cost", "lpsp", "gap"}) for point in points
    ]
    key = points[0].model_dump(include={"study", "site", "scenario"}) | {"fingerprint": fingerprint}

    def work(connection: Connection) -> None:
        statement = upsert(connection, tables.frontiers).values(key | {"points": kept})
        connection.execute(statement.on_conflict_do_update(index_elements=list(key), set_={"points": kept}))

    database.write(work)


def bill_of(result: Result) -> list[BillLine]:
    """A result from before bills were kept gets one from its plan."""
    lines = list(result.bill)
    for build in () if result.bill else result.plan:
        rest = build.capital
        for name, units in build.additions.items():
            tech = _TECHNOLOGY.validate_python(result.settings["technologies"][name])
            sized = {"rating": tech.size, "rating_unit": KINDS[tech.kind].unit, "unit_price": tech.unit_price}
            lines.append(BillLine(year=build.year, item=name, units=units, price=units * tech.unit_price, **sized))
            rest -= lines[-1].price
        if rest > 1e-3:
            lines.append(BillLine(year=build.year, item="converter and other", units=1, unit_price=rest, price=rest))
    return lines


def purchases(result: Result) -> list[dict[str, Any]]:
    """Its plan, with a row for each item of each build. The prices add up to the builds'."""
    years = {build.year for build in result.plan}
    return [
        {"year": line.year, "technology": line.item, "units": round(line.units), "capital": line.price}
        | line.model_dump(include={"is_built", "calendar_year"})
        for line in bill_of(result)
        if line.year in years
    ]


def columns_of(result: Result) -> dict[str, Any]:
    plain = result.model_dump(
        include={"status", "design", "weather_years", "binding_year", "message", "holds_until_year", *tables.FIGURES}
    )
    return plain | {
        **{column: result.capacity(kind) for column, kind in tables.CAPACITIES.items()},
        **{column: getattr(result.as_is, name, None) for column, name in tables.AS_IS.items()},
        **{column: getattr(result.finance, name, None) for column, name in tables.FINANCE.items()},
        **{name: getattr(result.finance, name, None) for name in tables.TERMS},
        **{name: getattr(result.change, name, None) for name in tables.CHANGE},
        "currency": result.settings.get("currency"),
        "is_previous_design_within_limits": result.standing.is_within_limits if result.standing else None,
        "is_as_is_within_limits": result.as_is.is_within_limits if result.as_is else None,
        "reason": "; ".join(result.reasons),
        "document": result.model_dump_json(),
        "charts": result.charts.model_dump_json() if result.charts else None,
    }
