"""How the baselines' constants were chosen: a grid for each, on the demo's sites rather than the cases that judge them.

Run with `python -m benchmarks tuning`.
"""

from functools import partial
from itertools import product
from unittest.mock import patch

from benchmarks import heuristics
from gridforage.core.search import bfa, genetic


def with_constants(module: str, constants: dict[str, float], search: heuristics.Search, *arguments: object) -> None:
    with patch.multiple(module, **constants):
        search(*arguments)


def grid(**axes: tuple[object, ...]) -> list[dict[str, object]]:
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def main() -> None:
    searches = {
        f"plain BFA {constants}": partial(with_constants, bfa.__name__, constants, heuristics.RIVALS["plain BFA"])
        for constants in grid(UNIFORM_STEP=(0.003, 0.01, 0.02, 0.05, 0.1))
    }
    searches |= {
        f"GA {constants}": partial(with_constants, genetic.__name__, constants, heuristics.evolving)
        for constants in grid(POPULATION=(20, 40), BLEND=(0.5, 1.0), MUTATION_STEP=(0.01, 0.05))
    }
    searches |= {
        f"differential_evolution {options}": partial(heuristics.differential_evolution, **options)
        for options in grid(popsize=(5, 10), strategy=("best1bin", "randtobest1bin"), recombination=(0.7, 0.9))
    }
    for name, (mean, _, worst) in heuristics.compared(heuristics.own_cases(), searches, range(5)).items():
        print(f"{mean:10.4%} {worst:10.4%}  {name}")
