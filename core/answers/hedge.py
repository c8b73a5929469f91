"""What one first build for several futures saves, and the subsidy that stays at risk."""

import math
from collections.abc import Mapping, Sequence

from ...schemas.results import FutureResult, Hedge
from ..futures.variant import Tried


def saving(futures: Sequence[FutureResult], annual_cost: float, if_planned_for: Mapping[int, Tried]) -> Hedge:
    """Against the cheapest of the futures' own first builds that were tried, of which the likeliest's is one."""
    likeliest = next(place for place, future in enumerate(futures) if future.is_likeliest)
    hedge = Hedge(forecast_fails_in=[futures[place].name for place in if_planned_for[likeliest].fails_in])
    place, tried = min(if_planned_for.items(), key=lambda pair: pair[1].expected_cost)
    if math.isfinite(tried.expected_cost):
        hedge.compared_with, hedge.compared_annual_cost = futures[place].name, tried.expected_cost
        hedge.annual_savings, hedge.least_annual_savings = (
            max(round(cost - annual_cost, 6), 0.0) for cost in (tried.expected_cost, tried.lower_bound)
        )
    return hedge


def repriced(was: Hedge, annual_cost: float) -> Hedge:
    """After a change in what every plan pays alike, which leaves the saving as it was."""
    cost = None if was.annual_savings is None else annual_cost + was.annual_savings
    return was.model_copy(update={"compared_annual_cost": cost})


def with_subsidies(hedge: Hedge, futures: Sequence[FutureResult]) -> Hedge:
    expected = at_risk = riskiest = None
    if needs := [(future.finance.subsidy_needed, future) for future in futures if future.finance]:
        expected = sum(need * future.probability for need, future in needs) / sum(one.probability for one in futures)
        most, neediest = max(needs, key=lambda pair: pair[0])
        at_risk = most - next(need for need, future in needs if future.is_likeliest)
        riskiest = neediest.name if at_risk else None
    return hedge.model_copy(update={"expected_subsidy": expected, "subsidy_at_risk": at_risk, "riskiest": riskiest})
