"""Everything that a result says about one design: costs, energy, reliability and warnings."""

from functools import cached_property

import numpy as np

from ...schemas.results import Result, TechnologyResult, YearResult
from ...schemas.technology import Battery, Generator
from ..arrays import Floats
from ..dispatch.totals import Totals
from ..economics.annual import Costs
from ..economics.ledger import Ledger
from ..search.problem import Problem
from .operation import YearOfOperation, operate


class Appraisal:
    """One design in one problem. Its figures are for a mean year."""

    def __init__(self, problem: Problem, design: Floats) -> None:
        self.problem, self.design = problem, design
        self._by_year = problem.simulate(design[None])[:, 0]
        self.totals, economics = self._by_year.mean(), problem.economics
        self.annual_cost = float(economics.annual_cost(design, self.totals))
        self.initial_capital = float(economics.initial_capital(design))
        self.fuel_l = float(economics.running.fuel_l.total(self.totals))
        self.co2_kg = float(economics.running.co2_kg.total(self.totals))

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

    @property
    def lpsp_one_out(self) -> float | None:
        has_sets = self.design[self.problem.system.fleet].any()
        return float(self.problem.lpsp_one_out(self.design[None])[0]) if has_sets else None

    @cached_property
    def cash_flow(self) -> Floats:
        """All costs, at the start and at the end of each project year."""
        settings, economics = self.problem.settings, self.problem.economics
        every_year = Totals(np.tile(self.totals.array, (settings.project_years, 1, 1)))
        costs = Ledger(settings, economics).costs((self.design - economics.existing)[None, None], every_year)
        return np.asarray(np.sum(costs, axis=0)[:, 0])

    def describe(self, result: Result) -> None:
        """Fills in the fields that follow from the design."""
        problem, years, operation, way = self.problem, self.years, self.operation, self.problem.system.way
        binding = max(range(len(years)), key=lambda y: operation[y].stress.sum() / years[y].demand_kwh)
        served = max(float(np.mean([year.demand_kwh - year.unserved_kwh for year in years])), 1e-9)
        generated = float(np.mean([year.generated_kwh for year in years]))

        result.design = problem.design(self.design)
        result.strategy, result.reserve_soc, result.setpoint_soc = (
            way.strategy,
            float(way.reserve_soc),
            float(way.setpoint_soc),
        )
        result.annual_cost, result.initial_capital = self.annual_cost, self.initial_capital
        result.net_present_cost = self.annual_cost / problem.economics.recovery_factor
        if served > 1e-6:
            result.cost_per_kwh = self.annual_cost / (served * problem.settings.converter_efficiency)
        result.renewable_share = max(round(1 - generated / served, 12), 0.0) * (served > 1e-6)
        result.fuel_l, result.co2_kg = self.fuel_l, self.co2_kg
        result.lpsp, result.lpsp_one_out, result.binding_year = self.lpsp, self.lpsp_one_out, years[binding].year
        result.outage_hours = max(year.outage_hours for year in years)
        result.longest_outage_hours = max(year.longest_outage_hours for year in years)
        result.technologies, result.years = self._technologies(), years
        result.charts = operation[binding].charts(operation)

    def _worst_share(self, kwh_by_year: list[float]) -> float:
        return float(self.problem.limits.worst_share(np.array(kwh_by_year)[:, None])[0])

    def _technologies(self) -> list[TechnologyResult]:
        problem, design = self.problem, self.design
        costs, rows = problem.economics.parts(design, self.totals), []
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
            if isinstance(tech, Generator):
                k = i - problem.system.fleet.start
                row.running_hours = float(np.mean([year.running_hours[k] for year in self.operation]))
                row.starts = float(np.mean([year.starts[k] for year in self.operation]))
                row.fuel_l = float(problem.economics.running.fuel_l.by_type(self.totals)[k])
            rows.append(row)
        if problem.economics.converter_price:
            rows.append(row := _priced("converter", "converter", 1, problem.economics.converter_costs, 0))
            row.capacity_kw = problem.peak_load_kw
        return rows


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
