"""A search and its proof for every first cost at once: the designs that nothing cheaper to build beats."""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Bools, Floats
from ..search.proof import GENERATOR_PRIORITY, Proof
from ..search.record import Record
from ..search.searchable import Assessment, Bounding, Searchable
from ..search.space import Space

UNUSED = 1e300
"""Stands for the one best cost, which a front does not have."""


def undominated(capitals: Floats, values: Floats) -> list[int]:
    """By rising capital, those whose value is under all before."""
    order = np.lexsort((values, capitals))
    before = np.minimum.accumulate(np.append(np.inf, values[order]))[:-1]
    return list(order[values[order] < before].tolist())


class Front:
    """The best value known at each first cost, up to `most_capital`. A site's variants share it."""

    def __init__(self, most_capital: float, tolerance: float) -> None:
        self.most_capital, self.tolerance = most_capital, tolerance
        self.capitals: Floats = np.empty(0)
        self.values: Floats = np.empty(0)
        self.designs: list[tuple[int, Floats]] = []
        """Each one's variant, and its row."""

    def to_beat(self, capitals: Floats) -> Floats:
        best = np.append(np.inf, self.values)[np.searchsorted(self.capitals, capitals + 1e-6, "right")]
        return np.where(capitals <= self.most_capital + 1e-6, best - self.tolerance, -np.inf)

    def add(self, variant: int, rows: Floats, capitals: Floats, values: Floats) -> None:
        self.capitals, self.values = np.append(self.capitals, capitals), np.append(self.values, values)
        self.designs += [(variant, row) for row in rows]
        kept = undominated(self.capitals, self.values)
        self.capitals, self.values, self.designs = (
            self.capitals[kept],
            self.values[kept],
            [self.designs[i] for i in kept],
        )


class FrontRecord(Record):
    """Offers every feasible design to the front. `settle` gives the value of those that would join it."""

    def __init__(
        self,
        problem: Searchable,
        variant: int,
        front: Front,
        capital: Callable[[Floats], Floats],
        settle: Callable[[Floats, Floats], Floats],
    ) -> None:
        super().__init__(problem)
        self.front, self.capital, self._variant, self._settle = front, capital, variant, settle

    def assess(self, designs: Floats, *, to_beat: float | None = None, time_outages: bool = False) -> Assessment:
        capitals = self.capital(designs)
        ceilings = self.front.to_beat(capitals)
        found = self.problem.assess(designs, to_beat=None if to_beat is None else ceilings, time_outages=time_outages)
        self.evaluations += found.simulations
        joins: Bools = found.is_feasible & (found.cost < ceilings)
        if joins.any():
            self.front.add(
                self._variant, designs[joins], capitals[joins], self._settle(designs[joins], found.cost[joins])
            )
        return found


class FrontProof(Proof):
    """A box is dropped when it cannot beat the front at the first cost of its smallest design."""

    def __init__(self, record: FrontRecord, space: Space, relaxation: Bounding, unit_weights: Floats) -> None:
        self._front, self._capital = record.front, record.capital
        super().__init__(record, space, relaxation)
        self._weights = np.maximum(unit_weights, 1e-9) * np.where(self._variables.is_generator, GENERATOR_PRIORITY, 1)
        self._by_magnitude = np.ones_like(self._by_magnitude)  # small designs matter as much as large ones

    def step(self, budget: int) -> None:
        if math.isfinite(self.lower_bound(UNUSED)):
            self.advance(UNUSED, budget)

    def open_corners(self) -> tuple[Floats, Floats]:
        """The least first cost and value of each open box."""
        self.lower_bound(UNUSED)
        return self._capital(self._open.low), self._costs(self._open)

    def _ceilings(self, designs: Floats, best_cost: float) -> Floats:
        return self._front.to_beat(self._capital(designs))

    def _promise(self, costs: Floats, designs: Floats) -> Floats:
        return np.asarray(costs - self._ceilings(designs, UNUSED).clip(-UNUSED, UNUSED))
