"""Arguments and options that several commands share."""

from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ...schemas.errors import InputError


class MethodName(StrEnum):
    bfa = "bfa"
    plain_bfa = "plain-bfa"
    ga = "ga"


StudyFile = Annotated[Path, Argument(metavar="STUDY", help="The study's TOML file.")]
StoredStudy = Annotated[str | None, Argument(metavar="STUDY", help="A study's file or name.")]
StudyOption = Annotated[str | None, Option("--study", metavar="NAME", help="The same as STUDY.")]
Db = Annotated[
    str | None,
    Option(
        metavar="URL",
        help="The store. Default: GRIDFORAGE_DATABASE_URL, else gridforage.db beside the study.",
    ),
]
Json = Annotated[bool, Option("--json", metavar="", help="Print JSON, and nothing else, on standard output.")]
Site = Annotated[list[str] | None, Option(metavar="NAME", help="Only this site; repeat for more.")]
Scenario = Annotated[list[str] | None, Option(metavar="NAME", help="Only this scenario or sweep; repeat for more.")]
Workers = Annotated[int | None, Option(min=1, metavar="N", help="Cores to use. Default: all of them.")]
Dask = Annotated[str | None, Option(metavar="local|ADDRESS", help="Size on a local Dask cluster, or on a scheduler's.")]
Seed = Annotated[int | None, Option(metavar="N", help="Seed of the search.")]
Method = Annotated[MethodName | None, Option(help="The search that runs before the proof.")]
NoProof = Annotated[bool, Option("--no-proof", metavar="", help="Stop after the search.")]
Since = Annotated[str | None, Option(metavar="DATE", help="Only results made from this date on (UTC).")]
Until = Annotated[str | None, Option(metavar="DATE", help="Only results made up to this date.")]
Latest = Annotated[bool, Option("--latest", metavar="", help="Only the newest result of each site and scenario.")]
AsOf = Annotated[str | None, Option(metavar="DATE", help="The newest results as they stood on this date.")]


def given(**options: Any) -> dict[str, Any]:
    """The options that the user set."""
    return {name: value for name, value in options.items() if value not in (None, {})}


def search_settings(seed: int | None, method: MethodName | None, no_proof: bool) -> dict[str, Any]:
    return given(seed=seed, method=method.value if method else None, proof=False if no_proof else None)


def pairs(texts: Iterable[str], option: str, example: str) -> dict[str, str]:
    """Parses `a=1,b=2`."""
    found: dict[str, str] = {}
    for item in filter(str.strip, ",".join(texts).split(",")):
        name, _, value = (part.strip() for part in item.partition("="))
        if not value or name in found:
            raise InputError(f"{option}: cannot use {item!r}. Name each once, as in {option} {example}.")
        found[name] = value
    return found
