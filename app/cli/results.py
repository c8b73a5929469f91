"""Printing results."""

from collections.abc import Callable, Sequence

import typer

from ...schemas import wording
from ...schemas.allocation import Allocation
from ...schemas.results import Result
from ...schemas.wording import amount, design_text, percent
from .output import print_json, remarks, say, table

MOST_EXPLAINED = 3
"""With more results than this, the reasons for each design are left to the report."""


def status_text(status: str, gap: float | None) -> str:
    return f"{status}, gap {percent(gap, 2)}" if status == "feasible" and gap is not None else status


def show_results(results: Sequence[Result], as_json: bool, *, by_limit: bool = False) -> None:
    """A table, then what its reader should know."""
    if as_json:
        print_json(results)
        return
    columns = {
        "Site": [result.site for result in results],
        "Scenario": [result.scenario for result in results],
        ">Limit": [percent(result.max_lpsp) * by_limit for result in results],
        "Status": [status_text(result.status, result.gap) for result in results],
        "Design": [wording.result_text(r) + ", more later" * bool(wording.plan_text(r.plan)) for r in results],
        ">Annual cost": [amount(result.annual_cost) for result in results],
        ">Saves": [_savings(result) for result in results],
        ">LPSP": [percent(result.lpsp) for result in results],
        ">One out": [percent(result.lpsp_one_out, 1) for result in results],
    }
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    table(list(columns), zip(*columns.values(), strict=True))

    legend = [_units(results)]
    legend += ["Saves: a year, against the plant as it stands."] * (">Saves" in columns)
    legend += ["*: that plant breaks the limits."] * any("*" in cell for cell in columns.get(">Saves", []))
    legend += ["One out: the LPSP with the largest set out of service."] * (">One out" in columns)
    if any(legend):
        say(f"\n{' '.join(filter(None, legend))}", wraps=True)
    remarks(
        "Later builds", (f"{r.site} / {r.scenario}: {text}." for r in results if (text := wording.plan_text(r.plan)))
    )
    remarks("Notes", _said(results, _news))
    explained = [result for result in results if result.alternatives and not result.reused]
    for result in explained if len(explained) <= MOST_EXPLAINED else ():
        remarks(f"Why this design at {result.site} / {result.scenario}", _reasons(result))
    if len(explained) > MOST_EXPLAINED:
        say("\nFor why each design won, see the report, or `size --site NAME`.")
    remarks("Sweeps", (f"{r.site}: {text}" for r in results if (text := wording.regret_text(r))))
    remarks("Needs attention", _said(results, wording.concerns), "yellow")


def show_design(result: Result) -> None:
    """One design in full."""
    say(f"{result.site} / {result.scenario}: {result.message or 'The design meets the limits.'}", "bold")
    per_kwh = "" if result.cost_per_kwh is None else f", or {result.cost_per_kwh:.3f} a kWh served"
    tariff = (
        f"It breaks even at {result.break_even_tariff:.3f} a kWh. "
        if result.settings["grant_share"] and per_kwh
        else ""
    )
    one_out = "" if result.lpsp_one_out is None else f"; {percent(result.lpsp_one_out)} with the largest set out"
    say(
        f"Annual cost {amount(result.annual_cost)}{per_kwh}. {tariff}"
        f"LPSP {percent(result.lpsp)}, against a limit of {percent(result.max_lpsp)}{one_out}. "
        f"The limits hold for {result.holds_until_year} of {len(result.life) - 1} years."
    )
    if result.as_is and result.initial_capital:
        say(wording.as_is_text(result.as_is))
    say(f"{_units([result])}\n")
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
    remarks("Notes", result.notes)
    remarks("Needs attention", result.warnings, "yellow")


def show_allocation(allocation: Allocation) -> None:
    """Sites by what each unit of money saves."""
    sites = sorted(allocation.sites, key=lambda site: -site.annual_savings / (site.initial_capital or float("inf")))
    rows = (
        (
            s.site,
            s.outcome,
            "; ".join(filter(None, (design_text(s.design, s.existing), wording.plan_text(s.plan)))),
            *map(amount, (s.initial_capital, s.annual_savings)),
        )
        for s in sites
    )
    table(("Site", "Gets", "Design", ">First cost", ">Saves a year"), rows)
    say(f"\n{wording.allocation_text(allocation)}")
    if allocation.needed and allocation.rule == "limits-first" and allocation.goal != "served":
        say(f"{amount(allocation.needed)} of it comes first, to bring every site within its limits; see --rule.")
    reasons = (f"{site.site}: {site.message}" for site in allocation.sites if site.message)
    remarks("Needs attention", [*allocation.warnings, *reasons], "yellow")


def exit_for(results: Sequence[Result]) -> None:
    if any(result.status == "failed" for result in results):
        raise typer.Exit(1)


def _savings(result: Result) -> str:
    return "*" * (not result.as_is.is_within_limits) + amount(result.as_is.annual_savings) if result.as_is else ""


def _units(results: Sequence[Result]) -> str:
    """What the counts and the costs are of."""
    sizes = {
        f"{name} {tech.get('unit_kwh') or tech['unit_kw']:g} {'kWh' if 'unit_kwh' in tech else 'kW'}": None
        for result in results
        for counts in result.holdings
        for name, units in counts.items()
        if units and not name.startswith("existing_") and (tech := result.settings["technologies"][name])
    }
    currencies = " or ".join(sorted({result.settings["currency"] for result in results if result.design}))
    return f"One unit: {', '.join(sizes)}. " * bool(sizes) + f"Costs are in {currencies}." * bool(currencies)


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
    return [f"{remark.subject(scenarios)}: {remark.text}" for remark in found]
