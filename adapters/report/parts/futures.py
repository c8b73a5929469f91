"""Sites that are planned for several futures: what each future adds to the shared build, and what is at stake."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from ....schemas.errors import counted
from ....schemas.plain_words import future_text, share_text
from ....schemas.results import FutureResult, Result
from ....schemas.wording import amount, joined
from ....schemas.wording import futures as words
from ..columns import COVER
from ..paper import Paper
from ..risks import Risk

MOST_IN_WORDS = 1
"""With more sites than this, a table takes the place of each one's sentences."""


def content(paper: Paper) -> dict[str, Any] | None:
    if not (groups := _groups(paper)):
        return None
    return {"groups": [_group(results) for results in groups], "words": words}


def premises(paper: Paper) -> Iterator[str]:
    for results in _groups(paper):
        if len(results) <= MOST_IN_WORDS:
            for result in results:
                where = f"At {result.site}: " * (len(paper.sites) > 1)
                yield where + " ".join([_opening(results), words.hedge_text(result)]).strip()
            continue
        hedges = [result.hedge for result in results if result.hedge]
        saving, about = sum(hedge.annual_savings or 0 for hedge in hedges), words.saving_words(hedges)
        gain = f" Against building for one future alone, that saves {about} {_money(results, saving)} a year."
        yield _opening(results) + gain * bool(round(saving))


def risks(paper: Paper) -> Iterator[Risk]:
    for results in _groups(paper):
        needs = {name: sum(map(_subsidy, futures)) for name, futures in _by_name(results).items()}
        likeliest, worst = results[0].likeliest, max(needs, key=needs.__getitem__)
        if likeliest and round(at_risk := needs[worst] - needs[likeliest.name]):
            label = words.label(_by_name(results)[worst][0])
            text = (
                f"In {label}, the subsidy needed is {_money(results, needs[worst])}. "
                f"That is {amount(at_risk)} more than in the likeliest, {likeliest.name!r}."
            )
            yield Risk(22, "Subsidy is at risk", text, list(results))
        exposed = [one for one in results if (_cover(one.futures) or 0) < 1 <= (_cover([one]) or 0)]
        names = dict.fromkeys(f"“{f.name}”" for one in exposed for f in one.futures if (_cover([f]) or 0) < 1)
        if exposed:
            text = f"Income covers its payments in the likeliest future, but not in {joined(*names)}."
            yield Risk(21, "The loan may not be paid from income", text, exposed)


def _groups(paper: Paper) -> list[list[Result]]:
    """Sites with work to do. Their figures can be added up where they have the same futures, years and currency."""
    groups: dict[object, list[Result]] = {}
    for result in paper.sites.designs:
        if result.hedge:
            futures = tuple((future.name, future.probability) for future in result.futures)
            groups.setdefault((futures, len(result.life), result.settings["currency"]), []).append(result)
    return list(groups.values())


def _group(results: Sequence[Result]) -> dict[str, Any]:
    by_name = _by_name(results)
    rows = [
        {
            "future": futures[0],
            "annual_cost": sum(future.annual_cost for future in futures),
            "later_capital": sum(future.price_of(build) for future in futures for build in future.later_builds),
            "regret": sum(future.regret or 0 for future in futures),
            "subsidy": sum(map(_subsidy, futures)),
            "cover": COVER.text(_cover(futures)),
        }
        for futures in by_name.values()
    ]
    lines = [
        {
            "name": f"{name} ({share_text(futures[0].probability)})",
            "spent": list(accumulate(_by_year(futures, "capital_cost"))),
            "sales": _by_year(futures, "served_kwh"),
        }
        for name, futures in by_name.items()
    ]
    now = min(words.next_build(result).year for result in results)
    return {
        "results": results,
        "where": results[0].site if len(results) == 1 else f"the {counted(len(results), 'site')} together",
        "sentences": [said for result in results for said in words.advice(result)] * (len(results) <= MOST_IN_WORDS),
        "rows": rows,
        "has_loan": _cover(results) is not None,
        "has_tariff": any(result.finance for result in results),
        "currency": results[0].settings["currency"],
        "chart": {"futures": lines, "now": now, "currency": results[0].settings["currency"]},
    }


def _opening(results: Sequence[Result]) -> str:
    """A future is described where it is the same at every site."""
    names = []
    for alike in zip(*(result.settings["futures"] for result in results), strict=True):
        texts = set(map(future_text, alike))
        names.append(f"“{alike[0]['name']}”" + (f" ({texts.pop()})" if len(texts) == 1 else ""))
    return (
        f"The plan is for {len(names)} possible futures: {joined(*names)}. "
        "The same plant serves them all at first, and more is added only if it is needed."
    )


def _by_name(results: Sequence[Result]) -> dict[str, list[FutureResult]]:
    return {
        future.name: [result.futures[place] for result in results] for place, future in enumerate(results[0].futures)
    }


def _by_year(futures: Sequence[FutureResult], column: str) -> list[int]:
    return [
        round(sum(getattr(row, column) for row in rows)) for rows in zip(*(one.life for one in futures), strict=True)
    ]


def _subsidy(future: FutureResult) -> float:
    return future.finance.subsidy_needed if future.finance else 0


def _cover(plans: Sequence[FutureResult | Result]) -> float | None:
    """The lowest, if any has a loan."""
    covers = (plan.finance.min_debt_cover for plan in plans if plan.finance)
    return min((cover for cover in covers if cover is not None), default=None)


def _money(results: Sequence[Result], value: float) -> str:
    return f"{amount(value)} {results[0].settings['currency']}"
