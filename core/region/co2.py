"""What a front of CO2 needs beyond one of cost: a problem that is priced in CO2, and caps on what no money limits."""

from copy import copy
from typing import Any

from ...schemas.base import Table
from ...schemas.keys import money_keys
from ...schemas.technology import Generator, Pollutants
from ..answers.appraisal import Appraisal
from ..economics.annual import Economics
from ..life.plans import BuildLimits
from ..search.limits import Limits
from ..search.problem import Problem


def buys_outside_the_budget(problem: Problem) -> bool:
    """Whether it has later builds, or plant with no first cost other than sets.

    More of these always avoids more CO2, and no money limits them. So a front of CO2 caps them: later builds by
    `later_limits`, and the rest by an upkeep of the optimum's annual cost plus all the money.
    """
    variables = problem.variables
    is_free = (variables.first_price <= 0) & ~variables.is_generator & (variables.most > variables.least)
    return len(problem.settings.builds) > 1 or bool(is_free.any())


def later_limits(best: Appraisal) -> BuildLimits:
    """The budget does not pay for later builds, so each may buy no more than the least-cost plan does in all."""
    in_all = best.problem.design(best.life.builds.sum(axis=0))
    return BuildLimits(most=dict.fromkeys(best.problem.settings.builds[1:], in_all))


def _free(table: Table) -> dict[str, Any]:
    return dict.fromkeys(money_keys(type(table)), 0.0)


def priced_in_co2(problem: Problem) -> Problem:
    """The same plant, run in the same way, in a world where nothing costs but a kg of CO2, which costs 1."""
    only_co2 = {
        "pollutant_cost_per_kg": Pollutants(co2=1),
        "max_capital": None,
        "discount_rate": 0,
        "inflation_rate": 0,
        "built": [build.changed(cost=0) for build in problem.settings.built],
    }
    other = copy(problem)
    other.system, other.floors = copy(problem.system), None
    other.settings = problem.settings.changed(**_free(problem.settings) | only_co2)
    other.system.technologies = [tech.changed(**_free(tech)) for tech in problem.technologies]
    other.system.generators = [tech for tech in other.system.technologies if isinstance(tech, Generator)]
    other.system.features = problem.features._replace(start_costs=False)
    unpriced = problem.system.plant.flexible.copy()
    unpriced["value_per_kwh"] = 0
    other.system.plant = problem.system.plant._replace(flexible=unpriced)
    other.economics = Economics(other.settings, other.system, problem.existing, problem.peak_load_kw)
    other.limits = Limits(other.settings, other.system, other.economics, problem.limits.firm_kw)
    other.variables = problem.variables._replace(unit_cost=other.economics.unit_cost, base_cost=0.0)
    return other
