"""Reading the TOML of a study or a catalog."""

import re
import tomllib
from pathlib import Path
from typing import Any

from ...schemas.errors import InputError, Place, suggestion
from ..readers.faults import blaming
from ..readers.tables.decoding import exact_text, read_bytes
from . import catalogs
from .layers import Layer, Values

MOST_DEPTH = 16


def catalog_layer(catalog: str, folder: Path) -> Layer:
    if catalog in catalogs.NAMES:
        where = Place(f"catalog {catalog!r}", key="catalog")
        return Layer(where, tomllib.loads(catalogs.catalog_text(catalog)), is_built_in=True)
    if not (folder / catalog).is_file():
        raise InputError(
            f"catalog = {catalog!r} is no file, and is not built in. {suggestion(catalog, catalogs.NAMES)}"
        )
    return Layer(Place(catalog, key="catalog"), read_toml(folder / catalog))


def read_toml(path: Path) -> Values:
    with blaming(str(path.name if path.exists() else path)):
        return parsed_toml(exact_text(read_bytes(path)), path)


def parsed_toml(text: str, path: Path) -> Values:
    try:
        values = tomllib.loads(text)
        _require_shallow(values)
        return values
    except RecursionError:
        raise InputError(f"{path.name}: its lists or tables are nested more than {MOST_DEPTH} deep.") from None
    except ValueError as error:
        hint = " Write paths with / or in 'single quotes'." if re.search(r'"[^"\n]*\\', text) else ""
        raise InputError(f"{path.name}: not valid TOML: {error}.{hint}") from None


def _require_shallow(value: Any, depth: int = 0) -> None:
    if depth > MOST_DEPTH:
        raise RecursionError
    for inner in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        _require_shallow(inner, depth + 1)
