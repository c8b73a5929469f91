"""The financial model: a sheet of assumptions, the region's total, and a cash flow for each site."""

import string
from collections.abc import Sequence

import numpy as np
from openpyxl import Workbook
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.worksheet import Worksheet

from ...core.economics.cash_flow import CashFlow
from ...core.economics.regional_tariff import regional_tariffs
from ...core.economics.returns import project_return
from ...schemas.errors import InputError, listing
from ...schemas.results import Result
from ...schemas.wording import amount, regional_tariff_text
from .assumptions import Assumptions
from .calculated import calculated
from .cells import AMOUNT, PRICE, Formula, address, heading, lay_out, put, rate_of_return
from .formulas import ANSWERS, BAD_LOAN, LINES_BY_NAME, OF_THE_LOAN, cell_of
from .site_sheet import SiteSheet, basis

REGION, BY_SITE = "Region", "By_site"
_ADDED_UP = (
    *("served", "revenue", "surplus", "running", "capital", "replacements", "tax", "grants", "salvage", "net"),
    *("drawn", "service", "owner"),
)


def financial_model(results: Sequence[Result], covers: str = "The least-cost designs") -> bytes:
    """Of the first scenario among the results. Of several results for a site, the newest counts."""
    if not (sized := [result for result in results if result.life]):
        raise InputError("No result has a cash flow to model. Run the study first.")
    study, scenario = sized[0].study, sized[0].scenario
    own = [result for result in results if (result.study, result.scenario) == (study, scenario)]
    newest = dict.fromkeys(result.site for result in own) | {
        result.site: result for result in sorted(own, key=lambda result: result.result_id or 0)
    }
    if not (sites := [result for result in newest.values() if result and result.life]):
        raise InputError(f"No site of the scenario {scenario!r} has a design now, so there is no cash flow to model.")
    if len(currencies := sorted({result.settings["currency"] for result in sites})) > 1:
        raise InputError(f"A financial model has one currency, but the sites use {listing(currencies)}. Use --site.")

    notes = [f"{covers}. {basis(sites)}"]
    if any(result.hedge for result in sites):
        subsidies = [result.subsidy for result in sites if result.subsidy is not None]
        expected = f" On average over the futures, the subsidy needed is {amount(sum(subsidies))}, as exported."
        notes.append("Every figure is for the likeliest future." + expected * bool(subsidies))
    if free := [result.site for result in sites if not result.finance]:
        where = f" at {listing(free, 12)}" * (len(free) < len(sites))
        notes.append(f"The study states no tariff{where}, so there is no revenue until one is typed in.")
    if lacking := [site for site, result in newest.items() if not (result and result.life)]:
        notes.append(f"Left out, with no design: {listing(lacking, 12)}.")
    if any((result.study, result.scenario) != (study, scenario) for result in results):
        notes.append("It holds one scenario. For another, export with --scenario.")
    if len(sites) > 1:
        notes += [f"On the terms as exported: {regional_tariff_text(found)}" for found in regional_tariffs(sites)]

    book = Workbook()
    book.remove(book.worksheets[0])
    title = f"{study}, scenario {scenario}"
    assumptions = Assumptions(book, title, [CashFlow.of(result).settings for result in sites])
    region = book.create_sheet(REGION)
    sheets = [SiteSheet(book.create_sheet(_name(i, r.site)), r, assumptions) for i, r in enumerate(sites, 1)]
    _write_region(region, title, notes, sheets, _write_by_site(book.create_sheet(BY_SITE), sheets))
    for column, name in enumerate(ANSWERS, 2):
        book.defined_names[name] = DefinedName(name, attr_text=f"{REGION}!{address(len(notes) + 4, column)}")
    return calculated(book)


def _name(number: int, site: str) -> str:
    """Of letters and digits, so that a formula needs no quotes around it."""
    words = "".join(c if c.isalpha() or c in string.digits else " " for c in site).split()
    return "_".join([f"Site{number}", *words])[:31]


def _write_by_site(sheet: Worksheet, sites: Sequence[SiteSheet]) -> dict[str, int]:
    """A block for each line that the region adds up. Gives the row of each block's total."""
    years, row, totals = max(site.years for site in sites), 1, {}
    lay_out(sheet, "The sites side by side", [46, *[14] * years])
    for name in _ADDED_UP:
        heading(sheet, top := row + 2, (f"{LINES_BY_NAME[name].label}, by year", *range(years)))
        for row, site in enumerate(sites, top + 1):
            put(sheet, row, 1, site.result.site)
            for year in range(site.years):
                put(sheet, row, year + 2, Formula(f"{site.title}!{cell_of(name, year)}"), AMOUNT)
        totals[name] = row = row + 1
        put(sheet, row, 1, "All sites", is_bold=True)
        for column in range(2, years + 2):
            total = Formula(f"SUM({address(top + 1, column)}:{address(row - 1, column)})")
            put(sheet, row, column, total, AMOUNT, is_bold=True)
    return totals


def _write_region(
    sheet: Worksheet, title: str, notes: Sequence[str], sites: Sequence[SiteSheet], totals: dict[str, int]
) -> None:
    """The total, a row for each site, and the cash flows added up."""
    years, total = max(site.years for site in sites), len(notes) + 4
    lay_out(sheet, title, [46, *[14] * max(years, len(ANSWERS) + 1)])
    for row, note in enumerate(notes, 2):
        put(sheet, row, 1, note)
    labels = (line.label for line in ANSWERS.values())
    heading(sheet, total - 1, ("Site", *labels, "Break-even tariff, as exported"), wraps=True)
    for row, site in enumerate(sites, total + 1):
        put(sheet, row, 1, site.result.site)
        for column, (name, line) in enumerate(ANSWERS.items(), 2):
            put(sheet, row, column, site.answer(name), line.number_format)
        put(sheet, row, len(ANSWERS) + 2, site.result.break_even_tariff, PRICE)

    top, flows = total + len(sites) + 2, {}
    heading(sheet, top, ("All sites, by year", *range(years)))
    for row, name in enumerate(_ADDED_UP, top + 1):
        line, flows[name] = LINES_BY_NAME[name], f"{address(row, 2)}:{address(row, years + 1)}"
        put(sheet, row, 1, line.label, is_bold=line.is_total)
        for column in range(2, years + 2):
            value = Formula(f"{BY_SITE}!{address(totals[name], column)}")
            put(sheet, row, column, value, AMOUNT, is_bold=line.is_total)

    put(sheet, total, 1, "All sites", is_bold=True)
    owners = rate_of_return(flows["owner"], _joint_return(sites, "owner_cash_flow"))
    for column, (name, line) in enumerate(ANSWERS.items(), 2):
        of_sites = f"{address(total + 1, column)}:{address(total + len(sites), column)}"
        formula = {
            "irr": rate_of_return(flows["net"], _joint_return(sites, "net_cash_flow")),
            "equity_irr": f'IF(SUM({flows["drawn"]})>0,{owners},"no loan")',
            "min_debt_cover": f'IF(COUNT({of_sites})>0,MIN({of_sites}),"no loan")',
        }.get(name, f"SUM({of_sites})")
        if name in OF_THE_LOAN:
            formula = f"IF(COUNTIF({of_sites},{BAD_LOAN})>0,{BAD_LOAN},{formula})"
        put(sheet, total, column, Formula(formula), line.number_format, is_bold=True)


def _joint_return(sites: Sequence[SiteSheet], column: str) -> float | None:
    """Where a spreadsheet's search for the rate starts. From far away it finds none, or another."""
    flows = np.zeros(max(site.years for site in sites))
    for site in sites:
        flows[: site.years] += [getattr(year, column) for year in site.result.life]
    return project_return(flows, CashFlow.of(sites[0].result).settings.real_rate)
