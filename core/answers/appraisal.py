"""Everything that a result says about one design: costs, energy, reliability and warnings."""

from typing import Any

import numpy as np

from ...schemas.results import TechnologyResult
from ...schemas.technology import Battery
from ..arrays import Floats
from ..dispatch import batch
from ..economics.annual import PARTS
from ..search.problem import ROUNDING, Problem
from .operation import YearOfOperation, operate


def appraise(problem: Problem, design: Floats) -> dict[str, Any]:
    """The fields of a Result that follow from the design."""
    economics, settings = problem.economics, problem.settings
    totals = problem.simulate(design[None])[:, 0]
    operation = operate(problem, design)
    fuel, co2 = (economics.by_technology(name, totals).sum(axis=1) for name in ("fuel_l", "co2_kg"))
    years = [year.summary(*burned) for year, *burned in zip(operation, fuel, co2, strict=True)]
    binding = max(range(len(years)), key=lambda y: operation[y].stress.sum() / years[y].demand_kwh)

    cost = float(economics.annual_cost(design[None], totals.mean(axis=0)[None])[0])
    served = max(float(np.mean([year.demand_kwh - year.unserved_kwh for year in years])), 1e-9)
    return {
        "design": problem.design(design),
        "annual_cost": cost,
        "lpsp": problem.worst_share(np.array([[year.unserved_kwh] for year in years]))[0],
        "binding_year": years[binding].year,
        "strategy": problem.strategy,
        "reserve_soc": problem.reserve_soc,
        "initial_capital": float(economics.initial_capital(design)),
        "net_present_cost": cost / economics.recovery_factor,
        "cost_per_kwh": cost / (served * settings.converter_efficiency),
        "renewable_share": max(round(1 - np.mean([year.generated_kwh for year in years]) / served, 12), 0),
        "fuel_l": fuel.mean(),
        "co2_kg": co2.mean(),
        "outage_hours": max(year.outage_hours for year in years),
        "longest_outage_hours": max(year.longest_outage_hours for year in years),
        "technologies": _technologies(problem, design, totals.mean(axis=0), operation),
        "years": years,
        "charts": operation[binding].charts(operation),
        "warnings": _borrowing(problem, design, operation, max(year.borrowed_kwh for year in years)),
    }


def _technologies(
    problem: Problem, design: Floats, totals: Floats, operation: list[YearOfOperation]
) -> list[TechnologyResult]:
    parts = problem.economics.parts(design, totals)

    def costs(by_part: dict[str, float]) -> dict[str, Any]:
        return {f"{part}_cost": by_part[part] for part in PARTS} | {"annual_cost": sum(by_part.values())}

    rows = []
    for name in sorted(problem.names, key=list(problem.settings.offered).index):
        i = problem.names.index(name)
        tech = problem.technologies[i]
        rows.append(
            TechnologyResult(
                technology=name,
                kind=tech.kind,
                units=int(design[i]),
                existing_units=int(problem.existing[i]),
                capacity_kw=None if isinstance(tech, Battery) else design[i] * tech.unit_kw,
                capacity_kwh=design[i] * tech.unit_kwh if isinstance(tech, Battery) else None,
                output_kwh=float(np.mean([np.maximum(year.output_kw[name], 0).sum() for year in operation])),
                **costs({part: parts[part][i] for part in PARTS}),
            )
        )
    if problem.economics.converter_price:
        converter = costs(problem.economics.converter_costs)
        rows.append(
            TechnologyResult(
                technology="converter",
                kind="converter",
                units=1,
                capacity_kw=problem.peak_load_kw,
                **converter,
            )
        )
    return rows


def _borrowing(problem: Problem, design: Floats, operation: list[YearOfOperation], kwh: float) -> list[str]:
    """A warning if the limit holds only because each year starts with more charge than it ends with."""
    if not kwh:
        return []
    shortages = [
        batch.simulate(problem.features, problem.plant._replace(initial_soc=float(year.soc[-1])), hours, design[None])
        for year, hours in zip(operation, problem.hours, strict=True)
    ]
    as_built = problem.worst_share(np.array([[year.flows.shortage.sum()] for year in operation]))[0]
    repeated = problem.worst_share(np.array(shortages)[..., batch.SHORTAGE])[0]
    if not as_built <= problem.settings.max_lpsp + ROUNDING < repeated:
        return []
    return [
        f"The limit holds only because the battery starts the year with {kwh:,.0f} kWh more than it ends with. "
        f"Starting as it ends, the LPSP is {repeated:.3%}. Lower initial_soc to size without that energy."
    ]
