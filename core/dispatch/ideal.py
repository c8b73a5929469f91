"""The kernel that runs the ideal battery, which covers all that it can as soon as it can (B in docs/proof.md).

No rule leaves less to generators and shedding. The run depends only on a *mix* of renewables, battery and
inverter, so one serves every fleet and every strategy.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..cores import in_parts
from .compiler import inline, kernel
from .dc_side import acceptable, after_dc_pv, at_bus, exchanged, formed_kw, from_battery, most_taken
from .features import Features
from .flexible import HELD_KWH, STORE_ROWS, draw_on_store, taken_by_store
from .hours import CAPACITY, DUE, FIRST_RENEWABLE, POWER_LIMIT, ROOM, fixed_demand, is_quiet, load_column
from .lanes import (
    WIDTH,
    Lanes,
    accumulate,
    capped,
    load,
    maximum,
    minimum,
    positive,
    store,
    table,
    where,
    zeros,
)
from .plant import Plant
from .supply import ac_and_dc_output, battery_units, beyond_hydro, first_hour, inverter_kw, operating_reserve
from .tables import clear, gather, scatter
from .totals import Columns
from .year import period_end

# Columns that follow a mix in its row: the power of sets that run flat out and are not counted, whether there is any
# set, the least battery and inverter in the box that the mix stands for, and a factor on the flexible loads.
FIRM_KW, HAS_SETS, LEAST_BATTERY, LEAST_INVERTER_KW, FLEXIBLE_SCALE = range(5)
FURTHER_COLUMNS = 5

# Columns of a period's totals: see `IdealTotals`. GAINS repeats for each renewable type, and for the battery.
LEFT, DEFICIT, UNRESERVED, GAINS = range(4)


class IdealTotals(Columns):
    """Sums over a period of a year, for each mix."""

    @property
    def left_kwh(self) -> Floats:
        """What is left to generators and shedding."""
        return self.array[..., LEFT]

    @property
    def deficit_kwh(self) -> Floats:
        """Demand that renewables leave uncovered in its own hour."""
        return self.array[..., DEFICIT]

    @property
    def unreserved_kwh(self) -> Floats:
        """Demand and operating reserve that even a full battery would leave uncovered."""
        return self.array[..., UNRESERVED]

    @property
    def gains_kwh(self) -> Floats:
        """What is left rises by at least this for each unit fewer: of each renewable type, then of the battery (E)."""
        return self.array[..., GAINS:]


class Box(NamedTuple):
    """The further columns, in lanes."""

    firm_kw: Lanes
    has_sets: Lanes
    least_units: Lanes
    least_rating: Lanes
    flexible_scale: Lanes


class Tables(NamedTuple):
    """The kernel's working memory, in lanes."""

    mix: Floats
    sums: Floats
    pending: Floats
    """For each gain, the part that is still in the battery. It counts once that is empty, and is lost if it fills."""
    stores: Floats


def run_ideal(
    features: Features, plant: Plant, hours: Floats, mixes: Floats, periods: int
) -> tuple[IdealTotals, Floats]:
    """By period and mix: the totals, and the part of each gain that earlier periods left in the battery."""
    totals = np.empty((periods, len(mixes), GAINS + features.renewables + 1))
    carried_in = np.empty((periods, len(mixes), features.renewables + 1))

    def run(firsts: Ints) -> None:
        rows = mixes.shape[1], totals.shape[2], features.renewables + 1, STORE_ROWS * features.flexible_loads
        _run_mixes(features, plant, hours, mixes, firsts, totals, carried_in, Tables(*map(table, rows)))

    in_parts(run, len(mixes), WIDTH)
    return IdealTotals(totals), carried_in


@kernel
def _run_mixes(
    features: Features,
    plant: Plant,
    hours: Floats,
    mixes: Floats,
    firsts: Ints,
    totals: Floats,
    carried_in: Floats,
    tables: Tables,
) -> None:
    for first in firsts:
        gather(mixes, first, tables.mix)
        clear(tables.pending)
        box = _read_box(features, tables.mix)
        usable = _first_charge(features, plant, hours, tables.mix, box)
        for k in range(features.flexible_loads):  # a cyclic year's warm-up may fill them
            room = hours[-1, load_column(features, k, ROOM)] * features.cyclic
            store(tables.stores, STORE_ROWS * k + HELD_KWH, box.flexible_scale * room)
        for period in range(len(totals)):
            clear(tables.sums)
            scatter(tables.pending, first, carried_in[period])
            for t in range(period_end(hours, period - 1, len(totals)), period_end(hours, period, len(totals))):
                usable = _run_hour(features, plant, hours, t, tables, box, usable)
            scatter(tables.sums, first, totals[period])


@inline
def _read_box(features: Features, mix: Floats) -> Box:
    first = features.first_generator
    return Box(
        load(mix, first + FIRM_KW),
        load(mix, first + HAS_SETS),
        load(mix, first + LEAST_BATTERY),
        load(mix, first + LEAST_INVERTER_KW),
        load(mix, first + FLEXIBLE_SCALE),
    )


@inline
def _first_charge(features: Features, plant: Plant, hours: Floats, mix: Floats, box: Box) -> Lanes:
    """The most usable energy with which any design of a box begins the year.

    In a cyclic year's warm-up, sets may fill the battery. Without sets, it gives only what the box's weakest must.
    """
    units, rating = battery_units(features, mix), inverter_kw(features, mix)
    if not features.cyclic:
        return units * (hours[0, CAPACITY] * max(plant.initial_soc - plant.min_soc, 0.0))
    usable = zeros()
    for t in range(first_hour(features, hours), 0):
        ac, dc = ac_and_dc_output(features, hours, t, mix)
        sure_kw = formed_kw(features, plant, box.least_rating, box.least_units * hours[t, POWER_LIMIT])
        demand = zeros() + fixed_demand(features, hours, t)
        demand = capped(demand, sure_kw) if features.grid_former else demand
        drawn = from_battery(features, plant, rating, dc, capped(demand - ac, sure_kw * plant.inverter_efficiency))
        top = units * _usable_capacity(plant, hours, t)
        usable = capped(_carried_over(plant, hours, t, units, usable), top)
        usable = capped(exchanged(plant, usable, drawn, usable, units * hours[t, POWER_LIMIT]), top)
    full = units * _usable_capacity(plant, hours, -1)
    return where(box.has_sets, full, usable)


@inline
def _usable_capacity(plant: Plant, hours: Floats, t: int) -> float:
    return float(hours[t, CAPACITY] * (1 - plant.min_soc))


@inline
def _carried_over(plant: Plant, hours: Floats, t: int, units: Lanes, usable: Lanes) -> Lanes:
    """A floor that falls with the temperature frees energy (A). One that rises, or leaks, is taken to cost none."""
    before = max(t - 1, -len(hours))  # a short year's warm-up begins at its first row
    freed = plant.min_soc * (hours[before, CAPACITY] * plant.retention - hours[t, CAPACITY])
    return usable * plant.retention + units * max(freed, 0.0)


@inline
def _run_hour(
    features: Features, plant: Plant, hours: Floats, t: int, tables: Tables, box: Box, usable: Lanes
) -> Lanes:
    """Takes and returns the energy in the battery, above its floor."""
    mix, sums, efficiency = tables.mix, tables.sums, plant.inverter_efficiency
    firm_kw, has_sets = (zeros(), zeros()) if is_quiet(features, hours, t) else (box.firm_kw, box.has_sets)
    ac, dc = ac_and_dc_output(features, hours, t, mix)
    units, rating = battery_units(features, mix), inverter_kw(features, mix)
    limit, top = units * hours[t, POWER_LIMIT], units * _usable_capacity(plant, hours, t)
    demand, shed = zeros() + fixed_demand(features, hours, t), zeros()
    if features.grid_former:
        unformed = positive(beyond_hydro(features, hours, t, mix, demand) - formed_kw(features, plant, rating, limit))
        shed = where(has_sets, zeros(), unformed)
    net = demand - shed - ac - firm_kw
    accumulate(sums, DEFICIT, positive(after_dc_pv(features, plant, rating, dc, net)))
    if features.operating_reserve:
        reserve = operating_reserve(plant, demand, zeros())
        accumulate(sums, UNRESERVED, positive(net + reserve - (dc + capped(top, limit)) * efficiency))

    carried = _carried_over(plant, hours, t, units, usable)
    usable = capped(carried, top)
    is_charged = -from_battery(features, plant, rating, dc, net)
    if features.flexible_loads:  # (J)
        is_charged = maximum(is_charged, -net)  # even with no inverter, they take a surplus
        lacking = _draw_on_stores(features, hours, t, tables.stores, box.flexible_scale)
        refused = -net - lacking - _least_taken(features, plant, hours, t, box, rating, dc, usable)
        _fill_stores(features, plant, hours, t, tables.stores, box.flexible_scale, refused)
        # What they lack costs a deficit only what it would cost a surplus, and passes no power limit.
        eased = minimum(lacking, positive(net + lacking))
        net = net + lacking - eased * (1 - plant.round_trip_efficiency * efficiency**2)
        limit, rating = limit + eased * (1 / efficiency), rating + eased

    drawn, available = from_battery(features, plant, rating, dc, net), capped(usable, limit)
    accumulate(sums, LEFT, shed + positive(net - at_bus(features, plant, rating, dc, available)))
    after = exchanged(plant, usable, drawn, available, limit)
    is_refused = maximum(-drawn - limit, -net - rating) if features.inverter else -drawn - limit

    # What a further kWh of renewable output is worth in store: all of it, what charging keeps, or nothing.
    kept_by_charging = zeros() + plant.round_trip_efficiency * efficiency**2
    worth = where(is_refused, zeros(), where(is_charged, kept_by_charging, zeros() + 1.0))
    for r in range(features.renewables + 1):
        if r < features.renewables:
            is_dc = r >= features.renewables - features.dc_renewables
            when_full, added = 0.0, hours[t, FIRST_RENEWABLE + r] * (efficiency if is_dc else 1.0)
        else:
            when_full, added = _usable_capacity(plant, hours, t) * efficiency, 0.0
        pending = where(carried - top, zeros() + when_full, load(tables.pending, r) * plant.retention) + worth * added
        pending = where(after - top, zeros() + when_full, pending)
        accumulate(sums, GAINS + r, where(after, zeros(), pending))
        store(tables.pending, r, where(after, pending, zeros()))
    return capped(after, top)


@inline
def _least_taken(
    features: Features, plant: Plant, hours: Floats, t: int, box: Box, rating: Lanes, dc: Lanes, usable: Lanes
) -> Lanes:
    """From the bus, by any battery of the box that holds as much as the ideal one. DC-coupled PV can reverse it."""
    space = box.least_units * _usable_capacity(plant, hours, t) - usable
    room = acceptable(plant, space, box.least_units * hours[t, POWER_LIMIT])
    taken = most_taken(features, plant, box.least_rating, dc, room)
    return minimum(taken, most_taken(features, plant, rating, dc, room)) if features.dc_renewables else taken


@inline
def _draw_on_stores(features: Features, hours: Floats, t: int, stores: Floats, scale: Lanes) -> Lanes:
    """Returns what they lack."""
    lacking = zeros()
    for k in range(features.flexible_loads):
        due = scale * hours[t, load_column(features, k, DUE)]
        lacking += due - draw_on_store(stores, k, due)
    return lacking


@inline
def _fill_stores(
    features: Features, plant: Plant, hours: Floats, t: int, stores: Floats, scale: Lanes, surplus: Lanes
) -> None:
    for k in range(features.flexible_loads):
        most_kw, room = scale * plant.flexible[k].max_kw, scale * hours[t, load_column(features, k, ROOM)]
        held = load(stores, STORE_ROWS * k + HELD_KWH)
        filled = taken_by_store(stores, k, surplus, most_kw, room - held)
        store(stores, STORE_ROWS * k + HELD_KWH, held + filled)
        surplus -= filled
