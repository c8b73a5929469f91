"""The kernel that simulates a year for many designs at once, keeping only totals."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .compiler import inline, kernel
from .lanes import WIDTH, Lanes, accumulate, largest, load, maximum, minimum, scratch, store, table, zeros
from .plant import CAPACITY, Features, Plant
from .rule import battery_units, dispatch_hour, first_hour
from .sets import FLEET_ROWS, NEGLIGIBLE, OUTPUT_KW, RUNNING_UNITS, Roster, empty_roster, install, is_absent
from .totals import GENERATED, OUTAGE_WEIGHT, PER_TYPE, SHORTAGE, START_COST, THROUGHPUT, UNIT_HOURS, UNSERVED, Totals

LONG_OUTAGE_HOURS = 8.0
"""OUTAGE_WEIGHT sums each outage's energy times its duration, counted up to this (31)."""


class Tables(NamedTuple):
    """The kernel's working memory, in lanes."""

    counts: Floats
    fleet: Floats
    sums: Floats


class Warmth(NamedTuple):
    """How warm each unit is, for as many units of each type as have been used."""

    units: Floats
    used: Ints


def simulate(features: Features, plant: Plant, hours: Floats, designs: Floats, steps: Floats) -> Totals:
    """A year's totals, one row for each design. Under cheapest commitment, `steps` holds their schedules."""
    types = features.generators
    most_units = int(designs[:, -types:].max(initial=0)) if features.start_costs else 0
    totals = np.empty((len(designs), Totals.width(types)))
    warmth = Warmth(np.empty((types * most_units, WIDTH)), np.empty(types, np.int64))
    if features.is_general:
        tables = Tables(table(designs.shape[1]), table(FLEET_ROWS * types), table(totals.shape[1]))
        _general(features, plant, hours, designs, steps, totals, tables, empty_roster(plant, steps.shape[1]), warmth)
    else:
        compiled(features)(plant, hours, designs, totals, warmth)
    return Totals(totals)


@cache
def compiled(features: Features) -> Callable[..., None]:
    """The kernel with these features as constants, and its tables in registers."""
    technologies = features.renewables + features.battery + features.generators
    fleet_rows, columns = FLEET_ROWS * features.generators, Totals.width(features.generators)

    def batch(plant: Plant, hours: Floats, designs: Floats, totals: Floats, warmth: Warmth) -> None:
        tables = Tables(scratch(technologies), scratch(fleet_rows), scratch(columns))
        for first in range(0, len(designs), WIDTH):
            gather(designs, first, tables.counts)
            _run_year(features, plant, hours, tables, Roster(scratch(0), scratch(0), scratch(0)), warmth)
            scatter(tables.sums, first, totals)

    return kernel(batch, features)


@kernel
def _general(
    features: Features,
    plant: Plant,
    hours: Floats,
    designs: Floats,
    steps: Floats,
    totals: Floats,
    tables: Tables,
    roster: Roster,
    warmth: Warmth,
) -> None:
    for first in range(0, len(designs), WIDTH):
        gather(designs, first, tables.counts)
        gather(steps, first, roster.steps)
        _run_year(features, plant, hours, tables, roster, warmth)
        scatter(tables.sums, first, totals)


@inline
def gather(rows: Floats, first: int, table: Floats) -> None:
    """Puts the rows from `first` on into lanes; the last row fills any lanes left over."""
    staged = scratch(1)  # lanes are picked here, so that `table` is only ever touched by whole rows
    for column in range(len(table)):
        for lane in range(WIDTH):
            staged[0, lane] = rows[min(first + lane, len(rows) - 1), column]
        store(table, column, load(staged, 0))


@inline
def scatter(table: Floats, first: int, rows: Floats) -> None:
    staged = scratch(1)
    for column in range(len(table)):
        store(staged, 0, load(table, column))
        for lane in range(min(WIDTH, len(rows) - first)):
            rows[first + lane, column] = staged[0, lane]


@inline
def clear(sums: Floats) -> None:
    for row in range(len(sums)):
        store(sums, row, zeros())


@inline
def _run_year(features: Features, plant: Plant, hours: Floats, tables: Tables, roster: Roster, warmth: Warmth) -> None:
    counts, fleet, sums = tables
    clear(sums)
    for k in range(len(warmth.used)):
        warmth.used[k] = 0
    first, generator_kw = first_hour(features, hours), install(features, plant, counts, fleet, roster)
    stored = battery_units(features, counts) * hours[first, CAPACITY] * plant.initial_soc
    outage_hours = outage_energy = zeros()

    for t in range(first, len(hours)):
        if features.cyclic and t == 0:
            clear(sums)
            outage_hours = outage_energy = zeros()
        hour = dispatch_hour(features, plant, hours, t, counts, fleet, roster, generator_kw, stored)
        stored = hour.stored
        accumulate(sums, SHORTAGE, hour.shortage)
        if features.operating_reserve:
            accumulate(sums, UNSERVED, hour.unserved)
        if features.battery_wear:
            accumulate(sums, THROUGHPUT, hour.charge + hour.discharge)

        if features.outage_durations:  # a further hour adds its energy, and weighs the energy before it more
            is_short = hour.shortage > NEGLIGIBLE
            duration = minimum(outage_hours + 1.0, LONG_OUTAGE_HOURS) * is_short
            added = hour.shortage * duration + outage_energy * (duration > outage_hours)
            accumulate(sums, OUTAGE_WEIGHT, added)
            outage_hours, outage_energy = duration, (outage_energy + hour.shortage) * is_short

        for k in range(features.generators):
            if is_absent(roster, k):
                continue
            accumulate(sums, GENERATED + PER_TYPE * k, load(fleet, FLEET_ROWS * k + OUTPUT_KW))
            if features.whole_units:
                accumulate(sums, UNIT_HOURS + PER_TYPE * k, load(fleet, FLEET_ROWS * k + RUNNING_UNITS))
            if features.start_costs:
                cost = _start_cost(plant, k, load(fleet, FLEET_ROWS * k + RUNNING_UNITS), warmth)
                accumulate(sums, START_COST + PER_TYPE * k, cost)

    if not features.operating_reserve:
        store(sums, UNSERVED, load(sums, SHORTAGE))


@inline
def _start_cost(plant: Plant, k: int, running: Lanes, warmth: Warmth) -> Lanes:
    """Cost of this hour's starts of type `k` (15).

    A unit's warmth is exp(-hours off / cooling time), and so exactly 1 while it runs. Units that no
    design has needed yet are skipped.
    """
    generator, types = plant.generators[k], len(plant.generators)
    while warmth.used[k] < largest(running):
        store(warmth.units, types * warmth.used[k] + k, zeros())
        warmth.used[k] += 1
    cost = zeros()
    for unit in range(warmth.used[k]):
        was = load(warmth.units, types * unit + k)
        is_on = running > unit
        cost += (is_on > was) * ((1.0 - was) * generator.cold_start_cost + generator.hot_start_cost)
        cooled = maximum(was * generator.hourly_cooling, 1e-30)  # subnormal numbers are slow
        store(warmth.units, types * unit + k, maximum(is_on, cooled))
    return cost
