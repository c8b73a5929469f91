import math
import os
import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from pytest import approx

from gridforage.core.answers.flexible_use import demand_at_bus
from gridforage.core.dispatch.flexible import FILLED_KW, HELD_KWH
from gridforage.core.dispatch.year import LONG_OUTAGE_HOURS
from gridforage.core.search.variants import variants
from tests.core.problems import FLAVOURS, every_design, random_problem, tiny_problem
from tests.support import ROOT

BATTERY = {
    "kind": "battery",
    "unit_kwh": 100,
    "equipment_cost_per_kwh": 1,
    "min_soc": 0,
    "initial_soc": 0,
    "charge_efficiency": 1,
    "self_discharge_per_hour": 0,
    "max_rate_per_hour": 1,
}


def generator(unit_kw, **more):
    return {"kind": "generator", "unit_kw": unit_kw, "equipment_cost_per_kw": 1, "fuel_cost_per_kwh": 0.3} | more


def traced(problem, **design):
    return problem.system.trace(0, problem.row(design))[:3]


def quiet_hours(problem):
    start, end = problem.settings.quiet_hours or (0, 0)
    return (np.arange(len(problem.years[0].time)) - start) % 24 < (end - start) % 24


def some_designs(problem, seed, count=19):
    return np.random.default_rng(seed).permutation(every_design(problem))[:count]


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_the_kernels_take_the_same_steps_as_the_plain_rule(flavour):
    for seed in range(5):
        problem = random_problem(flavour, seed)
        system, designs = problem.system, some_designs(problem, seed, 4)
        sets, efficiency = problem.names[system.fleet], system.battery.discharge_efficiency if system.battery else 1
        for design, totals in zip(designs, problem.simulate(designs)[0], strict=True):
            hours, trace = list(system.plain_twin(design).run(problem.years[0])), system.trace(0, design)
            plain = {
                "stored": [hour.stored * efficiency for hour in hours],
                "throughput": [abs(hour.battery_output) for hour in hours],
            } | {name: [getattr(hour, name) for hour in hours] for name in ("spilled", "unserved", "shortage")}
            for name, values in plain.items():
                np.testing.assert_allclose(getattr(trace.flows, name), values, atol=1e-7, err_msg=name)
            for k, name in enumerate(sets):
                np.testing.assert_allclose(trace.generated_kw[k], [hour.generated[name] for hour in hours], atol=1e-7)
                if system.features.whole_units:
                    assert trace.running_units[k].tolist() == [hour.running[name] for hour in hours]
            lost_sales = 0
            for k, (name, load) in enumerate(system.flexible_loads.items()):
                filled = [hour.from_surplus[name] for hour in hours]
                np.testing.assert_allclose(trace.stores[k, FILLED_KW], filled, atol=1e-7)
                lost_sales += (load.value_per_kwh or 0) * sum(hour.gone_without[name] for hour in hours)
            assert totals.lost_sales == approx(lost_sales * problem.settings.delivered_share)
            assert totals.start_cost.sum() == approx(sum(hour.start_cost for hour in hours))


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_every_hour_balances_within_the_limits_and_sums_to_the_batch(flavour):
    for seed in range(8):
        problem = random_problem(flavour, seed)
        designs, hours, plant = some_designs(problem, seed), problem.system.hours[0], problem.system.plant
        for design, totals in zip(designs, problem.simulate(designs)[0], strict=True):
            flows, generated, running, started, first_stored, stores, _ = trace = problem.system.trace(0, design)
            demand, is_quiet = demand_at_bus(hours, trace), quiet_hours(problem)
            assert not (running[:, is_quiet].any() or generated[:, is_quiet].any())
            assert (stores[:, HELD_KWH] <= problem.system.storage_kwh[:, None] + 1e-9).all() and (stores >= 0).all()
            supplied = flows.renewable + generated.sum(axis=0) + flows.discharge + flows.unserved
            np.testing.assert_allclose(supplied, demand + flows.charge + flows.spilled, atol=1e-7)
            assert min(series.min() for series in flows._replace(inverted=np.zeros(1))) >= -1e-9
            assert not (flows.charge * flows.discharge).any()

            units = problem.system.bank_units(design)
            capacity = units * hours.capacity_kwh
            before = np.minimum(np.append(first_stored, flows.stored[:-1]) * plant.retention, capacity)
            drawn = flows.discharge / plant.inverter_efficiency  # at the battery's terminals, as is `fed`
            fed = flows.throughput - drawn
            np.testing.assert_allclose(flows.stored, before + fed * plant.round_trip_efficiency - drawn, atol=1e-9)
            assert ((flows.charge * plant.inverter_efficiency - 1e-9 <= fed) & (fed <= flows.charge + 1e-9)).all()
            formed_kw = units * hours.power_limit_kw * plant.inverter_efficiency
            if problem.system.inverter:
                assert (np.abs(flows.inverted) <= problem.system.inverter_kw(design) + 1e-9).all()
                formed_kw = np.minimum(formed_kw, problem.system.inverter_kw(design))
            if "hydro" in problem.names:
                formed_kw = formed_kw + design[(at := problem.names.index("hydro"))] * hours.renewable_kw[:, at]
            if problem.settings.needs_grid_former:
                firm_kw = demand - stores[:, FILLED_KW].sum(axis=0)
                assert (firm_kw - flows.unserved <= formed_kw + 1e-6)[running.sum(axis=0) == 0].all()
            assert (flows.stored <= capacity + 1e-9).all()
            assert (flows.stored >= plant.min_soc * capacity - 1e-9)[flows.discharge > 0].all()
            assert (flows.throughput <= units * hours.power_limit_kw + 1e-9).all()

            installed = design[problem.system.fleet, None]
            unit_kw, least = (plant.generators[name][:, None] for name in ("unit_kw", "min_load_share"))
            on = running if problem.system.features.whole_units else installed
            assert (on <= installed).all()
            assert ((on * unit_kw * least - 1e-9 <= generated) & (generated <= on * unit_kw + 1e-9)).all()

            for k, generator in enumerate(problem.system.generators):
                recent = np.convolve(started[k], np.ones(generator.min_run_hours))[: len(capacity)]
                was_stopped = np.convolve(is_quiet, np.ones(generator.min_run_hours))[: len(capacity)] > 0
                assert (running[k] >= recent)[~was_stopped].all()
            assert problem.system.features.cyclic or first_stored == approx(capacity[0] * plant.initial_soc)

            assert [totals.unserved_kwh, totals.shortage_kwh] == approx([flows.unserved.sum(), flows.shortage.sum()])
            assert totals.generated_kwh == approx(generated.sum(axis=1))
            assert totals.running_hours == approx(running.sum(axis=1))


def test_a_minimum_load_above_the_night_load_runs_and_spills():
    problem = tiny_problem([10, 40, 70], {"diesel": generator(50, min_load_share=0.4)})
    flows, generated, running = traced(problem, diesel=2)
    assert (generated[0].tolist(), running[0].tolist()) == ([20, 40, 70], [1, 1, 2])
    assert flows.spilled.tolist() == [10, 0, 0]


def test_the_battery_takes_what_a_minimum_load_forces():
    problem = tiny_problem([10, 10, 10, 15], {"battery": BATTERY, "diesel": generator(50, min_load_share=0.4)})
    flows, generated, _ = traced(problem, battery=1, diesel=1)
    assert generated[0].tolist() == [20, 0, 20, 20]
    assert flows.stored.tolist() == [10, 0, 10, 15]  # in the last hour, it need not discharge after all


def test_cycle_charging_runs_flat_out_until_the_battery_is_full():
    technologies = {"battery": BATTERY | {"unit_kwh": 35}, "diesel": generator(50)}
    problem = tiny_problem([20, 20, 20, 20, 10, 10], technologies, strategy="cycle_charging")
    flows, generated, _ = traced(problem, battery=1, diesel=1)
    assert generated[0].tolist() == [50, 0, 45, 0, 0, 40]
    assert flows.stored.tolist() == [30, 10, 35, 15, 5, 35]


def test_a_small_set_stands_in_for_a_large_one():
    sets = {"large": generator(100, om_cost_per_hour=4), "small": generator(25, om_cost_per_hour=2)}
    _, _, running = traced(tiny_problem([10, 30, 100, 120], sets), large=2, small=1)
    assert running.tolist() == [[0, 1, 1, 1], [1, 0, 0, 1]]


def test_the_cheapest_combination_runs_at_every_need():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        sets = {
            name: generator(
                float(rng.choice([10, 25, 40, rng.uniform(5, 60)])),
                fuel_cost_per_kwh=rng.choice([0.3, rng.uniform(0.1, 0.5)]),
                om_cost_per_hour=rng.choice([0, 1, rng.uniform(0, 6)]),
                min_load_share=rng.choice([0.3, rng.uniform(0, 1)]),
            )
            for name in "abcd"
        }
        needs, fleet = [*rng.uniform(0, 150, 60), 10, 25, 35, 50], dict(zip(sets, rng.integers(0, 4, 4), strict=True))
        problem = tiny_problem(needs, sets, commitment="cheapest")
        _, generated, running = traced(problem, **fleet)
        types = problem.system.generators
        costs = [g.fuel_cost_per_kwh for g in types] @ generated + [g.om_cost_per_hour for g in types] @ running
        combinations = list(product(*(range(fleet[name] + 1) for name in problem.names)))
        most = sum(fleet[name] * sets[name]["unit_kw"] for name in sets)
        cheapest = [min(hour_cost(types, units, min(need, most)) for units in combinations) for need in needs]
        assert costs == approx(cheapest, rel=1e-8)


def hour_cost(types, units, need):
    cost, running = 0, sorted(zip(types, units, strict=True), key=lambda pair: pair[0].fuel_cost_per_kwh)
    need -= sum(count * g.unit_kw * g.min_load_share for g, count in running)
    for g, count in running:
        above = min(max(need, 0), count * g.unit_kw * (1 - g.min_load_share))
        cost += count * g.om_cost_per_hour + (count * g.unit_kw * g.min_load_share + above) * g.fuel_cost_per_kwh
        need -= above
    return cost if need < 1e-9 else math.inf


def test_a_started_set_runs_its_minimum_time_and_a_larger_one_joins_only_if_needed():
    sets = {"small": generator(20, om_cost_per_hour=1, min_run_hours=3), "large": generator(60, om_cost_per_hour=2)}
    problem = tiny_problem([10, 0, 0, 0, 10, 50, 50, 50], sets, commitment="cheapest")
    running = dict(zip(problem.names, traced(problem, small=1, large=1)[2].tolist(), strict=True))
    assert running == {"small": [1, 1, 1, 0, 1, 1, 1, 0], "large": [0, 0, 0, 0, 0, 1, 1, 1]}


def test_sets_go_on_to_the_set_point():
    technologies = {"battery": BATTERY, "diesel": generator(40)}
    problem = tiny_problem([10] * 5, technologies, strategy="cycle_charging", setpoint_soc=0.8)
    flows, generated, _ = traced(problem, battery=1, diesel=1)
    assert (generated[0].tolist(), flows.stored.tolist()) == ([40, 40, 40, 0, 0], [30, 60, 90, 80, 70])


@pytest.mark.parametrize(("carries", "output", "left"), [(False, 10, 0), (True, 30, 20)])
def test_a_set_that_must_run_anyway_may_spare_the_battery(carries, output, left):
    technologies = {"battery": BATTERY | {"initial_soc": 0.2}, "diesel": generator(50, om_cost_per_hour=1)}
    flows, generated, _ = traced(tiny_problem([30], technologies, running_sets_carry_load=carries), battery=1, diesel=1)
    assert (generated.item(), flows.stored.item()) == (output, left)


def test_a_cyclic_year_starts_with_what_its_end_leaves():
    pv = {"kind": "pv", "unit_kw": 1, "equipment_cost_per_kw": 1}
    problem = tiny_problem([30, 30, 0], {"pv": pv, "battery": BATTERY | {"initial_soc": "cyclic"}}, [0, 0, 45])
    assert traced(problem, pv=1, battery=1)[0].unserved.tolist() == [0, 15, 0]


INVERTER = {"kind": "inverter", "unit_kw": 20, "equipment_cost_per_kw": 1, "efficiency": 0.8}


@pytest.mark.parametrize(
    ("coupling", "stored", "unserved", "spilled"),
    [("ac", [16, 16, 0], [0, 0, 17.2], 20), ("dc", [37.5, 42.5, 17.5], [0, 10, 10], 0)],
)
def test_the_inverter_limits_and_loses_what_passes_it(coupling, stored, unserved, spilled):
    pv = {"kind": "pv", "unit_kw": 1, "equipment_cost_per_kw": 1, "coupling": coupling}
    problem = tiny_problem([10, 30, 30], {"pv": pv, "battery": BATTERY, "inverter": INVERTER}, [50, 30, 0])
    flows = traced(problem, pv=1, battery=1, inverter=1)[0]
    assert [*flows.stored, *flows.unserved, flows.spilled.sum()] == approx([*stored, *unserved, spilled])


def test_demand_above_what_the_inverter_can_form_starts_a_set_or_is_shed():
    pv = {"kind": "pv", "unit_kw": 1, "equipment_cost_per_kw": 1}
    plant = {"pv": pv, "battery": BATTERY, "inverter": INVERTER, "diesel": generator(50, min_load_share=0.2)}
    problem = tiny_problem([15, 35], plant, [99, 99], needs_grid_former=True)
    assert traced(problem, pv=1, battery=1, inverter=1, diesel=1)[1].tolist() == [[0, 10]]
    assert traced(problem, pv=1, battery=1, inverter=1)[0].unserved.tolist() == [0, 15]
    assert traced(problem, pv=1, inverter=1, diesel=1)[1].tolist() == [[10, 10]]


def test_operating_reserve_starts_a_unit_and_its_lack_is_a_shortage():
    problem = tiny_problem([40, 48, 95], {"diesel": generator(50, om_cost_per_hour=1)}, operating_reserve_share=0.1)
    flows, _, running = traced(problem, diesel=2)
    assert running[0].tolist() == [1, 2, 2]
    assert flows.shortage == approx([0, 0, 4.5])
    assert not flows.unserved.any()


def test_each_start_costs_more_the_longer_its_unit_was_off():
    diesel = generator(10, hot_start_cost=2, cold_start_cost=5, cooling_hours=3)
    problem = tiny_problem([5, 15, 0, 0, 10, 20], {"diesel": diesel})
    expected = 7 + 7 + sum(2 + 5 * (1 - math.exp(-hours_off / 3)) for hours_off in (2, 3))
    assert problem.simulate(np.array([[2.0]])).start_cost.item() == approx(expected)


def test_outages_are_weighted_by_their_duration():
    problem = tiny_problem([11, 13, 0, 15] + [0] + [12] * 10, {"diesel": generator(10)})
    totals = problem.simulate(np.array([[1.0]]), time_outages=True)[0, 0]
    assert totals.outage_hours * totals.shortage_kwh == approx((1 + 3) * 2 + 5 * 1 + 20 * LONG_OUTAGE_HOURS)


def in_a_process(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


STEPPED = """
from gridforage.core.search.variants import variants
from tests.core.problems import every_design, random_problem
problem = random_problem("planning, real operation", 1)
designs = every_design(problem)[-3:]
print(*problem.system.simulate(0, designs).array.ravel(), *problem.system.trace(0, designs[0]).flows.stored)
"""


def test_with_nothing_compiled_the_kernels_can_be_stepped_through(capsys):
    exec(STEPPED)
    compiled, (stepped,) = capsys.readouterr().out, in_a_process(STEPPED, NUMBA_DISABLE_JIT="1")
    assert list(map(float, stepped.split())) == approx(list(map(float, compiled.split())))


PROBE = """
import re
from gridforage.core.dispatch import batch
from gridforage.core.search.variants import variants
from tests.core.problems import every_design, random_problem
problem = random_problem("{}", 1)
designs = every_design(problem)
print(problem.simulate(designs).array.tobytes().hex()[::997], problem.assess(designs).cost.sum())
kernel = batch._general if problem.features.inverter else batch.compiled(problem.features)
code = kernel.inspect_asm(kernel.signatures[0])
print(len(re.findall(r"(?:min|max|mul)pd", code)), len(re.findall(r"(?:min|max|mul)sd", code)), "zmm" in code)
"""


@pytest.mark.processes
@pytest.mark.skipif(os.uname().machine != "x86_64", reason="reads x86 assembly")
@pytest.mark.parametrize("flavour", ["paper", "planning"])
def test_the_kernel_is_vector_code_and_gives_the_same_bits_without_avx512(tmp_path, flavour):
    def probe(**processor):
        cache = str(tmp_path / str(len(processor)))
        answer, counts = in_a_process(PROBE.format(flavour), **processor, NUMBA_CACHE_DIR=cache)
        packed, scalar, has_avx512 = counts.split()
        assert int(packed) > 20 and int(scalar) <= (2 if flavour == "paper" else int(packed) / 10)
        return answer, has_avx512

    native, _ = probe()
    assert probe(NUMBA_CPU_NAME="x86-64", NUMBA_CPU_FEATURES="+sse2") == (native, "False")


def test_the_plant_in_place_is_as_worn_under_a_forecast_of_less_load_than_it_serves_today():
    old = {"existing": {"small": 2, "large": 2}, "existing_age_years": 0.5, "load_scale_today": 1}
    problem = random_problem("cheapest", 0)
    settings = problem.settings.with_technologies(
        {name: {"life_hours": 500, "life_years": 40} for name in old["existing"]}
    )
    same, less = (variants(settings.changed(**old, load_scale=scale), problem.years)[0] for scale in (1, 0.2))
    assert less.economics.upkeep.used == approx(same.economics.upkeep.used)
    assert same.economics.upkeep.used[same.system.fleet].min() > 0.5 / 40
