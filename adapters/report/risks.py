"""What could go wrong with the advice, in a board's words. Each is found from figures, never from a warning's text."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ...core.answers.risks import ENOUGH_YEARS, RISKY_ONE_OUT
from ...schemas.errors import counted
from ...schemas.results import Result
from ...schemas.wording import amount, percent
from .advice import Advice, Sites
from .paper import Paper

THIN_COVER = 1.2
"""Lenders commonly ask for at least this."""
MUCH_FUEL = 0.2
"""Of the yearly cost."""
MUCH_SPILL = 0.25
OPEN_GAP = 0.02


class Risk(NamedTuple):
    rank: int
    """The lower, the graver: from 10, for a site with no design, to 90, for an open proof."""
    title: str
    text: str
    at: list[Result]
    """The sites of which it is true."""


def risks(paper: Paper) -> Iterator[Risk]:
    checks = (_no_design, _waiting, _outgrown, _loan, _demand, _one_out, _ageing, _weather, _fuel, _spill, _open)
    return (risk for check in checks for risk in check(paper.sites) if risk.at)


def _at(sites: Iterable[Advice]) -> list[Result]:
    return [one.result for one in sites]


def _designs(sites: Sites, test: Callable[[Result], object]) -> list[Result]:
    return list(filter(test, sites.designs))


def _no_design(sites: Sites) -> Iterator[Risk]:
    failed = sites.where(lambda one: one.result.status == "failed")
    infeasible = sites.where(lambda one: one.outcome == "no design" and one.result.status != "failed")
    text = "Its data could not be used, or the search found no design. No figure in this paper counts it."
    yield Risk(10, "A site could not be sized", text, _at(failed))
    text = "No mix of the equipment on offer keeps the study's limits. No figure in this paper counts such a site."
    yield Risk(11, "No design is good enough", text, _at(infeasible))


def _waiting(sites: Sites) -> Iterator[Risk]:
    waiting = sites.where(lambda one: one.outcome == "waits")
    customers = Sites(Advice.least_cost(one.result) for one in waiting).customers
    who = counted(len(waiting), "site") + (f", with {amount(customers)} customers," if customers else "")
    yield Risk(15, "The budget does not reach every site", f"It leaves {who} without reliable supply.", _at(waiting))


def _outgrown(sites: Sites) -> Iterator[Risk]:
    text = "On today's data, the design that was advised before no longer keeps the limits."
    broken = sites.where(lambda one: one.result.standing and not one.result.standing.is_within_limits)
    yield Risk(25, "Earlier advice no longer holds", text, _at(broken))


def _loan(sites: Sites) -> Iterator[Risk]:
    covers = [(one.debt_cover, one[0].result) for one in sites.each() if one.debt_cover is not None]
    text = "In at least one year, income does not cover the payment, and the owner must find the rest."
    yield Risk(20, "The loan cannot be paid from income", text, [result for cover, result in covers if cover < 1])
    text = f"In the worst year, income covers the payment less than {THIN_COVER} times. Lenders commonly ask for more."
    yield Risk(45, "The loan has little margin", text, [result for cover, result in covers if 1 <= cover < THIN_COVER])


def _demand(sites: Sites) -> Iterator[Risk]:
    text = "It is estimated, not metered by the hour. Less would raise the cost of a kWh; more could bring outages."
    guessed = _designs(sites, lambda one: (one.is_load_synthetic or one.load_filled_share > 0.5) and not one.futures)
    yield Risk(30, "Demand may differ", text, guessed)


def _one_out(sites: Sites) -> Iterator[Risk]:
    leaning = _designs(sites, lambda design: (design.lpsp_one_out or 0) > RISKY_ONE_OUT)
    worst = percent(max((design.lpsp_one_out or 0 for design in leaning), default=0), 0)
    text = f"While the largest is out of service, {'up to ' * (len(leaning) > 1)}{worst} of demand goes unserved."
    yield Risk(35, "Supply leans on one generator", text, leaning)


def _ageing(sites: Sites) -> Iterator[Risk]:
    weakening = _designs(sites, lambda design: design.life and (design.holds_until_year or 0) < design.life[-1].year)
    first = min((design.holds_until_year or 0 for design in weakening), default=0) + 1
    text = f"The plant is sized as new. Unless more is added, it breaks the study's limits as early as year {first}."
    yield Risk(40, "Equipment weakens with age", text, weakening)


def _weather(sites: Sites) -> Iterator[Risk]:
    exposed = _designs(sites, lambda one: not one.capacity("generator") and len(one.weather_years) < ENOUGH_YEARS)
    years = counted(max((len(design.weather_years) for design in exposed), default=0), "year")
    text = f"There is no generator to fall back on, and the design was tested on no more than {years} of weather."
    yield Risk(38, "A bad year could bring outages", text, exposed)


def _fuel(sites: Sites) -> Iterator[Risk]:
    exposed = Sites(one[0] for one in sites.each() if (one.fuel_cost or 0) > MUCH_FUEL * abs(one.annual_cost or 0))
    more = " and ".join(f"{amount((own.fuel_cost or 0) / 10)} {own.currency}" for own in exposed.by_currency())
    text = f"Fuel is over a fifth of the yearly cost. Each 10% on its price adds {more} a year."
    yield Risk(50, "Fuel may become dearer", text, _at(exposed))


def _spill(sites: Sites) -> Iterator[Risk]:
    spilling = Sites(one[0] for one in sites.worked.each() if (one.spill or 0) > MUCH_SPILL)
    has_uses = any(design.flexible_loads for design in spilling.designs)
    remedy = "More uses that can wait" if has_uses else "A use that can wait, such as ice,"
    text = f"{percent(spilling.spill, 0)} of the output is spilled. {remedy} could take it."
    yield Risk(60, "Much energy finds no use", text, _at(spilling))


def _open(sites: Sites) -> Iterator[Risk]:
    unproved = _designs(sites, lambda design: (design.gap or 0) > OPEN_GAP)
    gap = percent(max((design.gap or 0 for design in unproved), default=0), 0)
    yield Risk(90, "A cheaper design may exist", f"The search could not rule out one up to {gap} cheaper.", unproved)
