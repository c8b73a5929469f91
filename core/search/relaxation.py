"""Lower bounds on the operating cost of every feasible design in a box. See docs/proof.md."""

import numpy as np

from ..arrays import Bools, Floats
from ..dispatch import envelope
from ..dispatch.plant import CAPACITY, POWER_LIMIT
from ..economics.annual import generator_rates, running_cost
from .problem import ROUNDING, Problem

SLACK = 100 * ROUNDING
"""A box is called infeasible only beyond this, well clear of the two kernels' different rounding."""


class Relaxation:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        settings, generators = problem.settings, problem.generators
        self._unit_kw = problem.plant.generators["unit_kw"]
        self._cost = np.reshape([running_cost(g, settings) for g in generators], (-1, 2)).T
        self._co2 = np.reshape([generator_rates(g, settings)["co2_kg"] for g in generators], (-1, 2)).T
        self._may_go_unserved = (settings.max_lpsp + SLACK) * problem.demand_kwh.mean()

        most_use = np.full(len(problem.names), float(max(map(len, problem.hours))))
        if problem.battery:
            most_use[problem.features.renewables] = max(h[:, POWER_LIMIT].sum() for h in problem.hours)
        wears = problem.features.battery_wear or any(generator.life_hours for generator in generators)
        self._wear_floors = problem.economics.wear_floors(most_use) if wears else []

    def operating_cost(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """`(cost, slope)` for each box: a feasible design `x` in it costs at least `cost + slope @ (high - x)` to run.

        The cost is infinite where no design in the box can meet the limits.
        """
        problem = self._problem
        first = problem.first_generator
        is_present = high[:, first:] > 0
        has_generators = is_present.sum(axis=1) > 0

        def run(hours: Floats, rows: Bools) -> Floats:
            totals = envelope.envelope(problem.features, problem.plant, hours, low[rows], high[rows])
            unserved = np.where(has_generators[rows], 0, totals[:, envelope.LEFT_TO_GENERATORS])
            totals[:, envelope.SHORTAGE] = np.maximum(totals[:, envelope.SHORTAGE], unserved)
            return totals

        totals = problem.until_failure(run, len(low), SLACK)
        fails = problem.worst_share(totals[..., envelope.SHORTAGE]) > problem.settings.max_lpsp + SLACK
        mean = totals.mean(axis=0)

        cost = generated = co2 = np.zeros(len(low))
        slope = np.zeros_like(low)
        if problem.generators:
            layers = mean[:, envelope.GENERATED : envelope.GENERATED + len(problem.generators)]
            over_the_year = mean[:, envelope.LEFT_TO_GENERATORS] - self._may_go_unserved
            gains = np.where((over_the_year > layers[:, 0])[:, None], *envelope.gains(problem.features, mean))
            cheapest = np.where(is_present, self._cost[0], self._cost[0].max()).min(axis=1)
            slope[:, : len(problem.renewables)] = gains * cheapest[:, None]
            generated = layers[:, 0] = np.maximum(layers[:, 0], over_the_year)
            duty = layers, np.maximum(mean[:, envelope.RUNNING_KW_HOURS], generated), is_present
            cost = self._least(self._cost, *duty)
            for wear, offset in self._wear_floors:
                with_wear = self._least(self._cost + np.outer([0, 1], wear[first:]), *duty)
                cost = np.maximum(cost, with_wear - high[:, first:] @ offset[first:])
            if problem.settings.max_co2_kg is not None:
                co2 = self._least(self._co2, *duty)
        if problem.features.battery_wear:
            cost = cost + self._battery_wear(mean[:, envelope.DEFICIT] - generated, high)

        for overshoot in problem.overshoots(low, generated, problem.demand_kwh.mean(), co2).values():
            fails |= overshoot > SLACK
        return np.where(fails, np.inf, cost), slope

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
        problem = self._problem
        i = problem.features.renewables
        borrowed = max(float(hours[0, CAPACITY]) for hours in problem.hours) * high[:, i]
        # Throughput counts each kWh twice, in and out, except those stored at the start.
        cycled = np.maximum(uncharged_deficit - self._may_go_unserved - borrowed / 2, 0)
        costs = np.zeros(len(high))
        for slope, offset in self._wear_floors:
            if slope[i] > 0:
                price = min([2 * slope[i], *self._cost[0]])
                costs = np.maximum(costs, price * (cycled - high[:, i] * offset[i] / (2 * slope[i])))
        return costs
