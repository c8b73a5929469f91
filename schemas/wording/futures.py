"""A result with several futures, in a board's words."""

from collections.abc import Mapping, Sequence

from ..errors import listing
from ..plain_words import share_text, sizes_in_full
from ..results import Build, FutureResult, Hedge, Result
from ..technology import KINDS
from .figures import amount, joined


def advice(result: Result) -> list[str]:
    """What to build now, when to add to it, the subsidy at risk, and what hedging saves. Empty with one future."""
    if not result.hedge:
        return []
    later = [later_text(result, future) for future in result.futures]
    return [now_text(result), *later, *filter(None, [subsidy_text(result), hedge_text(result)])]


def next_build(result: Result) -> Build:
    return next(build for build in result.plan if not build.is_built)


def now_text(result: Result) -> str:
    if not (now := next_build(result)).additions:
        return "Buy nothing now, whichever future comes."
    what = equipment_text(result, now.additions)
    return f"Build now, whichever future comes: {what}. With any other work, it costs {_money(result, now.capital)}."


def later_text(result: Result, future: FutureResult) -> str:
    steps = [
        f"when sales reach {sales_text(future, build)}, {when(build)}, "
        f"add {equipment_text(result, build.additions)}, for {_money(result, future.price_of(build))}"
        for build in future.later_builds
    ]
    broken = f" It breaks {listing(future.broken_limits)}." if future.broken_limits else ""
    return f"In {label(future)}, {'; then, '.join(steps) or 'nothing more is bought'}.{broken}"


def subsidy_text(result: Result) -> str:
    hedge, likeliest = result.hedge, result.likeliest
    if not (hedge and likeliest and likeliest.finance):
        return ""
    if not hedge.expected_subsidy:
        return "No subsidy is at risk: the tariff pays for the project in every future."
    usual, at_risk = likeliest.finance.subsidy_needed, hedge.subsidy_at_risk or 0
    if not (riskiest := next((future for future in result.futures if future.name == hedge.riskiest), None)):
        return f"The subsidy needed is {_money(result, usual)} in {label(likeliest)}, and no other needs more."
    return (
        f"{_money(result, at_risk)} of subsidy is at risk: in {label(riskiest)} the project needs "
        f"{amount(usual + at_risk)}, against {amount(usual) if usual else 'none'} in the likeliest, {likeliest.name!r}."
    )


def hedge_text(result: Result) -> str:
    if not ((hedge := result.hedge) and result.likeliest):
        return ""
    forecast, said = f"the likeliest future, {result.likeliest.name!r},", []
    if fails_in := joined(*map(repr, hedge.forecast_fails_in)):
        said.append(f"A first build for {forecast} alone would break the limits in {fails_in}.")
    other = repr(hedge.compared_with) if fails_in else forecast
    if saving := hedge.annual_savings:
        share = saving / (abs(hedge.compared_annual_cost or 0) or saving)
        gain = f"{_money(result, saving)} a year ({share:.{1 if share < 0.1 else 0}%})"
        said.append(f"Against a first build for {other} alone, this plan saves {saving_words([hedge])} {gain}.")
    elif saving is not None:
        said.append(f"A first build for {other} alone would do as well.")
    return " ".join(said)


def saving_words(hedges: Sequence[Hedge]) -> str:
    """To stand before the sum of their savings. A part that is not proved counts once it is over a hundredth."""
    found = sum(hedge.annual_savings or 0 for hedge in hedges)
    proved = sum(hedge.least_annual_savings or 0 for hedge in hedges)
    return "an expected" if proved >= 0.99 * found else "up to an expected"


def label(future: FutureResult) -> str:
    return f"the future {future.name!r} ({share_text(future.probability)} likely)"


def when(build: Build) -> str:
    return f"by the end of year {build.year}" if build.calendar_year is None else f"in time for {build.calendar_year}"


def sales_text(future: FutureResult, build: Build) -> str:
    """To three figures, since it is a forecast."""
    return f"{amount(float(f'{future.due_at_kwh[build.year]:.3g}'))} kWh a year"


def equipment_text(result: Result, units: Mapping[str, int]) -> str:
    """`30 kW of solar panels and 54 kWh of batteries`."""
    sizes = dict.fromkeys(KINDS, 0.0)
    for name, count in units.items():
        tech = result.settings["technologies"][name]
        sizes[tech["kind"]] += count * tech["unit_kwh" if tech["kind"] == "battery" else "unit_kw"]
    return sizes_in_full({kind: size for kind, size in sizes.items() if size})


def _money(result: Result, value: float) -> str:
    return f"{amount(value)} {result.settings['currency']}"
