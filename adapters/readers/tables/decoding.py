"""A file's bytes as UTF-8 text with plain line ends, whatever saved it."""

import codecs
import re
from pathlib import Path

from ....schemas.errors import counted
from .. import limits
from ..faults import Fault, from_disk
from .grids import is_netcdf

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1252",
    "gb18030",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1256",
    "cp932",
    "cp949",
    "cp950",
]
_STRAY = re.compile("[\udc80-\udcff]+")
_NOT_WESTERN = re.compile("[^\t-\u017f\u2000-\u20cf\udc80-\udcff\ufeff]")
_NOT_TEXT = {
    b"\x1f\x8b": "is compressed. Unpack it first.",
    b"PK\x03\x04": "is an archive inside an archive. Unpack it first.",
    b"7z\xbc\xaf": "is a 7-Zip archive. Unpack it first.",
    b"Rar!\x1a": "is a RAR archive. Unpack it first.",
    b"GRIB": "is GRIB. Download the data as netCDF or CSV instead.",
    b"%PDF": "is a PDF, not a table.",
    b"\x89PNG": "is a picture, not a table.",
    b"\xff\xd8\xff": "is a picture, not a table.",
    b"\0\0\x27\x0a": "is a shapefile. A list of places is read as a study's `sites_table`.",
    b"SQLite format 3": "is a GeoPackage or another SQLite database. A list of places is read as a `sites_table`.",
    **dict.fromkeys(
        (b"II*\0", b"MM\0*", b"II+\0"),
        "is a TIFF map, such as the Global Wind Atlas gives. It holds no hours; `gridforage fetch` gets hourly years.",
    ),
}


def check_file(path: Path) -> None:
    with from_disk():
        size = path.stat().st_size
    if not path.is_file():
        raise Fault("is a folder or a device, where one file is needed.")
    if size > limits.MOST_FILE_BYTES:
        most = limits.MOST_NETCDF_BYTES if is_netcdf(first_bytes(path)) else limits.MOST_FILE_BYTES
        if size > most:
            raise Fault(f"is {size / 1e6:,.0f} MB; the limit is {most / 1e6:,.0f} MB. Split it by year.")


def first_bytes(path: Path) -> bytes:
    with from_disk(), path.open("rb") as file:
        return file.read(16_000)


def read_bytes(path: Path) -> bytes:
    check_file(path)
    with from_disk():
        return path.read_bytes()


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    for start, fault in _NOT_TEXT.items():
        if data.startswith(start):
            raise Fault(fault)
    if encoding or not (data.isascii() and b"\0" not in data[:200]):
        data = data if encoding else _mended(data, notes)
        encoding = encoding or _detect(data, notes)
        try:
            data = data.decode(encoding).lstrip("\ufeff").encode()
        except LookupError:
            raise Fault(f"`encoding` is {encoding!r}, which is not known. Examples: utf-8, cp1252, gbk.") from None
        except UnicodeError:
            raise Fault(f"is not valid {encoding} text: it is damaged, or needs `encoding`.") from None
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (zero := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, zero) + 1
        if zero < 200:
            raise Fault("is not text, nor any binary format that is read. Export it from its program as CSV.")
        raise Fault("holds binary data in the middle of its text, so the file is damaged.", f"line {line}")
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS
    if not data.strip():
        raise Fault("is empty.")
    return data


def exact_text(data: bytes) -> str:
    """For files that hold names, where a wrong guess of code page would pass unseen. Only Western is assumed."""
    guesses: list[str] = []
    text = to_utf8(data, None, guesses).decode()
    if guesses and ("cp1252" not in guesses[0] or not data.decode(errors="ignore").isascii()):
        raise Fault("is not UTF-8, and its names cannot be read with certainty. Save it as UTF-8.")
    return text


def _mended(data: bytes, notes: list[str]) -> bytes:
    """Western UTF-8 into which an editor has put a few letters as single bytes. Other data stays as it is."""
    if _decodes(data, "utf-8"):
        return data
    text = data.decode(errors="surrogateescape")
    strays = _STRAY.findall(text)
    if max(map(len, strays)) > 1 or len(data) - len(text) < 3 * len(strays) or _NOT_WESTERN.search(text):
        return data
    notes.append(f"is UTF-8 but for {counted(len(strays), 'stray byte')}, read as cp1252.")
    return _STRAY.sub(
        lambda found: found[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text
    ).encode()


def _detect(data: bytes, notes: list[str]) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head.count(0) > len(head) // 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if _decodes(data, "utf-8"):
        return "utf-8"
    # Digits look alike in every code page, so only the lines with other characters tell them apart.
    sample = b"\n".join([line for line in data[:1_000_000].splitlines() if not line.isascii()][:200])
    if not re.search(rb"[\x80-\xff]{3}", sample):  # lone accents and degree signs
        encoding = "cp1252" if _decodes(data, "cp1252") else "latin-1"
    elif re.fullmatch(r"[\uac00-\ud7a3]{6,}", re.sub(r"[\x00-\x7f]", "", sample.decode("euc_kr", "replace"))):
        encoding = "cp949"  # the same bytes are valid Chinese, but a third of that would not be Hangul
    elif _decodes(sample, "gb2312") and re.search(rb"[\xa1-\xbf]", sample):
        encoding = "gb18030"
    else:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else "latin-1"
    notes.append(f"not UTF-8, so read as {encoding}; set `encoding` if names look wrong.")
    return encoding


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True
