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
from .lanes import Lanes, any_positive, capped, ceil, floor, load, maximum, positive, store, zeros
from .plant import CAPACITY, DEMAND, FIRST_RENEWABLE, POWER_LIMIT, Features, Plant

# Rows of the `fleet` table. They repeat for each generator type.
INSTALLED_KW, STAND_IN_KW, RUNNING_UNITS, OUTPUT_KW = range(4)
FLEET_ROWS = 4

NEGLIGIBLE = 1e-9
"""Below this many kW, or units, a quantity is rounding error: no outage, and no unit started."""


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
def install(features: Features, plant: Plant, counts: Floats, fleet: Floats) -> Lanes:
    """Readies `fleet` for a year, and returns the total generator capacity."""
    total = zeros()
    for k in range(features.generators - 1, -1, -1):
        installed = generator_units(features, counts, k) * plant.generators[k].unit_kw
        stand_ins = zeros()
        for later in range(k + 1, features.generators):
            if plant.stands_in[k, later]:
                stand_ins += load(fleet, FLEET_ROWS * later + INSTALLED_KW)
        store(fleet, FLEET_ROWS * k + INSTALLED_KW, installed)
        store(fleet, FLEET_ROWS * k + STAND_IN_KW, stand_ins)
        total += installed
    return total


@inline
def battery_units(features: Features, counts: Floats) -> Lanes:
    return load(counts, features.renewables) if features.battery else zeros()


@inline
def generator_units(features: Features, counts: Floats, k: int) -> Lanes:
    return load(counts, features.renewables + features.battery + k)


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
    generator_kw: Lanes,
    stored: Lanes,
) -> Hour:
    """Runs hour `t` from the energy `stored`. Each generator type's part is left in `fleet`."""
    renewable = renewable_output(features, hours, t, counts)
    net = hours[t, DEMAND] - renewable

    units = battery_units(features, counts)
    capacity, limit = units * hours[t, CAPACITY], units * hours[t, POWER_LIMIT]
    available = room = offered = zeros()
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
        generated, least = capped(positive(net - offered), generator_kw), zeros()
        needed = maximum(generated, reserve_gap)
        if not any_positive(needed):
            _stop_all(features, fleet)
        else:
            if features.whole_units:
                running_kw, least = _commit(features, plant, counts, fleet, needed)
                if features.cycle_charging:
                    generated = maximum(generated, capped(net + room, running_kw))
                generated = maximum(generated, least)
            _share_out(features, plant, fleet, generated - least)
        balance, unserved = net - generated, positive(uncovered - generator_kw)
    else:  # generators give only what the battery cannot, and so never change its charge
        unserved = _share_out(features, plant, fleet, unserved)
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


@inline
def _stop_all(features: Features, fleet: Floats) -> None:
    """A short cut for the many hours in which no design needs a generator."""
    for k in range(features.generators):
        store(fleet, FLEET_ROWS * k + RUNNING_UNITS, zeros())
        store(fleet, FLEET_ROWS * k + OUTPUT_KW, zeros())


@inline
def _commit(features: Features, plant: Plant, counts: Floats, fleet: Floats, needed: Lanes) -> tuple[Lanes, Lanes]:
    """Starts whole units in merit order; returns their capacity and their least output.

    A unit that would run part-loaded stays off when smaller units can stand in for it.
    """
    running_kw = least = zeros()
    for k in range(features.generators):
        generator = plant.generators[k]
        left, per_kw = needed - running_kw, 1 / generator.unit_kw
        filled = floor(left * per_kw + NEGLIGIBLE)
        unavoidable = ceil((left - load(fleet, FLEET_ROWS * k + STAND_IN_KW)) * per_kw - NEGLIGIBLE)
        units = capped(positive(maximum(filled, unavoidable)), generator_units(features, counts, k))
        store(fleet, FLEET_ROWS * k + RUNNING_UNITS, units)
        running_kw += units * generator.unit_kw
        least += units * (generator.unit_kw * generator.min_load_share)
    return running_kw, least


@inline
def _share_out(features: Features, plant: Plant, fleet: Floats, above_least: Lanes) -> Lanes:
    """Gives each type its least output, and the rest to the cheapest first. Returns what none can give."""
    for k in range(features.generators):
        if features.whole_units:
            running_kw = load(fleet, FLEET_ROWS * k + RUNNING_UNITS) * plant.generators[k].unit_kw
            least = running_kw * plant.generators[k].min_load_share
            part = capped(above_least, running_kw - least)
            store(fleet, FLEET_ROWS * k + OUTPUT_KW, least + part)
        else:
            part = capped(above_least, load(fleet, FLEET_ROWS * k + INSTALLED_KW))
            store(fleet, FLEET_ROWS * k + OUTPUT_KW, part)
        above_least -= part
    return above_least
