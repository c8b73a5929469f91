"""What a design costs in a year (10-17), with replacement and salvage. All money is today's."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...schemas.settings import Settings
from ...schemas.technology import Battery, Generator, Technology
from ..arrays import Floats
from ..dispatch.batch import GENERATED, PER_TYPE, START_COST, THROUGHPUT, UNIT_HOURS

PARTS = ("capital", "replacement", "salvage", "om", "fuel", "environment")


def capital_recovery_factor(rate: float, years: float) -> float:
    """Share of an investment to be paid each year of its life (12); 1/years at a zero rate."""
    return rate / -math.expm1(-years * math.log1p(rate)) if rate else 1 / years


def renewals(wear_per_year: Floats, rate: float, years: float) -> tuple[Floats, Floats]:
    """Present values of all replacements, and of what is left at the end, for a price of 1.

    `wear_per_year` is one over the life. What is left is worth the share of its life that remains.
    Replacements less salvage never fall as wear rises, on which the proof relies.
    """
    lives = wear_per_year * years
    replacements = np.maximum(np.ceil(lives - 1e-12) - 1, 0)
    salvage = (replacements + 1 - lives) * (1 + rate) ** -years
    if not rate:
        return replacements, salvage
    step = math.log1p(rate) / np.maximum(wear_per_year, 1 / years)
    return np.exp(-step) * np.expm1(-step * replacements) / np.expm1(-step), salvage


class Rates(NamedTuple):
    """One figure for each kWh generated and one for each hour that a unit runs."""

    per_kwh: float
    per_hour: float


def generator_rates(generator: Generator, settings: Settings) -> dict[str, Rates]:
    """A running generator's `fuel_l` and `co2_kg`, and its `om`, `fuel` and `environment` costs."""
    litres = Rates(generator.fuel_l_per_kwh, generator.no_load_fuel_l_per_hour)
    grams, prices = generator.emissions_g_per_kwh, settings.pollutant_cost_per_kg
    co2 = Rates(grams.co2 / 1000 + litres.per_kwh * generator.co2_kg_per_l, litres.per_hour * generator.co2_kg_per_l)
    others = (grams.nox * prices.nox + grams.co * prices.co + grams.so2 * prices.so2) / 1000
    price = settings.fuel_price(generator)
    return {
        "fuel_l": litres,
        "co2_kg": co2,
        "om": Rates(0.0, generator.om_cost_per_hour),
        "fuel": Rates(generator.fuel_cost_per_kwh + litres.per_kwh * price, litres.per_hour * price),
        "environment": Rates(others + co2.per_kwh * prices.co2, co2.per_hour * prices.co2),
    }


def running_cost(generator: Generator, settings: Settings) -> Rates:
    rates = generator_rates(generator, settings)
    return Rates(*map(sum, zip(rates["om"], rates["fuel"], rates["environment"], strict=True)))


class Economics:
    """Prices the designs of one problem from their unit counts and a mean year's simulated totals.

    The annual cost is `base_cost + designs @ unit_cost`, which needs no simulation, plus an operating cost
    that is never negative: running costs, and the early replacement of units that use wears out.
    """

    def __init__(
        self, settings: Settings, technologies: Sequence[Technology], existing: Floats, peak_load_kw: float
    ) -> None:
        self._rate, self._years = settings.real_rate, settings.project_years
        self.recovery_factor = capital_recovery_factor(self._rate, self._years)
        self._existing = existing
        self.unit_price: Floats = np.array([tech.unit_price for tech in technologies])
        self._unit_om = np.array([tech.unit_om_cost for tech in technologies])
        self._renewal_price: Floats = self.unit_price * [tech.replacement_cost_share for tech in technologies]

        # Each of these maps the totals to a figure for each technology.
        columns = GENERATED + PER_TYPE * sum(isinstance(tech, Generator) for tech in technologies)
        self._weights = {
            name: np.zeros((columns, len(technologies)))
            for name in ("fuel_l", "co2_kg", "om", "fuel", "environment", "lives_used")
        }
        offset = 0
        for i, tech in enumerate(technologies):
            if isinstance(tech, Battery) and tech.life_cycles:
                self._weights["lives_used"][THROUGHPUT, i] = 1 / (2 * tech.unit_kwh * tech.life_cycles)
            if isinstance(tech, Generator):
                for name, rates in generator_rates(tech, settings).items():
                    self._weights[name][[GENERATED + offset, UNIT_HOURS + offset], i] = rates
                self._weights["om"][START_COST + offset, i] = 1
                self._weights["lives_used"][UNIT_HOURS + offset, i] = 1 / (tech.life_hours or math.inf)
                offset += PER_TYPE
        self._running: Floats = np.sum([self._weights[part] for part in ("om", "fuel", "environment")], axis=(0, 2))

        self._wears_out = self._weights["lives_used"].any(axis=0)
        unstated = np.where(self._wears_out, math.inf, self._years)
        self._ageing: Floats = 1 / np.array([t.life_years or u for t, u in zip(technologies, unstated, strict=True)])
        self._idle_renewal = self._renewal_cost(self._ageing)
        self.unit_cost: Floats = self.unit_price * self.recovery_factor + self._unit_om + self._idle_renewal

        self.converter_price = settings.converter_cost_per_kw * peak_load_kw
        life = settings.converter_life_years or self._years
        bought, left = renewals(np.array(1 / life), self._rate, self._years)
        annual = self.converter_price * self.recovery_factor
        self.converter_costs = dict.fromkeys(PARTS, 0.0) | {
            "capital": annual,
            "replacement": annual * float(bought),
            "salvage": -annual * float(left),
        }
        sunk = float(existing @ self.unit_price) * self.recovery_factor
        self.base_cost: float = sum(self.converter_costs.values()) - sunk

    def fixed_cost(self, designs: Floats) -> Floats:
        return designs @ self.unit_cost + self.base_cost

    def annual_cost(self, designs: Floats, totals: Floats) -> Floats:
        cost = self.fixed_cost(designs) + totals @ self._running
        if self._wears_out.any():
            early = self._renewal_cost(self._wear(designs, totals)) - self._idle_renewal
            cost += (designs * early).sum(axis=-1)
        return cost

    def initial_capital(self, designs: Floats) -> Floats:
        return (designs - self._existing) @ self.unit_price + self.converter_price

    def by_technology(self, name: str, totals: Floats) -> Floats:
        """Each technology's `fuel_l` or `co2_kg`, or one of its running costs."""
        return totals @ self._weights[name]

    def parts(self, design: Floats, totals: Floats) -> dict[str, Floats]:
        """Each of PARTS for each technology. With `converter_costs` they add up to the annual cost."""
        bought, left = renewals(self._wear(design, totals), self._rate, self._years)
        renewal_price = design * self._renewal_price * self.recovery_factor
        return {
            "capital": (design - self._existing) * self.unit_price * self.recovery_factor,
            "replacement": renewal_price * bought,
            "salvage": 0.0 - renewal_price * left,
            "om": design * self._unit_om + self.by_technology("om", totals),
            "fuel": self.by_technology("fuel", totals),
            "environment": self.by_technology("environment", totals),
        }

    def wear_floors(self, most_use: Floats) -> list[tuple[Floats, Floats]]:
        """Lines `(slope, offset)` such that each technology's wear costs at least `slope * use - offset * units`.

        Use is a battery's throughput or a generator's running hours, of which one unit sees at most
        `most_use` in a year. The cost never falls with use, so between two points of a grid it is at
        least its value at the first; a line that is under that at the second is under it throughout.
        """
        use = np.linspace(0, 1, 2001)[:, None] * np.maximum(most_use, 1)
        wear = np.maximum(self._ageing, use * self._weights["lives_used"].max(axis=0))
        cost = self._renewal_cost(wear) - self._idle_renewal
        slopes = np.outer([0.5, 0.9, 1], np.median(np.diff(cost, axis=0), axis=0).clip(0) / use[1])
        return [(slope, (slope * use[1:] - cost[:-1]).max(axis=0)) for slope in slopes]

    def _wear(self, designs: Floats, totals: Floats) -> Floats:
        """One over each technology's life: by age or by use, whichever ends it first."""
        return np.maximum(self._ageing, self.by_technology("lives_used", totals) / np.maximum(designs, 1))

    def _renewal_cost(self, wear_per_year: Floats) -> Floats:
        bought, left = renewals(wear_per_year, self._rate, self._years)
        return self._renewal_price * self.recovery_factor * (bought - left)
