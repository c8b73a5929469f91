"""The errors that users are meant to read."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from typing import NamedTuple, Self

Address = tuple[str | int, ...]
"""From a table to one value in it: `("sites", 2, "load", "annual_kwh")`."""


class Place(NamedTuple):
    """Where some keys were written."""

    text: str
    """As a message names it: `study.toml, site 'north'`."""
    tables: tuple[Address, ...] = ((),)
    """Those of the study file in which the keys may stand, the place's own first."""
    key: str = ""
    """If the keys are not the study's own, the key that brings them in, such as `catalog`."""


class Blame(NamedTuple):
    """A fault as data, so that nothing need be read from its message."""

    where: Place
    cause: str
    keys: tuple[Address, ...]
    """Those that bear on it, stated or lacking. The likeliest to be wrong comes first."""


class GridforageError(Exception):
    """A fault whose message names the cause and the way out, and so needs no traceback."""


class InputError(GridforageError):
    """A study, a setting or a data file cannot be used as it is."""

    blame: Blame | None = None

    @classmethod
    def at(cls, where: Place | str, cause: str, *keys: str | Address) -> Self:
        where = Place(where) if isinstance(where, str) else where
        error = cls(f"{where.text}: {cause}" if where.text else cause)
        error.blame = Blame(where, cause, _addresses([where.key, *keys] if where.key else keys))
        return error


class Refusal(ValueError):
    """What a table's validator raises, with the keys of that table that bear on it."""

    def __init__(self, cause: str, *keys: str | Address) -> None:
        super().__init__(cause)
        self.keys = _addresses(keys)


def _addresses(keys: Iterable[str | Address]) -> tuple[Address, ...]:
    return tuple((key,) if isinstance(key, str) else key for key in keys)


@dataclass(frozen=True)
class StudyFault:
    """One thing that is wrong with a study."""

    key: str
    """Dotted, within the site, scenario or future if one is named. Empty if no one key is at fault."""
    message: str
    cause: str
    """The message without the place."""
    site: str | None = None
    scenario: str | None = None
    future: str | None = None
    fails_site_only: bool = False
    """The study loads, and its other sites can be sized."""


class FaultyStudyError(InputError):
    """Changes that would stop a study from loading."""

    def __init__(self, faults: list[StudyFault]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(fault.message for fault in self.faults)


class ConflictError(GridforageError):
    """The study's file was changed elsewhere, so it is not overwritten."""


class CancelledError(GridforageError):
    """Work was cancelled before it had an answer."""


class StoreError(GridforageError):
    """The database cannot be opened, read or written."""


class ServiceError(GridforageError):
    """A weather service, a Prefect server or a Dask scheduler refused or did not answer."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a mistyped word, or lists the first few."""
    known = list(choices)
    if 1 < len(longer := [repr(choice) for choice in known if choice.startswith(f"{word}_")]) <= 4:
        return f"Did you mean {', '.join(longer[:-1])} or {longer[-1]}?"
    if nearest := get_close_matches(word, known, n=1):
        return f"Did you mean {nearest[0]!r}?"
    return f"Choose from: {listing(known, 20)}." if known else "There are none."


def listing(items: Iterable[object], most: int = 5) -> str:
    """The first few items between commas, with a count of the rest."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def figure(value: float, digits: int = 6) -> str:
    """To so many significant digits, as people write it: `28,580`, `0.00005`. Only absurd sizes take an exponent."""
    rounded = f"{value:.{digits}g}"
    return f"{Decimal(rounded):,f}" if 1e-12 <= abs(value) < 1e21 else rounded


def counted(count: int, noun: str) -> str:
    """`1 hour`, `2,500 hours`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def rounded_up(value: float) -> str:
    """To three figures, for a value that the user is told to type."""
    step = 10.0 ** (math.floor(math.log10(value or 1)) - 2)
    return f"{math.ceil(value / step - 1e-9) * step:.10g}"
