"""The range of unit counts in which the optimum must lie."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...schemas.errors import InputError
from ..arrays import Floats
from .problem import Problem
from .record import Record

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


def survey(problem: Problem, record: Record, hint: Mapping[str, int] | None = None) -> Space:
    """Tries a ladder of simple designs, and any hint, and bounds the counts by the cheapest that is feasible.

    Operating costs are never negative, so no optimum spends more on one technology than that design
    costs in all.
    """
    low, needed = problem.least, _units_to_carry_load(problem)
    is_generator = np.arange(len(low)) >= problem.system.fleet.start
    stated = np.array([np.inf if t.max_units is None else t.max_units for t in problem.technologies])
    unit_cost = problem.economics.unit_cost
    for name, cost, most in zip(problem.names, unit_cost, stated, strict=True):
        if cost <= 1e-9 and most == np.inf:
            raise InputError(f"technologies.{name} costs nothing to own, so it needs max_units.")

    high = np.minimum(stated, MOST_EXACT)
    if not (problem.system.features.reserve_soc or problem.system.features.whole_units):
        spare = problem.settings.max_lpsp_one_out is not None  # more than that would never run
        high = np.where(is_generator & (unit_cost >= 0), np.minimum(high, np.ceil(needed) + spare), high)
    if (capital := problem.settings.max_capital) is not None:
        high = np.minimum(high, low + affordable_units(capital, problem.economics.unit_price))
    high = np.maximum(high, low)
    ceiling = np.where(is_generator, np.ceil(needed) * MOST_PEAKS, MOST_UNITS).clip(low, high)

    scales = np.append(2.0 ** np.arange(-3, 7, 0.5), 2.0 ** np.arange(8, 31, 4))[:, None]
    rungs = [scales * needed * ~is_generator]
    for alone in np.eye(len(low))[is_generator]:
        rungs.append(np.vstack([0 * scales[:1], scales[:14]]) * needed * ~is_generator + alone * needed)
    if problem.settings.max_lpsp_one_out is not None:
        rungs += [np.ceil(rung) + (rung > 0) * is_generator for rung in rungs]
    ladder = np.unique(
        np.clip(np.ceil(np.vstack([*rungs, needed, ceiling, problem.row(hint or {})])), low, ceiling), axis=0
    )
    record.assess(ladder)

    if record.design is None:
        typical = np.clip(np.ceil(4 * needed), low, ceiling)
        return Space(low, ceiling, typical, max(float((typical - low) @ unit_cost), 1.0))
    cheapest = problem.economics.fixed_cost(np.where(unit_cost < 0, high, low))
    high = np.minimum(high, low + affordable_units(record.cost - cheapest, unit_cost))
    typical = np.where(is_generator, np.clip(np.ceil(needed), low, high), high)
    return Space(low, high, typical, max(abs(record.cost), 1.0))


def affordable_units(allowance: Floats | float, unit_cost: Floats) -> Floats:
    """How many units fit in an allowance; more than any box holds if they cost nothing."""
    return np.asarray(np.floor(np.maximum(allowance, 1e-9) / np.maximum(unit_cost, 1e-100) + 1e-6))


def _units_to_carry_load(problem: Problem) -> Floats:
    """Renewables to match the energy, a battery for a day, generators for the peak and its reserve."""
    system = problem.system
    demand = np.concatenate([hours.demand_kw for hours in system.hours])
    outputs = np.vstack([hours.renewable_kw for hours in system.hours])
    needed = list(demand.mean() / np.maximum(outputs.mean(axis=0), 1e-9))
    needed += list(24 * demand.mean() / system.bank_kwh)
    peak = demand.max() * (1 + problem.settings.operating_reserve_share)
    return np.array(needed + [peak / generator.unit_kw for generator in system.generators])
