"""The demo's sites with a flexible load and quiet hours, against their plain sizing, in processor time."""

import time

from benchmarks.common import DEMO, cases_of, verdict
from gridforage.core.answers import sizing
from gridforage.core.resources.precompute import Case
from gridforage.schemas.results import Result

TURNS = 5
"""Each sizing has its best of so many, which also leaves out compiling."""


def variations(case: Case) -> dict[str, Case]:
    """The ice plant adds a tenth to the load, stores three days of that, and can make a day's ice in six hours."""
    daily_kwh = case.years[0].load_kw.sum() / 3650
    ice = {"ice": {"daily_kwh": daily_kwh, "storage_kwh": 3 * daily_kwh, "max_kw": daily_kwh / 6}}
    heat = {"heat": {"daily_kwh": 5 * daily_kwh, "value_per_kwh": 0.06}}
    return {
        "ice and quiet hours": case.changed(flexible_loads=ice, quiet_hours=[22, 6]),
        "ice": case.changed(flexible_loads=ice),
        "quiet hours": case.changed(quiet_hours=[22, 6]),
        "heat that is sold": case.changed(flexible_loads=heat),
    }


def timed(case: Case) -> tuple[float, Result]:
    started = time.process_time()
    result = sizing.size(case)
    return time.process_time() - started, result


def main() -> None:
    for case in cases_of(DEMO, alternatives=False):
        if case.job.scenario != "least-cost":
            continue
        each = {"plain": case} | variations(case)
        turns = [{name: timed(varied) for name, varied in each.items()} for _ in range(TURNS)]
        plain = min(turn["plain"][0] for turn in turns)
        for name in variations(case):
            seconds, result = min(turn[name][0] for turn in turns), turns[0][name][1]
            reached = f"{seconds / plain:.1f} times ({seconds:.1f} s), gap {result.gap:.2%}"
            verdict(f"{case.job.site}, {name}", reached, "3 times, gap 1%", seconds <= 3 * plain and result.gap <= 0.01)
