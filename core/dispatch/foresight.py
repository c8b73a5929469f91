"""The kernel that bounds what sets cost to run, by letting the operator know the future (F in docs/proof.md).

Give stored energy a price in each hour. The hour then costs at least its cheapest option, counting what it takes
from the battery at that price; and a rise in price can gain at most a full battery's worth. Any path of prices so
gives a true bound. The kernel finds the best path over a few levels, by dynamic programming.
"""

import numpy as np

from ..arrays import Floats
from .batch import gather, scatter
from .compiler import inline, kernel
from .lanes import WIDTH, Lanes, largest, load, maximum, minimum, positive, scratch, store, table, zeros
from .plant import CAPACITY, DEMAND, POWER_LIMIT, Features, Plant
from .rule import battery_units, renewable_output

LEVELS = (0.0, 0.88, 0.95, 1.0, 1.1, 1.25, 1.5)
"""Prices of stored energy, as shares of the fleet's least cost for a kWh. Shed load is priced at the last."""
_LEVEL_COUNT = len(LEVELS)

# A box's columns: three of its own, then five for each option, which is a combination of sets and a range of output.
PRICE, LEAST_CAPACITY_KW, OPTIONS, FIRST_OPTION = range(4)
LEAST_KW, MOST_KW, COST_AT_MOST, PER_KWH, CHARGES = range(5)
PER_OPTION = 5


def least_cost(features: Features, plant: Plant, hours: Floats, low: Floats, high: Floats, boxes: Floats) -> Floats:
    """For each box, the least that a year's running and shedding cost."""
    costs = np.empty((len(low), 1))
    _boxes(
        features, plant, hours, low, high, boxes, costs, table(low.shape[1]), table(low.shape[1]), table(boxes.shape[1])
    )
    return costs[:, 0]


@kernel
def _boxes(
    features: Features,
    plant: Plant,
    hours: Floats,
    lows: Floats,
    highs: Floats,
    boxes: Floats,
    costs: Floats,
    low: Floats,
    high: Floats,
    box: Floats,
) -> None:
    cost = scratch(1)
    for first in range(0, len(lows), WIDTH):
        gather(lows, first, low)
        gather(highs, first, high)
        gather(boxes, first, box)
        store(cost, 0, _run_year(features, plant, hours, low, high, box))
        scatter(cost, first, costs)


@inline
def _run_year(features: Features, plant: Plant, hours: Floats, low: Floats, high: Floats, box: Floats) -> Lanes:
    """`best[j]` is the highest bound so far of any path of prices that now stands at level j."""
    best, cheapest = scratch(_LEVEL_COUNT), scratch(_LEVEL_COUNT)
    units, price, options = battery_units(features, high), load(box, PRICE), int(largest(load(box, OPTIONS)))
    most_kwh = 0.0
    for t in range(len(hours)):
        most_kwh = max(most_kwh, hours[t, CAPACITY])
    full_worth = units * (most_kwh * (1 - plant.min_soc)) * price
    for j in range(_LEVEL_COUNT):
        store(best, j, full_worth * -LEVELS[j])

    for t in range(len(hours)):
        for j in range(_LEVEL_COUNT - 2, -1, -1):  # the price may fall for nothing
            store(best, j, maximum(load(best, j), load(best, j + 1)))
        for j in range(1, _LEVEL_COUNT):
            store(best, j, maximum(load(best, j), load(best, j - 1) - full_worth * (LEVELS[j] - LEVELS[j - 1])))

        net, limit = hours[t, DEMAND] - renewable_output(features, hours, t, high), units * hours[t, POWER_LIMIT]
        may_shed = hours[t, DEMAND] - renewable_output(features, hours, t, low) > load(box, LEAST_CAPACITY_KW)
        shed_price = price * (LEVELS[-1] + 1e6 * (1.0 - may_shed))
        cost, drawn = _balance(plant, net, limit, shed_price)  # with no set running
        for j in range(_LEVEL_COUNT):
            store(cheapest, j, cost + drawn * price * LEVELS[j])
        for option in range(options):
            _try_option(plant, box, FIRST_OPTION + PER_OPTION * option, net, limit, shed_price, cheapest)

        drift = units * max(plant.min_soc * (hours[t - 1, CAPACITY] * plant.retention - hours[t, CAPACITY]), 0.0)
        for j in range(_LEVEL_COUNT):
            store(best, j, load(best, j) + load(cheapest, j) - drift * price * LEVELS[j])

    highest = zeros()
    for j in range(_LEVEL_COUNT):
        highest = maximum(highest, load(best, j))
    return highest


@inline
def _balance(plant: Plant, left: Lanes, limit: Lanes, shed_price: Lanes) -> tuple[Lanes, Lanes]:
    """What it costs to shed all of `left` that the battery's power cannot meet, and the energy drawn from it."""
    flow = maximum(minimum(left, limit), -limit)
    return positive(left - limit - 1e-6) * shed_price, maximum(flow, flow * plant.round_trip_efficiency)


@inline
def _try_option(
    plant: Plant, box: Floats, at: int, net: Lanes, limit: Lanes, shed_price: Lanes, cheapest: Floats
) -> None:
    """Its greatest useful output is the cheapest where stored energy is dear. Elsewhere, allow for turning it down."""
    least, most, per_kwh, price = (
        load(box, at + LEAST_KW),
        load(box, at + MOST_KW),
        load(box, at + PER_KWH),
        load(box, PRICE),
    )
    output = maximum(minimum(net + limit * load(box, at + CHARGES), most), least)
    turn_down = positive(output - maximum(net - limit, least))
    shed, drawn = _balance(plant, net - output, limit, shed_price)
    cost, worth = load(box, at + COST_AT_MOST) - (most - output) * per_kwh + shed, drawn * price
    saving, loss = turn_down * per_kwh, turn_down * price * plant.round_trip_efficiency
    for j in range(_LEVEL_COUNT):
        total = cost + worth * LEVELS[j] - positive(saving - loss * LEVELS[j])
        store(cheapest, j, minimum(load(cheapest, j), total))
