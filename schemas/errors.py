"""The errors that users are meant to read."""

from collections.abc import Iterable
from difflib import get_close_matches


class GridforageError(Exception):
    """A fault whose message names the cause and the way out, and so needs no traceback."""


class InputError(GridforageError):
    """A study, a setting or a data file cannot be used as it is."""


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


def counted(count: int, noun: str) -> str:
    """`1 hour`, `2,500 hours`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
