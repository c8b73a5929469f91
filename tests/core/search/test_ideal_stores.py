"""Attempts to break (J). Stores that fill slowly favour a small battery or inverter, which refuses surplus sooner."""

import numpy as np
import pytest

from gridforage.core.arrays import SiteYear
from gridforage.core.dispatch.ideal import run_ideal
from gridforage.core.search.variants import variants
from gridforage.schemas.settings import Settings
from tests.core.problems import SHAPED, every_design


def slow_stores(seed, has_sets, coupling="ac"):
    """Three days of short, strong surpluses. Half of the batteries lose nothing, so that the bound is often exact."""
    rng, hour = np.random.default_rng(seed), np.arange(72)
    loss = seed % 2

    def some(low, high):
        return float(rng.uniform(low, high))

    battery = {"kind": "battery", "unit_kwh": some(5, 30), "max_units": 3, "equipment_cost_per_kwh": 1}
    battery |= {"min_soc": some(0, 0.4), "initial_soc": some(0, 1), "max_rate_per_hour": some(0.2, 1)}
    battery |= {"charge_efficiency": 1 - loss * some(0, 0.3), "self_discharge_per_hour": loss * some(0, 0.02)}
    battery |= {"temperature_coefficient_per_c": loss * some(0, 0.01)}
    priced = {"equipment_cost_per_kw": 1, "max_units": 2}
    technologies = {
        "pv": {"kind": "pv", "unit_kw": 1, "coupling": coupling, **priced},
        "wind": {"kind": "wind", "unit_kw": 1, **priced, "max_units": 1},
        "battery": battery,
        "inverter": {"kind": "inverter", "unit_kw": some(3, 20), "efficiency": 1 - loss * some(0, 0.2), **priced},
    }
    if has_sets:
        technologies["diesel"] = {"kind": "generator", "unit_kw": some(4, 20), "min_load_share": some(0.1, 0.9)}
        technologies["diesel"] |= {"fuel_cost_per_kwh": 1, "min_run_hours": 2, **priced, "max_units": 1}
    loads = {
        "ice": {"daily_kwh": some(10, 70), "storage_kwh": some(5, 100), "max_kw": some(3, 10)},
        "pump": {"load": SHAPED, "storage_kwh": some(12, 40), "max_kw": some(2, 8)},
    }
    settings = Settings(
        technologies=technologies,
        flexible_loads=loads,
        converter_efficiency=1,
        strategy=str(rng.choice(["load_following", "cycle_charging"])),
        needs_grid_former=seed % 4 == 3,
        quiet_hours=[22, 4] if seed % 3 == 0 else None,
    )
    outputs = {"pv": (rng.random(36) < 0.35).repeat(2) * rng.uniform(5, 40, 72)}
    outputs["wind"] = (rng.random(24) < 0.3).repeat(3) * rng.uniform(0, 25, 72)
    draws = {"pump": 5.0 * (hour % 24 // 4 == 1)}
    air, load_kw = rng.uniform(0, 30, 72), rng.uniform(0, 10, 72)
    return variants(settings, [SiteYear(None, hour.astype("datetime64[h]"), load_kw, air, outputs, flexible_kw=draws)])[
        0
    ]


def margins_kwh(problem, *, heeds_low=True):
    """For every box and every design in it: by how much the design leaves more than the bound says."""
    system, designs = problem.system, every_design(problem)
    totals = system.simulate(0, designs)
    left_kwh = totals.generated_kwh.sum(axis=1) + totals.unserved_kwh
    is_under = (designs[:, None] <= designs).all(axis=2)
    low, high = np.nonzero(is_under)
    mixes = system.mixes(designs[low if heeds_low else high], designs[high])
    ideal = run_ideal(system.features, system.plant, system.hours[0].array, mixes, 1)[0]
    box, design = np.nonzero(is_under[low] & is_under.T[high])
    fewer = (designs[high[box]] - designs[design])[:, :3]
    return left_kwh[design] - ideal.left_kwh[0, box] - (ideal.gains_kwh[0, box] * fewer).sum(axis=1)


@pytest.mark.parametrize("coupling", ["ac", "dc"])
@pytest.mark.parametrize("has_sets", [False, True])
def test_no_design_of_a_box_leaves_less_than_its_ideal_plant(has_sets, coupling):
    assert min(margins_kwh(slow_stores(seed, has_sets, coupling)).min() for seed in range(24)) > -1e-9


def test_a_lossless_design_without_sets_is_its_own_ideal_plant():
    """Its inverter is large, since the ideal plant may pass a rating for a flexible load."""
    problem = slow_stores(0, has_sets=False)
    changes = {"inverter": {"unit_kw": 50, "min_units": 1}, "battery": {"max_rate_per_hour": 10, "min_units": 1}}
    settings = problem.settings.with_technologies(changes | {"battery": changes["battery"] | {"min_soc": 0}})
    problem = variants(settings, problem.years)[0]
    system, designs = problem.system, every_design(problem)
    ideal = run_ideal(system.features, system.plant, system.hours[0].array, system.mixes(designs, designs), 1)[0]
    assert ideal.left_kwh[0] == pytest.approx(system.simulate(0, designs).unserved_kwh)


def test_the_bound_is_caught_if_it_forgets_the_weakest_design():
    assert min(margins_kwh(slow_stores(seed, False), heeds_low=False).min() for seed in range(10)) < -1
