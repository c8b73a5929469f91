"""Warnings and notes, each said once for all the results that share it."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..errors import listing
from ..results import (
    Result,
)
from .changes import standing_text


def concerns(result: Result) -> list[str]:
    """What a planner should act on, or know before relying on the design."""
    is_broken = result.standing and not result.standing.is_within_limits and not result.reused
    broken = [standing_text(result.standing)] if result.standing and is_broken else []
    return [*filter(None, [result.message]), *broken, *result.warnings]


class Remark(NamedTuple):
    """Something said of several results, in words that start alike, but for figures and file names."""

    text: str
    quoted: list[Result]
    """Those of which `text` is said word for word."""
    results: list[Result]

    def where(self, scenarios: int) -> str:
        """To follow the text. `scenarios` is how many the study has."""
        quoted = {id(result) for result in self.quoted}
        others = [result for result in self.results if id(result) not in quoted]
        return f"At {_where(self.quoted, scenarios)}." + (
            f" Likewise at {_where(others, scenarios)}." if others else ""
        )


def _where(results: Sequence[Result], scenarios: int) -> str:
    """Sites, with their scenarios unless that is all of them: `north, south; east / base`."""
    of_site: dict[str, set[str]] = {}
    for result in results:
        of_site.setdefault(result.site, set()).add(result.scenario)
    alike: dict[tuple[str, ...], list[str]] = {}
    for site, names in of_site.items():
        alike.setdefault(tuple(sorted(names)), []).append(site)
    if len(alike) > 3:
        return f"{listing(of_site, 3)}, in some scenarios"
    return "; ".join(
        listing(sites, 3) + f" / {listing(names, 3)}" * (len(names) < scenarios) for names, sites in alike.items()
    )


def grouped(said: Iterable[tuple[Result, str]], *, alike_from: int = 4) -> list[Remark]:
    """Each text once. Texts that start alike become one when there are `alike_from` of them."""
    kinds: dict[str, dict[str, list[Result]]] = {}
    for result, text in said:
        masked = re.sub(r"\S*[\d/]\S*|'[^']*'", "#", text)
        kinds.setdefault(" ".join(re.findall(r"[^\W\d]+", masked)[:5]), {}).setdefault(text, []).append(result)
    remarks = []
    for texts in kinds.values():
        if len(texts) < alike_from:
            remarks += [Remark(text, results, results) for text, results in texts.items()]
        else:
            remarks.append(
                Remark(*next(iter(texts.items())), [result for results in texts.values() for result in results])
            )
    return remarks
