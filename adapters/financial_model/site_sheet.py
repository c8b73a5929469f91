"""One site's sheet: its answers, its cash flow by year, and below them its terms, its classes and its purchases."""

import re
from collections.abc import Sequence

import numpy as np
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from ...core.economics.cash_flow import CashFlow
from ...core.economics.charges import class_charge
from ...schemas.customers import OTHER
from ...schemas.results import Purchase, Result
from ...schemas.settings import CONNECTIONS, LINES, NETWORK, Settings
from .assumptions import TERMS, Assumptions, terms_of
from .cells import PERCENT, Formula, Value, address, heading, lay_out, put, rate_of_return
from .formulas import ANSWERS, BAD_LOAN, CHARGES, IS_REPAID, OF_THE_LOAN, PURCHASES, ROWS, SECTIONS


class SiteSheet:
    def __init__(self, sheet: Worksheet, result: Result, assumptions: Assumptions) -> None:
        self.result, self._sheet, self._assumptions = result, sheet, assumptions
        self.title = sheet.title
        self._money = money = CashFlow.of(result)
        self._terms, self.years = terms_of(money.settings), len(result.life)
        self._cells = {name: address(row, 2) for row, name in enumerate(ANSWERS, 3)}

        lay_out(sheet, result.site, [46, *[14] * max(self.years, len(PURCHASES))])
        put(sheet, 2, 1, basis([result]))
        sheet.freeze_panes = "B2"
        self._write_purchases(self._write_classes(self._write_terms(max(ROWS.values()) + 2)))
        self._write_cash_flow()
        self._write_answers()

    def answer(self, name: str) -> Formula:
        """For another sheet."""
        return Formula(f"{self.title}!{self._cells[name]}")

    def _formula(self, template: str, year: int = 0) -> Formula:
        def line(found: re.Match[str]) -> str:
            row, when = ROWS[found[1]], year - (found[2] == "-1")
            if found[2] == ":":
                return f"{address(row, 2)}:{address(row, self.years + 1)}"
            return f"{get_column_letter(when + 2)}{row}" if when >= 0 else "0"

        return Formula(re.sub(r"\[(\w+)(-1|:)?\]", line, template).format_map(self._cells))

    def _put_term(self, row: int, column: int, key: str, part: str | None, value: float) -> None:
        cell = self._assumptions.cell((key, part), value)
        put(self._sheet, row, column, cell, TERMS[key][1], is_input=not isinstance(cell, Formula))

    def _write_terms(self, row: int) -> int:
        """Each of these returns the row at which the next table starts."""
        heading(self._sheet, row, ("Terms. The shaded ones are this site's own", "Value"))
        for (key, part), value in self._terms.items():
            if key not in (*CHARGES, "other_capital"):
                put(self._sheet, row := row + 1, 1, TERMS[key][0])
                self._put_term(row, 2, key, part, value)
                self._cells[key] = address(row, 2)
        return row + 2

    def _write_classes(self, top: int) -> int:
        settings, sheet = self._money.settings, self._sheet
        energy, counts = settings.energy_by_class, settings.connections_by_class
        mixes = energy or counts or {OTHER: 1}, counts or energy or {OTHER: 1}  # one that is unset weighs equal charges
        names = list(mixes[0] | mixes[1])
        labels = (TERMS[key][0] for key in CHARGES)
        heading(sheet, top, ("Customers", "Share of energy", "Share of connections", *labels), wraps=True)
        for row, name in enumerate(names, top + 1):
            put(sheet, row, 1, "all" if names == [OTHER] else name)
            for column, mix in enumerate(mixes, 2):
                put(sheet, row, column, mix.get(name, 0) / sum(mix.values()), PERCENT)
            for column, key in enumerate(CHARGES, 4):
                if isinstance(charge := getattr(settings, key), dict):
                    self._put_term(row, column, key, name if name in charge else OTHER, class_charge(charge, name))
                else:
                    self._put_term(row, column, key, None, charge or 0)
        last = top + len(names)
        put(sheet, last + 1, 1, "Mean", is_bold=True)
        for column, key in enumerate(CHARGES, 4):
            weights = 2 if key == "tariff_per_kwh" else 3
            spans = (f"{address(top + 1, one)}:{address(last, one)}" for one in (weights, column))
            put(sheet, last + 1, column, Formula(f"SUMPRODUCT({','.join(spans)})"), TERMS[key][1], is_bold=True)
            self._cells[key] = address(last + 1, column)
        return last + 3

    def _write_purchases(self, top: int) -> None:
        """Other capital has its rows even at a price of 0, so that a price can be typed in."""
        settings, sheet = self._money.settings, self._sheet
        others = {part or NETWORK: part for key, part in self._terms if key == "other_capital"}
        listed = [one for one in self._money.purchases if one.item not in (*others, LINES)]
        listed += [Purchase(year=0, item=item, price=0, life_years=settings.project_years) for item in (*others, LINES)]
        columns = {name: number for number, name in enumerate(PURCHASES, 1)}
        self._cells |= {name: f"{address(top + 1, i)}:{address(top + len(listed), i)}" for name, i in columns.items()}
        heading(sheet, top, (line.label for line in PURCHASES.values()), wraps=True)
        for row, one in enumerate(sorted(listed, key=lambda one: one.year), top + 1):
            values: dict[str, Value] = {
                "item": one.item,
                "kind": "replacement"
                if one.replaces_year is not None
                else {CONNECTIONS: one.item}.get(one.item, "new"),
                "year": one.year,
                "price": self._formula("{network_km}*{cost_per_km}") if one.item == LINES else one.price,
                "life": one.life_years,
                "saved_from": one.replaces_year,
                "value_left": one.value_left,
            }
            for name, line in PURCHASES.items():
                if template := line.formula:
                    for other, column in columns.items():
                        template = template.replace(f"<{other}>", f"{get_column_letter(column)}{row}")
                    values[name] = self._formula(template)
                put(sheet, row, columns[name], values[name], line.number_format)
            if one.item in others:
                part = others[one.item]
                self._put_term(row, columns["price"], "other_capital", part, self._terms["other_capital", part])

    def _write_cash_flow(self) -> None:
        money, sheet = self._money, self._sheet
        surplus = np.array([year.surplus_sales for year in self.result.life])
        values = {
            "surplus": surplus,
            "served": money.served_kwh,
            "served_connections": money.served_connections,
            "made": money.network.new_connections,
            "fuel": money.plant.fuel,
            "upkeep": money.plant.om,
            "staff": money.network.running_cost + surplus,
            "pollutants": money.plant.environment,
        }
        for title, lines in SECTIONS.items():
            heading(sheet, ROWS[next(iter(lines))] - 1, (f"{title}, by year", *range(self.years)))
            for name, line in lines.items():
                put(sheet, ROWS[name], 1, line.label, is_bold=line.is_total)
                for year in range(self.years):
                    value = self._formula(line.formula, year) if line.formula else float(values[name][year])
                    put(sheet, ROWS[name], year + 2, value, line.number_format, is_bold=line.is_total)

    def _write_answers(self) -> None:
        finance = self.result.finance
        owners = rate_of_return(self._formula("[owner:]"), finance.equity_irr if finance else None)
        returns = {
            "irr": rate_of_return(self._formula("[net:]"), finance.irr if finance else None),
            "equity_irr": self._formula(f'IF(SUM([drawn:])>0,{owners},"no loan")'),
        }
        for row, (name, line) in enumerate(ANSWERS.items(), 3):
            put(self._sheet, row, 1, line.label, is_bold=True)
            value = self._formula(line.formula) if line.formula else returns[name]
            if name in OF_THE_LOAN:
                value = Formula(f"IF({self._formula(IS_REPAID)},{value},{BAD_LOAN})")
            put(self._sheet, row, 2, value, line.number_format, is_bold=True)


def basis(results: Sequence[Result]) -> str:
    """Whose prices the figures are in, and when year 1 is. The results have one currency."""
    has_begun = any(build.is_built for result in results for build in result.plan)
    prices = "the prices of each project's start, with its past years" if has_begun else "today's prices"
    first_year, *others = {Settings.model_construct(**result.settings).first_year for result in results}
    when = "Year 0 is the start" + f", and year 1 is {first_year}" * bool(first_year)
    when = "Year 0 is each site's own start, and those differ" if others else when
    return f"In {results[0].settings['currency']} at {prices}. {when}."
