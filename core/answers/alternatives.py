"""Why this design: the cheapest with or without each kind, the price at which a loser enters, and near ties."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, get_args

import numpy as np

from ...schemas.errors import InputError
from ...schemas.results import Alternative, NearTie, Result
from ...schemas.settings import Settings
from ...schemas.technology import Kind
from ..life.plans import NO_LIMITS, BuildLimits
from ..life.solver import Start, solve_any
from ..search.record import NEAR
from ..search.solver import Solution
from .appraisal import Appraisal
from .given import appraise, later_builds, later_of

MOST_TIES, MOST_TRIED = 3, 20
REAL_DIFFERENCE = 0.2
"""Two designs really differ when so much of the dearer one's first cost goes to other things."""
ALMOST_FREE = 0.01
"""The lowest share of its price at which a technology is tried."""
ALMOST_FREE_BUDGET = 30_000
PRECISION = 0.004
"""Of an entry price, as a share of it."""


def by_kind(chosen: Appraisal) -> list[Alternative]:
    """Inverters have none of their own, since they come and go with the battery."""
    settings, found = chosen.problem.settings.changed(alternatives=False), []
    bought = chosen.problem.design(chosen.life.builds.sum(axis=0))
    for kind in get_args(Kind):
        names = [name for name, tech in settings.offered.items() if tech.kind == kind != "inverter"]
        if not (on_sale := [name for name in names if settings.offered[name].max_units != _in_place(settings, name)]):
            continue
        has_kind = not any(bought[name] for name in on_sale)
        solutions = _with(settings, on_sale, chosen) if has_kind else _without(settings, on_sale, chosen)
        found.append(alternative := Alternative(kind=kind, has_kind=has_kind, design=None))
        if other := _cheapest(solutions):
            alternative.design, alternative.plan = other.problem.design(other.design), other.life.plan()
            alternative.annual_cost, alternative.extra_cost = other.annual_cost, other.annual_cost - chosen.annual_cost
            bound = min(solution.lower_bound for solution in solutions)
            alternative.gap = round(max(other.annual_cost - bound, 0) / abs(other.annual_cost or 1), 12)
        if has_kind:
            its_own = other.problem.design(other.life.builds.sum(axis=0)) if other else {}
            name = min(on_sale, key=lambda name: (not its_own.get(name), settings.offered[name].unit_price))
            if (share := _entry_share(settings, name, other, chosen)) is not None:
                tech = settings.offered[name]
                alternative.entry_price = share * tech.unit_price / tech.size
                alternative.entry_price_scale = share * tech.price_scale
    return found


def near_ties(chosen: Appraisal, solution: Solution) -> list[NearTie]:
    """The cheapest that the search met, each really different from those before."""

    def spending(design: dict[str, int]) -> Any:
        settings = chosen.problem.settings
        return np.array([(design[n] - settings.standing.get(n, 0)) * t.unit_price for n, t in settings.offered.items()])

    ties: list[NearTie] = []
    taken, tried = [spending(chosen.problem.design(chosen.design))], 0
    ceiling = chosen.annual_cost + NEAR * abs(chosen.annual_cost)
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


def repriced(previous: Result, now: Result) -> None:
    """Gives `now` the alternatives of `previous`, whose design it keeps. Costs that all designs share have moved."""
    yearly = (now.annual_cost or 0) - (previous.annual_cost or 0)
    capital = [new.capital - old.capital for new, old in zip(now.plan, previous.plan, strict=True)]
    to_pay_now = next(more for more, build in zip(capital, now.plan, strict=True) if not build.is_built)
    now.alternatives = [one.model_copy(deep=True) for one in previous.alternatives]
    for one in now.alternatives:
        if one.annual_cost is not None:
            open_by, one.annual_cost = (one.gap or 0) * abs(one.annual_cost), one.annual_cost + yearly
            one.gap = open_by / abs(one.annual_cost or 1)
        for build, more in zip(one.plan, capital, strict=False):  # it has no plan if it has no design
            build.capital += more
    now.near_ties = [tie.model_copy() for tie in previous.near_ties]
    for tie in now.near_ties:
        tie.annual_cost += yearly
        tie.initial_capital += to_pay_now


def _without(settings: Settings, names: Sequence[str], near: Appraisal) -> list[Solution]:
    if any(settings.offered[name].min_units > _in_place(settings, name) for name in names):
        return []
    return list(_solved(settings.with_technologies(_none_bought(settings, names)), near))


def _with(settings: Settings, names: Sequence[str], near: Appraisal, to_beat: float = math.inf) -> list[Solution]:
    """A search for each technology and build that could be the first purchase. Together they cover every plan."""
    solutions: list[Solution] = []
    for place, name in enumerate(names):
        none_earlier, years = _none_bought(settings, names[:place]), settings.open_builds
        for year in years:
            at_once = {name: {"min_units": _in_place(settings, name) + 1}} if year == settings.now else {}
            limits = BuildLimits(least={year: {name: 1}}, most={y: {name: 0} for y in years if y < year})
            best = min([to_beat, *(solution.cost for solution in solutions)])
            solutions += _solved(settings.with_technologies(none_earlier | at_once), near, limits, best)
    return solutions


def _entry_share(settings: Settings, name: str, other: Appraisal | None, chosen: Appraisal) -> float | None:
    """The highest share of its price at which some design that buys this technology beats the optimum.

    One such design gives a share at which it ties. Another may do better there, so the search is repeated just above
    it. A `max_capital` lets more designs in as the price falls, so under one, the range is halved instead.
    """
    enters, stays_out = _tie_share(settings, name, other, chosen) if other else 0.0, 1.0
    while stays_out - enters > 2 * PRECISION * stays_out and stays_out > ALMOST_FREE:
        share = enters * (1 + PRECISION) if settings.max_capital is None else (enters + stays_out) / 2
        cheaper = _at_share(settings, name, share := max(share, ALMOST_FREE))
        if share == ALMOST_FREE:  # countless designs then tie, so a proof would take long, and say little
            cheaper = cheaper.changed(proof_budget=min(settings.proof_budget, ALMOST_FREE_BUDGET))
        to_beat = _repriced(chosen, cheaper).annual_cost
        other = _cheapest(_with(cheaper, [name], other or chosen, to_beat))
        if other and other.annual_cost < to_beat:
            enters = max(share, _tie_share(settings, name, other, chosen))
        else:
            stays_out = share
    return float(enters) or None


def _tie_share(settings: Settings, name: str, other: Appraisal, chosen: Appraisal) -> float:
    """The highest share of the price at which `other` costs no more than `chosen`, and keeps `max_capital`."""
    excesses = []
    for share in (0, 1):  # both costs are linear in the price
        its, best = (_repriced(design, _at_share(settings, name, share)) for design in (other, chosen))
        overspent = -1 if settings.max_capital is None else its.initial_capital - settings.max_capital
        excesses.append((its.annual_cost - best.annual_cost, overspent))
    return min(
        1 if at_full <= 0 else 0 if if_free >= 0 else if_free / (if_free - at_full)
        for if_free, at_full in zip(*excesses, strict=True)
    )


def _at_share(settings: Settings, name: str, share: float) -> Settings:
    return settings.with_technologies({name: {"price_scale": settings.offered[name].price_scale * share}})


def _repriced(found: Appraisal, settings: Settings) -> Appraisal:
    """The same plan, run in the same way."""
    way = found.problem.system.way._asdict()
    design, later = found.problem.design(found.design), later_builds(found.life.plan())
    return appraise(settings.changed(**way), found.problem.years, design, later)


def _in_place(settings: Settings, name: str) -> int:
    return settings.standing.get(name, 0)


def _none_bought(settings: Settings, names: Sequence[str]) -> dict[str, dict[str, Any]]:
    return {name: {"max_units": _in_place(settings, name)} for name in names}


def _solved(
    settings: Settings, near: Appraisal, limits: BuildLimits = NO_LIMITS, to_beat: float = math.inf
) -> Iterator[Solution]:
    """One solution; or none, where the settings contradict each other."""
    start = Start(near.problem.design(near.design), later_builds(near.life.plan()))
    try:
        yield solve_any(settings, near.problem.years, start, limits=limits, to_beat=to_beat, like=near.problem)
    except InputError:
        return


def _cheapest(solutions: Sequence[Solution]) -> Appraisal | None:
    best = min(solutions, key=lambda solution: solution.cost, default=None)
    return Appraisal(best.problem, best.design) if best and math.isfinite(best.cost) else None
