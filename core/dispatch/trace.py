"""One design's year, hour by hour."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .compiler import kernel
from .lanes import WIDTH, largest
from .plant import CAPACITY, Features, Plant
from .rule import FLEET_ROWS, OUTPUT_KW, RUNNING_UNITS, Hour, battery_units, dispatch_hour, install


class Trace(NamedTuple):
    """Each field of `flows` has a value for every hour; the others also have a row a generator type."""

    flows: Hour
    generated_kw: Floats
    running_units: Floats


def trace(features: Features, plant: Plant, hours: Floats, design: Floats) -> Trace:
    types = features.generators
    counts, fleet = design.repeat(WIDTH).reshape(-1, WIDTH), np.zeros((FLEET_ROWS * types, WIDTH))
    flows = np.empty((len(Hour._fields), len(hours)))
    generated, running = np.empty((2, types, len(hours)))
    _record(features, plant, hours, counts, fleet, flows, generated, running)
    return Trace(Hour(*flows), generated, running)


@kernel
def _record(
    features: Features,
    plant: Plant,
    hours: Floats,
    counts: Floats,
    fleet: Floats,
    flows: Floats,
    generated: Floats,
    running: Floats,
) -> None:
    generator_kw = install(features, plant, counts, fleet)
    stored = battery_units(features, counts) * hours[0, CAPACITY] * plant.initial_soc
    for t in range(len(hours)):
        hour = dispatch_hour(features, plant, hours, t, counts, fleet, generator_kw, stored)
        stored = hour.stored
        for field in range(len(flows)):
            flows[field, t] = largest(hour[field])  # every lane holds the same design
        for k in range(len(generated)):
            generated[k, t] = fleet[FLEET_ROWS * k + OUTPUT_KW, 0]
            running[k, t] = fleet[FLEET_ROWS * k + RUNNING_UNITS, 0]
