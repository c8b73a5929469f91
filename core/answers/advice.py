"""Plain words on which limits a design breaks or leans on, and what would help."""

import json
from collections.abc import Iterable, Iterator

import numpy as np

from ...schemas.errors import figure, listing
from ...schemas.results import Result
from ...schemas.settings import Settings
from ...schemas.technology import Technology
from ..search.problem import Problem
from ..search.variants import variants
from .appraisal import Appraisal
from .given import appraise, later_builds

MUCH_SPILL = 0.25
"""Of all that the plant produces."""
MATTERS = 0.05
"""Of the annual cost."""
WORTH_A_CHANGE = 0.001
"""Of the annual cost: what another way of running must save to be named."""


def broken_limits(found: Appraisal) -> str:
    return named_limits(found.problem, found.overshoots)


def at_max_units(found: Appraisal) -> Iterator[str]:
    """A warning of technologies that sit on a `max_units` which left the search a choice."""
    problem, in_all = found.problem, found.in_all
    rows = zip(
        problem.names,
        problem.technologies,
        in_all,
        np.maximum(problem.variables.least, problem.economics.standing),
        strict=True,
    )
    if capped := [
        name for name, tech, units, least in rows if least < units == tech.max_units and tech.kind != "hydro"
    ]:
        yield f"The design sits on max_units of {listing(capped)}; more might cost less."


def worth_of_spill(result: Result) -> Iterator[str]:
    """A note, where much is spilled and no flexible load could use it."""
    spilled, produced, cost = result.spilled_kwh or 0, result.produced_kwh or 0, result.annual_cost or 0
    if spilled > MUCH_SPILL * produced and cost > 0 and not result.flexible_loads:
        yield (
            f"{spilled / produced:.0%} of the plant's output is spilled: {spilled:,.0f} kWh a year. Sold at "
            f"{figure(MATTERS * cost / spilled, 2)} a kWh, it would pay {MATTERS:.0%} of the annual cost. "
            "To count such a use, as for ice, water or heat, state it under flexible_loads."
        )


def cheaper_way_from_now(found: Appraisal, settings: Settings) -> Iterator[str]:
    """A note, where the way of running that is the cheapest over a whole project is not so in its years to come."""
    if not settings.now or found.overshoots:
        return
    problem, later = found.problem, later_builds(found.life.plan())
    ways = dict.fromkeys(other.system.way for other in variants(settings, problem.years, problem))
    savings = {problem.system.way: 0.0}
    for way in (way for way in ways if way != problem.system.way):
        other = appraise(settings.changed(**way._asdict()), problem.years, problem.design(found.design), later)
        if not other.overshoots and other.problem.names == problem.names:
            savings[way] = found.life.saving_if_run_as(other.life)
    best = max(savings, key=savings.__getitem__)
    if (saving := savings[best]) > WORTH_A_CHANGE * abs(found.annual_cost):
        pairs = zip(best._fields, best, problem.system.way, strict=True)
        keys = listing(f"{key} = {json.dumps(value)}" for key, value, was in pairs if value != was)
        yield (
            f"The figures run the plant in one way over the whole project. From now on, {keys} would cost "
            f"{saving:,.0f} a year less. Set that to plan for it; the past years are then priced in that way too."
        )


def what_would_close(found: Appraisal, gap: float) -> Iterator[str]:
    """A line on a gap that the user did not ask for."""
    problem, settings = found.problem, found.problem.settings
    if not settings.proof or gap <= settings.proof_gap:
        return
    added = dict(zip(problem.names, found.life.builds[0], strict=True))
    fine = [name for name, units in added.items() if units >= (8 if name in settings.generators else 40)]
    coarser = f"offer larger units of {listing(fine)}" if fine else "offer fewer technologies or ways of running"
    if len(settings.builds) > 1:
        coarser = "give fewer build_years or larger units"
    longer = "raise proof_patience and proof_budget" if settings.proof_patience else "raise proof_budget"
    yield f"The proof ended {gap:.2%} open, among many near ties. To close it, {coarser}, or {longer}."


def why_none(nearest: Appraisal, *, is_proved: bool) -> str:
    """For a scenario in which no feasible design was found, given the one that came nearest."""
    problem, settings, system = nearest.problem, nearest.problem.settings, nearest.problem.system
    if settings.max_capital is not None and problem.economics.common_capital > settings.max_capital:
        what, key = "The converter", "converter_cost_per_kw"
        if problem.economics.network.capital[0]:
            key = next(key for key in ("other_capital", "cost_per_km", "cost_per_connection") if getattr(settings, key))
            what = "What every design needs (network, connections and converter)"
        return (
            f"{what} alone costs {problem.economics.common_capital:,.0f}, which is over max_capital = "
            f"{settings.max_capital:.10g}. Raise that; or, if none need be bought, set {key} = 0."
        )
    remedies = [*_minimum_load(problem)]
    if settings.now not in settings.open_builds:
        remedies.append("add 0 to build_years, since nothing may be bought at the start")
    capped = [
        name for name, tech in settings.offered.items() if tech.max_units not in (None, settings.standing.get(name))
    ]
    if capped:
        remedies.append(f"raise max_units of {listing(capped)}")
    if settings.needs_grid_former and not (system.battery or system.generators or system.features.hydro_schemes):
        remedies.append("offer a battery or a generator, since wind and PV cannot form a grid (needs_grid_former)")
    for kind, part in (("battery", system.bank), ("generator", system.fleet)):
        if all(tech.max_units == settings.standing.get(name, -1) for name, tech in _named(problem, part)):
            remedies.append(f"add a {kind} to `{'use' if settings.use_kinds is None else 'use_kinds'}`")
    further = [
        name
        for name in ("max_lpsp_one_out", "max_capital", "max_co2_kg", "max_fuel_l", "max_pv_kw", "peak_margin")
        if getattr(settings, name) is not None
    ]
    further += ["min_renewable_share"] if settings.min_renewable_share else []
    remedies.append(f"loosen {' or '.join(['max_lpsp', *further])}")
    if not is_proved:
        remedies.append("raise proof_budget")
        return f"No feasible design was found, and none was ruled out. What may help: {'; '.join(remedies)}."
    among = " within the other limits" if further else ""
    return (
        f"No design meets {broken_limits(nearest) or 'the limits'}{among}. "
        f"The best LPSP found within reach is {nearest.lpsp:.3%}. What would help: {'; '.join(remedies)}."
    )


def named_limits(problem: Problem, names: Iterable[str]) -> str:
    return " and ".join(f"{name} = {getattr(problem.settings, name):.10g}" for name in names)


def _named(problem: Problem, part: slice) -> Iterator[tuple[str, Technology]]:
    return zip(problem.names[part], problem.technologies[part], strict=True)


def _minimum_load(problem: Problem) -> Iterator[str]:
    """With no battery, what a set gives beyond the load is spilled, yet counts against the limits on fuel."""
    system = problem.system
    if system.generators and not system.battery and problem.limits.restricts_fuel:
        least_kw = min(generator.unit_kw * generator.min_load_share for generator in system.generators)
        if (share := float(np.mean(system.hours[0].demand_kw < least_kw))) > 0.05:
            yield (
                f"a smaller set, since the minimum load of {figure(least_kw, 4)} kW (min_load_share) "
                "is above the demand "
                f"in {share:.0%} of hours, and burns fuel that serves nothing"
            )
