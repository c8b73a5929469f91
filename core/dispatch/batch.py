"""The kernel that simulates a year for many designs at once, keeping only totals."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..arrays import Floats, Ints
from .compiler import inline, kernel
from .lanes import WIDTH, Lanes, accumulate, largest, load, maximum, minimum, scratch, store, zeros
from .plant import CAPACITY, Features, Plant
from .rule import FLEET_ROWS, NEGLIGIBLE, OUTPUT_KW, RUNNING_UNITS, battery_units, dispatch_hour, install
from .totals import GENERATED, OUTAGE_WEIGHT, PER_TYPE, SHORTAGE, START_COST, THROUGHPUT, UNIT_HOURS, UNSERVED, Totals

LONG_OUTAGE_HOURS = 8.0
"""OUTAGE_WEIGHT sums each outage's energy times its duration, counted up to this (31)."""


def simulate(features: Features, plant: Plant, hours: Floats, designs: Floats) -> Totals:
    """A year's totals, one row for each design."""
    types = features.generators
    most_units = int(designs[:, -types:].max(initial=0)) if features.start_costs else 0
    totals = np.empty((len(designs), Totals.width(types)))
    warmth, units_used = np.empty((types * most_units, WIDTH)), np.empty(types, np.int64)
    compiled(features)(plant, hours, designs, totals, warmth, units_used)
    return Totals(totals)


@cache
def compiled(features: Features) -> Callable[..., None]:
    """The kernel with these features as constants."""
    technologies = features.renewables + features.battery + features.generators
    fleet_rows, columns = FLEET_ROWS * features.generators, Totals.width(features.generators)

    def batch(plant: Plant, hours: Floats, designs: Floats, totals: Floats, warmth: Floats, units_used: Ints) -> None:
        counts, fleet, sums = scratch(technologies), scratch(fleet_rows), scratch(columns)
        for first in range(0, len(designs), WIDTH):
            gather(designs, first, counts)
            _run_year(features, plant, hours, counts, fleet, sums, warmth, units_used)
            scatter(sums, first, totals)

    return kernel(batch, features)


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
def _run_year(
    features: Features,
    plant: Plant,
    hours: Floats,
    counts: Floats,
    fleet: Floats,
    sums: Floats,
    warmth: Floats,
    units_used: Ints,
) -> None:
    for column in range(len(sums)):
        store(sums, column, zeros())
    for k in range(len(units_used)):
        units_used[k] = 0
    generator_kw = install(features, plant, counts, fleet)
    stored = battery_units(features, counts) * hours[0, CAPACITY] * plant.initial_soc
    outage_hours = outage_energy = zeros()

    for t in range(len(hours)):
        hour = dispatch_hour(features, plant, hours, t, counts, fleet, generator_kw, stored)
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
            accumulate(sums, GENERATED + PER_TYPE * k, load(fleet, FLEET_ROWS * k + OUTPUT_KW))
            if features.whole_units:
                accumulate(sums, UNIT_HOURS + PER_TYPE * k, load(fleet, FLEET_ROWS * k + RUNNING_UNITS))
            if features.start_costs:
                cost = _start_cost(plant, k, load(fleet, FLEET_ROWS * k + RUNNING_UNITS), warmth, units_used)
                accumulate(sums, START_COST + PER_TYPE * k, cost)

    if not features.operating_reserve:
        store(sums, UNSERVED, load(sums, SHORTAGE))


@inline
def _start_cost(plant: Plant, k: int, running: Lanes, warmth: Floats, units_used: Ints) -> Lanes:
    """Cost of this hour's starts of type `k` (15).

    A unit's warmth is exp(-hours off / cooling time), and so exactly 1 while it runs. Units that no
    design has needed yet are skipped.
    """
    generator, types = plant.generators[k], len(plant.generators)
    while units_used[k] < largest(running):
        store(warmth, types * units_used[k] + k, zeros())
        units_used[k] += 1
    cost = zeros()
    for unit in range(units_used[k]):
        was = load(warmth, types * unit + k)
        is_on = running > unit
        cost += (is_on > was) * ((1.0 - was) * generator.cold_start_cost + generator.hot_start_cost)
        cooled = maximum(was * generator.hourly_cooling, 1e-30)  # subnormal numbers are slow
        store(warmth, types * unit + k, maximum(is_on, cooled))
    return cost
