"""Adding and removing whole `[table]` sections of TOML text.

tomlkit counts the comments below a table's last key as that table's, and so drops or displaces them. People write
them about what follows.
"""

import re
import tomllib
from collections.abc import Iterator
from typing import NamedTuple

from ...schemas.errors import Address

_HEADER = re.compile(r"(?m)^[ \t]*\[.*\][ \t]*(#.*)?$")


class _Section(NamedTuple):
    address: Address
    start: int
    end: int
    """After its last key."""


def without(text: str, address: Address) -> str:
    """With no section at or within the address."""
    for section in reversed(_within(text, address)):
        text = text[: section.start] + text[section.end :].lstrip("\n")
    return text


def with_entry(text: str, address: Address, entry: str) -> str:
    """`entry` follows the last section of the list at the address; at the file's end, it follows any comments too."""
    ends = [section.end for section in _within(text, address)]
    at = ends[-1] if ends and _HEADER.search(text, ends[-1]) else len(text)
    return f"{text[:at]}\n{entry}{text[at:]}"


def has(text: str, address: Address) -> bool:
    return bool(_within(text, address))


def _within(text: str, address: Address) -> list[_Section]:
    headers, found = list(_headers(text)), []
    for (own, start), (_, following) in zip(headers, [*headers[1:], ((), len(text))], strict=False):
        if own[: len(address)] == address:
            lines = text[start:following].splitlines(keepends=True)
            while lines[-1].strip()[:1] in ("", "#"):
                lines.pop()
            found.append(_Section(own, start, start + len("".join(lines))))
    return found


def _headers(text: str) -> Iterator[tuple[Address, int]]:
    """Each one's address, and where it starts."""
    latest: dict[Address, int] = {}  # each list's last entry so far
    for header in _HEADER.finditer(text):
        try:
            table = tomllib.loads(header[0])
        except tomllib.TOMLDecodeError:  # a line of a long list
            continue
        address: Address = ()
        while isinstance(table, dict) and table:
            ((name, table),) = table.items()
            address = (*address, name)
            if isinstance(table, list):
                latest[address] = latest.get(address, -1) + 1
            if address in latest:
                address = (*address, latest[address])
        yield address, header.start()
