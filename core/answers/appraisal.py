"""Everything that a result says about one design: costs, energy, reliability and warnings."""

from functools import cached_property

import numpy as np

from ...schemas.results import Result, TechnologyResult, YearResult
from ...schemas.technology import Battery
from ..arrays import Floats
from ..economics.annual import Costs
from ..search.limits import ROUNDING
from ..search.problem import Problem
from .operation import YearOfOperation, operate


class Appraisal:
    """One design in one problem. Its figures are for a mean year."""

    def __init__(self, problem: Problem, design: Floats) -> None:
        self.problem, self.design = problem, design
        self._by_year = problem.simulate(design[None])[:, 0]
        self._totals, economics = self._by_year.mean(), problem.economics
        self.annual_cost = float(economics.annual_cost(design, self._totals))
        self.initial_capital = float(economics.initial_capital(design))
        self.fuel_l = float(economics.running.fuel_l.total(self._totals))
        self.co2_kg = float(economics.running.co2_kg.total(self._totals))

    @cached_property
    def operation(self) -> list[YearOfOperation]:
        return operate(self.problem, self.design)

    @cached_property
    def years(self) -> list[YearResult]:
        running = self.problem.economics.running
        burned = running.fuel_l.total(self._by_year), running.co2_kg.total(self._by_year)
        return [year.summary(fuel, co2) for year, fuel, co2 in zip(self.operation, *burned, strict=True)]

    @property
    def lpsp(self) -> float:
        return self._worst_share([year.unserved_kwh for year in self.years])

    def describe(self, result: Result) -> None:
        """Fills in the fields that follow from the design."""
        problem, years, operation = self.problem, self.years, self.operation
        binding = max(range(len(years)), key=lambda y: operation[y].stress.sum() / years[y].demand_kwh)
        served = max(float(np.mean([year.demand_kwh - year.unserved_kwh for year in years])), 1e-9)
        generated = float(np.mean([year.generated_kwh for year in years]))

        result.design = problem.design(self.design)
        result.strategy, result.reserve_soc = problem.system.way.strategy, float(problem.system.way.reserve_soc)
        result.annual_cost, result.initial_capital = self.annual_cost, self.initial_capital
        result.net_present_cost = self.annual_cost / problem.economics.recovery_factor
        result.cost_per_kwh = self.annual_cost / (served * problem.settings.converter_efficiency)
        result.renewable_share = max(round(1 - generated / served, 12), 0.0)
        result.fuel_l, result.co2_kg = self.fuel_l, self.co2_kg
        result.lpsp, result.binding_year = self.lpsp, years[binding].year
        result.outage_hours = max(year.outage_hours for year in years)
        result.longest_outage_hours = max(year.longest_outage_hours for year in years)
        result.technologies, result.years = self._technologies(), years
        result.charts = operation[binding].charts(operation)
        result.warnings += self._borrowing()

    def _worst_share(self, kwh_by_year: list[float]) -> float:
        return float(self.problem.limits.worst_share(np.array(kwh_by_year)[:, None])[0])

    def _technologies(self) -> list[TechnologyResult]:
        problem, design = self.problem, self.design
        costs, rows = problem.economics.parts(design, self._totals), []
        for name in sorted(problem.names, key=list(problem.settings.offered).index):
            i = problem.names.index(name)
            tech = problem.technologies[i]
            row = _priced(name, tech.kind, int(design[i]), costs, i)
            row.existing_units = int(problem.existing[i])
            row.output_kwh = float(np.mean([np.maximum(year.output_kw[name], 0).sum() for year in self.operation]))
            if isinstance(tech, Battery):
                row.capacity_kwh = float(row.units * tech.unit_kwh)
            else:
                row.capacity_kw = float(row.units * tech.unit_kw)
            rows.append(row)
        if problem.economics.converter_price:
            rows.append(row := _priced("converter", "converter", 1, problem.economics.converter_costs, 0))
            row.capacity_kw = problem.peak_load_kw
        return rows

    def _borrowing(self) -> list[str]:
        """A warning if the limit holds only because each year starts with more charge than it ends with."""
        if not (kwh := max(year.borrowed_kwh for year in self.years)):
            return []
        system = self.problem.system
        again = [system.trace(y, self.design, initial_soc=float(year.soc[-1])) for y, year in enumerate(self.operation)]
        as_built = self._worst_share([year.flows.shortage.sum() for year in self.operation])
        repeated = self._worst_share([year.flows.shortage.sum() for year in again])
        if not as_built <= self.problem.settings.max_lpsp + ROUNDING < repeated:
            return []
        return [
            f"The limit holds only because the battery starts the year with {kwh:,.0f} kWh more than it ends with. "
            f"Starting as it ends, the LPSP is {repeated:.3%}. Lower initial_soc to size without that energy."
        ]


def _priced(name: str, kind: str, units: int, costs: Costs, i: int) -> TechnologyResult:
    return TechnologyResult(
        technology=name,
        kind=kind,
        units=units,
        capital_cost=costs.capital[i],
        replacement_cost=costs.replacement[i],
        salvage_cost=costs.salvage[i],
        om_cost=costs.om[i],
        fuel_cost=costs.fuel[i],
        environment_cost=costs.environment[i],
        annual_cost=sum(part[i] for part in costs),
    )
