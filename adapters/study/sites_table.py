"""Sites from a CSV or xlsx table. Each column is a site's key; dots reach into tables, as in `load.unit`."""

import csv
import io
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from ..readers.faults import Fault, blaming, quoted
from ..readers.tables import decoding, workbook

_ALIASES = {"site": "name", "site_name": "name", "lat": "latitude", "lon": "longitude", "lng": "longitude"}
_TEXT_KEYS = {"name", "weather", "load", "path", "column", "time_column", "sheet", "timezone"}


def read_sites(path: Path) -> list[tuple[str, dict[str, Any]]]:
    """Each site's entry, with where it stands. An empty cell leaves a key unset; a `#` column is for remarks."""
    with blaming(path.name):
        data = decoding.read_bytes(path)
        is_workbook = workbook.is_workbook(data)
        rows = workbook.sheet_rows(data, None, []) if is_workbook else _csv_rows(decoding.exact_text(data))
        top = next((number for number, row in enumerate(rows) if "name" in map(_key, row)), None)
        if top is None:
            raise Fault("has no header row with a column called name.")
        keys = [_key(cell) for cell in rows[top]]
        if twice := [key for key in keys if key and keys.count(key) > 1]:
            raise Fault(f"has two columns called {twice[0]}.")
        sites = []
        for number, row in enumerate(rows[top + 1 :], top + 2):
            place = f"row {number}"
            entry: dict[str, Any] = {}
            for column, cell in enumerate(row):
                if cell and not (column < len(keys) and keys[column]):
                    raise Fault(f"{quoted(cell)} is in a column that has no name.", place)
                if cell and not keys[column].startswith("#"):
                    set_dotted(entry, keys[column], _value(keys[column], cell, place))
            if entry:
                sites.append((f"{path.name}, {place}", entry))
        return sites


def set_dotted(table: dict[str, Any], key: str, value: Any) -> None:
    """Sets `a.b` inside `a`. A path and its options may come in either order."""
    first, _, rest = key.partition(".")
    if not rest and not isinstance(table.get(first), dict):
        table[first] = value
        return
    if not isinstance(table.setdefault(first, {}), dict):
        table[first] = {"path": table[first]}
    set_dotted(table[first], rest or "path", value)


def _csv_rows(content: str) -> list[list[str]]:
    header = next(
        (line for line in content.split("\n") if re.search(r"(?i)\b(name|site)\b", line) and re.search("[,;\t]", line)),
        "",
    )
    delimiter = max(",;\t", key=header.count)
    try:
        rows = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
        return [[cell.strip() for cell in row] for row in rows]
    except csv.Error as error:
        raise Fault(f"cannot be read as a table: {error}.") from None


def _key(header: str) -> str:
    """Case and spaces do not matter, except in a technology's name."""
    parts = header.strip().split(".")
    plain = ["_".join(part.lower().split()) for part in parts]
    if plain[0] in ("technologies", "existing"):
        plain[1:2] = parts[1:2]
    return _ALIASES.get(".".join(plain), ".".join(plain))


def _value(key: str, cell: str, place: str) -> Any:
    if key.rpartition(".")[2] in _TEXT_KEYS:
        return cell
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell) and key not in ("latitude", "longitude"):
        raise Fault(f"{key} = {cell} may have a decimal comma or a thousands comma. Write it with neither.", place)
    if re.fullmatch(r"-?\d+,\d+", cell):
        return float(cell.replace(",", "."))
    try:
        return tomllib.loads(f"value = {cell.lower() if cell.lower() in ('true', 'false') else cell}")["value"]
    except tomllib.TOMLDecodeError:
        return [name.strip() for name in re.split("[,;+]", cell)] if key in ("use", "strategy") else cell
