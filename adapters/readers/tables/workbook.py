"""An xlsx sheet as tab-separated text, so that one path reads every table. Row numbers are kept."""

import io
import warnings
import zipfile
from datetime import datetime, timedelta
from typing import Any

from ....schemas.errors import suggestion
from .. import limits
from ..faults import Fault


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def sheet_rows(data: bytes, sheet: str | None, notes: list[str]) -> list[list[str]]:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > limits.MOST_WORKBOOK_BYTES:
            most = limits.MOST_WORKBOOK_BYTES / 1e6
            raise Fault(f"unpacks to {unpacked / 1e6:,.0f} MB; the limit is {most:,.0f} MB. Save it as CSV.")
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            names = [page.title for page in book.worksheets]
            if sheet is not None and sheet not in names:
                raise Fault(f"has no sheet {sheet!r}. {suggestion(sheet, names)}")
            pages = {name: _rows(book[name]) for name in ([sheet] if sheet else names)}
    except Fault:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise Fault(f"is a damaged workbook, or an archive to unpack first ({error}).") from None

    filled = {name: sum(map(bool, rows)) for name, rows in pages.items()}
    longest = [name for name, count in filled.items() if count == max(filled.values())]
    if not any(filled.values()):
        raise Fault("is empty.")
    if len(longest) > 1:
        raise Fault(f"has sheets of equal length, so set `sheet`. {suggestion('', longest)}")
    if sum(map(bool, filled.values())) > 1:
        notes.append(f"read the longest sheet, {longest[0]!r}; set `sheet` for another.")
    return pages[longest[0]]


def sheet_text(data: bytes, sheet: str | None, notes: list[str]) -> bytes:
    rows = sheet_rows(data, sheet, notes)
    width = max(map(len, rows))
    return "".join("\t".join(row + [""] * (width - len(row))).replace('"', "") + "\n" for row in rows).encode()


def _rows(page: Any) -> list[list[str]]:
    page.reset_dimensions()  # the stated size is often wrong
    rows = []
    for values in page.iter_rows(values_only=True):
        row = [_cell_text(value) for value in values[: limits.MOST_COLUMNS]]
        while row and not row[-1]:
            row.pop()
        rows.append(row)
    return rows


def _cell_text(value: object) -> str:
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else " ".join(str(value).split())
