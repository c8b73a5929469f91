"""Lower bounds on the operating cost of every feasible design in a box. See docs/proof.md."""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from ..dispatch.envelope import Bounds
from .limits import ROUNDING
from .problem import Problem

SLACK = 100 * ROUNDING
"""A box is called infeasible only beyond this, well clear of the two kernels' different rounding."""


class WearFloor(NamedTuple):
    """Each technology's wear costs at least `slope * use - offset(units)`."""

    slope: Floats
    per_unit: Floats
    of_existing: Floats

    def offset(self, units: Floats, part: slice) -> Floats:
        return np.asarray(units[:, part] @ self.per_unit[part] + self.of_existing[part].sum())


def wear_floors(problem: Problem) -> list[WearFloor]:
    """Lines under the cost of wear in a project whose years are all alike."""
    system, upkeep = problem.system, problem.economics.upkeep
    if not upkeep.lives_per_use.any():
        return []
    most_use = np.full(len(problem.names), float(max(len(hours.array) for hours in system.hours)))
    most_use[system.bank] = max(h.power_limit_kw.sum() for h in system.hours) * system.bank_kwh / system.bank_kwh[:1]
    slopes = np.outer([0.5, 0.9, 1], upkeep.typical_slope(most_use))
    new, old = (upkeep.floors(most_use, is_sunk=is_sunk, slopes=slopes) for is_sunk in (False, True))
    return list(map(WearFloor, slopes, new, (old - new) * problem.existing))


class Relaxation:
    """The `Bounding` of one year."""

    most_per_box = 1

    def __init__(self, problem: Problem, floors: list[WearFloor] | None = None) -> None:
        self._problem, system, running = problem, problem.system, problem.economics.running
        self.simulations = 0
        self._unit_kw = system.plant.generators["unit_kw"]
        self._cost = np.array([running.cost.per_kwh, running.cost.per_hour])
        self._co2 = np.array([running.co2_kg.per_kwh, running.co2_kg.per_hour])
        self._may_go_unserved = (problem.settings.max_lpsp + SLACK) * system.demand_kwh.mean()
        self._wear_floors = wear_floors(problem) if floors is None else floors

    def operating_cost(self, low: Floats, high: Floats, to_beat: float = np.inf) -> tuple[Floats, Floats]:
        problem, system, years = self._problem, self._problem.system, self._simulate(low, high)
        fails = problem.limits.worst_share(years.shortage_kwh) > problem.settings.max_lpsp + SLACK
        mean = years.mean()

        cost = generated = co2 = np.zeros(len(low))
        slope = np.zeros_like(low)
        if system.generators:
            is_present, layers = high[:, system.fleet] > 0, mean.layers_kwh(system.features)
            over_the_year = mean.left_to_generators_kwh - self._may_go_unserved
            gains = np.where((over_the_year > layers[:, 0])[:, None], *mean.gains_kwh(system.features))
            cheapest = np.where(is_present, self._cost[0], self._cost[0].max()).min(axis=1)
            slope[:, system.renewables] = gains * cheapest[:, None]
            generated = layers[:, 0] = np.maximum(layers[:, 0], over_the_year)
            duty = layers, np.maximum(mean.running_kw_hours, generated), is_present
            cost = self._least(self._cost, *duty)
            for floor in self._wear_floors:
                with_wear = self._least(self._cost + np.outer([0, 1], floor.slope[system.fleet]), *duty)
                cost = np.maximum(cost, with_wear - floor.offset(high, system.fleet))
            if problem.settings.max_co2_kg is not None:
                co2 = self._least(self._co2, *duty)
        if system.features.battery_wear:
            cost = cost + self._battery_wear(mean.deficit_kwh - generated, high)

        for overshoot in problem.limits.overshoots(low, generated, system.demand_kwh.mean(), co2).values():
            fails |= overshoot > SLACK
        if (limit := problem.settings.max_lpsp_one_out) is not None and not system.features.averaged:
            rows = ~fails & (system.generator_kw(system.one_out(high)) < system.peak_demand_kw)
            unserved = [system.bound_one_out(y, low[rows], high[rows]) for y in range(len(system.hours))]
            fails[rows] = problem.limits.worst_share(np.array(unserved)) > limit + SLACK
        return np.where(fails, np.inf, cost), slope

    def _simulate(self, low: Floats, high: Floats) -> Bounds:
        """By weather year and box."""
        problem, system = self._problem, self._problem.system
        self.simulations += len(low)
        return problem.screen.until_failure(lambda y, rows: system.bound(y, low[rows], high[rows]), len(low), SLACK)

    def _least(self, rates: Floats, layers: Floats, running_kw_hours: Floats, is_present: Bools) -> Floats:
        """The least that generators with these rates (a kWh, an hour) can charge for a duty.

        Output beyond the capacity of the earlier types must come from a later one, at no less than the
        cheapest of those. Hourly rates are charged on the capacity known to run, or else spread over
        a full load's kWh, whichever gives more.
        """
        per_kwh, per_kw_hour = rates[0], rates[1] / self._unit_kw

        def cheapest_from(price: Floats) -> Floats:
            offers = np.where(is_present, price, price.max())
            return np.minimum.accumulate(offers[:, ::-1], axis=1)[:, ::-1]

        def layered(price: Floats) -> Floats:
            return np.asarray((np.diff(cheapest_from(price), axis=1, prepend=0) * layers).sum(axis=1))

        if not per_kw_hour.any():
            return layered(per_kwh)
        by_capacity = layered(per_kwh) + cheapest_from(per_kw_hour)[:, 0] * running_kw_hours
        return np.maximum(by_capacity, layered(per_kwh + per_kw_hour))

    def _battery_wear(self, uncharged_deficit: Floats, high: Floats) -> Floats:
        """Deficit not yet charged to generators either wears the battery or takes more fuel."""
        system = self._problem.system
        borrowed = max(float(hours.capacity_kwh[0]) for hours in system.hours) * system.bank_units(high)
        # Throughput counts each kWh twice, in and out, except those stored at the start.
        cycled = np.maximum(uncharged_deficit - self._may_go_unserved - borrowed / 2, 0)
        costs = np.zeros(len(high))
        for floor in self._wear_floors:
            if (per_kwh := 2 * floor.slope[system.bank].min()) > 0:
                price = min([per_kwh, *self._cost[0]])
                costs = np.maximum(costs, price * (cycled - floor.offset(high, system.bank) / per_kwh))
        return costs
