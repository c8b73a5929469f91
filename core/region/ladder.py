"""One site's ladder: the best that it can do at each first cost, with a bound on what it cannot."""

import math
from collections.abc import Sequence
from copy import copy
from functools import partial
from typing import get_args

import numpy as np

from ...schemas.allocation import Goal, Ladder, Rung
from ...schemas.results import Design
from ...schemas.settings import Settings
from ...schemas.technology import Generator, Kind, Pollutants
from ..answers.appraisal import Appraisal
from ..answers.given import appraise, as_it_stands, later_of
from ..arrays import Floats, SiteYear
from ..economics.annual import Economics
from ..life.bounds import HorizonBounds
from ..life.horizon import Plans
from ..life.solver import solve_any
from ..life.timeline import Timeline
from ..search.limits import Limits
from ..search.problem import Problem, variants
from ..search.relaxation import Relaxation
from ..search.searchable import Bounding, Searchable, Variables
from ..search.solver import Solution
from ..search.space import Space, affordable_units
from .front import Front, FrontProof, FrontRecord, undominated

CO2_TOLERANCE = 0.005
"""Of the least-cost design's CO2. Emissions never stop falling with money, so some line must be drawn."""
CO2_BUDGET_SHARE = 0.1
"""Of `proof_budget`, for the same reason."""


def capital_range(goal: Goal, budget: float) -> float | None:
    """How far ladders must reach. Annual cost has an optimum, so its ladders serve every budget."""
    return float(4 ** math.ceil(math.log(max(budget, 1), 4))) if goal == "co2" else None


def ladder(settings: Settings, years: Sequence[SiteYear], reach: float | None, hint: Design | None = None) -> Ladder:
    """Of annual cost; or, given a `reach` in first cost, of CO2. `hint` is a design that is probably the optimum."""
    settings = settings.model_copy(update={"alternatives": False})
    problems, plant = variants(settings, years), as_it_stands(settings, years)
    is_simple = not settings.is_whole_life  # then the front's own proof finds the optimum
    optimum = solve_any(
        settings.model_copy(update={"proof_gap": 0.5} if is_simple else {}), years, hint if is_simple else None
    )
    rungs, floors = list[Rung](), list[tuple[float, float]]()
    if math.isfinite(optimum.cost):
        front, floors = _front(problems, optimum, reach)
        for variant, row in front.designs:
            problem = problems[variant]
            design = problem.design(row[: len(problem.names)])
            rungs.append(_rung(appraise(settings, years, design, later_of(problem, row))))
    return Ladder(
        rungs=rungs,
        floors=floors,
        as_is=_rung(plant) if plant else None,
        is_within_limits=bool(plant and not plant.overshoots),
        load_kwh=problems[0].system.demand_kwh.mean() * settings.delivered_share,
    )


def _rung(found: Appraisal) -> Rung:
    bought = dict.fromkeys(get_args(Kind), 0.0)
    for tech, units in zip(found.problem.technologies, found.life.builds[0], strict=True):
        bought[tech.kind] += units * tech.size
    return Rung(
        bought={kind: size for kind, size in bought.items() if size},
        design=found.problem.design(found.design),
        plan=found.life.plan()[1:],
        initial_capital=found.initial_capital,
        annual_cost=found.annual_cost,
        co2_kg=found.co2_kg,
        fails_in_year=_fails_in_year(found),
    )


def _fails_in_year(found: Appraisal) -> int | None:
    """Ageing takes many simulations, so it is skipped where the sets alone, which lose nothing, keep every limit."""
    settings, system = found.problem.settings, found.problem.system
    reserves = settings.operating_reserve_share, settings.renewable_reserve_share
    others = settings.max_lpsp_one_out, settings.max_co2_kg, settings.min_renewable_share or None, reserves[1] or None
    is_firm = system.generator_kw(found.design) >= system.peak_demand_kw * (1 + reserves[0])
    if found.overshoots or (is_firm and all(limit is None for limit in others)):
        return None
    return year if (year := found.holds_until_year + 1) <= settings.project_years else None


def _front(
    problems: Sequence[Problem], optimum: Solution, reach: float | None
) -> tuple[Front, list[tuple[float, float]]]:
    settings, best = problems[0].settings, Appraisal(optimum.problem, optimum.design)
    most_capital = min(reach or math.inf, math.inf if settings.max_capital is None else settings.max_capital)
    front = Front(max(most_capital, best.initial_capital), 0 if reach is None else CO2_TOLERANCE * best.co2_kg + 1e-6)
    costs = [_searchable(problem) for problem in problems]
    goals = costs if reach is None else [_searchable(_priced_in_co2(problem)) for problem in problems]

    def settle(variant: int, rows: Floats, values: Floats) -> Floats:
        """A design runs in its cheapest way, whatever the goal."""
        if reach is None:
            return values
        rivals = [i for i, problem in enumerate(problems) if problem.names == problems[variant].names]
        found = [costs[i][0].assess(rows) for i in rivals]
        cheapest = np.argmin([np.where(one.is_feasible, one.cost, np.inf) for one in found], axis=0)
        return np.asarray(np.choose(cheapest, [goals[i][0].assess(rows).cost for i in rivals]))

    proofs = []
    for i, (problem, (priced, _), (goal, bounding)) in enumerate(zip(problems, costs, goals, strict=True)):
        variables = priced.variables
        low, capital = variables.least, partial(_capital, problem)
        high = np.minimum(variables.most, low + affordable_units(front.most_capital, variables.first_price))
        ceiling = optimum.cost if reach is None else optimum.cost + front.most_capital  # as for any search's space
        spare = ceiling - variables.fixed_cost(np.where(variables.unit_cost < 0, high, low))
        high = np.minimum(
            high, low + np.maximum(affordable_units(spare, variables.unit_cost), _within(best, variables))
        )
        record = FrontRecord(goal, i, front, capital, partial(settle, i))
        if problem.names == optimum.problem.names:  # the way there from nothing, with the optimum's sets
            shares = np.where(variables.is_generator, 1, np.linspace(0, 1, 16)[:, None])
            record.assess(np.unique(low + np.ceil((optimum.design - low) * shares), axis=0))
        weights = variables.unit_cost * (1 if reach is None else (best.co2_kg + 1) / abs(best.annual_cost or 1))
        proofs.append(FrontProof(record, Space(low, high, high, abs(optimum.cost)), bounding, weights))

    budget = settings.proof_budget * settings.proof * (1 if reach is None else CO2_BUDGET_SHARE)
    while (left := int(budget) - sum(p.simulations for p in proofs)) > 0 and any(p.open_boxes for p in proofs):
        for proof in proofs:
            proof.step(left // len(proofs))

    corners = [(front.capitals, front.values - front.tolerance), *(proof.open_corners() for proof in proofs)]
    capitals, values = (np.concatenate(side) for side in zip(*corners, strict=True))
    values = values.clip(min(optimum.lower_bound, optimum.cost) if reach is None else 0)
    return front, [(float(capitals[i]), float(values[i])) for i in undominated(capitals, values)]


def _within(best: Appraisal, variables: Variables) -> Floats:
    """Designs that are cheaper to build than the optimum are on the ladder, whatever they cost to own."""
    return np.where(variables.first_price > 0, affordable_units(best.initial_capital, variables.first_price), 0)


def _capital(problem: Problem, rows: Floats) -> Floats:
    return problem.economics.initial_capital(rows[:, : len(problem.names)])


def _searchable(problem: Problem) -> tuple[Searchable, Bounding]:
    if not problem.settings.is_whole_life:
        return problem, Relaxation(problem)
    plans = Plans(Timeline(problem))
    plans.bounds = bounds = HorizonBounds(plans)
    return plans, bounds


def _priced_in_co2(problem: Problem) -> Problem:
    """The same plant, run in the same way, in a world where nothing costs but a kg of CO2, which costs 1."""
    free = dict.fromkeys(("price_scale", "om_cost_per_kw_year", "om_cost_per_kwh_year", "om_cost_per_hour"), 0.0)
    money = ("fuel_price_scale", "converter_cost_per_kw", "other_capital", "other_cost_per_year", "discount_rate")
    other = copy(problem)
    other.system = copy(problem.system)
    other.settings = problem.settings.model_copy(
        update=dict.fromkeys((*money, "inflation_rate"), 0.0)
        | {"pollutant_cost_per_kg": Pollutants(co2=1), "max_capital": None}
    )
    other.system.technologies = [tech.model_copy(update=free) for tech in problem.technologies]
    other.system.generators = [tech for tech in other.system.technologies if isinstance(tech, Generator)]
    other.system.features = problem.features._replace(start_costs=False)
    other.economics = Economics(other.settings, other.system, problem.existing, problem.peak_load_kw)
    other.limits = Limits(other.settings, other.system.demand_kwh, other.economics)
    other.variables = problem.variables._replace(unit_cost=other.economics.unit_cost, base_cost=0.0)
    return other
