"""The dispatch of one hour (7-9, 18-26), written once for the batch kernel and the hourly trace.

Generators are asked for what renewables and the battery's spare charge leave uncovered. The battery then
takes or gives the balance, within its limits. What it cannot take is spilled; what it cannot give is
unserved.

Power and energy are interchangeable, since a step is one hour. Stored energy and capacity are counted as
what they would deliver to the bus, so both efficiencies act together, on charging.
"""

from typing import NamedTuple

from ..arrays import Floats
from .compiler import inline
from .lanes import Lanes, any_positive, capped, load, maximum, positive, zeros
from .plant import CAPACITY, DEMAND, FIRST_RENEWABLE, POWER_LIMIT, WARM_UP_HOURS, Features, Plant
from .sets import NEGLIGIBLE, Roster, commit, hold, note_starts, share_out, stop_all


class Hour(NamedTuple):
    """What happened in an hour, at the bus."""

    stored: Lanes
    renewable: Lanes
    charge: Lanes
    discharge: Lanes
    spilled: Lanes
    unserved: Lanes
    shortage: Lanes
    """Unserved demand plus missing operating reserve."""


@inline
def first_hour(features: Features, hours: Floats) -> int:
    """Hours before 0 are a cyclic year's warm-up, and count from its end."""
    return -min(WARM_UP_HOURS, len(hours)) if features.cyclic else 0


@inline
def battery_units(features: Features, counts: Floats) -> Lanes:
    return load(counts, features.renewables) if features.battery else zeros()


@inline
def renewable_output(features: Features, hours: Floats, t: int, counts: Floats) -> Lanes:
    output = load(counts, 0) * hours[t, FIRST_RENEWABLE] if features.renewables else zeros()
    for r in range(1, features.renewables):
        output += load(counts, r) * hours[t, FIRST_RENEWABLE + r]
    return output


@inline
def operating_reserve(plant: Plant, demand: float, renewable: Lanes) -> Lanes:
    return renewable * plant.renewable_reserve_share + demand * plant.operating_reserve_share


@inline
def dispatch_hour(
    features: Features,
    plant: Plant,
    hours: Floats,
    t: int,
    counts: Floats,
    fleet: Floats,
    roster: Roster,
    generator_kw: Lanes,
    stored: Lanes,
) -> Hour:
    """Runs hour `t` from the energy `stored`. Each generator type's part is left in `fleet`."""
    renewable = renewable_output(features, hours, t, counts)
    net = hours[t, DEMAND] - renewable

    units = battery_units(features, counts)
    capacity, limit = units * hours[t, CAPACITY], units * hours[t, POWER_LIMIT]
    available = room = offered = held_kw = zeros()
    holds = features.min_run or features.setpoint
    if holds:
        held_kw = hold(features, plant, fleet, roster, capacity * (plant.setpoint_soc - NEGLIGIBLE) > stored)
    if features.battery:
        stored = capped(stored * plant.retention, capacity)
        available = offered = deliverable(stored - capacity * plant.min_soc, limit)
        room = acceptable(plant, capacity - stored, limit)
    if features.reserve_soc:  # below its reserve the battery offers less than nothing: it asks to be filled
        offered = deliverable(stored - capacity * max(plant.reserve_soc, plant.min_soc), limit)
        offered -= acceptable(plant, capacity * plant.reserve_soc - stored, limit)

    uncovered = reserve_gap = net - available
    if features.operating_reserve:
        reserve_gap = uncovered + operating_reserve(plant, hours[t, DEMAND], renewable)

    balance, unserved = net, positive(uncovered)
    if features.reserve_soc or features.whole_units:
        generated = capped(positive(net - offered), generator_kw)
        if features.cheapest:
            generated = capped(generated, plant.most_need_kw)
        needed = maximum(generated, reserve_gap)
        if not any_positive(maximum(needed, held_kw) if holds else needed):
            stop_all(features, fleet, roster)
        else:
            least = zeros()
            if features.whole_units:
                running_kw, least = commit(features, plant, counts, fleet, roster, needed, held_kw)
                if features.cycle_charging:
                    generated = maximum(generated, capped(net + room, running_kw))
                if features.carry_load:
                    generated = maximum(generated, capped(net, running_kw))
                generated = maximum(generated, least)
            share_out(features, plant, fleet, roster, generated - least)
        if features.min_run:
            note_starts(features, plant, fleet, roster, t)
        balance, unserved = net - generated, positive(uncovered - generator_kw)
    else:  # generators give only what the battery cannot, and so never change its charge
        unserved = share_out(features, plant, fleet, roster, unserved)
    shortage = positive(reserve_gap - generator_kw) if features.operating_reserve else unserved

    if features.battery:
        stored = capped(exchanged(plant, stored, balance, available, limit), capacity)
    discharge, charge = capped(positive(balance), available), capped(positive(-balance), room)
    spilled = positive(-balance) - charge
    return Hour(stored, renewable, charge, discharge, spilled, unserved, shortage)


@inline
def exchanged(plant: Plant, energy: Lanes, drawn: Lanes, most_out: Lanes, most_in: Lanes) -> Lanes:
    """Stored energy after the bus has drawn on it, or fed it if `drawn` is negative. It may overflow."""
    flow = maximum(drawn, -most_in)
    return energy - capped(maximum(flow, flow * plant.round_trip_efficiency), most_out)


@inline
def deliverable(energy: Lanes, limit: Lanes) -> Lanes:
    """Power that so much stored energy can put on the bus."""
    return capped(positive(energy), limit)


@inline
def acceptable(plant: Plant, space: Lanes, limit: Lanes) -> Lanes:
    """Power that so much empty space can take from the bus."""
    return capped(positive(space) * (1 / plant.round_trip_efficiency), limit)
