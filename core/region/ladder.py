"""One site's ladder: the best that it can do at each first cost, with a bound on what it cannot."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...schemas.allocation import Budget, Ladder, Rung
from ...schemas.keys import Topic, keys_by_topic
from ...schemas.results import Result
from ...schemas.settings import Settings
from ..answers.appraisal import Appraisal
from ..answers.as_built import as_built
from ..answers.given import appraise, later_builds
from ..arrays import SiteYear
from ..life.solver import Start
from ..search.variants import variants
from .co2 import buys_outside_the_budget
from .site_front import Optimum, optimum_of, site_front

_KEPT_BY_SETS = {"max_lpsp", "lpsp_over", "max_capital", "operating_reserve_share", "peak_margin"}


class Reach(NamedTuple):
    """What a budget needs of a site's ladder."""

    co2_up_to: float | None = None
    """The first cost up to which a ladder of CO2 must reach. Annual cost has an optimum, so its ladders need no end."""
    optimum_only: bool = False

    @staticmethod
    def of(budget: Budget) -> "Reach":
        """A tariff does not change a design, so a subsidy funds the least-cost one or none."""
        if budget.spend == "subsidy":
            return Reach(optimum_only=True)
        return Reach(float(4 ** math.ceil(math.log(max(budget.amount, 1), 4))) if budget.goal == "co2" else None)


class Sized(NamedTuple):
    """What sizing found, so that a ladder need not find or prove it again."""

    start: Start
    lower_bound: float
    evaluations: int

    @staticmethod
    def of(result: Result) -> "Sized":
        start = Start(result.design or {}, later_builds(result.plan))
        return Sized(start, -math.inf if result.lower_bound is None else result.lower_bound, result.evaluations)


def ladder(settings: Settings, years: Sequence[SiteYear], reach: Reach, sized: Sized | None = None) -> Ladder:
    settings, designs, floors = settings.changed(alternatives=False), list[Appraisal](), list[tuple[float, float]]()
    problems, plant = variants(settings, years), as_built(settings, years)
    if sized:
        best = appraise(settings, years, sized.start.design, sized.start.later)
        optimum: Optimum | None = Optimum(best, min(sized.lower_bound, best.annual_cost), sized.evaluations)
    else:
        optimum = optimum_of(problems, may_be_rough=not reach.optimum_only)
    if optimum and reach.optimum_only:
        designs, floors = [optimum.best], [(optimum.best.initial_capital, optimum.best.annual_cost)]
    elif optimum:
        front, floors = site_front(problems, reach.co2_up_to, optimum)
        designs = [Appraisal(problems[variant], row) for variant, row in front.designs]
    return Ladder(
        rungs=list(map(_rung, designs)),
        floors=floors,
        as_is=_rung(plant) if plant else None,
        is_within_limits=bool(plant and not plant.overshoots),
        load_kwh=problems[0].system.demand_kwh.mean() * settings.delivered_share,
        is_capped=reach.co2_up_to is not None and any(map(buys_outside_the_budget, problems)),
        connections=round((settings.connections or 0) * max(settings.connected_shares)),
    )


def with_new_terms(known: Ladder, settings: Settings, years: Sequence[SiteYear]) -> Ladder:
    """The same rungs under other charges, grants, tax or loan, which change only the subsidy that each needs."""

    def priced(rung: Rung) -> Rung:
        found = appraise(settings, years, rung.design, later_builds(rung.plan)) if settings.has_charges else None
        return rung.model_copy(update={"subsidy": found and _subsidy(found)})

    plant = as_built(settings, years)
    return known.model_copy(update={"rungs": list(map(priced, known.rungs)), "as_is": plant and _rung(plant)})


def _subsidy(found: Appraisal) -> float | None:
    money = found.life.cash_flow
    return max(-money.present_value(money.net), 0) if money.settings.has_charges else None


def _rung(found: Appraisal) -> Rung:
    return Rung(
        bought=found.sizes(found.life.builds[0]),
        design=found.problem.design(found.design),
        plan=found.life.to_come()[1:],
        initial_capital=found.initial_capital,
        annual_cost=found.annual_cost,
        co2_kg=found.co2_kg,
        fails_in_year=_fails_in_year(found),
        subsidy=_subsidy(found),
    )


def _fails_in_year(found: Appraisal) -> int | None:
    settings = found.problem.settings
    if settings.is_ageing or found.overshoots or _sets_suffice(found):
        return None
    return year if (year := found.holds_until_year + 1) <= settings.project_years else None


def _sets_suffice(found: Appraisal) -> bool:
    """Whether the sets alone, which lose nothing to age, keep every limit. That saves simulating each year.

    It is argued for the limits in `_KEPT_BY_SETS`, and any other that is set rules it out.
    """
    problem, settings = found.problem, found.problem.settings
    limits = keys_by_topic(Settings)[Topic.LIMITS].keys() - _KEPT_BY_SETS
    if any(getattr(settings, name) != Settings.model_fields[name].default for name in limits):
        return False
    needed_kw = problem.system.peak_demand_kw * (1 + settings.operating_reserve_share)
    needed_kw = max(needed_kw, problem.limits.firm_kw * (settings.peak_margin is not None))
    return bool(problem.system.generator_kw(found.design) >= needed_kw and not problem.may_shed(found.design))
