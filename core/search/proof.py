"""Branch and bound over boxes of unit counts: proves a design optimal, or finds a better one."""

import math
from typing import NamedTuple, Self

import numpy as np

from gridforage.core.arrays import Bools, Floats, Ints
from gridforage.core.dispatch.lanes import WIDTH
from gridforage.core.search.record import Record
from gridforage.core.search.relaxation import Relaxation
from gridforage.core.search.space import Space, affordable_corner

TOLERANCE = 1e-10
"""A box is closed when it cannot beat the best cost by more than this share."""

GENERATOR_PRIORITY = 4.0
"""Bounds tighten most once the generators are fixed, so their ranges count this much wider."""


class Boxes(NamedTuple):
    low: Floats
    high: Floats
    operating_cost: Floats
    """A lower bound, for every feasible design in the box."""

    def take(self, rows: Bools | Ints) -> Self:
        return type(self)(*(column[rows] for column in self))

    def join(self, other: Self) -> Self:
        return type(self)(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))

    @property
    def size(self) -> int:
        return len(self.low)

    @property
    def designs(self) -> Floats:
        """How many designs each box holds."""
        return np.asarray((self.high - self.low + 1).prod(axis=1))


class Proof:
    """The open boxes of one problem. Every design that might beat the best known lies in one of them."""

    def __init__(self, record: Record, space: Space) -> None:
        self.record, self._problem = record, record.problem
        self._relaxation = Relaxation(self._problem)
        self.boxes_simulated = 0
        self._open = self._bound(Boxes(space.low[None], space.high[None], np.zeros(1)))

        features, unit_cost = self._problem.features, self._problem.economics.unit_cost
        self._weights = np.maximum(unit_cost, 1e-9)
        self._weights[self._problem.first_generator :] *= GENERATOR_PRIORITY
        # Where bounds stay loose, a small box seldom closes: simulating its designs is then quicker.
        self._few_designs = 4 if features.whole_units else 2

    @property
    def simulations(self) -> int:
        return self.boxes_simulated + self.record.evaluations

    def lower_bound(self, best_cost: float) -> float:
        """No design in the open boxes costs less than this; infinite once none can beat `best_cost`."""
        self._open = self._narrow(self._open, best_cost)
        return float(self._costs(self._open).min(initial=math.inf))

    def advance(self, best_cost: float, budget: int) -> None:
        """Splits the most promising boxes, within `budget` simulations. Call `lower_bound` first."""
        boxes = self._open
        most = max(budget // (2 * self._few_designs + 1), 1)
        count = min(max(8 * WIDTH, boxes.size // 4), boxes.size, most)
        order = np.argsort(self._costs(boxes), kind="stable")
        halves = self._narrow(self._split(boxes.take(order[:count])), best_cost)

        is_small = halves.designs <= self._few_designs
        self._try_all(halves.take(is_small), best_cost)
        best_cost = min(best_cost, self.record.cost)
        halves = self._narrow(self._bound(halves.take(~is_small)), best_cost)
        if halves.size:  # the likeliest corners often improve the best design, which closes other boxes
            corner_costs = self._problem.economics.fixed_cost(halves.high) + halves.operating_cost
            likeliest = np.argsort(corner_costs, kind="stable")[: min(WIDTH, count)]
            if len(likeliest := likeliest[corner_costs[likeliest] < best_cost]):
                self.record.assess(halves.high[likeliest], stop_early=True)
        self._open = boxes.take(order[count:]).join(halves)

    def _costs(self, boxes: Boxes) -> Floats:
        return self._problem.economics.fixed_cost(boxes.low) + boxes.operating_cost

    def _bound(self, boxes: Boxes) -> Boxes:
        if not boxes.size:
            return boxes
        self.boxes_simulated += boxes.size
        bounds = self._relaxation.operating_cost(boxes.low, boxes.high)
        return boxes._replace(operating_cost=np.maximum(bounds, boxes.operating_cost))

    def _narrow(self, boxes: Boxes, best_cost: float) -> Boxes:
        """Drops the boxes, and the upper ends of boxes, that cannot beat `best_cost`."""
        costs = self._costs(boxes)
        if math.isinf(best_cost):
            return boxes.take(np.isfinite(costs))
        is_open = costs < best_cost - TOLERANCE * abs(best_cost)
        low, high, operating_cost = boxes.take(is_open)
        return Boxes(low, affordable_corner(self._problem, low, high, best_cost - costs[is_open]), operating_cost)

    def _split(self, boxes: Boxes) -> Boxes:
        """Halves each box along the technology whose range costs most. A single design stays whole."""
        low, high, operating_cost = boxes
        place = np.arange(boxes.size), ((high - low) * self._weights).argmax(axis=1)
        middle = (low[place] + high[place]) // 2
        lower_high, upper_low = high.copy(), low.copy()
        lower_high[place], upper_low[place] = middle, middle + 1
        upper = Boxes(upper_low, high, operating_cost).take(middle < high[place])
        return Boxes(low, lower_high, operating_cost).join(upper)

    def _try_all(self, boxes: Boxes, best_cost: float) -> None:
        while (boxes.low < boxes.high).any():
            boxes = self._narrow(self._split(boxes), best_cost)
        if boxes.size:
            neighbours = boxes.low[np.lexsort(boxes.low.T[::-1])]  # alike designs idle in the same hours
            self.record.assess(neighbours, stop_early=True)


def prove(proofs: list[Proof], budget: int, gap: float = 0) -> float:
    """Advances rival proofs, lowest bound first, until all close, the gap is met or the budget is spent.

    Returns a lower bound on the cost of every feasible design: the best cost known if all closed, and
    so infinite if nothing is feasible.
    """
    stop = budget + sum(proof.simulations for proof in proofs)
    while True:
        best_cost = min(proof.record.cost for proof in proofs)
        bounds = [proof.lower_bound(best_cost) for proof in proofs]
        left = stop - sum(proof.simulations for proof in proofs)
        if min(bounds) >= best_cost * (1 - gap) or left <= 0:
            return min(*bounds, best_cost)
        proofs[int(np.argmin(bounds))].advance(best_cost, left)
