"""Plain words on which limits a design breaks or leans on, and what would help."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...schemas.errors import listing
from ...schemas.technology import Technology
from ..dispatch.totals import Totals
from ..search.limits import ROUNDING
from ..search.problem import Problem
from .appraisal import Appraisal


def broken_limits(found: Appraisal) -> str:
    return _named_limits(found.problem, found.overshoots)


def warnings(found: Appraisal, metered_peak_kw: float | None) -> list[str]:
    """What to know before relying on any design."""
    return [*_borrowing(found), *_short_of_peak(found, metered_peak_kw), *_ageing(found), *_worn_out(found)]


def at_max_units(found: Appraisal) -> Iterator[str]:
    """A warning of technologies that sit on a `max_units` which left the search a choice."""
    problem, in_all = found.problem, found.life.builds.sum(axis=0) + found.problem.existing
    rows = zip(problem.names, problem.technologies, in_all, problem.variables.least, strict=True)
    if capped := [name for name, tech, units, least in rows if least < units == tech.max_units]:
        yield f"The design sits on max_units of {listing(capped)}; more might cost less."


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
        what, key = (
            ("other_capital", "other_capital") if settings.other_capital else ("The converter", "converter_cost_per_kw")
        )
        return (
            f"{what} alone costs {problem.economics.common_capital:,.0f}, which is over max_capital = "
            f"{settings.max_capital:.10g}. Raise that; or, if none need be bought, set {key} = 0."
        )
    remedies = [*_minimum_load(problem)]
    capped = [
        name for name, tech in settings.offered.items() if tech.max_units not in (None, settings.existing.get(name))
    ]
    if capped:
        remedies.append(f"raise max_units of {listing(capped)}")
    for kind, part in (("battery", system.bank), ("generator", system.fleet)):
        if all(tech.max_units == settings.existing.get(name, -1) for name, tech in _named(problem, part)):
            remedies.append(f"add a {kind} to `{'use' if settings.use_kinds is None else 'use_kinds'}`")
    further = [
        name for name in ("max_lpsp_one_out", "max_capital", "max_co2_kg") if getattr(settings, name) is not None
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


def _named_limits(problem: Problem, names: Iterable[str]) -> str:
    return " and ".join(f"{name} = {getattr(problem.settings, name):.10g}" for name in names)


def _ageing(found: Appraisal) -> Iterator[str]:
    """If a design that was sized as new breaks a limit as it grows old."""
    if not found.overshoots and (last := found.holds_until_year) < len(found.ageing.overshoots):
        broken = [name for name, by in found.ageing.overshoots[last].items() if by > ROUNDING]
        worst = f", and at worst the LPSP is {found.ageing.lpsp.max():.3%}" * ("max_lpsp" in broken)
        limits = _named_limits(found.problem, broken)
        yield f"Ageing alone breaks {limits} in year {last + 1}{worst}. Set whole_life = true to size for it."


def _worn_out(found: Appraisal) -> Iterator[str]:
    """If plant in place is replaced at the very start."""
    costs = found.life.costs.replacement[0]
    if names := [name for name, cost in zip(found.problem.names, costs, strict=True) if cost > 0]:
        yield (
            f"By existing_age_years, the life of {listing(names)} is over, so {costs.sum():,.0f} goes to replacement "
            "at once. The annual cost counts that; the first cost, max_capital and a budget do not. If it will run "
            "on, give a lower age; if it will not, leave it out of the plant in place."
        )


def _named(problem: Problem, part: slice) -> Iterator[tuple[str, Technology]]:
    return zip(problem.names[part], problem.technologies[part], strict=True)


def _minimum_load(problem: Problem) -> Iterator[str]:
    """With no battery, what a set gives beyond the load is spilled, yet counts against the limits on fuel."""
    system, settings = problem.system, problem.settings
    if system.generators and not system.battery and (settings.min_renewable_share or settings.max_co2_kg is not None):
        least_kw = min(generator.unit_kw * generator.min_load_share for generator in system.generators)
        if (share := float(np.mean(system.hours[0].demand_kw < least_kw))) > 0.05:
            yield (
                f"a smaller set, since the minimum load of {least_kw:,.4g} kW (min_load_share) is above the demand "
                f"in {share:.0%} of hours, and burns fuel that serves nothing"
            )


def _borrowing(found: Appraisal) -> Iterator[str]:
    """If a limit holds only because each year starts with more charge than it ends with."""
    problem, system = found.problem, found.problem.system
    if not (kwh := max(year.borrowed_kwh for year in found.years)) or system.features.cyclic:
        return
    rows, ends = found.life.designs[:1], [float(year.soc[-1]) for year in found.operation]
    again = Totals(np.array([system.starting_at(soc).simulate(y, rows).array for y, soc in enumerate(ends)]))
    overshoots = found.life.problems[0].limits.all_overshoots(rows[0], again)
    if limits := [name for name, by in overshoots.items() if by > ROUNDING and name not in found.overshoots]:
        lpsp = problem.limits.worst_share(again.shortage_kwh)[0]
        yield (
            f"{_named_limits(problem, limits)} holds only because the battery starts the year with {kwh:,.0f} kWh "
            f"more than it ends with. Starting as it ends, the LPSP is {lpsp:.3%}. "
            'Set initial_soc = "cyclic" to size without that energy.'
        )


def _short_of_peak(found: Appraisal, metered_peak_kw: float | None) -> Iterator[str]:
    """Hourly means hide a peak that lasts minutes."""
    problem, system = found.problem, found.problem.system
    if metered_peak_kw is None:
        return
    battery_kw = system.bank_units(found.design) * min(hours.power_limit_kw.min() for hours in system.hours)
    firm_kw = (system.generator_kw(found.design) + battery_kw) * problem.peak_load_kw / system.peak_demand_kw
    if firm_kw < (peak_kw := metered_peak_kw * problem.settings.load_scale):
        yield (
            f"The design's generators and battery can deliver {firm_kw:,.4g} kW, but the load's file peaks at "
            f"{peak_kw:,.4g} kW within the hour. Sizing sees hourly means; operating_reserve_share adds a margin."
        )
