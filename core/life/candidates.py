"""Lists of what could stand in a stage, and the least that they allow it to cost once some units are there."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..dispatch.compiler import kernel
from ..dispatch.lanes import WIDTH, any_positive, load, maximum, minimum, scratch, store, table, where, zeros
from ..dispatch.tables import gather, scatter


class Candidates(NamedTuple):
    """All that could stand in a stage for less than `ceiling`, by rising `cost`."""

    totals: Floats
    """Units bought so far, of each technology."""
    cost: Floats
    """A lower bound on the stage's cost, if every unit is as good as those of the best build."""
    ageing: Floats
    """[candidate, build, technology]: what each unit of that build adds to `cost`, by being weaker than that."""
    ceiling: float


def least_for_plans(stages: list[Candidates], builds: Floats) -> Floats:
    """For each partial plan, the sum over these stages of the cheapest candidate that holds all its units."""
    return _least(stages, builds.sum(axis=1), builds)


def least_for_totals(stages: list[Candidates], totals: Floats) -> Floats:
    """The same for units of unknown age."""
    return _least(stages, totals, np.empty((len(totals), 0, totals.shape[1])))


def _least(stages: list[Candidates], totals: Floats, builds: Floats) -> Floats:
    order, total = np.lexsort(totals.T), np.zeros(len(totals))  # alike plans find their cheapest at the same time
    totals, builds = np.ascontiguousarray(totals[order]), builds[order]
    for stage in stages:
        ageing, least = stage.ageing[:, : builds.shape[1]], np.empty((len(totals), 1))
        matters = ageing.any(axis=0) & builds.any(axis=0)
        offers = stage._replace(ageing=np.ascontiguousarray(ageing[:, matters]), ceiling=float(stage.ceiling))
        aged = np.ascontiguousarray(builds[:, matters])
        _cheapest_holding(offers, totals, aged, table(totals.shape[1]), table(aged.shape[1]), least)
        total[order] += least[:, 0]
    return total


@kernel
def _cheapest_holding(
    offers: Candidates, totals: Floats, aged: Floats, wanted: Floats, weaker: Floats, least: Floats
) -> None:
    """`aged` has a column for each of the offers' `ageing`. `wanted` and `weaker` take it and `totals` into lanes."""
    cheapest = scratch(1)
    for first in range(0, len(totals), WIDTH):
        gather(totals, first, wanted)
        gather(aged, first, weaker)
        best = zeros() + offers.ceiling
        for offer in range(len(offers.cost)):
            if not any_positive(best - offers.cost[offer]):
                break
            missing = zeros()
            for tech in range(len(wanted)):
                missing = maximum(missing, load(wanted, tech) - offers.totals[offer, tech])
            if any_positive(1.0 - missing):  # counts are whole
                cost = zeros() + offers.cost[offer]
                for column in range(len(weaker)):
                    cost += load(weaker, column) * offers.ageing[offer, column]
                best = where(missing, best, minimum(best, cost))
        store(cheapest, 0, best)
        scatter(cheapest, first, least)
