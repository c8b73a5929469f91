"""Saving each formula with its result, which is all that a mail preview, Excel's Protected View or pandas can show."""

import re
from functools import partial
from io import BytesIO
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import formualizer
from openpyxl import Workbook
from openpyxl.utils import coordinate_to_tuple

_WITHOUT_RESULT = re.compile(r'<c r="(?P<cell>\w+)"(?P<style>[^>]*)>(?P<formula><f>[^<]*</f>)<v(?: ?/|></v)></c>')


def calculated(book: Workbook) -> bytes:
    """openpyxl cannot save a result, so each is put into the file that it writes.

    formualizer's own ways of doing that either stop at 100,000 formulas, which is about 100 sites, or write the whole
    file anew. A spreadsheet program still calculates everything itself when it opens the file.
    """
    book.calculation.fullCalcOnLoad = True
    book.save(bare := BytesIO())
    engine = formualizer.load_workbook_bytes(bare.getvalue())
    engine.evaluate_all()

    def with_result(title: str, found: re.Match[str]) -> str:
        value = engine.get_value(title, *coordinate_to_tuple(found["cell"]))
        if isinstance(value, str):
            kind, text = "str", escape(value)
        elif isinstance(value, bool):
            kind, text = "b", str(int(value))
        elif isinstance(value, int | float):
            kind, text = "n", repr(value)
        else:  # an error, which the spreadsheet program will name
            return found[0]
        return f'<c r="{found["cell"]}"{found["style"]} t="{kind}">{found["formula"]}<v>{text}</v></c>'

    titles, filled = {sheet.path.lstrip("/"): sheet.title for sheet in book.worksheets}, BytesIO()
    with ZipFile(bare) as source, ZipFile(filled, "w", ZIP_DEFLATED) as target:
        for name in source.namelist():
            part = source.read(name)
            if name in titles:
                part = _WITHOUT_RESULT.sub(partial(with_result, titles[name]), part.decode()).encode()
            target.writestr(name, part)
    return filled.getvalue()
