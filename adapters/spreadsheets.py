"""Writing tables as CSV or xlsx, so that no user's text is ever taken for a formula."""

from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd

from ..schemas.errors import InputError
from .atomic import write_output

MOST_SHEET_ROWS = 1_048_575


def write_tables(path: Path, tables: Mapping[str, pd.DataFrame]) -> Path:
    """A workbook gets a sheet for each table; a CSV file gets the first."""
    if path.suffix.lower() == ".csv":
        return write_output(path, _csv(next(iter(tables.values()))))
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the name must end in .csv or .xlsx.")
    if (rows := max(map(len, tables.values()))) > MOST_SHEET_ROWS:
        raise InputError(f"{path}: {rows:,} rows do not fit in a sheet. Export fewer, or to CSV.")
    return write_output(path, _workbook(tables))


def _csv(table: pd.DataFrame) -> bytes:
    """CSV has no types, so a leading apostrophe marks text. The byte-order mark tells Excel of UTF-8."""

    def as_text(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value

    texts = {str(name): values.map(as_text) for name, values in table.items() if values.dtype.kind == "O"}
    return table.assign(**texts).to_csv(index=False, lineterminator="\n").encode("utf-8-sig")


def _workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book, buffer = Workbook(write_only=True), BytesIO()

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        text.data_type = "s"
        return text

    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(table, 1):
            sheet.column_dimensions[get_column_letter(number)].width = max(len(str(column)) + 2, 19)
        for row in [list(table), *table.astype(object).to_numpy()]:
            sheet.append([cell(sheet, value) for value in row])
    book.save(buffer)
    return buffer.getvalue()
