"""What the store repeats of a result's review, for SQL."""

from typing import Any

from ...schemas.results import Result
from ...schemas.technology import KINDS
from ...schemas.wording.review import shortfall_text


def review_rows(result: Result) -> list[dict[str, Any]]:
    return [row.model_dump() for row in result.review.rows] if result.review else []


def plant_status(result: Result) -> list[dict[str, Any]]:
    """One row if the site has readings, and otherwise none."""
    if not (review := result.review) or not review.rows:
        return []
    to_buy = {name.column: result.to_buy.get(kind, 0.0) if result.design else None for kind, name in KINDS.items()}
    status = {
        "last_period": review.rows[-1].period,
        "falls_short": bool(review.warnings),
        "shortfalls": shortfall_text(review) or None,
        "demand_over_forecast": review.demand_over_forecast,
        "has_outgrown_its_plan": review.has_outgrown_its_plan,
        "outage_hours": review.outage_hours,
    }
    return [status | {f"buy_{column}": size for column, size in to_buy.items()}]
