"""The physical system, in the flat form that kernels take.

A design is a row of unit counts: wind and PV types, then the battery if there is one, then generator
types in merit order.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats

# Columns of a year's `hours` table: see `Hours`.
DEMAND, CAPACITY, POWER_LIMIT, FIRST_RENEWABLE = range(4)

GENERATOR = np.dtype(
    [
        (name, np.float64)
        for name in ("unit_kw", "min_load_share", "hot_start_cost", "cold_start_cost", "hourly_cooling")
    ]
)


class Hours(NamedTuple):
    """A year, with a row for each hour. All but demand is for one unit."""

    array: Floats

    @property
    def demand_kw(self) -> Floats:
        return self.array[:, DEMAND]

    @property
    def capacity_kwh(self) -> Floats:
        """What a full battery would deliver to the bus."""
        return self.array[:, CAPACITY]

    @property
    def power_limit_kw(self) -> Floats:
        return self.array[:, POWER_LIMIT]

    @property
    def renewable_kw(self) -> Floats:
        """A column for each wind and PV type."""
        return self.array[:, FIRST_RENEWABLE:]


class Features(NamedTuple):
    """What a study uses, and how many types. Kernels are compiled for each combination, so the rest costs nothing."""

    renewables: int
    generators: int
    battery: bool
    battery_wear: bool
    reserve_soc: bool
    whole_units: bool
    cycle_charging: bool
    operating_reserve: bool
    start_costs: bool
    outage_durations: bool = False


class Plant(NamedTuple):
    """Everything about the system that is the same in every hour and every design."""

    min_soc: float
    initial_soc: float
    reserve_soc: float
    retention: float
    """Share of the stored energy that survives an hour."""
    round_trip_efficiency: float
    operating_reserve_share: float
    renewable_reserve_share: float
    generators: NDArray[Any]
    """One GENERATOR record a type."""
    stands_in: Bools
    """[k, j]: whether a load too small to fill a unit of type k is better given to the later type j."""
