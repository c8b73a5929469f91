"""Lower bounds on the operating cost of every feasible design in a box. See docs/proof.md."""

from collections.abc import Hashable

import numpy as np

from ..arrays import Bools, Floats
from ..dispatch.features import Features
from .ideal_bound import IdealBound
from .limits import SLACK, Burned
from .pricing import Duty, Pricing, WearFloor
from .problem import Problem
from .shortcuts import ENVELOPE, FEWER_UNITS, RACE_FLOORS, SHARED_BOXES


def relaxation(problem: Problem, floors: list[WearFloor] | None = None) -> "IdealBound | EnvelopeBound":
    """The tightest `Bounding` of one year that holds for the problem's plant. The problem keeps any floors it has."""
    features = problem.features
    if _has_envelope(features):
        return EnvelopeBound(problem, floors)
    bound = IdealBound(problem, floors)
    problem.floors = bound.running.floors if features.whole_units and RACE_FLOORS.holds_for(features) else None
    return bound


def what_bounds_read(problem: Problem) -> Hashable:
    """Of the variants of one scenario, those for which this is equal have the same fixed costs and `relaxation`."""
    features = problem.features
    if _has_envelope(features) or not SHARED_BOXES.holds_for(features):
        return problem
    worn = tuple(problem.economics.upkeep.used * problem.existing)
    return tuple(problem.names), problem.ideal_memos, features.whole_units, features.sets_may_charge, worn


def _has_envelope(features: Features) -> bool:
    return ENVELOPE.holds_for(features) and bool(features.generators or not features.cyclic)


class EnvelopeBound:
    """For sets that run only when they are needed: it follows a box hour by hour, and is exact for a simple plant."""

    most_per_box = 1

    def __init__(self, problem: Problem, floors: list[WearFloor] | None) -> None:
        self._problem, self._pricing, self._ideal = problem, Pricing(problem, floors), IdealBound(problem, [])
        self.simulations = 0

    def must_fail(self, low: Floats, high: Floats) -> Bools:
        """A box is followed hour by hour only if it may shed or burn too much."""
        fails = np.zeros(len(low), np.bool_)
        rows = self._ideal.has_weak_sets(high) | self._problem.limits.restricts_fuel
        fails[rows] = np.isinf(self.operating_cost(low[rows], high[rows])[0])
        fails[~rows] = self._ideal.must_fail(low[~rows], high[~rows])
        return fails

    def operating_cost(self, low: Floats, high: Floats, to_beat: float = np.inf) -> tuple[Floats, Floats]:
        problem, system, pricing = self._problem, self._problem.system, self._pricing
        self.simulations += len(low)
        years = problem.screen.until_failure(lambda y, rows: system.bound(y, low[rows], high[rows]), len(low), SLACK)
        fails, mean = problem.limits.worst_share(years.shortage_kwh) > problem.settings.max_lpsp + SLACK, years.mean()

        cost = generated = np.zeros(len(low))
        slope, burned = np.zeros_like(low), Burned.nothing(len(low))
        if system.generators:
            layers = mean.layers_kwh(system.features)
            over_the_year = mean.left_to_generators_kwh - pricing.may_go_unserved_kwh
            gains = np.where((over_the_year > layers[:, 0])[:, None], *mean.gains_kwh(system.features))
            if FEWER_UNITS.holds_for(system.features):
                slope[:, system.renewables] = gains * pricing.cheapest_kwh(high)[:, None]
            generated = layers[:, 0] = np.maximum(layers[:, 0], over_the_year)
            duty = Duty(layers, np.maximum(mean.running_kw_hours, generated))
            cost = pricing.generators(duty, high)
            if problem.limits.restricts_fuel:
                burned = pricing.burned(duty, high)
        if system.features.battery_wear:
            cost = cost + pricing.battery_wear(mean.deficit_kwh - generated, high)

        fails |= problem.limits.must_break(low, high, burned)
        if problem.settings.max_lpsp_one_out is not None:
            fails[~fails] = self._ideal.fails_with_one_out(low[~fails], high[~fails])
        return np.where(fails, np.inf, cost), slope
