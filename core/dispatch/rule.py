"""The dispatch of one hour (7-9, 18-26), written once for the batch kernel and the hourly trace.

Generators are asked for what renewables and the battery's spare charge leave uncovered. The battery then
takes or gives the balance, within its limits. What it cannot take is spilled; what it cannot give is
unserved.

The battery and any DC-coupled PV are the *DC side*, which reaches the bus through the inverter. Power and
energy are interchangeable, since a step is one hour. Stored energy and capacity are counted as what the
battery would deliver at its terminals, so both of its efficiencies act together, on charging.
"""

from typing import NamedTuple

from ..arrays import Floats
from .compiler import inline
from .lanes import Lanes, any_positive, capped, load, maximum, minimum, positive, where, zeros
from .plant import CAPACITY, DEMAND, FIRST_RENEWABLE, POWER_LIMIT, WARM_UP_HOURS, Features, Plant
from .sets import NEGLIGIBLE, Roster, commit, hold, note_starts, share_out

TOKEN_NEED = 1e-6
"""Asking for this share of a fleet's capacity starts one set."""


class Hour(NamedTuple):
    """What happened in an hour. All but `stored` and `throughput` are net of the inverter's losses."""

    stored: Lanes
    renewable: Lanes
    charge: Lanes
    discharge: Lanes
    spilled: Lanes
    unserved: Lanes
    shortage: Lanes
    """Unserved demand plus missing operating reserve."""
    inverted: Lanes
    """From the DC side to the bus; negative while the bus charges the battery."""
    throughput: Lanes
    """Charge plus discharge, at the battery's terminals."""


@inline
def first_hour(features: Features, hours: Floats) -> int:
    """Hours before 0 are a cyclic year's warm-up, and count from its end."""
    return -min(WARM_UP_HOURS, len(hours)) if features.cyclic else 0


@inline
def battery_units(features: Features, counts: Floats) -> Lanes:
    return load(counts, features.renewables) if features.battery else zeros()


@inline
def inverter_kw(features: Features, counts: Floats) -> Lanes:
    return load(counts, features.renewables + features.battery) if features.inverter else zeros()


@inline
def renewable_output(hours: Floats, t: int, counts: Floats, first: int, end: int) -> Lanes:
    """Of the renewable types from `first` up to `end`."""
    output = load(counts, first) * hours[t, FIRST_RENEWABLE + first] if first < end else zeros()
    for r in range(first + 1, end):
        output += load(counts, r) * hours[t, FIRST_RENEWABLE + r]
    return output


@inline
def ac_and_dc_output(features: Features, hours: Floats, t: int, counts: Floats) -> tuple[Lanes, Lanes]:
    first_dc = features.renewables - features.dc_renewables
    ac = renewable_output(hours, t, counts, 0, first_dc)
    return ac, renewable_output(hours, t, counts, first_dc, features.renewables)


@inline
def operating_reserve(plant: Plant, demand: float, renewable: Lanes) -> Lanes:
    return renewable * plant.renewable_reserve_share + demand * plant.operating_reserve_share


@inline
def formed_kw(features: Features, rating: Lanes, limit: Lanes) -> Lanes:
    """The most demand for which the inverter and battery can form the grid."""
    return capped(limit, rating) if features.inverter else limit


@inline
def beyond_hydro(features: Features, hours: Floats, t: int, counts: Floats) -> Lanes:
    """The demand for which hydro cannot form the grid."""
    return hours[t, DEMAND] - renewable_output(hours, t, counts, 0, features.hydro_schemes)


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
    sets_ran: bool,
) -> tuple[Hour, bool]:
    """Runs hour `t` from the energy `stored`. Each generator type's part is left in `fleet`.

    Also returns whether a set may be running in any lane, which is the next hour's `sets_ran`.
    """
    ac, dc = ac_and_dc_output(features, hours, t, counts)
    units, rating = battery_units(features, counts), inverter_kw(features, counts)
    capacity, limit = units * hours[t, CAPACITY], units * hours[t, POWER_LIMIT]
    net, shed, to_form = hours[t, DEMAND] - ac, zeros(), zeros()
    if features.grid_former:  # a set forms the grid for greater demand; with no set, that demand is shed
        unformed = positive(beyond_hydro(features, hours, t, counts) - formed_kw(features, rating, limit))
        shed = where(generator_kw, zeros(), unformed)
        net, to_form = net - shed, where(unformed > NEGLIGIBLE, generator_kw * TOKEN_NEED, zeros())

    stored_before, available, room = stored, zeros(), zeros()
    if features.battery:
        stored = capped(stored * plant.retention, capacity)
        available = deliverable(stored - capacity * plant.min_soc, limit)
        room = acceptable(plant, capacity - stored, limit)
    most_given = offered = (
        capped((dc + available) * plant.inverter_efficiency, rating) if features.inverter else available
    )
    if features.reserve_soc:  # below its reserve the battery offers less than nothing: it asks to be filled
        offered = deliverable(stored - capacity * max(plant.reserve_soc, plant.min_soc), limit)
        offered -= acceptable(plant, capacity * plant.reserve_soc - stored, limit)
        offered = at_bus(features, plant, rating, dc, offered)

    uncovered = reserve_gap = net - most_given
    if features.operating_reserve:
        reserve = operating_reserve(plant, hours[t, DEMAND], ac + dc if features.inverter else ac)
        reserve_gap = uncovered + reserve
        if features.inverter:  # it can be overloaded briefly, so its rating does not limit the reserve
            in_reserve = where(rating, (dc + available) * plant.inverter_efficiency, zeros())
            reserve_gap = maximum(uncovered, net + reserve - in_reserve)

    needed = maximum(reserve_gap, to_form) if features.grid_former else reserve_gap
    if features.reserve_soc:
        needed = maximum(needed, capped(capped(net - offered, generator_kw), plant.most_need_kw))
    balance, unserved, sets_run = net, zeros(), True
    if not (features.reserve_soc or features.whole_units):  # sets then never change the battery's charge
        unserved = share_out(features, plant, fleet, positive(uncovered))
    elif sets_ran or any_positive(needed):
        generated, least, held_kw = capped(positive(net - offered), generator_kw), zeros(), zeros()
        if features.cheapest:
            generated = capped(generated, plant.most_need_kw)
        if features.min_run or features.setpoint:
            held_kw = hold(plant, fleet, capacity * (plant.setpoint_soc - NEGLIGIBLE) > stored_before)
        if features.whole_units:
            running_kw, least = commit(features, plant, fleet, roster, needed, held_kw)
            if features.cycle_charging:
                generated = maximum(generated, capped(net + _most_taken(features, plant, rating, dc, room), running_kw))
            if features.carry_load:
                generated = maximum(generated, capped(after_dc_pv(features, plant, rating, dc, net), running_kw))
            generated, sets_run = maximum(generated, least), any_positive(running_kw)
        else:
            sets_run = any_positive(generated)
        share_out(features, plant, fleet, generated - least)
        if features.min_run:
            note_starts(plant, fleet, roster, t)
        balance, unserved = net - generated, positive(uncovered - generator_kw)
    else:
        sets_run = False
    shortage = positive(reserve_gap - generator_kw) if features.operating_reserve else unserved
    if features.grid_former:
        unserved, shortage = unserved + shed, shortage + shed

    drawn = from_battery(features, plant, rating, dc, balance)
    discharge, charge = capped(positive(drawn), available), capped(positive(-drawn), room)
    throughput = charge + discharge
    if not features.inverter:
        if features.battery:
            stored = capped(exchanged(plant, stored, drawn, available, limit), capacity)
        spilled = positive(-balance) - charge
        inverted = discharge - charge
        return Hour(stored, ac, charge, discharge, spilled, unserved, shortage, inverted, throughput), sets_run

    stored, efficiency = stored - discharge + charge * plant.round_trip_efficiency, plant.inverter_efficiency
    given, taken = capped(positive(balance), most_given), positive(charge - dc) * (1 / efficiency)
    dc_to_bus, dc_to_battery = given * (1 / efficiency) - discharge, capped(charge, dc)
    renewable = ac + dc - dc_to_bus * (1 - efficiency)
    spilled = positive(-balance) - taken + dc - dc_to_bus - dc_to_battery
    charge, discharge = taken + dc_to_battery, discharge * efficiency
    return Hour(stored, renewable, charge, discharge, spilled, unserved, shortage, given - taken, throughput), sets_run


@inline
def at_bus(features: Features, plant: Plant, rating: Lanes, dc: Lanes, battery_kw: Lanes) -> Lanes:
    """What the DC side gives the bus while the battery gives `battery_kw`. Either is negative for taking."""
    if not features.inverter:
        return battery_kw
    surplus, efficiency = dc + battery_kw, plant.inverter_efficiency
    return maximum(capped(minimum(surplus * efficiency, surplus * (1 / efficiency)), rating), -rating)


@inline
def after_dc_pv(features: Features, plant: Plant, rating: Lanes, dc: Lanes, net: Lanes) -> Lanes:
    """The net load once DC-coupled PV has served what it can."""
    return net - capped(dc * plant.inverter_efficiency, rating) if features.dc_renewables else net


@inline
def _most_taken(features: Features, plant: Plant, rating: Lanes, dc: Lanes, room: Lanes) -> Lanes:
    """What the DC side can take from the bus. It is negative if DC-coupled PV more than fills the `room`."""
    if features.dc_renewables:
        return -at_bus(features, plant, rating, dc, -room)
    return capped(room * (1 / plant.inverter_efficiency), rating) if features.inverter else room


@inline
def from_battery(features: Features, plant: Plant, rating: Lanes, dc: Lanes, bus_kw: Lanes) -> Lanes:
    """The reverse: what the battery is asked to give when the bus asks the DC side for `bus_kw`."""
    if not features.inverter:
        return bus_kw
    passed, efficiency = maximum(capped(bus_kw, rating), -rating), plant.inverter_efficiency
    return maximum(passed * efficiency, passed * (1 / efficiency)) - dc


@inline
def exchanged(plant: Plant, energy: Lanes, drawn: Lanes, most_out: Lanes, most_in: Lanes) -> Lanes:
    """Stored energy after it has been drawn on, or fed if `drawn` is negative. It may overflow."""
    flow = maximum(drawn, -most_in)
    return energy - capped(maximum(flow, flow * plant.round_trip_efficiency), most_out)


@inline
def deliverable(energy: Lanes, limit: Lanes) -> Lanes:
    """Power that so much stored energy can give."""
    return capped(positive(energy), limit)


@inline
def acceptable(plant: Plant, space: Lanes, limit: Lanes) -> Lanes:
    """Power that so much empty space can take."""
    return capped(positive(space) * (1 / plant.round_trip_efficiency), limit)
