"""Writing cells. Only a `Formula` becomes a formula, so a user's text never does."""

import math
from collections.abc import Iterable, Sequence

from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from ..spreadsheets import fit_for_a_sheet

AMOUNT, PRICE, PERCENT, RATIO = '#,##0;-#,##0;"–"', "#,##0.000", "0.0%", "0.00"
_RIGHT = Alignment(horizontal="right")


class Formula(str):
    """Without its leading `=`."""


Value = Formula | str | float | None


def put(
    sheet: Worksheet,
    row: int,
    column: int,
    value: Value,
    number_format: str = "General",
    *,
    is_input: bool = False,
    is_bold: bool = False,
) -> None:
    cell = sheet.cell(row, column)
    if isinstance(value, Formula):
        cell.value, cell.alignment = f"={value}", _RIGHT
    elif isinstance(value, str):
        cell.value = fit_for_a_sheet(value)
        cell.data_type = "s"
    else:
        cell.value = value
    cell.number_format = number_format
    if is_bold or is_input:  # styling is slow
        cell.font = Font(name="Calibri", size=11, bold=is_bold, color="0000FF" if is_input else "000000")
    if is_input:
        cell.fill = PatternFill("solid", fgColor="FFF9E5")


def heading(sheet: Worksheet, row: int, titles: Iterable[str | int], *, wraps: bool = False) -> None:
    for column, title in enumerate(titles, 1):
        put(sheet, row, column, title, is_bold=True)
        sheet.cell(row, column).fill = PatternFill("solid", fgColor="DDE5EE")
        sheet.cell(row, column).alignment = Alignment(horizontal="right" if column > 1 else "left", wrap_text=wraps)
    if wraps:
        sheet.row_dimensions[row].height = 46


def lay_out(sheet: Worksheet, title: str, widths: Sequence[float]) -> None:
    """With a title in its first cell. In print, about ten years go on a page, each with the labels."""
    put(sheet, 1, 1, title)
    sheet["A1"].font = Font(name="Calibri", size=14, bold=True)
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.sheet_view.showGridLines = False
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.page_setup.fitToWidth, sheet.print_title_cols = math.ceil((len(widths) - 1) / 12), "A:A"
    assert sheet.sheet_properties.pageSetUpPr
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def address(row: int, column: int) -> str:
    return f"${get_column_letter(column)}${row}"


def rate_of_return(flows: str, guess: float | None) -> Formula:
    """As in `project_return`, flows that start with a gain have none."""
    starts = f"INDEX({flows},1,1)"
    outlay = f"IF({starts}=0,INDEX({flows},1,2),{starts})<0"
    return Formula(f'IF({outlay},IFERROR(IRR({flows},{round(0.05 if guess is None else guess, 3)}),"none"),"none")')
