"""The kernel that simulates a whole box of designs at once, optimistically.

Every total is at most what any design between the corners `low` and `high` would give. The state is the
*usable* energy, above the battery's floor. Self-discharge and temperature also act on the energy below the
floor, so more batteries can serve less load; that drift is taken at whichever corner it helps most.

Two batteries are simulated side by side (docs/proof.md has the arguments):

- The *ideal* one is the largest, and covers all it can as soon as it can. No dispatch leaves less to
  generators and shedding over the year.
- The *fullest* one holds, in every hour, at least what any design's battery holds. It bounds each hour's
  shortage and generator output, and so tightens as the box shrinks.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .batch import gather, scatter
from .compiler import inline, kernel
from .lanes import WIDTH, Lanes, accumulate, capped, ceil, load, maximum, minimum, positive, scratch, store, zeros
from .plant import CAPACITY, DEMAND, FIRST_RENEWABLE, POWER_LIMIT, Features, Plant
from .rule import acceptable, battery_units, deliverable, exchanged, operating_reserve, renewable_output

# Columns of the totals. GENERATED repeats for each generator type: output beyond all earlier types' capacity.
# Then come two sets of gains, each with a column for each renewable type: see `gains`.
SHORTAGE, LEFT_TO_GENERATORS, DEFICIT, RUNNING_KW_HOURS, GENERATED = range(5)

# Columns that describe a box's generators. EARLIER_KW repeats for each type.
LEAST_KW, MOST_KW, EXCESS_KW, STEP_KW, STEPS_PER_KW, OVERRUN_SHARE, EARLIER_KW = range(7)


class Span(NamedTuple):
    """A quantity at the box's two corners."""

    low: Lanes
    high: Lanes


def envelope(features: Features, plant: Plant, hours: Floats, low: Floats, high: Floats) -> Floats:
    """Lower bounds on a year's totals, one row for each box."""
    fleets = _describe_fleets(features, plant, low, high)
    totals = np.empty((len(low), _columns(features)))
    compiled(features)(plant, hours, low, high, fleets, totals)
    return totals


def gains(features: Features, totals: Floats) -> tuple[Floats, Floats]:
    """By how much LEFT_TO_GENERATORS, and the first GENERATED, must rise for each renewable unit fewer than `high`.

    It is that unit's output in the hours in which generators are already needed.
    """
    first = GENERATED + features.generators
    return totals[:, first : first + features.renewables], totals[:, first + features.renewables :]


def _columns(features: Features) -> int:
    return GENERATED + features.generators + 2 * features.renewables


def _describe_fleets(features: Features, plant: Plant, low: Floats, high: Floats) -> Floats:
    fleets = np.zeros((len(low), EARLIER_KW + features.generators))
    if not features.generators:
        return fleets
    unit_kw = plant.generators["unit_kw"]
    least_kw, most_kw = (corner[:, -features.generators :] * unit_kw for corner in (low, high))
    fleets[:, LEAST_KW] = least_kw.sum(axis=1)
    fleets[:, MOST_KW] = most_kw.sum(axis=1)
    fleets[:, EARLIER_KW:] = most_kw.cumsum(axis=1) - most_kw
    if features.whole_units:
        is_present = most_kw > 0
        overrun = 1.0 if features.cycle_charging else plant.generators["min_load_share"]
        # Running capacity passes the need by less than one unit, less the smaller ones that stand in for it.
        stand_in_kw = least_kw @ np.triu(plant.stands_in, 1).T
        fleets[:, EXCESS_KW] = (is_present * np.maximum(unit_kw - stand_in_kw, 0)).max(axis=1)
        fleets[:, OVERRUN_SHARE] = (is_present * overrun).max(axis=1)
        # Running capacity is a multiple of the unit sizes' greatest common divisor, if they have one.
        watts = np.rint(unit_kw * 1000).astype(np.int64)
        if np.array_equal(watts / 1000, unit_kw):
            fleets[:, STEP_KW] = np.maximum(np.gcd.reduce(is_present * watts, axis=1), 1) / 1000
            fleets[:, STEPS_PER_KW] = 1 / fleets[:, STEP_KW]
    return fleets


@cache
def compiled(features: Features) -> Callable[..., None]:
    """The kernel with these features as constants."""
    technologies = features.renewables + features.battery + features.generators
    fleet_rows, columns = EARLIER_KW + features.generators, _columns(features)

    def boxes(plant: Plant, hours: Floats, lows: Floats, highs: Floats, fleets: Floats, totals: Floats) -> None:
        low, high = scratch(technologies), scratch(technologies)
        fleet, sums = scratch(fleet_rows), scratch(columns)
        for first in range(0, len(lows), WIDTH):
            gather(lows, first, low)
            gather(highs, first, high)
            gather(fleets, first, fleet)
            _run_year(features, plant, hours, low, high, fleet, sums)
            scatter(sums, first, totals)

    return kernel(boxes, features)


@inline
def _run_year(
    features: Features, plant: Plant, hours: Floats, low: Floats, high: Floats, fleet: Floats, sums: Floats
) -> None:
    for column in range(len(sums)):
        store(sums, column, zeros())
    units = Span(battery_units(features, low), battery_units(features, high))
    previous = hours[0, CAPACITY]
    ideal = fullest = _most(units, previous * (plant.initial_soc - plant.min_soc))

    for t in range(len(hours)):
        demand, capacity = hours[t, DEMAND], hours[t, CAPACITY]
        renewable = renewable_output(features, hours, t, high)
        net = demand - renewable
        limit = Span(units.low * hours[t, POWER_LIMIT], units.high * hours[t, POWER_LIMIT])
        top = units.high * (capacity * (1 - plant.min_soc))
        drift = _most(units, plant.min_soc * (previous * plant.retention - capacity))
        previous = capacity

        ideal = capped(ideal * plant.retention + drift, top)
        available = deliverable(ideal, limit.high)
        accumulate(sums, LEFT_TO_GENERATORS, positive(net - available))
        if features.generators:
            _add_gains(features, hours, t, net > available, sums, 0)
        ideal = capped(exchanged(plant, ideal, net, available, limit.high), top)
        if features.battery_wear:
            accumulate(sums, DEFICIT, positive(net))
        if not (features.generators or features.operating_reserve):
            continue

        fullest = capped(fullest * plant.retention + drift, top)
        available = deliverable(fullest, limit.high)
        reserve, reserve_gap = zeros(), net - available
        if features.operating_reserve:
            reserve = operating_reserve(plant, demand, renewable)
            reserve_gap += reserve
        accumulate(sums, SHORTAGE, positive(reserve_gap - load(fleet, MOST_KW)))

        most_offered, drawn, kept = available, net, zeros()
        if features.reserve_soc:
            level = capacity * (plant.reserve_soc - plant.min_soc)
            kept = _most(units, level)
            most_offered = _offer(plant, fullest, -_most(units, -level), limit.high, limit.low)
            least_offered = _offer(plant, fullest, kept, limit.low, limit.high)
            drawn = maximum(net - load(fleet, MOST_KW), minimum(net, least_offered))
        asked = positive(net - most_offered)
        fullest = capped(exchanged(plant, fullest, drawn, capped(available, limit.low), limit.high), top)

        generated = capped(asked, load(fleet, LEAST_KW))
        for k in range(features.generators):
            accumulate(sums, GENERATED + k, positive(generated - load(fleet, EARLIER_KW + k)))

        most_net = demand - renewable_output(features, hours, t, low)
        is_covered = (net > positive(most_offered)) * (load(fleet, LEAST_KW) > most_net - most_offered)
        _add_gains(features, hours, t, is_covered, sums, features.renewables)

        if features.whole_units:
            needed = capped(maximum(asked, reserve_gap), load(fleet, LEAST_KW))
            rounded = ceil(needed * load(fleet, STEPS_PER_KW) - 1e-4) * load(fleet, STEP_KW)
            accumulate(sums, RUNNING_KW_HOURS, maximum(needed, rounded))

            # Units may give more than was asked, and the battery keeps it. Unless the battery's power is
            # too small for the hour, they only start once it is down to its reserves.
            running_kw = capped(asked + reserve + load(fleet, EXCESS_KW), load(fleet, MOST_KW))
            overrun = positive(running_kw * load(fleet, OVERRUN_SHARE) - asked)
            lacks_power = most_net + reserve > limit.low
            starts_at = maximum(maximum(kept, reserve), lacks_power * fullest)
            fullest = capped(maximum(fullest, capped(fullest, starts_at) + overrun), top)


@inline
def _add_gains(features: Features, hours: Floats, t: int, is_needed: Lanes, sums: Floats, offset: int) -> None:
    for r in range(features.renewables):
        accumulate(sums, GENERATED + features.generators + offset + r, is_needed * hours[t, FIRST_RENEWABLE + r])


@inline
def _most(units: Span, per_unit: float) -> Lanes:
    return maximum(units.low * per_unit, units.high * per_unit)


@inline
def _offer(plant: Plant, usable: Lanes, kept: Lanes, out_limit: Lanes, in_limit: Lanes) -> Lanes:
    """What a battery gives before generators start; negative when it asks them to refill its reserve."""
    return deliverable(usable - positive(kept), out_limit) - acceptable(plant, kept - usable, in_limit)
