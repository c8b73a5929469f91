"""Choosing some of a table's rows, as the option `where` asks."""

from collections.abc import Collection, Iterable, Mapping

import pandas as pd

from ....schemas.errors import suggestion
from ..faults import Fault
from .numbers import readings
from .table import Table


def matching(column: str, cells: Iterable[str], values: Collection[str]) -> set[str]:
    """The cells that have one of these values. Letter case does not matter, nor how a number is written."""

    def comparable(cell: str) -> str | float:
        return readings(cell).get(".", cell.casefold().strip())

    present = {cell: comparable(cell) for cell in dict.fromkeys(cells)}
    if absent := [value for value in values if comparable(value) not in present.values()]:
        near = [cell for cell in present if absent[0].casefold() in cell.casefold()] or list(present)
        raise Fault(f"has no row where {column} is {absent[0]!r}. {suggestion(absent[0], near[:2000])}")
    wanted = set(map(comparable, values))
    return {cell for cell, value in present.items() if value in wanted}


def labels_in(table: Table, column: int) -> pd.Series:
    """Each row's cell as text, empty where it has none."""
    return table.read([column], [column])[column].astype("string").fillna("").str.strip()


def chosen_rows(table: Table, where: Mapping[str, Collection[str]]) -> Table:
    for name, values in where.items():
        labels = labels_in(table, table.column(name, "where"))
        table = table.where(labels.isin(matching(name, labels.unique(), values)).to_numpy(bool))
    return table
