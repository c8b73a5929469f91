"""A whole proved sizing, against the same problem as a PyPSA integer program solved by HiGHS.

With renewables only, and no self-discharge or temperature, knowing the future gains nothing, so the two
have the same optimum.
"""

import logging
import time
import warnings

import pypsa

from benchmarks.common import RENEWABLES, SHARED, best_times, cases_of, paper_cases, problem_of, verdict
from gridforage.core.search.problem import Problem
from gridforage.core.search.solver import solve

HIGHS_GAP = 1e-4  # its default
IDEAL = {"battery": {"self_discharge_per_hour": 0, "temperature_coefficient_per_c": 0}}


def by_pypsa(problem: Problem) -> tuple[float, float]:
    """The optimum's cost, and the seconds to build and solve the program."""
    started = time.perf_counter()
    battery, demand = problem.system.battery, problem.system.hours[0].demand_kw
    unit_cost = dict(zip(problem.names, problem.economics.unit_cost, strict=True))
    network = pypsa.Network()
    network.set_snapshots(range(len(demand)))
    network.add("Bus", "bus")
    network.add("Load", "load", bus="bus", p_set=demand)
    network.add("Generator", "shed", bus="bus", p_nom=demand.max(), e_sum_max=problem.settings.max_lpsp * demand.sum())

    def in_units(name: str, kw: float) -> dict[str, object]:
        return {"bus": "bus", "p_nom_extendable": True, "p_nom_mod": kw, "capital_cost": unit_cost[name] / kw}

    for name, kw in problem.years[0].unit_output_kw.items():
        size = problem.settings.technologies[name].unit_kw
        network.add("Generator", name, p_max_pu=kw / size, **in_units(name, size))
    hours = (1 - battery.min_soc) / battery.max_rate_per_hour
    power = battery.unit_kwh * battery.max_rate_per_hour
    network.add(
        "StorageUnit",
        "battery",
        max_hours=hours,
        efficiency_store=battery.charge_efficiency,
        **in_units("battery", power),
    )

    model = network.optimize.create_model()
    # The bank starts full, whatever its size: PyPSA's own initial charge is a constant.
    balance = model.constraints["StorageUnit-energy_balance"]
    is_first = balance.rhs.coords["snapshot"] == 0
    balance.lhs = balance.lhs + model.variables["StorageUnit-p_nom"] * (hours * is_first)
    network.optimize.solve_model(solver_name="highs", io_api="direct", solver_options={"output_flag": False})
    return float(network.objective), time.perf_counter() - started


def main() -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    if SHARED.is_dir():
        study = SHARED / "cases/paper-schemes.toml"
        chosen = [case for case in cases_of(study, technologies=IDEAL) if case.job.scenario == "renewables-only"]
    else:
        chosen = paper_cases(use=RENEWABLES, technologies=IDEAL)[:2]
    for case in chosen:
        solution = solve([problem_of(case)])
        their_cost, theirs = by_pypsa(problem_of(case))
        (ours,) = best_times(lambda case=case: solve([problem_of(case)]), repeats=5)
        excess = their_cost / solution.cost - 1
        reached = f"{theirs / ours:.0f} times PyPSA ({ours:.3f} s against {theirs:.1f} s), whose cost is {excess:+.4%}"
        is_met = theirs / ours >= 100 and solution.status == "optimal" and -1e-7 <= excess <= HIGHS_GAP
        verdict(f"A proved sizing, {case.job.site}", reached, "100, and within 0.01%", is_met)
