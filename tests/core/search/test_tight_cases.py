"""The smallest cases in which a bound is exact, so that the least slip in its argument drops the best design."""

import numpy as np
import pytest

from gridforage.core.dispatch.ideal import run_ideal
from gridforage.core.search.relaxation import relaxation
from tests.core.problems import tiny_problem

PV = {"kind": "pv", "unit_kw": 1, "equipment_cost_per_kw": 1, "min_units": 1, "max_units": 1}
BATTERY = {"kind": "battery", "unit_kwh": 100, "equipment_cost_per_kwh": 1, "max_units": 5, "max_rate_per_hour": 1}
BATTERY |= {"min_soc": 0, "initial_soc": 0, "charge_efficiency": 1, "self_discharge_per_hour": 0.05}


def test_a_box_is_kept_for_its_design_without_a_battery_whose_store_leaks_nothing():
    """The store alone carries the second hour. A battery would take that energy first, and leak some of it."""
    ice = {"ice": {"daily_kwh": 240, "storage_kwh": 10}}
    problem = tiny_problem([0, 0], {"pv": PV, "battery": BATTERY}, [20, 0], flexible_loads=ice, max_lpsp=0)
    low, high = np.array([[1.0, 0]]), np.array([[1.0, 5]])
    assert problem.assess(np.vstack([low, high])).is_feasible.tolist() == [True, False]
    assert np.isfinite(relaxation(problem).operating_cost(low, high)[0][0])


@pytest.mark.parametrize("before", [np.nan, np.inf, 1e9])
def test_the_warm_up_of_a_short_year_reads_nothing_from_before_its_first_hour(before):
    battery = BATTERY | {"initial_soc": "cyclic", "min_soc": 0.5}
    system = tiny_problem([5, 5, 5], {"pv": PV, "battery": battery}, [0, 0, 9]).system
    hours, mixes = system.hours[0].array, system.mixes(*np.ones((2, 1, 2)))

    def left_kwh(neighbour):
        memory = np.vstack([np.full_like(hours[:1], neighbour), hours])
        return run_ideal(system.features, system.plant, memory[1:], mixes, 1)[0].left_kwh

    assert left_kwh(before) == left_kwh(0) > 0
