"""A region's readings: a list with a row for each site and period, and perhaps for each source."""

import hashlib
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from pathlib import Path

from ...schemas.errors import counted, listing
from ...schemas.metered import ListedReadings, Reading
from ...schemas.quantities import QUANTITIES, Quantity
from ...schemas.sources import MeteredTable
from ..readers import limits
from ..readers.faults import Doubt, Fault, blaming, notes_and_warnings, quoted
from ..readers.formats import quantities
from ..readers.series.registers import LONGEST_SEASON
from ..readers.tables.decoding import read_bytes
from ..readers.tables.numbers import MISSING_WORDS, readings
from ..readers.tables.table import key, words
from ..readers.tables.units import UNITS, split_unit
from ..readers.time import periods
from ..readers.time.spans import TOTAL_ROW
from ..readers.time.stamps import DAY
from . import cells
from .lists import ListTable, open_list

_NAMES = ("name", "site", "site_name", "community", "community_name", "village", "plant", "plant_name")
_SOURCE = re.compile(r"((energy|fuel|generation) )?(source|technology)|(fuel|source|generation) type|fuel")
_NO_SOURCE = re.compile(r"(?i).*(storage|battery).*")
_MARKERS = (-999, -9999, -99999)


@dataclass
class _SiteRows:
    amounts: dict[tuple[Quantity, int, int], dict[str, float]] = field(default_factory=lambda: defaultdict(dict))
    """By quantity, start and end; then by the source as the list names it. A gap is NaN."""
    unknown: dict[str, None] = field(default_factory=dict)
    """Sources that are none of the quantities."""
    notes: list[str] = field(default_factory=list)
    fault: str | None = None

    def readings(self) -> Iterator[Reading]:
        for (quantity, start, end), parts in sorted(self.amounts.items()):
            if not math.isnan(total := sum(parts.values())):
                yield Reading(quantity, start, end, total)

    def doubts(self) -> Iterator[Doubt]:
        if self.unknown:
            yield Doubt(
                f"left out the output of {listing(map(quoted, self.unknown))}. Say what each stands for in "
                '`sources`, such as "generator" or "other".'
            )
        months = [one for one in self.readings() if one.end - one.start <= 31 * DAY]
        for quantity, own in groupby(months, lambda one: one.quantity):
            rises = [later.amount > earlier.amount for earlier, later in pairwise(own)]
            if len(rises) > LONGEST_SEASON and all(rises):
                yield Doubt(
                    f"its {quantity} rises in every month, like a running total, but is read as each month's own "
                    "amount. Running totals are read only from a site's `metered` file."
                )


def read_metered_table(folder: Path, source: MeteredTable, sites: Collection[str]) -> dict[str, ListedReadings]:
    """For each of the sites that has rows. A bad cell is a fault of its site alone."""
    path, notes = folder / source.path, list[str]()
    with blaming(path.name):
        table = open_list(path, source, _NAMES, notes)
        table.keep_wanted()
        table.check_rows_of_a_name(limits.MOST_SITE_ROWS)
        found, sha256 = _by_site(_Rows(table, source), sites), hashlib.sha256(read_bytes(path)).hexdigest()

    def listed(own: _SiteRows) -> ListedReadings:
        said = [*notes, *own.notes, *own.doubts()]
        plain, doubts = (tuple(f"{path.name}: {one}" for one in some) for some in notes_and_warnings(said))
        fault = own.fault and f"{path.name}, {own.fault}"
        return ListedReadings(path.name, sha256, tuple(own.readings()), plain, doubts, fault)

    return {name: listed(own) for name, own in found.items()}


def _by_site(rows: "_Rows", sites: Collection[str]) -> dict[str, _SiteRows]:
    table, found = rows.table, defaultdict[str, _SiteRows](_SiteRows)
    folded, strangers = {_folded(name): name for name in sites}, dict[str, None]()
    for number, line in table.body.items():
        name = line[table.name_column]
        if (site := name if name in sites else folded.get(_folded(name))) is None:
            strangers[name] = None
        elif not found[site].fault:
            try:
                rows.add(number, found[site])
            except Fault as fault:
                found[site].fault = f"row {number}: {fault}"
    if strangers and not found:
        raise Fault(f"names none of the study's sites. It has {listing(map(quoted, strangers))}.")
    if strangers:
        others = f"{counted(len(strangers), 'name')} that the study lacks"
        table.notes.append(f"left out the rows of {others}: {listing(map(quoted, strangers), 3)}.")
    return found


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class _Rows:
    """What the list's columns hold, and how to read one of its rows."""

    def __init__(self, table: ListTable, source: MeteredTable) -> None:
        self.table, self._source = table, source
        self._sources = {_folded(name): meaning for name, meaning in source.sources.items()}
        stated, self._headers = table.mapped(), list(table.header)
        for at, unit in enumerate(table.take_units_row(range(len(table.header)))[: len(table.header)]):
            self._headers[at] += f" ({unit.strip('()[]')})" * bool(unit)
        table.drop_summaries([table.name_column])
        self._period = self._period_columns(stated)
        self._amounts, self._source_column = self._amount_columns(stated)
        self._factors = {role: self._factor(role, at) for role, at in self._amounts.items()}
        figures = (("amount", line[at]) for line in table.body.values() for at in self._amounts.values())
        self._marks = cells.decimal_marks(figures)
        months = self._period.get("month")
        self._months = {} if months is None else periods.without_days({n: row[months] for n, row in table.body.items()})

    def _period_columns(self, stated: dict[str, int]) -> dict[str, int]:
        given = {"month" if role == "period" else role: at for role, at in stated.items()}
        found: dict[str, int] = {role: given[role] for role in ("year", "month") if role in given}
        if not (found := periods.period_columns(self.table.header) | found):
            raise Fault(
                f"has no column of months or years ({listing(self.table.header, 12)}). "
                'Name it: for example, set `columns.period` to "Billing month".'
            )
        return found

    def _amount_columns(self, stated: dict[str, int]) -> tuple[dict[str, int], int | None]:
        """A column for each quantity; or one of `energy`, with the column that names each row's source."""
        if named := {str(role): at for role, at in stated.items() if role in QUANTITIES}:
            if "energy" in stated or "source" in stated:
                raise Fault("takes `columns` for quantities, or for `source` and `energy`, but not both.")
            return named, None
        lines, taken = self.table.body.values(), {self.table.name_column, *self._period.values()}
        others = [at for at in range(len(self._headers)) if at not in taken]
        texts = [at for at in others if not quantities.has_figures([row[at] for row in lines])]
        units = {at: UNITS["load"].get(key(split_unit(self._headers[at], "load")[1] or "")) for at in others}
        # A column in kW gives a plant's size, and not what it did.
        figures = [at for at, unit in units.items() if at not in texts and (unit is None or unit.is_energy)]
        sources = [at for at in texts if _SOURCE.fullmatch(" ".join(words(self._headers[at])))]
        energies = [at for at in figures if units[at]] or figures
        source = stated.get("source", sources[0] if len(sources) == 1 else None)
        energy = stated.get("energy", energies[0] if len(energies) == 1 else None)
        if source is not None and energy is not None:
            return {"energy": energy}, source
        if (
            "source" in stated
            or "energy" in stated
            or not (found := quantities.columns_by_name(self._headers, figures, self.table.header))
        ):
            raise Fault(
                f"has no columns that are plainly those of its readings ({listing(self.table.header, 12)}). Name them: "
                'for example, set `columns.load` to "Sold" and `columns.fuel` to "Litres". '
                "With a row for each source, set `columns.source` and `columns.energy`."
            )
        took = listing((f"{self.table.header[at]!r} as {quantity}" for quantity, (at,) in found.items()), 6)
        self.table.notes.append(f"took {took}; see `columns`.")
        return {quantity: at for quantity, (at,) in found.items()}, None

    def _factor(self, role: str, at: int) -> float:
        stated: dict[str, str] = {str(name): unit for name, unit in self._source.units.items()}
        given = stated.get(role) or (None if role == "fuel" else stated.get("energy"))
        unit = quantities.unit_of(role, given, self._headers[at], self.table.notes)
        if unit is None:
            assumed = "L" if role == "fuel" else "kWh"
            doubt = f"column {self._headers[at]!r} states no unit, and is read as {assumed}. Set `units.{role}`."
            self.table.notes.append(Doubt(doubt))
        elif not unit.is_energy:
            raise Fault(f"column {self._headers[at]!r} is a rate, but a row needs its period's amount. See `units`.")
        return unit.factor if unit else 1

    def add(self, number: int, site: _SiteRows) -> None:
        line = self.table.body[number]
        if overflow := self.table.overflow(line):
            raise Fault(overflow[0])
        labels = [line[at] for at in (*self._period.values(), self._source_column) if at is not None]
        if any(map(TOTAL_ROW.fullmatch, labels)):
            return
        amounts = {role: self._amount(role, line[at], site) for role, at in self._amounts.items()}
        if not any(line[at] for at in self._period.values()) and all(map(math.isnan, amounts.values())):
            return
        span, named = self._span(number), "" if self._source_column is None else line[self._source_column]
        for role, amount in amounts.items():
            meaning = self._meaning(named) if role == "energy" else role
            if quantity := next((known for known in QUANTITIES if known == meaning), None):
                if amount < 0 and quantity in ("load", "fuel"):
                    raise Fault(f"{quantity} is below zero. Correct the sign, or leave it empty.")
                parts = site.amounts[quantity, *span]
                if not math.isnan(amount) and abs(parts.get(named, amount) - amount) > 1e-6 * abs(amount):
                    raise Fault(
                        f"an earlier row has another {named or quantity} for this site and period. Give each site "
                        "one row for each month or year, or choose among the rows with `where`."
                    )
                if math.isnan(parts.get(named, math.nan)):
                    parts[named] = amount
            elif meaning is None and abs(amount) > 0:
                site.unknown[named] = None

    def _meaning(self, source: str) -> str | None:
        plain = "other" if _NO_SOURCE.fullmatch(source) else quantities.source_named(source)
        return self._sources.get(_folded(source), plain)

    def _span(self, number: int) -> tuple[int, int]:
        written = {role: self.table.body[number][at] for role, at in self._period.items()}
        if (month := self._months.get(number)) != written.get("month"):  # it was a whole date
            written = (
                {"year": str(periods.year_in(periods.without_serial(written["month"])))}
                | written
                | {"month": month or ""}
            )
        return periods.period_of(written.get("year"), written.get("month"))

    def _amount(self, role: str, cell: str, site: _SiteRows) -> float:
        if cell.lower() in MISSING_WORDS:
            return math.nan
        if not readings(cell):
            raise Fault(f"its {role}, {quoted(cell)}, is no number. Leave it empty if it was not read.")
        value = cells.value(
            "amount", cell, 1, lambda: self.table.decimal_mark(role, cell, self._marks, "metered_table", site.notes)
        )
        if not abs(value) < 1e15:
            raise Fault(f"its {role}, {quoted(cell)}, is too large to be a reading.")
        return math.nan if value in _MARKERS else float(value * self._factors[role])
