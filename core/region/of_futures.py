"""What a budget may give a site that has several futures: its plan or nothing, in expected figures."""

from collections import defaultdict

from ...schemas.allocation import Ladder, Rung
from ...schemas.results import Result, builds_after_now
from ...schemas.settings import CONNECTIONS, Settings
from ...schemas.technology import KINDS


def plan_or_nothing(result: Result) -> Ladder:
    """A rung at each first cost would take a whole search of all the futures for each."""
    settings = Settings.model_validate(result.settings)
    load_kwh = connections = 0.0
    for future, found in zip(settings.futures, result.futures, strict=False):
        its = settings.in_future(future)
        load_kwh += future.probability * found.life[-1].load_kwh / its.load_levels[-1]
        connections += future.probability * (its.connections or 0) * max(its.connected_shares)
    rungs, plant = [_rung(result)] if result.design else [], result.as_built or result.as_is
    return Ladder(
        rungs=rungs,
        floors=[],
        as_is=plant
        and Rung(design=plant.design, initial_capital=0, annual_cost=plant.annual_cost, co2_kg=plant.co2_kg),
        is_within_limits=bool(plant and plant.is_within_limits),
        load_kwh=load_kwh,
        connections=round(connections),
        has_futures=True,
    )


def _rung(result: Result) -> Rung:
    bought = defaultdict[str, float](float)
    for row in result.technologies:
        if row.kind in KINDS and row.units > row.existing_units:
            bought[row.kind] += (row.capacity_kwh or row.capacity_kw or 0) * (1 - row.existing_units / row.units)
    now = next(build for build in result.plan if not build.is_built)
    to_pay = [line for line in result.bill if line.year == now.year and not line.is_built]
    if now is not result.plan[0]:  # as on a ladder, a project that is under way pays for its connections as it goes
        to_pay = [line for line in to_pay if line.item != CONNECTIONS]
    return Rung(
        design=result.design or {},
        plan=builds_after_now(result.plan),
        bought=bought,
        initial_capital=sum(line.price for line in to_pay),
        annual_cost=result.annual_cost or 0,
        co2_kg=result.co2_kg or 0,
        subsidy=result.subsidy,
    )
