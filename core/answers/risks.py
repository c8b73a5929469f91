"""Warnings of what could go wrong with a design that keeps its limits on paper."""

from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from ...schemas.errors import counted, figure, listing
from ...schemas.results import Finance
from ...schemas.technology import PV, Wind
from ..dispatch.totals import Totals
from ..resources.unit_output import USUAL_WIND_HEIGHT_M
from ..search.limits import ROUNDING
from .advice import named_limits
from .appraisal import Appraisal

T = TypeVar("T")

RISKY_ONE_OUT = 0.1
"""A design that leaves more than this unserved without its largest set leans on that set."""
ENOUGH_YEARS = 10
"""With fewer weather years, a design with no set is likely to meet a harder one."""
WELL_OVER = 1.25
"""A worn battery is warned of once it takes the LPSP to so many times its limit."""
WORTH_SAVING = 0.005
"""Of the annual cost."""
NEXT_TO_NOTHING = 0.1
"""Of an hour's demand."""
MUCH_OF_THE_YEAR = 0.1
MUCH_SALVAGE = 0.2
"""Of all that is spent on plant, in present values. It must also be half this share of all costs."""


def of_any_design(found: Appraisal, metered_peak_kw: float | None) -> list[str]:
    ageing = [*_ageing(found)] or [*_worn_battery(found)]
    costs = [*_worn_out(found), *_leaning_on_salvage(found)]
    return [
        *_borrowing(found),
        *_short_of_peak(found, metered_peak_kw),
        *ageing,
        *_idle_sets(found),
        *_weak_grid(found),
        *costs,
    ]


def of_the_choice(found: Appraisal, repeated_years: int) -> Iterator[str]:
    """The cheapest design goes right up to its limits, so it is weak wherever the study sets none."""
    settings = found.problem.settings
    if (one_out := found.lpsp_one_out) is None:
        years = len(found.problem.years) - repeated_years * bool(_held(found, PV, Wind))
        if years < ENOUGH_YEARS and found.life.served_kwh.any():
            yield (
                f"The design has no generator, and is sized on only {counted(years, 'weather year')}. "
                f"Expect about 1 new year in {years + 1} to be harder, which may break max_lpsp. "
                "Add more years of weather, or a backup set."
            )
    elif settings.max_lpsp_one_out is None and one_out > RISKY_ONE_OUT:
        yield (
            f"While the largest set is out of service, {one_out:.0%} of demand goes unserved. "
            "Set max_lpsp_one_out, such as 0.01, to size for that."
        )


def of_a_loan(finance: Finance | None) -> Iterator[str]:
    if finance and finance.min_debt_cover is not None and finance.min_debt_cover < 1:
        yield (
            f"In year {finance.worst_cover_year}, what is left of revenue after running costs, any tax and savings for "
            "replacements does not cover the loan's payment, so the owner must find the rest. "
            "Lower debt_share, lengthen loan_years, or raise the tariff."
        )


def _leaning_on_salvage(found: Appraisal) -> Iterator[str]:
    """If the project ends long before its plant does, and the design counts on selling what is left."""
    money, settings = found.life.cash_flow, found.problem.settings
    left, bought = (money.present_value(rows) for rows in (-money.plant.salvage, money.plant.capital))
    is_large = left > MUCH_SALVAGE * (bought + money.present_value(money.plant.replacement))
    if settings.salvage_share == 1 and is_large and left > MUCH_SALVAGE / 2 * money.present_value(money.cost):
        yield (
            f"The costs count on {-money.plant.salvage[-1]:,.0f} of salvage: the value of the life that is left in the "
            f"plant after {counted(settings.project_years, 'year')}. If the plant will then be stranded, as when a "
            "cable comes, set salvage_share = 0, which may well change the design."
        )


def of_an_assumed_height(found: Appraisal) -> Iterator[str]:
    if any(turbine.hub_height_m for turbine in _held(found, Wind)):
        yield (
            f"The weather does not say at what height its wind was measured, so {USUAL_WIND_HEIGHT_M:g} m is assumed. "
            "If it was higher, the turbines' output is overstated. Set wind_height_m on the weather file."
        )


def _held(found: Appraisal, *kinds: type[T]) -> list[T]:
    """The technologies of these kinds that stand in any project year."""
    pairs = zip(found.problem.technologies, found.life.designs.T, strict=True)
    return [tech for tech, units in pairs if units.any() and isinstance(tech, kinds)]


def _ageing(found: Appraisal) -> Iterator[str]:
    """If a design that was sized as new breaks a limit as it grows old."""
    if not found.overshoots and (last := found.holds_until_year) < len(found.ageing.overshoots):
        broken = [name for name, by in found.ageing.overshoots[last].items() if by > ROUNDING]
        worst = f", and at worst the LPSP is {found.ageing.lpsp[last:].max():.3%}" * ("max_lpsp" in broken)
        limits = named_limits(found.problem, broken)
        yield f"Ageing alone breaks {limits} in year {last + 1}{worst}. Set whole_life = true to size for it."


def _worn_out(found: Appraisal) -> Iterator[str]:
    """If plant in place is replaced at the very start."""
    costs = found.life.costs.replacement[0]
    names = [name for name, cost in zip(found.problem.names, costs, strict=True) if cost > 0]
    if names and not found.life.now:
        yield (
            f"By existing_age_years, the life of {listing(names)} is over, so {costs.sum():,.0f} goes to replacement "
            "at once. The annual cost counts that; the first cost, max_capital and a budget do not. If it will run "
            "on, give a lower age; if it will not, leave it out of the plant in place."
        )


def _borrowing(found: Appraisal) -> Iterator[str]:
    """If a limit holds only because each year starts with more charge than it ends with."""
    problem = found.life.problems[found.life.now]
    system = problem.system
    if not (kwh := max(year.borrowed_kwh for year in found.years)) or system.features.cyclic:
        return
    rows, ends = found.life.designs[[found.life.now]], [float(year.soc[-1]) for year in found.operation]
    again = Totals(np.array([system.starting_at(soc).simulate(y, rows).array for y, soc in enumerate(ends)]))
    overshoots = problem.limits.all_overshoots(rows[0], again)
    if limits := [name for name, by in overshoots.items() if by > ROUNDING and name not in found.overshoots]:
        lpsp = problem.limits.worst_share(again.shortage_kwh)[0]
        yield (
            f"{named_limits(problem, limits)} holds only because the battery starts the year with {kwh:,.0f} kWh "
            f"more than it ends with. Starting as it ends, the LPSP is {lpsp:.3%}. "
            'Set initial_soc = "cyclic" to size without that energy.'
        )


def _short_of_peak(found: Appraisal, metered_peak_kw: float | None) -> Iterator[str]:
    """Hourly means hide a peak that lasts minutes."""
    problem, settings, converter = found.problem, found.problem.settings, found.problem.economics.converter
    if metered_peak_kw is None or settings.peak_margin is not None:
        return
    firm_kw = float(problem.system.firm_kw(found.design)) + problem.system.least_hydro_kw(found.design)
    powers = {"generators and battery": firm_kw * settings.delivered_share}
    if converter.costs.capital[0]:
        powers["converter"] = converter.first_kw * (1 - settings.network_loss_share)
    weakest = min(powers, key=powers.__getitem__)
    if powers[weakest] < (peak_kw := metered_peak_kw * settings.load_scale * settings.load_levels[settings.now]):
        yield (
            f"The design's {weakest} can deliver {figure(powers[weakest], 4)} kW, but the load peaks at "
            f"{figure(peak_kw, 4)} kW within the hour. Sizing sees hourly means. "
            "Set peak_margin, such as 0.2, to cover that peak."
        )


def _worn_battery(found: Appraisal) -> Iterator[str]:
    """Sizing fades a battery by the calendar, as of each year's start. Use, and the rest of the year, take more."""
    problem, life = found.problem, found.ageing
    battery, limit = problem.system.battery, problem.settings.max_lpsp
    if found.overshoots or not battery or battery.end_of_life_share == 1 or problem.settings.worn_battery:
        return
    weakest, lpsp = life.with_weakest_battery(), 0.0
    for year, design, usual in list(zip(life.problems, weakest, life.designs, strict=True))[life.now :]:
        if (design < usual).any() and year.may_shed(design):
            lpsp = max(lpsp, year.limits.worst_share(year.simulate(design[None]).unserved_kwh)[0])
    if lpsp > WELL_OVER * limit + 1e-4:
        yield (
            f"With the battery at its weakest, worn by age and use, the LPSP is {lpsp:.3%}, which breaks "
            f"max_lpsp = {limit:.10g}. Set worn_battery = true to size for that."
        )


def _weak_grid(found: Appraisal) -> Iterator[str]:
    """The rule lets any running set form the grid, and any inverter, however little charge is behind it."""
    if not found.problem.settings.needs_grid_former:
        return
    served = [year.demand - year.flows.unserved for year in found.operation]
    is_weak = [year.forming_kw < NEXT_TO_NOTHING * kw for year, kw in zip(found.operation, served, strict=True)]
    if (share := float(np.concatenate(is_weak).mean())) > MUCH_OF_THE_YEAR:
        yield (
            f"In {share:.0%} of hours, the grid is formed by running sets and battery charge that could carry under "
            f"{NEXT_TO_NOTHING:.0%} of the demand. A lull or a cloud would then black it out. "
            "Set renewable_reserve_share, such as 0.3, to keep power ready for that."
        )


def _idle_sets(found: Appraisal) -> Iterator[str]:
    """If a set in place never runs, costs money to keep, and is needed for no limit."""
    problem, life, fleet = found.problem, found.life, found.problem.system.fleet
    if found.overshoots or not problem.existing[fleet].any():
        return
    most_running = np.max([year.running_units.max(axis=1) for year in found.operation], axis=0)
    for i in fleet.start + np.flatnonzero((problem.existing[fleet] > 0) & (most_running < found.design[fleet])):
        saved = problem.economics.cost_of_keeping[i]
        if saved < WORTH_SAVING * abs(found.annual_cost):
            continue
        without = life.without_a_unit(int(i))
        is_idle = np.allclose(without.totals.generated_kwh, life.totals.generated_kwh, rtol=1e-9)
        if is_idle and all(by <= ROUNDING for year in without.overshoots for by in year.values()):
            risk = without.lpsp_one_out.max()
            yield (
                f"One {problem.names[i]} never runs. Retiring it keeps the limits, and saves {saved:,.0f} a year"
                + f", but {risk:.0%} of demand would then go unserved while the largest set is out"
                * bool(risk > RISKY_ONE_OUT)
                + ". To do so, leave it out of the plant in place."
            )
