"""Branch and bound over boxes of unit counts: proves a design optimal, or finds a better one."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from .. import progress
from ..arrays import Bools, Floats, Ints
from ..dispatch.lanes import WIDTH
from .record import Record
from .searchable import Bounding, Variables
from .space import Space, affordable_units

TOLERANCE = 1e-10
"""A box is closed when it cannot beat the best cost by more than this share."""

GENERATOR_PRIORITY = 4.0
"""Bounds tighten most once the generators are fixed, so their ranges count this much wider."""

OPTIMISM = 2.0
"""A proof has stalled when its open boxes still multiply, and even so many times its pace would not close the gap."""
MOST_AT_ONCE = 1024
"""Boxes to split in one round, which so takes a fraction of a second."""

LEAST_DOUBT = 0.3
"""However well a slope explains a unit's cost, this share of it counts when choosing where to split."""


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", a, b))


class Boxes(NamedTuple):
    low: Floats
    high: Floats
    operating_cost: Floats
    slope: Floats
    """A feasible design `x` in the box costs at least `operating_cost + slope @ (high - x)` to run."""

    def within(self, low: Floats, high: Floats) -> Self:
        """Parts of these boxes, which inherit their bounds."""
        return type(self)(low, high, self.operating_cost + _dot(self.slope, self.high - high), self.slope)

    def least_cost(self, variables: Variables) -> Floats:
        """The least of each box's bound: every unit of its range is either bought, or paid for in fuel."""
        either = _dot(np.minimum(self.slope, variables.unit_cost), self.high - self.low)
        return variables.fixed_cost(self.low) + self.operating_cost + either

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
    """The open boxes of one problem. Every design that might beat the best known lies in one of them.

    They also serve the records of `other_ways` of running the same equipment, if the space and bounds hold for those.
    """

    def __init__(self, record: Record, space: Space, relaxation: Bounding, other_ways: Sequence[Record] = ()) -> None:
        self.record, self._variables, self._relaxation = record, record.problem.variables, relaxation
        self.records = [record, *other_ways]

        features, self._unit_cost = record.problem.features, self._variables.unit_cost
        self._weights = np.maximum(self._unit_cost, 1e-9) * np.where(
            self._variables.is_generator, GENERATOR_PRIORITY, 1
        )
        self._by_magnitude = self._variables.is_generator  # good designs hold few sets
        # Where bounds stay loose, a small box seldom closes: simulating its designs is then quicker.
        self._few_designs = 4 if features.whole_units else 2
        self._open = self._bound(Boxes(space.low[None], space.high[None], np.zeros(1), np.zeros((1, len(space.low)))))

    @property
    def simulations(self) -> int:
        return self._relaxation.simulations + sum(record.evaluations for record in self.records)

    @property
    def open_boxes(self) -> int:
        return self._open.size

    def lower_bound(self, best_cost: float) -> float:
        """No design in the open boxes costs less than this; infinite once none can beat `best_cost`."""
        self._open = self._narrow(self._open, best_cost)
        return float(self._costs(self._open).min(initial=math.inf))

    def advance(self, best_cost: float, budget: int) -> None:
        """Splits the most promising boxes, within `budget` simulations. Call `lower_bound` first."""
        boxes = self._open
        most = max(budget // ((2 * self._few_designs * len(self.records) + 1) * self._relaxation.most_per_box), 1)
        count = min(max(8 * WIDTH, boxes.size // 4), boxes.size, most, MOST_AT_ONCE)
        order = np.argsort(self._promise(self._costs(boxes), boxes.low), kind="stable")
        halves = self._narrow(self._split(boxes.take(order[:count]), best_cost), best_cost)

        is_small = halves.designs <= self._few_designs
        self._try_all(halves.take(is_small), best_cost)
        best_cost = min(best_cost, *(record.cost for record in self.records))
        halves = self._narrow(self._bound(halves.take(~is_small), best_cost), best_cost)
        if halves.size and is_small.sum() < WIDTH:  # until boxes are small, their corners improve the best design
            corner_costs = self._variables.fixed_cost(halves.high) + halves.operating_cost
            likeliest = np.argsort(self._promise(corner_costs, halves.high), kind="stable")[: min(WIDTH, count)]
            if len(likeliest := likeliest[corner_costs[likeliest] < self._ceilings(halves.high[likeliest], best_cost)]):
                self._assess(halves.high[likeliest], best_cost)
        self._open = boxes.take(order[count:]).join(halves)

    def try_every_design(self, ceiling: float, budget: int) -> bool:
        """Gives the record every design that may cost less than `ceiling`. False if the budget ran out first."""
        stop = self.simulations + budget
        while self.lower_bound(ceiling) < ceiling:
            if self.simulations >= stop:
                return False
            is_next = np.arange(self._open.size) < 4 * MOST_AT_ONCE  # no order is better, so batches are large
            halves = self._narrow(self._split(self._open.take(is_next), ceiling), ceiling)
            is_small = halves.designs <= self._few_designs
            self._try_all(halves.take(is_small), ceiling)
            self._open = self._bound(halves.take(~is_small), ceiling).join(self._open.take(~is_next))
        return True

    def _costs(self, boxes: Boxes) -> Floats:
        return boxes.least_cost(self._variables)

    def _bound(self, boxes: Boxes, best_cost: float = math.inf) -> Boxes:
        """Simulates the boxes. Each keeps its inherited bound if that is the higher."""
        if not boxes.size:
            return boxes
        fresh = Boxes(boxes.low, boxes.high, *self._relaxation.operating_cost(boxes.low, boxes.high, best_cost))
        is_tighter = self._costs(fresh) >= self._costs(boxes)
        return fresh.take(is_tighter).join(boxes.take(~is_tighter))

    def _ceilings(self, designs: Floats, best_cost: float) -> Floats:
        """What each design, or any larger one, must beat."""
        return np.full(len(designs), best_cost)

    def _promise(self, costs: Floats, designs: Floats) -> Floats:
        """The lowest is worked on first."""
        return costs

    def _narrow(self, boxes: Boxes, best_cost: float) -> Boxes:
        """Drops the boxes, and the ends of boxes, that cannot beat their ceiling."""
        costs, ceilings = self._costs(boxes), self._ceilings(boxes.low, best_cost)
        is_open = costs < ceilings * (1 - TOLERANCE * np.sign(ceilings))
        boxes, allowance = boxes.take(is_open), (ceilings[is_open] - costs[is_open])[:, None]
        net_cost = self._unit_cost - boxes.slope
        low = np.maximum(boxes.low, boxes.high - affordable_units(allowance, -net_cost))
        return boxes.within(low, np.minimum(boxes.high, boxes.low + affordable_units(allowance, net_cost)))

    def _split(self, boxes: Boxes, best_cost: float) -> Boxes:
        """Halves each box along the range that leaves its bound most in doubt. A single design stays whole."""
        low, high = boxes.low, boxes.high
        doubt = np.maximum(np.abs(self._weights - boxes.slope), LEAST_DOUBT * self._weights)
        place = np.arange(boxes.size), ((high - low) * doubt).argmax(axis=1)
        if math.isinf(best_cost):  # no cost narrows the ranges yet
            place = place[0], ((high + 1) / (low + 1)).argmax(axis=1)
        first, last = low[place], high[place]
        by_magnitude = np.floor(np.sqrt((first + 1) * (last + 1)) - 1).clip(first, np.maximum(last - 1, first))
        middle = np.where(self._by_magnitude[place[1]] | math.isinf(best_cost), by_magnitude, (first + last) // 2)
        lower_high, upper_low = high.copy(), low.copy()
        lower_high[place], upper_low[place] = middle, middle + 1
        return boxes.within(low, lower_high).join(boxes.within(upper_low, high).take(middle < high[place]))

    def _try_all(self, boxes: Boxes, best_cost: float) -> None:
        while (boxes.low < boxes.high).any():
            boxes = self._narrow(self._split(boxes, best_cost), best_cost)
        if boxes.size:
            has_sets = boxes.low[:, self._variables.is_generator] > 0  # alike designs idle together
            neighbours = boxes.low[np.lexsort([*boxes.low.T[::-1], *has_sets.T])]
            self._assess(neighbours, best_cost)

    def _assess(self, designs: Floats, best_cost: float) -> None:
        for record in self.records:
            record.assess(designs, to_beat=best_cost)


def prove(
    proofs: list[Proof], budget: int, gap: float = 0, patience: int | None = None, known: float = math.inf
) -> float:
    """Advances rival proofs, lowest bound first, until all close, the gap is met, or the budget is spent or too small.

    `known` is the cost of a design found elsewhere. Returns a lower bound on the cost of every feasible
    design: the best cost known if all closed, and so infinite if nothing is feasible.
    """
    stop = budget + sum(proof.simulations for proof in proofs)
    left_then, gap_then, boxes_then = budget, math.inf, 0
    records = [record for proof in proofs for record in proof.records]
    while True:
        best_cost = min(known, *(record.cost for record in records))
        enough = best_cost * (1 - math.copysign(gap, best_cost))
        bounds = [proof.lower_bound(best_cost) for proof in proofs]
        progress.bounded([record.problem for record in records], min(bounds))
        left, gap_now = stop - sum(proof.simulations for proof in proofs), enough - min(bounds)
        if min(bounds) >= enough or left <= 0:
            return min(*bounds, best_cost)
        if patience and left_then - left >= patience and math.isfinite(best_cost):
            boxes, reach = sum(proof.open_boxes for proof in proofs), (gap_then - gap_now) / (left_then - left) * left
            if boxes > boxes_then and OPTIMISM * reach < gap_now:
                return min(bounds)
            left_then, gap_then, boxes_then = left, gap_now, boxes
        proofs[int(np.argmin(bounds))].advance(best_cost, min(left, patience or left))
