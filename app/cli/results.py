"""Printing results."""

from collections.abc import Callable, Iterator, Sequence

import typer

from ...core.economics.regional_tariff import regional_tariffs
from ...schemas import wording
from ...schemas.allocation import Allocation
from ...schemas.results import Result
from ...schemas.technology import KINDS
from ...schemas.wording import amount, percent
from ...schemas.wording import futures as futures_wording
from ...schemas.wording.review import today_text
from .output import fitting, print_json, remarks, say, table

MOST_EXPLAINED = 3
"""With more results than this, the reasons for each design are left to the report."""
MOST_LISTED = 12
"""Likewise, the unit counts."""
_FIRST_TO_GO = (">One\nout", ">Inverter\nkW", ">LPSP", ">Saves", ">Annual\ncost", ">Cost\na kWh")
"""Where the terminal is too narrow."""


def status_text(status: str, gap: float | None) -> str:
    return f"{status}, gap {percent(gap, 2)}" if status == "feasible" and gap is not None else status


def show_results(results: Sequence[Result], as_json: bool, *, by_limit: bool = False) -> None:
    """A table, then what its reader should know."""
    if as_json:
        print_json(results)
        return
    _show_table(results, by_limit)
    if len(results) <= MOST_LISTED:
        remarks(
            "Designs, in units", (f"{r.site} / {r.scenario}: {wording.result_text(r)}" for r in results if r.design)
        )
    begun = [(result, text) for result in results if (text := wording.now_text(result.plan))]
    remarks("To buy now", (f"{result.site} / {result.scenario}: {text}." for result, text in begun))
    plans = [(result, wording.plan_text(result.plan)) for result in results if not result.hedge]
    remarks("Later builds", (f"{result.site} / {result.scenario}: {text}." for result, text in plans if text))
    if len(results) <= MOST_LISTED:
        remarks("Against today", (f"{r.site} / {r.scenario}: {today_text(r.today)}" for r in results if r.today))
        remarks("Flexible loads", (f"{r.site} / {r.scenario}: {text}" for r in results for text in _flexible(r)))
    if not by_limit:
        _show_futures([result for result in results if result.hedge])
        remarks("Tariffs", _tariffs(results))
    remarks("Notes", _said(results, _news))
    explained = [result for result in results if result.alternatives and not result.reused]
    for result in explained if len(explained) <= MOST_EXPLAINED else ():
        remarks(f"Why this design at {result.site} / {result.scenario}", _reasons(result))
    if len(explained) > MOST_EXPLAINED:
        say("\nFor why each design won, see the report, or `size --site NAME`.")
    remarks("Sweeps", (f"{r.site}: {text}" for r in results if (text := wording.regret_text(r))))
    remarks("Needs attention", _said(results, wording.concerns), "yellow")


def _show_futures(hedged: Sequence[Result]) -> None:
    if len(hedged) > MOST_EXPLAINED:
        say("\nFor what each future adds, and when, see the report, or `size --site NAME`.")
        return
    for result in hedged:
        remarks(f"Futures at {result.site} / {result.scenario}", futures_wording.advice(result))
        say()
        rows = (
            (future.name, *map(amount, (future.annual_cost, future.regret)), percent(future.lpsp))
            for future in result.futures
        )
        table(("Future", ">Annual cost", ">Regret", ">LPSP"), rows)


def _tariffs(results: Sequence[Result]) -> Iterator[str]:
    """Only for a study that states its charges, or what stands between them and the owner."""
    selling = [
        result for result in results if result.finance or (result.design and wording.terms_text(result.settings))
    ]
    for result in selling if len(selling) <= MOST_EXPLAINED else ():
        said = [wording.finance_text(result), wording.break_even_text(result), wording.connection_text(result)]
        yield f"{result.site} / {result.scenario}: {' '.join(filter(None, said))}"
    for found in regional_tariffs(selling):
        if len(found.npv_by_site) > 1:
            yield f"{found.scenario}: {wording.regional_tariff_text(found)}"


def _flexible(result: Result) -> Iterator[str]:
    for load in result.flexible_loads:
        said = f"{load.name} gets {amount(load.served_kwh)} of the {amount(load.wanted_kwh)} kWh that it wants a year"
        if load.sales is None:
            yield f"{said}, {percent(min(load.from_surplus_kwh / (load.served_kwh or 1), 1), 0)} of it from surplus."
        else:
            yield f"{said}, all from surplus, and pays {amount(load.sales)}."


def _show_table(results: Sequence[Result], by_limit: bool) -> None:
    columns = {
        "Site": [result.site for result in results],
        "Scenario": [result.scenario for result in results],
        ">Limit": [percent(result.max_lpsp) * by_limit for result in results],
        "Status": [status_text(result.status, result.gap) for result in results],
    }
    for kind, name in KINDS.items():
        title = f">{'Sets' if kind == 'generator' else name.label}\n{name.unit}"
        columns[title] = [wording.size_text(result.capacity(kind) or None) for result in results]
    columns |= {
        ">First\ncost": [amount(result.initial_capital) for result in results],
        ">Annual\ncost": [amount(result.annual_cost) for result in results],
        ">Cost\na kWh": [wording.price_text(result.cost_per_kwh) for result in results],
        ">Break-\neven": [wording.price_text(r.break_even_tariff) * bool(wording.break_even_text(r)) for r in results],
        ">Subsidy\nneeded": [amount(result.subsidy) for result in results],
        ">Saves": [_savings(result) for result in results],
        ">LPSP": [percent(result.lpsp) for result in results],
        ">One\nout": [percent(result.lpsp_one_out, 1) for result in results],
    }
    columns = fitting({title: cells for title, cells in columns.items() if any(cells)}, _FIRST_TO_GO)
    table(list(columns), zip(*columns.values(), strict=True))

    currencies = " or ".join(sorted({result.settings["currency"] for result in results if result.design}))
    legend = [f"Costs are in {currencies}."] * bool(currencies)
    if any(result.hedge for result in results):
        legend.append("Annual cost, subsidy and savings are expected over the futures; tariffs are the likeliest's.")
    legend += ["Sizes include plant in place."] * any(result.as_is for result in results)
    if ">Break-\neven" in columns:
        legend.append("Break-even: the mean tariff that just pays for all, after any grants and tax.")
    on_today = ", on today's load where that is given" * any(result.today for result in results)
    legend += [f"Saves: a year, against the plant as it stands{on_today}."] * (">Saves" in columns)
    is_broken = any(r.as_is and not r.as_is.is_within_limits and not r.today for r in results)
    legend += ["*: that plant breaks the limits."] * (">Saves" in columns and is_broken)
    legend += ["LPSP: the share of demand that goes unserved."] * (">LPSP" in columns)
    legend += ["One out: the same with the largest set out of service."] * (">One\nout" in columns)
    if legend:
        say(f"\n{' '.join(legend)}", wraps=True)


def show_design(result: Result) -> None:
    """One design in full."""
    say(f"{result.site} / {result.scenario}: {result.message or 'The design meets the limits.'}", "bold")
    per_kwh = "" if result.cost_per_kwh is None else f", or {wording.price_text(result.cost_per_kwh)} a kWh served"
    tariff = f"{text} " if (text := wording.break_even_text(result)) else ""
    one_out = "" if result.lpsp_one_out is None else f"; {percent(result.lpsp_one_out)} with the largest set out"
    say(
        f"First cost {amount(result.initial_capital)}. Annual cost {amount(result.annual_cost)}{per_kwh}. {tariff}"
        f"LPSP {percent(result.lpsp)}, against a limit of {percent(result.max_lpsp)}{one_out}. "
        f"The limits hold for {result.holds_until_year} of {len(result.life) - 1} years."
    )
    if result.today:
        say(today_text(result.today))
    elif result.as_is and result.initial_capital:
        say(wording.as_is_text(result.as_is))
    if result.finance:
        say(wording.finance_text(result))
    if result.hedge and result.likeliest:
        _show_futures([result])
        say(f"\nThe annual cost above is expected. The tables below are for the future {result.likeliest.name!r}.")
    say(f"Costs are in {result.settings['currency']}.\n")
    if result.bill:
        lines = (
            (
                b.year,
                b.item,
                f"{b.rating:g} {b.rating_unit}" if b.rating else "",
                *map(amount, (b.units, b.unit_price, b.price)),
            )
            for b in result.bill
        )
        table((">Year", "To buy", ">Rating", ">Units", ">Unit price", ">Price"), lines)
        say()
    costs = (
        (
            t.technology,
            *map(amount, (t.units, t.capital_cost, t.replacement_cost + t.salvage_cost, t.om_cost, t.fuel_cost)),
            *map(amount, (t.environment_cost, t.annual_cost)),
        )
        for t in result.technologies
        if t.units or t.annual_cost
    )
    table(("Technology", ">Units", ">Capital", ">Replace\n- salvage", ">O&M", ">Fuel", ">Emissions", ">Total"), costs)
    if sets := [tech for tech in result.technologies if tech.units and tech.kind == "generator"]:
        say()
        duty = ((t.technology, *map(amount, (t.running_hours, t.starts, t.output_kwh, t.fuel_l))) for t in sets)
        table(("Sets", ">Hours", ">Starts", ">Output kWh", ">Fuel L"), duty)
    say()
    years = (
        (
            y.year or "typical",
            percent(y.lpsp),
            *map(amount, (y.unserved_kwh, y.outage_hours, y.generated_kwh, y.spilled_kwh)),
        )
        for y in result.years
    )
    table(("Year", ">LPSP", ">Unserved kWh", ">Hours short", ">Generated kWh", ">Spilled kWh"), years)
    if result.is_whole_life:
        say()
        life = (
            (y.year, amount(y.load_kwh), percent(y.lpsp), *map(amount, (y.fuel_l, y.cost, y.present_cost)))
            for y in result.life
        )
        table((">Project year", ">Load kWh", ">LPSP", ">Fuel L", ">Cost", ">Present cost"), life)
    remarks("Flexible loads", _flexible(result))
    remarks("Notes", result.notes)
    remarks("Needs attention", result.warnings, "yellow")


def show_allocation(allocation: Allocation) -> None:
    """Funded sites first, by what each unit of money saves."""
    sites = sorted(
        allocation.sites,
        key=lambda site: (
            not site.initial_capital,
            -site.annual_savings * bool(site.existing) / (site.initial_capital or 1),
        ),
    )
    columns: dict[str, list[str]] = {
        "Site": [site.site for site in sites],
        "Gets": [site.outcome for site in sites],
        "To buy at the start": [wording.sizes_text(site.bought) for site in sites],
        "Later": [wording.plan_text(site.plan) for site in sites],
        ">New\nconnections": [amount(site.new_connections or None) for site in sites],
        ">First\ncost": [amount(site.initial_capital) for site in sites],
        ">Subsidy": [amount(site.subsidy) for site in sites],
        ">Saves\na year": [amount(site.annual_savings if site.existing else None) for site in sites],
    }
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    table(list(columns), zip(*columns.values(), strict=True))
    say(f"\n{wording.allocation_text(allocation)}")
    if allocation.needed and allocation.rule == "limits-first" and allocation.goal in ("savings", "co2"):
        say(f"{amount(allocation.needed)} of it comes first, to bring every site within its limits; see --rule.")
    reasons = (f"{site.site}: {site.message}" for site in allocation.sites if site.message)
    remarks("Needs attention", [*allocation.warnings, *reasons], "yellow")


def exit_for(results: Sequence[Result]) -> None:
    if any(result.status == "failed" for result in results):
        raise typer.Exit(1)


def _savings(result: Result) -> str:
    if result.today:
        return amount(result.today.annual_savings)
    return "*" * (not result.as_is.is_within_limits) + amount(result.as_is.annual_savings) if result.as_is else ""


def _news(result: Result) -> list[str]:
    """Notes are shown when they are new, and not again."""
    if result.reused:
        return result.new_notes
    is_again = result.reasons not in ([], ["first sizing"])
    holds = [wording.standing_text(result.standing)] if result.standing and result.standing.is_within_limits else []
    return [f"Sized again: {'; '.join(result.reasons)}."] * is_again + holds + result.notes


def _reasons(result: Result) -> list[str]:
    cost = result.annual_cost or 1
    ties = [wording.near_tie_text(tie, cost) for tie in result.near_ties]
    return [wording.alternative_text(alternative, cost) for alternative in result.alternatives] + ties


def _said(results: Sequence[Result], lines_of: Callable[[Result], list[str]]) -> list[str]:
    scenarios = len({result.scenario for result in results})
    found = wording.grouped((result, line) for result in results for line in lines_of(result))
    return [f"{remark.text} {remark.where(scenarios)}" for remark in found]
