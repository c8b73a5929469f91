"""Sizing for the project's life, against one year: the demo's sites, with 4% growth over 20 years."""

import tracemalloc
from dataclasses import replace

import numpy as np

from benchmarks.common import DEMO, cases_of, verdict
from gridforage.adapters.machine import usable_cores
from gridforage.core.cores import Cores, on_a_core
from gridforage.core.life.solver import solve_any

GROWTH = {"load_growth": 0.04}
PLANS = (("built once", GROWTH, 0.01, 10), ("in three stages", GROWTH | {"build_years": [0, 7, 14]}, 0.02, 30))


def hybrids(**settings):
    return [case for case in cases_of(DEMO, **settings) if case.job.scenario == "least-cost"]


def peak_memory(project_years: int, weather_years: int) -> int:
    case = hybrids(**GROWTH, project_years=project_years, proof_budget=3000)[-1]
    years = [replace(case.years[0], load_kw=np.roll(case.years[0].load_kw, 24 * n)) for n in range(weather_years)]
    tracemalloc.start()
    solve_any(case.settings, years)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def many_weather_years() -> None:
    """Each further year is the first, shifted by some days and a little weaker or stronger."""
    case, rng = hybrids()[1], np.random.default_rng(0)
    (first,) = case.years
    outputs = [
        {name: np.roll(kw, 24 * n) * rng.uniform(0.95, 1.05) for name, kw in first.unit_output_kw.items()}
        for n in range(19)
    ]
    years = [first, *(replace(first, unit_output_kw=output) for output in outputs)]
    one, twenty = (solve_any(case.settings, years[:count]).seconds for count in (1, 20))
    helped = Cores(usable_cores()).offer(on_a_core, solve_any, case.settings, years).seconds
    print(f"        On {usable_cores()} cores, twenty weather years take {helped / twenty:.2f} of their time on one")
    peaks = []
    for count in (5, 20):
        tracemalloc.start()
        solve_any(case.settings, years[:count])
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    reached = f"{twenty / one:.1f} times one ({twenty:.1f} s); {peaks[1]:.0f} MB, against {peaks[0]:.0f} MB for five"
    verdict("Twenty weather years", reached, "20 times", twenty <= 20 * one)


def main() -> None:
    for site, case in enumerate(hybrids()):
        one_year, costs = solve_any(case.settings, case.years), []
        for title, settings, most_gap, most_times in PLANS:
            case = hybrids(**settings)[site]
            found = solve_any(case.settings, case.years)
            gap, times = 1 - found.lower_bound / found.cost, found.seconds / one_year.seconds
            costs.append(found.cost)
            reached = f"gap {gap:.2%} in {times:.1f} times one year's sizing ({found.seconds:.1f} s)"
            reached += f"; saves {1 - found.cost / costs[0]:.1%}" * (len(costs) > 1)
            is_met = gap <= most_gap and times <= most_times
            verdict(f"{case.job.site}, {title}", reached, f"{most_gap:.0%} in {most_times}", is_met)
    many_weather_years()
    (a, b), (c, d) = ([peak_memory(years, weather) for weather in (1, 5)] for years in (12, 24))
    reached = (
        f"four more weather years add {(b - a) / 1e6:.1f} MB to 12 project years, and {(d - c) / 1e6:.1f} MB to 24"
    )
    verdict("Memory", reached, "no more for 24", d - c <= 1.25 * (b - a))
