"""What a design costs in a year (10-17), with replacement and salvage."""

import math
from typing import NamedTuple

import numpy as np

from ...schemas.settings import Settings
from ...schemas.technology import Battery, Generator, Technology
from ..arrays import Floats
from ..dispatch.system import System
from ..dispatch.totals import Totals
from .renewals import capital_recovery_factor, renewals
from .running import Running


class Costs(NamedTuple):
    """The parts of an annual cost. Each has a figure for every technology."""

    capital: Floats
    replacement: Floats
    salvage: Floats
    om: Floats
    fuel: Floats
    environment: Floats


class Economics:
    """Prices the designs of one system from their unit counts and a mean year's simulated totals.

    The annual cost is `base_cost + designs @ unit_cost`, which needs no simulation, plus an operating cost
    that is never negative: running costs, and the early replacement of units that use wears out.
    """

    def __init__(self, settings: Settings, system: System, existing: Floats, peak_load_kw: float) -> None:
        technologies = system.technologies
        self._rate, self._years = settings.real_rate, settings.project_years
        self.recovery_factor = capital_recovery_factor(self._rate, self._years)
        self._system, self._existing = system, existing
        self.running = Running(system.generators, settings)
        self.unit_price: Floats = np.array([tech.unit_price for tech in technologies])
        self._unit_om = np.array([tech.unit_om_cost for tech in technologies])
        self._renewal_price: Floats = self.unit_price * [tech.replacement_cost_share for tech in technologies]

        self._lives_per_use: Floats = 1 / np.array([_use_in_a_life(tech) for tech in technologies])
        unstated = np.where(self._lives_per_use > 0, math.inf, self._years)
        self._ageing: Floats = 1 / np.array([t.life_years or u for t, u in zip(technologies, unstated, strict=True)])
        self._idle_renewal = self._renewal_cost(self._ageing)
        self.unit_cost: Floats = self.unit_price * self.recovery_factor + self._unit_om + self._idle_renewal

        self.converter_price = settings.converter_cost_per_kw * peak_load_kw
        life = settings.converter_life_years or self._years
        bought, left = renewals(np.array([1 / life]), self._rate, self._years)
        annual, nothing = np.array([self.converter_price * self.recovery_factor]), np.zeros(1)
        self.converter_costs = Costs(annual, annual * bought, -annual * left, nothing, nothing, nothing)
        sunk = float(existing @ self.unit_price) * self.recovery_factor
        self.base_cost = float(np.sum(self.converter_costs)) - sunk

    def fixed_cost(self, designs: Floats) -> Floats:
        return designs @ self.unit_cost + self.base_cost

    def annual_cost(self, designs: Floats, totals: Totals) -> Floats:
        cost = self.fixed_cost(designs) + self.running.cost.total(totals)
        if self._system.features.start_costs:
            cost += totals.start_cost.sum(axis=-1)
        if self._lives_per_use.any():
            early = self._renewal_cost(self._wear(designs, totals)) - self._idle_renewal
            cost += (designs * early).sum(axis=-1)
        return cost

    def initial_capital(self, designs: Floats) -> Floats:
        return (designs - self._existing) @ self.unit_price + self.converter_price

    def parts(self, design: Floats, totals: Totals) -> Costs:
        """With `converter_costs` they add up to the annual cost."""
        bought, left = renewals(self._wear(design, totals), self._rate, self._years)
        renewal_price = design * self._renewal_price * self.recovery_factor
        om, fuel, environment = np.zeros((3, len(design)))
        om[self._system.fleet] = self.running.om.by_type(totals) + totals.start_cost
        fuel[self._system.fleet] = self.running.fuel.by_type(totals)
        environment[self._system.fleet] = self.running.environment.by_type(totals)
        return Costs(
            capital=(design - self._existing) * self.unit_price * self.recovery_factor,
            replacement=renewal_price * bought,
            salvage=0.0 - renewal_price * left,
            om=design * self._unit_om + om,
            fuel=fuel,
            environment=environment,
        )

    def wear_floors(self, most_use: Floats) -> list[tuple[Floats, Floats]]:
        """Lines `(slope, offset)` such that each technology's wear costs at least `slope * use - offset * units`.

        Use is a battery's throughput or a generator's running hours, of which one unit sees at most
        `most_use` in a year. The cost never falls with use, so between two points of a grid it is at
        least its value at the first; a line that is under that at the second is under it throughout.
        """
        use = np.linspace(0, 1, 2001)[:, None] * np.maximum(most_use, 1)
        cost = self._renewal_cost(np.maximum(self._ageing, use * self._lives_per_use)) - self._idle_renewal
        slopes = np.outer([0.5, 0.9, 1], np.median(np.diff(cost, axis=0), axis=0).clip(0) / use[1])
        return [(slope, (slope * use[1:] - cost[:-1]).max(axis=0)) for slope in slopes]

    def _wear(self, designs: Floats, totals: Totals) -> Floats:
        """One over each technology's life: by age or by use, whichever ends it first."""
        use = np.zeros_like(designs)
        use[..., self._system.bank] = totals.throughput_kwh[..., None]
        use[..., self._system.fleet] = totals.running_hours
        return np.maximum(self._ageing, use * self._lives_per_use / np.maximum(designs, 1))

    def _renewal_cost(self, wear_per_year: Floats) -> Floats:
        bought, left = renewals(wear_per_year, self._rate, self._years)
        return self._renewal_price * self.recovery_factor * (bought - left)


def _use_in_a_life(tech: Technology) -> float:
    """A battery's throughput, or a generator's running hours."""
    if isinstance(tech, Battery) and tech.life_cycles:
        return 2 * tech.unit_kwh * tech.life_cycles
    return (isinstance(tech, Generator) and tech.life_hours) or math.inf
