"""Which generator sets run in an hour, and what each gives. The hour's rule says how much is needed of them."""

from typing import NamedTuple

from ..arrays import Floats
from .compiler import inline
from .lanes import Lanes, accumulate, any_positive, capped, ceil, floor, load, maximum, positive, store, table, zeros
from .plant import Features, Plant

NEGLIGIBLE = 1e-9
"""Below this many kW, or units, a quantity is rounding error: no outage, and no unit started."""

# Rows of the `fleet` table. They repeat for each generator type.
INSTALLED_KW, STAND_IN_KW, RUNNING_UNITS, OUTPUT_KW, WERE_RUNNING, OWING_UNITS, HELD_UNITS = range(7)
FLEET_ROWS = 7


class Roster(NamedTuple):
    """What real plants need besides `fleet`, in lanes."""

    steps: Floats
    """Each lane's `Schedule.steps`."""
    starts: Floats
    """The units of each type that started in each of the last few hours."""
    absent: Floats
    """Whether no lane has a unit of each type, which is then passed over."""


def empty_roster(plant: Plant, step_rows: int) -> Roster:
    hours = int(plant.generators["further_hours"].max(initial=0))
    return Roster(table(step_rows), table(hours * len(plant.generators)), table(len(plant.generators)))


@inline
def is_absent(roster: Roster, k: int) -> bool:
    return len(roster.absent) > 0 and roster.absent[k, 0] > 0


@inline
def generator_units(features: Features, counts: Floats, k: int) -> Lanes:
    return load(counts, features.renewables + features.battery + k)


@inline
def install(features: Features, plant: Plant, counts: Floats, fleet: Floats, roster: Roster) -> Lanes:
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
    for k in range(len(roster.absent)):
        roster.absent[k, 0] = not any_positive(generator_units(features, counts, k))
        for row in (RUNNING_UNITS, OUTPUT_KW, OWING_UNITS):
            store(fleet, FLEET_ROWS * k + row, zeros())
    for row in range(len(roster.starts)):
        store(roster.starts, row, zeros())
    return total


@inline
def hold(features: Features, plant: Plant, fleet: Floats, roster: Roster, is_charging: Lanes) -> Lanes:
    """Marks the units that may not stop: all while charging to the set point, else those that owe running time.

    Returns their capacity.
    """
    held_kw = zeros()
    for k in range(features.generators):
        if is_absent(roster, k):
            continue
        running = load(fleet, FLEET_ROWS * k + RUNNING_UNITS)
        held = maximum(load(fleet, FLEET_ROWS * k + OWING_UNITS), running * is_charging)
        store(fleet, FLEET_ROWS * k + WERE_RUNNING, running)
        store(fleet, FLEET_ROWS * k + HELD_UNITS, held)
        held_kw += held * plant.generators[k].unit_kw
    return held_kw


@inline
def note_starts(features: Features, plant: Plant, fleet: Floats, roster: Roster, t: int) -> None:
    """Units that started in hour `t` now owe their minimum running time, and the oldest starts have paid theirs."""
    for k in range(features.generators):
        if is_absent(roster, k):
            continue
        further_hours = plant.generators[k].further_hours
        if further_hours:
            row = features.generators * (t % further_hours) + k
            started = positive(load(fleet, FLEET_ROWS * k + RUNNING_UNITS) - load(fleet, FLEET_ROWS * k + WERE_RUNNING))
            accumulate(fleet, FLEET_ROWS * k + OWING_UNITS, started - load(roster.starts, row))
            store(roster.starts, row, started)


@inline
def stop_all(features: Features, fleet: Floats, roster: Roster) -> None:
    """A short cut for the many hours in which no design needs a generator."""
    for k in range(features.generators):
        if is_absent(roster, k):
            continue
        store(fleet, FLEET_ROWS * k + RUNNING_UNITS, zeros())
        store(fleet, FLEET_ROWS * k + OUTPUT_KW, zeros())


@inline
def commit(
    features: Features, plant: Plant, counts: Floats, fleet: Floats, roster: Roster, needed: Lanes, held_kw: Lanes
) -> tuple[Lanes, Lanes]:
    """Chooses the whole units that run; returns their capacity and their least output."""
    if features.cheapest:
        running_kw = _commit_cheapest(features, plant, fleet, roster, needed)
    else:
        running_kw = _commit_in_merit_order(features, plant, counts, fleet, needed)
    if (features.min_run or features.setpoint) and any_positive(held_kw):
        running_kw = _join_held(features, plant, fleet, roster, needed, held_kw)
    least = zeros()
    for k in range(features.generators):
        if is_absent(roster, k):
            continue
        generator = plant.generators[k]
        least += load(fleet, FLEET_ROWS * k + RUNNING_UNITS) * (generator.unit_kw * generator.min_load_share)
    return running_kw, least


@inline
def _commit_in_merit_order(features: Features, plant: Plant, counts: Floats, fleet: Floats, needed: Lanes) -> Lanes:
    """A unit that would run part-loaded stays off when smaller units can stand in for it."""
    running_kw = zeros()
    for k in range(features.generators):
        generator = plant.generators[k]
        left, per_kw = needed - running_kw, 1 / generator.unit_kw
        filled = floor(left * per_kw + NEGLIGIBLE)
        unavoidable = ceil((left - load(fleet, FLEET_ROWS * k + STAND_IN_KW)) * per_kw - NEGLIGIBLE)
        units = capped(positive(maximum(filled, unavoidable)), generator_units(features, counts, k))
        store(fleet, FLEET_ROWS * k + RUNNING_UNITS, units)
        running_kw += units * generator.unit_kw
    return running_kw


@inline
def _commit_cheapest(features: Features, plant: Plant, fleet: Floats, roster: Roster, needed: Lanes) -> Lanes:
    """Climbs each lane's schedule to its combination's number, whose digits are the units of each type."""
    number = running_kw = zeros()
    for row in range(0, len(roster.steps), 2):
        is_above = needed > load(roster.steps, row)
        if not any_positive(is_above):
            break
        number += is_above * load(roster.steps, row + 1)
    for k in range(features.generators):
        if is_absent(roster, k):
            continue
        generator = plant.generators[k]
        digits = floor(number * (1 / generator.place))
        units = digits - floor(digits * (1 / generator.base)) * generator.base
        store(fleet, FLEET_ROWS * k + RUNNING_UNITS, units)
        running_kw += units * generator.unit_kw
    return running_kw


@inline
def _join_held(features: Features, plant: Plant, fleet: Floats, roster: Roster, needed: Lanes, held_kw: Lanes) -> Lanes:
    """Held units run. The chosen ones join them, but for any that the need can then do without, dearest first."""
    running_kw = zeros()
    for k in range(features.generators):
        if is_absent(roster, k):
            continue
        units = maximum(load(fleet, FLEET_ROWS * k + RUNNING_UNITS), load(fleet, FLEET_ROWS * k + HELD_UNITS))
        store(fleet, FLEET_ROWS * k + RUNNING_UNITS, units)
        running_kw += units * plant.generators[k].unit_kw
    for k in range(features.generators - 1, -1, -1):
        if is_absent(roster, k):
            continue
        unit_kw, units = plant.generators[k].unit_kw, load(fleet, FLEET_ROWS * k + RUNNING_UNITS)
        free = (units - load(fleet, FLEET_ROWS * k + HELD_UNITS)) * (held_kw > 0.0)
        spared = capped(positive(floor((running_kw - needed) * (1 / unit_kw) + NEGLIGIBLE)), free)
        store(fleet, FLEET_ROWS * k + RUNNING_UNITS, units - spared)
        running_kw -= spared * unit_kw
    return running_kw


@inline
def share_out(features: Features, plant: Plant, fleet: Floats, roster: Roster, above_least: Lanes) -> Lanes:
    """Gives each type its least output, and the rest to the cheapest first. Returns what none can give."""
    for k in range(features.generators):
        if is_absent(roster, k):
            continue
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
