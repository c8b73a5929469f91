"""Faults found inside a file, by code that need not know the file's name."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ...schemas.errors import InputError


class Fault(Exception):
    def __init__(self, message: str, place: str = "") -> None:
        super().__init__(message)
        self.place = place


class OddLines(Fault):
    """A fault of a few lines alone. The rest of the file may be read without them."""

    def __init__(self, message: str, place: str = "", lines: Iterable[int] = ()) -> None:
        super().__init__(message, place)
        self.lines = [int(line) for line in lines]


class BeingWritten(Fault):
    """The file changed while it was read, so a later try may succeed."""


class Doubt(str):
    """A note of a guess that has a plausible rival. It names that reading and the option that settles it.

    Readers gather doubts with their other notes; they reach the user as warnings.
    """


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Turns a Fault into an InputError that names the file."""
    try:
        yield
    except Fault as fault:
        said = str(fault)  # which may repeat a cell of any length
        said = said if len(said) <= 2500 else f"{said[:1200]} ... {said[-600:]}"
        raise InputError(f"{name}{', ' if fault.place else ''}{fault.place}: {said}") from None


@contextmanager
def from_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Fault(f"cannot be read: {error.strerror}.") from None


def quoted(text: object) -> str:
    """A short, printable form of what a file holds."""
    shown = str(text)
    return repr(shown if len(shown) <= 50 else shown[:47] + "...")


def to_value(*key: str, value: object) -> str:
    """What follows "set" in advice. It names the key and the value, and so serves a study file and a form alike."""
    parts = (part if re.fullmatch(r"[A-Za-z0-9_-]+", part) else json.dumps(part, ensure_ascii=False) for part in key)
    return f"`{'.'.join(parts)}` to {json.dumps(value, ensure_ascii=False)}"


def notes_and_warnings(remarks: Iterable[str]) -> tuple[list[str], list[str]]:
    """Each once. The doubts are the warnings."""
    distinct = dict.fromkeys(remarks)
    return [one for one in distinct if not isinstance(one, Doubt)], [one for one in distinct if isinstance(one, Doubt)]
