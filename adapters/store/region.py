"""What the store keeps of several results at once: ladders, allocations, and the regrets of a sweep."""

from collections.abc import Sequence
from datetime import UTC

from sqlalchemy import Connection, func, insert, select

from ...core.answers import regret
from ...core.fingerprint import digest
from ...schemas.allocation import Allocation, Ladder
from ...schemas.results import Result
from . import tables
from .database import Database, insert_parts, now, upsert
from .queries import hourly_series
from .tables import allocations as stored


def ladder(database: Database, key: str) -> Ladder | None:
    query = select(tables.ladders.c.document).where(tables.ladders.c.key == key)
    document = database.read(lambda connection: connection.scalar(query))
    return None if document is None else Ladder.model_validate_json(document)


def save_ladder(database: Database, key: str, found: Ladder) -> None:
    row = {"key": key, "document": found.model_dump_json()}
    database.write(
        lambda connection: connection.execute(upsert(connection, tables.ladders).on_conflict_do_nothing(), row)
    )


def allocations(
    database: Database, study: str | None, *, key: str | None = None, up_to_run: int | None = None, latest: bool = False
) -> list[Allocation]:
    """Oldest first. With a `key`, the study's latest, if it was made from just that."""
    query = select(stored).order_by(stored.c.allocation_id.desc()).limit(1 if latest or key else None)
    if study is not None:
        query = query.where(stored.c.study == study)
    if up_to_run is not None:
        query = query.where(func.coalesce(stored.c.run_id, 0) <= up_to_run)
    return [
        Allocation.model_validate_json(row.document).model_copy(
            update={"allocation_id": row.allocation_id, "created_at": row.created_at.replace(tzinfo=UTC)}
        )
        for row in reversed(database.read(lambda connection: connection.execute(query).all()))
        if key in (None, row.key)
    ]


def save_allocation(database: Database, key: str, found: Allocation) -> Allocation:
    """As its study's latest, unless that is already the same."""

    def work(connection: Connection) -> None:
        newest = select(stored.c.key).where(stored.c.study == found.study).order_by(stored.c.allocation_id.desc())
        if connection.scalar(newest.limit(1)) != key:
            run_id = connection.scalar(select(func.max(tables.runs.c.run_id)).where(tables.runs.c.study == found.study))
            row = found.model_dump(include={"study", "scenario", "goal", "rule", "budget", "spent", "gap"})
            row |= {"key": key, "run_id": run_id, "created_at": now(), "document": found.model_dump_json()}
            number = connection.execute(insert(stored).returning(stored.c.allocation_id), row).scalar_one()
            sites = [site.model_dump(exclude={"plan", "bought", "fingerprint"}) for site in found.sites]
            insert_parts(connection, tables.allocation_sites, {"allocation_id": number}, sites)

    database.write(work)
    return next(iter(allocations(database, found.study, key=key)), found)


def keep_regrets_current(database: Database, results: Sequence[Result]) -> None:
    """Compares the designs of each sweep whose results have changed, and gives each result its `regret`."""
    known = dict(database.read(lambda c: c.execute(select(tables.regrets.c.result_id, tables.regrets.c.family)).all()))
    for family in regret.families(results):
        ids = [result.result_id or 0 for result in family]
        if any(known.get(result_id) != digest(ids) for result_id in ids):
            found = regret.regrets(
                [(result, hourly_series(database, i)) for result, i in zip(family, ids, strict=True)]
            )
            rows = [
                one.model_dump() | {"result_id": i, "family": digest(ids)} for one, i in zip(found, ids, strict=True)
            ]

            def replace(connection: Connection, ids: list[int] = ids, rows: list[dict[str, object]] = rows) -> None:
                connection.execute(tables.regrets.delete().where(tables.regrets.c.result_id.in_(ids)))
                connection.execute(insert(tables.regrets), rows)

            database.write(replace)
            for result, one in zip(family, found, strict=True):
                result.regret = one
