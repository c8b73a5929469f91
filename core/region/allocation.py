"""Sharing a budget among sites, from their ladders."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...schemas.allocation import Allocation, Budget, CurvePoint, Ladder, SiteAllocation, Spend
from ...schemas.errors import InputError, counted, listing
from .knapsack import Options, best_choice, efficient_choices
from .menus import SUPPLY_GOALS, floors_of, left_alone, menu_of, options_of

CURVE_POINTS = 40
LARGE_GAP = 0.05


def allocate(
    study: str, scenario: str, currency: str, ladders: Mapping[str, Ladder | str], budget: Budget
) -> Allocation:
    """A site that has no ladder has the reason in its place."""
    may_wait, spend = budget.rule == "may-wait" or budget.goal in SUPPLY_GOALS, budget.spend
    usable = {name: ladder for name, ladder in ladders.items() if isinstance(ladder, Ladder) and ladder.rungs}
    if not usable:
        reasons = [why for why in ladders.values() if isinstance(why, str)] or ["No design meets the limits."]
        raise InputError(f"No site has a design to fund. {reasons[0]}")
    needs = {name: (left_alone(ladder, spend) or ladder.rungs[0]).outlay(spend) for name, ladder in usable.items()}
    if (needed := sum(needs.values())) > budget.amount and not may_wait:
        names = sorted((name for name in needs if needs[name]), key=needs.__getitem__, reverse=True)
        raise InputError(
            f"A budget of {budget.amount:,.0f} is too small: bringing every site within its limits needs "
            f"{np.ceil(needed):,.0f}, for {listing(names)}. Raise it, or let such sites wait with the rule may-wait."
        )

    menus = [menu_of(name, ladder, may_wait, spend) for name, ladder in usable.items()]
    options = [options_of(menu, budget.goal, spend) for menu in menus]
    choice, bound = best_choice(options, budget.amount)
    floors = [floors_of(ladder, site, budget.goal) for ladder, site in zip(usable.values(), options, strict=True)]
    if spend == "capital" and any(not _is_same(floor, site) for floor, site in zip(floors, options, strict=True)):
        bound = best_choice(floors, budget.amount)[1]
    value = sum(site.values[i] for site, i in zip(options, choice, strict=True))
    if budget.goal in SUPPLY_GOALS:  # what is left over goes to savings
        by_cost = [options_of(menu, "savings", spend) for menu in menus]
        choice, _ = best_choice(by_cost, budget.amount, ([site.values for site in options], value * (1 - 1e-9) + 1e-6))

    def point(chosen: Sequence[int]) -> CurvePoint:
        rows, rungs = zip(*(menu[i] for menu, i in zip(menus, chosen, strict=True)), strict=True)
        gains = {name: sum(getattr(row, name) for row in rows) for name in list(CurvePoint.model_fields)[1:]}
        return CurvePoint(budget=sum(rung.outlay(spend) for rung in rungs), **gains)

    chosen, total = {menu[i][0].site: menu[i][0] for menu, i in zip(menus, choice, strict=True)}, point(choice)
    sites = [chosen.get(name) or _without_design(name, ladder) for name, ladder in ladders.items()]
    curve = {p.budget: p for p in map(point, [*efficient_choices(options, CURVE_POINTS), choice])}
    gap = round(max(value - bound, 0) / max(abs(value), abs(bound), 1e-9), 12)
    return Allocation(
        study=study,
        scenario=scenario,
        goal=budget.goal,
        rule=budget.rule,
        currency=currency,
        budget=budget.amount,
        spent=total.budget,
        spend=spend,
        new_connections=total.new_connections,
        needed=needed,
        annual_cost=sum(site.annual_cost or 0 for site in sites),
        annual_savings=total.annual_savings,
        co2_avoided_kg=total.co2_avoided_kg,
        newly_served_kwh=total.newly_served_kwh,
        gap=gap,
        is_restricted=any(ladder.has_futures or ladder.is_capped for ladder in usable.values()),
        sites=sites,
        curve=[curve[spent] for spent in sorted(curve)],
        warnings=[*_warnings(sites, gap), *_of_futures(usable, spend), *_of_caps(usable)],
    )


def _is_same(a: Options, b: Options) -> bool:
    return len(a.values) == len(b.values) and np.allclose(a, b, rtol=1e-12, atol=0)


def _without_design(name: str, ladder: Ladder | str) -> SiteAllocation:
    message = ladder if isinstance(ladder, str) else "No design was found that meets its limits."
    return SiteAllocation(site=name, outcome="no design", message=message)


def _warnings(sites: Sequence[SiteAllocation], gap: float) -> list[str]:
    said = {"waits": "unfunded, and so without reliable supply", "no design": "left out, with no design to fund"}
    named = {outcome: [site.site for site in sites if site.outcome == outcome] for outcome in said}
    found = [
        f"{counted(len(names), 'site')} {said[key]}: {listing(names, 8)}." for key, names in named.items() if names
    ]
    ageing = sorted((site.fails_in_year, site.site) for site in sites if site.fails_in_year)
    if failing := listing((f"{name} in year {year}" for year, name in ageing), 8):
        found.append(
            f"With this budget, ageing alone breaks the limits at {failing}. Set whole_life = true to size for it."
        )
    if gap > LARGE_GAP:
        found.append(
            f"The proof ended {gap:.0%} open, so a better use of the budget may exist. "
            "To narrow that, give fewer build_years or larger units, or raise proof_patience and proof_budget."
        )
    return found


def _of_futures(ladders: Mapping[str, Ladder], spend: Spend) -> list[str]:
    if not (names := [name for name, ladder in ladders.items() if ladder.has_futures]):
        return []
    at = "every site" if len(names) == len(ladders) > 1 else listing(names, 8)
    if spend == "subsidy":
        return [f"At {at}, the subsidy is the expected one over the futures. The future that comes may need more."]
    return [f"At {at}, figures are expected over the futures, and the choice is the whole plan or nothing."]


def _of_caps(ladders: Mapping[str, Ladder]) -> list[str]:
    if not (names := [name for name, ladder in ladders.items() if ladder.is_capped]):
        return []
    return [
        f"At {listing(names, 8)}, buying more of what the budget does not pay for could avoid more CO2. Each later "
        "build is capped at all that the least-cost plan buys, and plant with no first cost by its upkeep."
    ]
