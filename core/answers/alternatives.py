"""Why this design: the cheapest with or without each kind, the price at which a loser enters, and near ties."""

import math
from collections.abc import Sequence
from itertools import islice
from typing import Any, get_args

import numpy as np

from ...schemas.errors import InputError
from ...schemas.results import Alternative, NearTie
from ...schemas.settings import Settings
from ...schemas.technology import Kind
from ..arrays import SiteYear
from ..economics.annual import Costs
from ..life.solver import solve_any
from ..search.record import NEAR
from ..search.solver import Solution
from .appraisal import Appraisal
from .given import appraise, later_of

MOST_TIES, MOST_TRIED = 3, 20
REAL_DIFFERENCE = 0.2
"""Two designs really differ when so much of the dearer one's first cost goes to other things."""


def by_kind(chosen: Appraisal, years: Sequence[SiteYear]) -> list[Alternative]:
    settings, found = chosen.problem.settings.model_copy(update={"alternatives": False}), []
    bought = chosen.problem.design(chosen.life.builds.sum(axis=0))
    for kind in get_args(Kind):
        built = {name: settings.existing.get(name, 0) for name, tech in settings.offered.items() if tech.kind == kind}
        on_sale = {name: units for name, units in built.items() if settings.offered[name].max_units != units}
        if not on_sale:
            continue
        none = {name: {"min_units": 0, "max_units": units} for name, units in on_sale.items()}
        tries = {"": _changed(settings, none)}
        if has_kind := not any(bought[name] for name in on_sale):  # each try leaves out what the earlier ones held
            tries = {
                name: _changed(settings, dict(islice(none.items(), earlier)) | {name: {"min_units": units + 1}})
                for earlier, (name, units) in enumerate(on_sale.items())
            }
        solved = {name: solution for name in tries if (solution := _solved(tries[name], years, chosen))}
        found.append(alternative := Alternative(kind=kind, has_kind=has_kind, design=None))
        if solved:
            name, best = min(solved.items(), key=lambda item: item[1].cost)
            other = Appraisal(best.problem, best.design)
            alternative.design, alternative.annual_cost = other.problem.design(other.design), other.annual_cost
            alternative.extra_cost = other.annual_cost - chosen.annual_cost
            bound = min(solution.lower_bound for solution in solved.values())
            alternative.gap = max(best.cost - bound, 0) / abs(best.cost) if best.cost else 0.0
            if has_kind and (share := _entry_share(name, other, chosen, years)) is not None:
                tech = settings.offered[name]
                size = tech.size
                alternative.entry_price, alternative.entry_price_scale = (
                    share * tech.unit_price / size,
                    share * tech.price_scale,
                )
    return found


def near_ties(chosen: Appraisal, solution: Solution) -> list[NearTie]:
    """The cheapest that the search met, each really different from those before."""

    def spending(design: dict[str, int]) -> Any:
        settings = chosen.problem.settings
        return np.array([(design[n] - settings.existing.get(n, 0)) * t.unit_price for n, t in settings.offered.items()])

    ties: list[NearTie] = []
    taken, ceiling, tried = [spending(chosen.problem.design(chosen.design))], chosen.annual_cost * (1 + NEAR), 0
    for cost, problem, row in solution.near_ties:
        if cost > ceiling or len(ties) == MOST_TIES or tried == MOST_TRIED:
            break
        spent = spending(design := problem.design(row[: len(problem.names)]))
        if all(np.abs(spent - one).sum() > REAL_DIFFERENCE * max(spent.sum(), one.sum()) for one in taken):
            other, tried = appraise(problem.settings, problem.years, design, later_of(problem, row)), tried + 1
            if not other.overshoots and other.annual_cost <= ceiling:
                extra = other.annual_cost - chosen.annual_cost
                ties.append(
                    NearTie(
                        design=design,
                        annual_cost=other.annual_cost,
                        extra_cost=extra,
                        initial_capital=other.initial_capital,
                    )
                )
                taken.append(spent)
    return sorted(ties, key=lambda tie: tie.annual_cost)


def _entry_share(name: str, other: Appraisal, chosen: Appraisal, years: Sequence[SiteYear]) -> float | None:
    """The share of its price at which the best design with this technology ties with the optimum.

    At the price at which one such design ties, another may do better still, so the search is repeated there.
    """
    settings, share = other.problem.settings, 1.0
    tech, existing = settings.offered[name], settings.existing.get(name, 0)
    for _ in range(5):
        i, costs = other.problem.names.index(name), Costs(*map(other.life.annualised, other.life.costs))
        bought = other.life.builds[:, i].sum()
        by_price = costs.capital[i] + (costs.replacement[i] + costs.salvage[i]) * bought / (bought + existing)
        if by_price <= 0 or (share := share * (1 - (other.annual_cost - chosen.annual_cost) / by_price)) <= 0:
            return None
        cheaper = _changed(settings, {name: {"price_scale": tech.price_scale * share}})
        again = None if existing else _solved(cheaper, years, other)  # else the optimum's own cost would move
        if again is None or again.cost >= chosen.annual_cost * (1 - 1e-6):
            break
        other = Appraisal(again.problem, again.design)
    return float(share)


def _changed(settings: Settings, changes: dict[str, dict[str, Any]]) -> Settings:
    changed = {name: settings.technologies[name].model_copy(update=keys) for name, keys in changes.items()}
    return settings.model_copy(update={"technologies": settings.technologies | changed})


def _solved(settings: Settings, years: Sequence[SiteYear], near: Appraisal) -> Solution | None:
    try:
        solution = solve_any(settings, years, None if settings.is_whole_life else near.problem.design(near.design))
    except InputError:
        return None
    return solution if math.isfinite(solution.cost) else None
