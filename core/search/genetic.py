"""A real-coded genetic algorithm: the paper's other baseline (Fig. 7)."""

import numpy as np

from .fitness import Fitness
from .record import Record
from .space import Space

# See benchmarks/tuning.py.
POPULATION = 40
BLEND = 1.0  # how far beyond its parents a child may lie
MUTATION_STEP = 0.05  # of each technology's range, shrinking to nothing
MUTATION_CHANCE = 0.2


def evolve(record: Record, space: Space, rng: np.random.Generator, evaluations: int) -> None:
    """Tournaments, blend crossover, Gaussian mutation; the best of parents and children survive."""
    fitness = Fitness(record, space)
    spread = np.maximum(space.typical - space.low, 1)
    members = space.sample(rng, POPULATION)
    values = fitness(np.rint(members))
    while record.evaluations < evaluations:
        rivals = rng.integers(POPULATION, size=(2, 2, POPULATION))
        mothers, fathers = members[np.where(values[rivals[0]] < values[rivals[1]], *rivals)]
        children = mothers + (fathers - mothers) * rng.uniform(-BLEND, 1 + BLEND, members.shape)
        step = np.maximum(spread * MUTATION_STEP * (1 - record.evaluations / evaluations), 1)
        children += rng.normal(0, step, members.shape) * (rng.random(members.shape) < MUTATION_CHANCE)
        children = np.clip(children, space.low, space.high)
        members, values = np.vstack([members, children]), np.append(values, fitness(np.rint(children)))
        survivors = values.argsort(kind="stable")[:POPULATION]
        members, values = members[survivors], values[survivors]
