"""What one site may be given, from its ladder, and what each choice counts for toward a goal."""

import numpy as np

from ...schemas.allocation import Goal, Ladder, Outcome, Rung, SiteAllocation, Spend
from .knapsack import Options

SUPPLY_GOALS = ("served", "connections")
NOTHING = Rung(design={}, initial_capital=0, annual_cost=0, co2_kg=0)
Menu = list[tuple[SiteAllocation, Rung]]


def menu_of(name: str, ladder: Ladder, may_wait: bool, spend: Spend) -> Menu:
    """What the site may get: each rung, after nothing at all where that is allowed and differs."""
    before, menu = ladder.as_is or ladder.rungs[0], Menu()

    def row(outcome: Outcome, rung: Rung) -> SiteAllocation:
        is_served = outcome != "waits" and not ladder.is_within_limits
        return SiteAllocation(
            site=name,
            outcome=outcome,
            design=rung.design,
            plan=rung.plan,
            bought=rung.bought,
            existing={name: units for name, units in (ladder.as_is or NOTHING).design.items() if units},
            fails_in_year=rung.fails_in_year,
            initial_capital=rung.initial_capital,
            annual_cost=rung.annual_cost,
            annual_savings=0 if rung is NOTHING else before.annual_cost - rung.annual_cost,
            co2_avoided_kg=0 if rung is NOTHING else before.co2_kg - rung.co2_kg,
            newly_served_kwh=ladder.load_kwh * is_served,
            new_connections=ladder.connections * is_served,
            subsidy=rung.subsidy,
        )

    if may_wait and ladder.rungs[0].outlay(spend):
        idle = ladder.as_is.model_copy(update={"initial_capital": 0.0, "subsidy": None}) if ladder.as_is else NOTHING
        menu.append((row("as it stands" if ladder.is_within_limits else "waits", idle), idle))
    elif plant := left_alone(ladder, spend):
        menu.append((row("as it stands", plant), plant))
    for rung in ladder.rungs:
        is_bare = _is_plant(rung, ladder) and not any(build.additions for build in rung.plan)
        menu.append(
            (row("as it stands" if is_bare else "optimum" if rung is ladder.rungs[-1] else "in part", rung), rung)
        )
    return menu


def _is_plant(rung: Rung, ladder: Ladder) -> bool:
    """At the start."""
    held = [{name: units for name, units in one.design.items() if units} for one in (rung, ladder.as_is) if one]
    return len(held) == 2 and held[0] == held[1]


def left_alone(ladder: Ladder, spend: Spend) -> Rung | None:
    """A plant that suffices need not be given a subsidy, a plan for its futures, or the network of every design."""
    plant, first = ladder.as_is, ladder.rungs[0]
    if spend == "subsidy":
        return (
            plant.model_copy(update={"subsidy": None}) if plant and ladder.is_within_limits and first.subsidy else None
        )
    suffices = ladder.is_within_limits and (ladder.has_futures or _is_plant(first, ladder))
    return plant if plant and suffices and plant.initial_capital < first.initial_capital else None


def options_of(menu: Menu, goal: Goal, spend: Spend) -> Options:
    """The lower a value, the better."""
    values = [
        {
            "savings": rung.annual_cost,
            "co2": rung.co2_kg,
            "served": -row.newly_served_kwh,
            "connections": -row.new_connections,
        }[goal]
        for row, rung in menu
    ]
    return Options(np.array([rung.outlay(spend) for _, rung in menu]), np.array(values))


def floors_of(ladder: Ladder, options: Options, goal: Goal) -> Options:
    """Options that are at least as good as any that the site truly has."""
    if not ladder.floors:
        return options
    capitals, values = np.array(ladder.floors).T
    if goal in SUPPLY_GOALS:
        values = np.full(len(capitals), options.values[-1])
    waiting = len(options.values) - len(ladder.rungs)
    return Options(np.append(options.capitals[:waiting], capitals), np.append(options.values[:waiting], values))
