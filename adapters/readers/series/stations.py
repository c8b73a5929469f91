"""A weather file that holds the rows of several stations, which must not be mixed."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....schemas.errors import listing
from ....schemas.sources import Source
from ..faults import Doubt, Fault, quoted, to_value
from ..formats.layout import Layout
from ..tables.choosing import labels_in
from ..tables.table import Table
from ..time.columns import Timing
from .customers import FEWEST_ROWS, interleaved

_STATION = re.compile(
    r"(stations?|stn|site|location|place|city|town|village|community|gauge|mast|estacion|estacao|standort|站点?)"
    r"(id|no|nr|number|name|code)?|name|id"
)


def check_one_station(layout: Layout, timing: Timing, values: Sequence[int], source: Source, notes: list[str]) -> None:
    """`values` are the columns that are read. Sensors that each give other variables make one station."""
    table, taken = layout.table, {*timing.columns.values(), *values}
    columns = [at for at in range(len(table.names)) if at not in taken and _names_stations(table, at)][:3]
    if not (columns or layout.is_fixed) and (found := interleaved(table, timing, values, source)):
        columns = [found.column]
    for column in columns:
        labels = labels_in(table, column)
        counts = labels[labels != ""].value_counts(sort=False)
        names = [*{str(name).casefold(): str(name) for name in counts.index[counts >= FEWEST_ROWS]}.values()]
        if len(names) < 2:
            continue
        said = f"has rows for each {table.label(column)} ({listing(map(quoted, names), 3)})"
        way = f"To choose one, set {to_value('where', table.label(column), value=names[0])}."
        spans = _spans(table, timing, values, labels.where(labels.isin(counts.index[counts >= FEWEST_ROWS])), source)
        if not timing.is_stamped or any((own["min"] < own["max"].cummax().shift()).any() for own in spans):
            raise Fault(f"{said}, which would be mixed into one series. {way}")
        if any(len(own) > 1 for own in spans):
            notes.append(Doubt(f"{said}, one after another, and is read as one station. {way}"))
            return


def _names_stations(table: Table, column: int) -> bool:
    is_named = bool(_STATION.fullmatch(table.keys[column]))
    return is_named and not any(re.fullmatch(r"-?\d+[.,]\d*[1-9]0*", cell) for cell in table.examples(column))


def _spans(
    table: Table, timing: Timing, values: Sequence[int], labels: pd.Series, source: Source
) -> list[pd.DataFrame]:
    """For each column of values: the first and last moment of each label that has some, in order of time."""
    if not timing.is_stamped:
        return []
    cells = table.read(sorted({*timing.columns.values(), *values}), timing.text_columns)
    seconds, names = pd.Series(timing.read(table, cells, source).seconds), labels.str.casefold()
    has_value = (np.asarray(cells[at].notna() & (cells[at] != "")) for at in values)
    return [seconds[rows].groupby(names[rows]).agg(["min", "max"]).sort_values("min") for rows in has_value]
