"""A workbook's first sheet: the report's first page, with every site, and a guide to the other sheets."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from ...schemas.errors import listing
from ...schemas.plain_words import OUTCOMES, sizes_in_brief
from ..spreadsheets import BRAND, RULE, TINT, styled
from . import columns
from .advice import Sites
from .columns import Column, Row, site_rows, table
from .first_page import first_page
from .paper import Paper

FIGURES = (
    *(columns.COST_SO_FAR, columns.COST_NOW, columns.COST_LATER, columns.SAVINGS, columns.GRANTS, columns.SUBSIDY),
    *(columns.RETURN, columns.COVER, columns.TARIFF, columns.CUSTOMERS, columns.FUEL, columns.SPILL),
)
SHEETS = {
    "results": "a row for each result, with all its figures",
    "technologies": "each design's equipment, with its output and costs",
    "years": "each design's energy balance in each year of weather",
    "plan": "what each design adds, and when",
    "life": "each design's demand, fuel and cash flow, year by year",
    "bill": "what to buy at each site",
    "tender": "the bills added up by item; its last two columns say what it covers",
    "alternatives": "the cheapest design with or without each kind of equipment",
    "allocation": "what each site gets from the budget",
    "futures": "each design in each future",
    "flexible_loads": "what each use that can wait wants, gets and pays",
}
SITE_WIDTH, TEXT_WIDTH, FIGURE_WIDTH, LINE_WIDTH = 22, 40, 15, 150
"""In characters."""
LINE_POINTS = 15


def write_summary(sheet: Any, *, papers: Sequence[Paper], sheets: Sequence[str], is_funded: bool) -> None:
    tables = [_columns(paper) for paper in papers]
    texts, figures = (max(len(part[side]) for part in tables) for side in (0, 1))
    out = _Writer(sheet, [SITE_WIDTH, *[TEXT_WIDTH] * texts, *[FIGURE_WIDTH] * max(figures, 4)])
    for paper in papers:
        _write_paper(out, paper)
    out.heading("The other sheets")
    if is_funded:
        out.text("They hold only the funded sites, each with the design that the budget pays for.")
    elif any(paper.allocation for paper in papers):
        out.text("They hold each site's least-cost design, funded or not. Export with --funded for the work above.")
    for name in sheets:
        out.text(f"{name}: {SHEETS[name]}." if name in SHEETS else name)


def _write_paper(out: "_Writer", paper: Paper) -> None:
    first = first_page(paper)
    out.text(paper.run.study, size=18, bold=True, color=BRAND)
    out.text(" ".join(first.about))
    for alert in first.alerts:
        out.text(alert, bold=True)
    out.heading("Recommendation")
    out.text(first.headline, size=13, bold=True)
    for point in first.points:
        out.text(point)

    out.heading("What to buy")
    texts, figures = _columns(paper)
    out.row(["Site", *texts], [title for title, _, _ in figures], is_header=True)
    for row in _rows(paper.sites):
        values = [(getattr(row.sites, name), column.form.in_a_sheet) for _, name, column in figures]
        out.row([row.label, *(_texts(row)[title] for title in texts)], values, is_total=row.is_total)
    explained = dict.fromkeys(column for _, _, column in figures if column.meaning)
    meanings = [f"{column.title} {column.meaning}." for column in explained]
    out.text(" ".join(meanings + table(_rows(paper.sites), FIGURES).cautions), size=9)

    if risks := first.main_risks + first.other_risks:
        out.heading("Risks")
        for risk in risks:
            where = "every site" if len(risk.at) == len(paper.sites) else listing((one.site for one in risk.at), 12)
            out.text(f"{risk.title}. {risk.text}" + f" At {where}." * (len(paper.sites) > 1))


def _rows(sites: Sites) -> list[Row]:
    """Every site has its own, whatever is done there."""
    worked = [row for row in site_rows(sites.worked) if row.result]
    idle = [Row(one[0].result.site, one, one[0].result) for one in sites.each() if not one.worked]
    return [*worked, *idle, *[Row("In all", sites, is_total=True)] * (len(sites) > 1)]


def _texts(row: Row) -> dict[str, str]:
    sites, site = row.sites, row.sites[0] if row.result else None
    now = ", ".join(sizes_in_brief(sites.now))
    later = {f"{when}: ": sizes for when, sizes in site.later.items()} if site else {"": sites.later}
    return {
        "Buy now": now or (f"Nothing: {OUTCOMES[site.outcome].lower()}" if site and not site.design else "Nothing"),
        "Standing": ", ".join(sizes_in_brief(sites.standing)),
        "Buy later": "; ".join(when + ", ".join(sizes_in_brief(sizes)) for when, sizes in later.items()),
        "Currency": sites.currency or "",
    }


def _columns(paper: Paper) -> tuple[list[str], list[tuple[str, str, Column]]]:
    """The titles of its columns of text; and for each figure, its title, its name in `Sites` and its column."""
    rows = _rows(paper.sites)
    shown = table(rows, FIGURES)
    texts = [title for title in ("Buy now", "Standing", "Buy later") if any(_texts(row)[title] for row in rows)]

    def figures() -> Iterator[tuple[str, str, Column]]:
        for column in shown.columns:
            yield column.title, column.figure, column
            if column.beside and any(column.value_beside(row.sites) is not None for row in rows):
                yield f"{column.title}, {column.beside.title}", column.beside.figure, column

    return texts + ["Currency"] * shown.names_currency, list(figures())


class _Writer:
    """Rows are written in order. Each is given its height, since not every program fits one to wrapped text."""

    def __init__(self, sheet: Any, widths: Sequence[int]) -> None:
        from openpyxl.utils import get_column_letter

        self._sheet, self._widths, self._rows = sheet, widths, 0
        spanned = [width for width in accumulate(widths) if width <= LINE_WIDTH]
        self._last, self._line_width = get_column_letter(len(spanned)), spanned[-1]
        sheet.sheet_view.showGridLines = False
        for number, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(number)].width = width

    def heading(self, text: str) -> None:
        self._add([], 8)
        self.text(text, size=13, bold=True, color=BRAND)

    def text(self, text: str, size: int = 11, **font: Any) -> None:
        """Across as many columns as a screen shows."""
        self._sheet.merged_cells.add(f"A{self._rows + 1}:{self._last}{self._rows + 1}")
        scale = size / 11
        lines = _lines(text, self._line_width / scale)
        self._add([styled(self._sheet, text, wraps=True, size=size, **font)], lines * LINE_POINTS * scale + 2)

    def row(
        self, texts: Sequence[str], figures: Sequence[Any], is_header: bool = False, is_total: bool = False
    ) -> None:
        """`figures` are titles in a header, and else pairs of a value and its format."""
        look: dict[str, Any] = {"wraps": True, "rule": RULE, "bold": is_header or is_total}
        look |= {"fill": BRAND, "color": "FFFFFF"} if is_header else {"fill": TINT} if is_total else {}
        pairs = [(title, None) for title in figures] if is_header else figures
        cells = [styled(self._sheet, text, align="left", **look) for text in texts]
        cells += [styled(self._sheet, value, form, align="right", **look) for value, form in pairs]
        wrapped = [*texts, *figures] if is_header else texts
        self._add(cells, max(map(_lines, wrapped, self._widths)) * LINE_POINTS + 2)

    def _add(self, cells: list[Any], height: float) -> None:
        self._rows += 1
        self._sheet.row_dimensions[self._rows].height = height
        self._sheet.append(cells)


def _lines(text: str, width: float) -> int:
    return max(math.ceil(1.15 * len(text) / width), 1)  # words do not fill a line to its end
