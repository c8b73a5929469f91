"""The plants that have meters: which fall short, which have outgrown their plan, and what to buy now."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from ....schemas.errors import counted
from ....schemas.quantities import QUANTITIES
from ....schemas.review import OUTGROWN_SHARE, Review, ReviewRow
from ....schemas.wording.review import QUANTITY_LABELS
from ..advice import Advice
from ..paper import Paper
from ..risks import Risk

FIGURES = ("planned", "expected", "metered", "by_demand", "by_weather", "by_performance")
MOST_OPEN = 3
"""Sites whose charts are shown at once."""


def content(paper: Paper) -> dict[str, Any] | None:
    sites = [
        {"advice": one, "review": review, "quantities": list(_quantities(review))} for one, review in _reviewed(paper)
    ]
    return {"sites": sites, "most_open": MOST_OPEN, "outgrown": OUTGROWN_SHARE} if sites else None


def points(paper: Paper) -> Iterator[str]:
    reviews = [review for _, review in _reviewed(paper)]
    short, judged = sum(bool(review.shortfalls) for review in reviews), sum(review.is_judged for review in reviews)
    outgrown = sum(review.has_outgrown_its_plan for review in reviews)
    if len(paper.sites) == 1:
        if judged:
            yield f"By its meters, the plant {'falls short of what is' if short else 'performs as'} expected."
        if outgrown:
            yield "Demand has outgrown the plan."
        return
    if judged:
        verb = "fall" if short > 1 else "falls"
        yield f"Of {counted(judged, 'plant')} with meters, {short or 'none'} {verb} short of what is expected."
    if outgrown:
        yield f"Demand has outgrown the plan at {counted(outgrown, 'site')}."


def risks(paper: Paper) -> Iterator[Risk]:
    if short := [one.result for one, review in _reviewed(paper) if review.shortfalls]:
        text = "Its meters show too little output, or too much fuel. This paper's figures assume that it is put right."
        yield Risk(22, "A plant falls short", text, short)


def _reviewed(paper: Paper) -> list[tuple[Advice, Review]]:
    """Those that need attention come first."""
    found = [(one, one.result.review) for one in paper.sites if one.result.review and one.result.review.rows]
    return sorted(found, key=lambda pair: (not pair[1].shortfalls, not pair[1].has_outgrown_its_plan))


def _quantities(review: Review) -> Iterator[dict[str, Any]]:
    for quantity in QUANTITIES:
        if rows := [row for row in review.rows if row.quantity == quantity]:
            yield {
                "label": QUANTITY_LABELS[quantity],
                "unit": rows[0].unit,
                "totals": [sum(getattr(row, name) for row in rows) for name in FIGURES],
                "chart": _chart(rows),
            }


def _chart(rows: Sequence[ReviewRow]) -> dict[str, Any]:
    """A period with no reading keeps its place, and stays empty."""
    by_period = {row.period: row for row in rows}
    periods = list(by_period)
    if step := {frozenset({4}): "Y", frozenset({7}): "M"}.get(frozenset(map(len, periods))):
        periods = [str(period) for period in pd.period_range(periods[0], periods[-1], freq=step)]
    shown = [by_period.get(period) for period in periods]
    return {
        "periods": periods,
        "unit": rows[0].unit,
        "is_short": [bool(row and row.warning) for row in shown],
        "logged": [row and round(100 * row.covered_share) for row in shown],
    } | {name: [row and round(getattr(row, name)) for row in shown] for name in FIGURES[:3]}
