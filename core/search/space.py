"""The range of unit counts in which the optimum must lie."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...schemas.errors import InputError
from ..arrays import Floats
from .record import Record
from .searchable import Searchable
from .shortcuts import ENOUGH_SETS

MOST_EXACT = 2.0**52
"""Counts are held as doubles, and the sum of two must be exact."""

MOST_UNITS = 1e12
MOST_PEAKS = 100
"""Until some design is feasible, counts stop at MOST_UNITS, and generators at this many peak loads."""


@dataclass(frozen=True)
class Space:
    low: Floats
    high: Floats
    typical: Floats
    """For each technology, about the most units that a sensible design holds. It guides; it never limits."""
    reference_cost: float
    """The cost of some design of the right magnitude."""

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        """Random places up to `typical`, denser near `low`: one technology seldom takes the whole budget."""
        return self.low + (self.typical - self.low) * rng.random((count, len(self.low))) ** 2


def survey(problem: Searchable, record: Record, hints: Sequence[Floats] = ()) -> Space:
    """Tries a ladder of simple designs, and any hints, and bounds the counts by the cheapest that is feasible."""
    _, low, _, needed, is_generator, unit_cost, _, _ = problem.variables
    ceiling = np.where(is_generator, np.ceil(needed) * MOST_PEAKS, MOST_UNITS).clip(low, _allowed(problem))
    scales = np.append(2.0 ** np.arange(-3, 7, 0.5), 2.0 ** np.arange(8, 31, 4))[:, None]
    rungs = [scales * needed * ~is_generator]
    for alone in np.eye(len(low))[is_generator]:
        rungs.append(np.vstack([0 * scales[:1], scales[:14]]) * needed * ~is_generator + alone * needed)
    if problem.settings.max_lpsp_one_out is not None:
        rungs += [np.ceil(rung) + (rung > 0) * is_generator for rung in rungs]
    record.assess(np.unique(np.clip(np.ceil(np.vstack([*rungs, needed, ceiling, low, *hints])), low, ceiling), axis=0))
    if record.design is not None:
        return space_under(record)
    typical = np.clip(np.ceil(4 * needed), low, ceiling)
    return Space(low, ceiling, typical, max(float((typical - low) @ unit_cost), 1.0))


def space_under(record: Record) -> Space:
    """Operating costs are never negative, so no optimum spends more on one technology than a feasible design in all."""
    variables, high = record.problem.variables, _allowed(record.problem)
    low, unit_cost = variables.least, variables.unit_cost
    cheapest = variables.fixed_cost(np.where(unit_cost < 0, high, low))
    high = np.minimum(high, low + affordable_units(record.cost - cheapest, unit_cost))
    typical = np.where(variables.is_generator, np.clip(np.ceil(variables.needed), low, high), high)
    return Space(low, high, typical, max(abs(record.cost), 1.0))


def holding_all(spaces: Sequence[Space]) -> Space:
    """For ways of running the same equipment, whose spaces have the same `low` corner."""
    return replace(spaces[0], high=np.max([space.high for space in spaces], axis=0))


def affordable_units(allowance: Floats | float, unit_cost: Floats) -> Floats:
    """How many units fit in an allowance; more than any box holds if they cost nothing."""
    return np.asarray(np.floor(np.maximum(allowance, 1e-9) / np.maximum(unit_cost, 1e-100) + 1e-6))


def _allowed(problem: Searchable) -> Floats:
    """The most of each, before any design's cost is known."""
    names, low, most, needed, is_generator, unit_cost, first_price, _ = problem.variables
    for name, cost, stated in zip(names, unit_cost, most, strict=True):
        if cost <= 1e-9 and stated == np.inf:
            raise InputError(f"technologies.{name} costs nothing to own, so it needs max_units.")
    high = np.minimum(most, MOST_EXACT)
    if ENOUGH_SETS.holds_for(problem.features):
        spare = problem.settings.max_lpsp_one_out is not None  # more than that would never run
        high = np.where(is_generator & (unit_cost >= 0), np.minimum(high, np.ceil(needed) + spare), high)
    if (capital := problem.settings.max_capital) is not None:
        high = np.minimum(high, low + affordable_units(capital, first_price))
    return np.asarray(np.maximum(high, low))
