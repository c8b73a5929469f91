"""Keeping the regrets of each sweep current."""

from collections.abc import Sequence

from sqlalchemy import Connection, insert, select

from ...core.answers import regret
from ...core.fingerprint import digest
from ...schemas.results import Result
from . import tables
from .database import Database
from .queries import hourly_series


def keep_regrets_current(database: Database, results: Sequence[Result]) -> None:
    """Compares the designs of each sweep whose results have changed, and gives each result its `regret`."""
    known = dict(database.read(lambda c: c.execute(select(tables.regrets.c.result_id, tables.regrets.c.family)).all()))
    families = regret.families(results)
    compared = {result.result_id for family in families for result in family}
    if alone := [result for result in results if result.regret and result.result_id not in compared]:
        gone = tables.regrets.delete().where(tables.regrets.c.result_id.in_([result.result_id for result in alone]))
        database.write(lambda connection: connection.execute(gone))
        for result in alone:
            result.regret = None
    for family in families:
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
