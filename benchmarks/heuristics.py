"""The BFA alone: against the true optimum, and against other searches at equal evaluations."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np
from scipy import optimize

from benchmarks.common import CHEAP, RENEWABLES, SHARED, cases_of, paper_cases, problem_of, verdict
from gridforage.core.resources.precompute import Case
from gridforage.core.search import bfa, genetic
from gridforage.core.search.fitness import Fitness
from gridforage.core.search.record import Record
from gridforage.core.search.solver import search, solve
from gridforage.core.search.space import Space, survey

SEEDS = range(20)
Search = Callable[[Record, Space, int, int], None]
DE_OPTIONS = {"popsize": 5, "strategy": "randtobest1bin", "recombination": 0.7}  # see tuning.py


def foraging(improvements: bfa.Improvements, record: Record, space: Space, seed: int, evaluations: int) -> None:
    bfa.forage(record, space, np.random.default_rng(seed), record.problem.settings.bfa, improvements, evaluations)


def evolving(record: Record, space: Space, seed: int, evaluations: int) -> None:
    genetic.evolve(record, space, np.random.default_rng(seed), evaluations)


def differential_evolution(record: Record, space: Space, seed: int, evaluations: int, **options: object) -> None:
    fitness, rng = Fitness(record, space), np.random.default_rng(seed)
    while record.evaluations < evaluations:  # it starts afresh if its population collapses early
        optimize.differential_evolution(
            lambda columns: fitness(np.ascontiguousarray(columns.T)),
            list(zip(space.low, space.typical, strict=True)),
            integrality=[True] * len(space.low),
            callback=lambda *_, **__: record.evaluations >= evaluations,
            vectorized=True,
            updating="deferred",
            polish=False,
            tol=0,
            rng=rng,
            **DE_OPTIONS | options,
        )


def direct(record: Record, space: Space, seed: int, evaluations: int, **options: object) -> None:
    fitness = Fitness(record, space)

    def value(place: np.ndarray) -> float:
        if record.evaluations >= evaluations:
            raise StopIteration
        return float(fitness(np.clip(np.rint(place), space.low, space.high)[None])[0])

    with suppress(StopIteration, SystemError):
        bounds = list(zip(space.low - 0.5, space.typical + 0.5, strict=True))
        optimize.direct(value, bounds, maxfun=2 * evaluations, maxiter=10**5, vol_tol=0, len_tol=0, **options)


RIVALS: dict[str, Search] = {
    "plain BFA": partial(foraging, bfa.PLAIN),
    "GA": evolving,
    "differential_evolution": differential_evolution,
    "direct": direct,
}
ABLATIONS: dict[str, Search] = {
    f"BFA without {name}": partial(foraging, bfa.IMPROVED._replace(**{name: False}))
    for name in bfa.Improvements._fields
}


def gaps(searches: dict[str, Search], seeds: range, case: Case) -> dict[str, list[float]]:
    """How far above the optimum each search ends, counting only what it had found within the BFA's evaluations."""
    problem = problem_of(case)
    space, solution = survey(problem, Record(problem)), solve([problem])
    assert solution.status == "optimal"
    found: dict[str, list[float]] = {name: [] for name in ["BFA", *searches]}
    for seed in seeds:
        improved = search(problem, space, "bfa", seed)
        found["BFA"].append(improved.cost / solution.cost - 1)
        for name, run in searches.items():
            if name != "direct" or not found[name]:  # it has no randomness
                run(record := Record(problem), space, seed, improved.evaluations)
                costs = [cost for count, cost in record.curve if count <= improved.evaluations]
                found[name].append(min(costs, default=np.inf) / solution.cost - 1)
    return found


def own_cases() -> list[Case]:
    return paper_cases(use=RENEWABLES) + paper_cases(technologies=CHEAP)


def compared(chosen: list[Case], searches: dict[str, Search], seeds: range) -> dict[str, tuple[float, float, float]]:
    """Of each search's median gaps by case, the mean and the greatest; and its worst gap of all."""
    with ProcessPoolExecutor() as pool:
        by_case = list(pool.map(partial(gaps, searches, seeds), chosen))
    medians = {name: [max(np.median(found[name]), 0) for found in by_case] for name in by_case[0]}
    return {name: (np.mean(m), max(m), max(max(found[name]) for found in by_case)) for name, m in medians.items()}


def main() -> None:
    studies = [SHARED / f"cases/{name}.toml" for name in ("paper-schemes", "cheap-renewables", "reserve")]
    chosen = [case for study in studies for case in cases_of(study)] if SHARED.is_dir() else own_cases()
    table = compared(chosen, RIVALS | ABLATIONS, SEEDS)
    print(f"Gap to the optimum, {len(chosen)} cases, {len(SEEDS)} seeds:  mean median, worst median, worst run")
    for name, figures in table.items():
        print(f"  {name:28}" + "".join(f"{f:12.4%}" if f < np.inf else "  none found" for f in figures))
    mean, median, worst = table["BFA"]
    reached = f"every median within {median:.4%}, every run within {worst:.4%}"
    verdict("BFA alone", reached, "0.1% and 1%", median <= 0.001 and worst <= 0.01)
    rival = min(RIVALS, key=lambda name: table[name][0])
    verdict(
        "BFA at equal evaluations",
        f"{mean:.4%} against {table[rival][0]:.4%} for {rival}",
        "best",
        mean <= table[rival][0],
    )
