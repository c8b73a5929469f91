"""Printing results."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import typer

from ...schemas import wording
from ...schemas.results import Result
from ...schemas.wording import amount, design_text, percent
from .output import print_json, remarks, say, table


def status_text(status: str, gap: float | None) -> str:
    return f"{status}, gap {percent(gap, 2)}" if status == "feasible" and gap is not None else status


def show_results(results: Sequence[Result], as_json: bool, *, by_limit: bool = False) -> None:
    """A table, then what each site's reader should know."""
    if as_json:
        print_json(results)
        return
    rows = [
        (
            result.site,
            result.scenario,
            *[percent(result.max_lpsp)] * by_limit,
            status_text(result.status, result.gap),
            design_text(result.design),
            amount(result.annual_cost),
            percent(result.lpsp),
        )
        for result in results
    ]
    table(("Site", "Scenario", *[">Limit"] * by_limit, "Status", "Design", ">Annual cost", ">LPSP"), rows)

    if units := _units(results):
        say(f"\n{units}")
    for site, lines in _by_site(results, _news).items():
        remarks(site, lines)
    concerns = _by_site(results, wording.concerns)
    remarks("Needs attention", (f"{site}: {line}" for site, lines in concerns.items() for line in lines), "yellow")


def show_design(result: Result) -> None:
    """One design in full."""
    say(f"{result.site} / {result.scenario}: {result.message or 'The design meets the limits.'}", "bold")
    say(
        f"Annual cost {amount(result.annual_cost)}, or {result.cost_per_kwh:.3f} a kWh served. "
        f"LPSP {percent(result.lpsp)}, against a limit of {percent(result.max_lpsp)}.\n{_units([result])}\n"
    )
    costs = (
        (
            t.technology,
            *map(amount, (t.units, t.capital_cost, t.replacement_cost + t.salvage_cost, t.om_cost, t.fuel_cost)),
            *map(amount, (t.environment_cost, t.annual_cost)),
        )
        for t in result.technologies
        if t.units
    )
    table(("Technology", ">Units", ">Capital", ">Replace\n- salvage", ">O&M", ">Fuel", ">Emissions", ">Total"), costs)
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
    remarks("Notes", [*result.warnings, *result.notes])


def exit_for(results: Sequence[Result]) -> None:
    if any(result.status == "failed" for result in results):
        raise typer.Exit(1)


def _units(results: Sequence[Result]) -> str:
    """What the counts and the costs are of."""
    sizes = {
        f"{t.technology} {(t.capacity_kw or t.capacity_kwh or 0) / t.units:g} {'kWh' if t.capacity_kwh else 'kW'}": None
        for result in results
        for t in result.technologies
        if t.units and t.kind != "converter"
    }
    currencies = {result.settings["currency"] for result in results if result.design}
    return f"One unit: {', '.join(sizes)}. Costs are in {' or '.join(sorted(currencies))}." if sizes else ""


def _news(result: Result) -> list[str]:
    """Notes are shown when a result is made, and not again."""
    if result.reused:
        return []
    is_again = result.reasons not in ([], ["first sizing"])
    holds = [wording.standing_text(result.standing)] if result.standing and result.standing.is_within_limits else []
    return [f"Sized again: {'; '.join(result.reasons)}."] * is_again + holds + result.notes


def _by_site(results: Sequence[Result], lines_of: Callable[[Result], list[str]]) -> dict[str, list[str]]:
    """Each line once a site: first those on all its scenarios, then the others, naming theirs."""
    scenarios: dict[str, set[str]] = defaultdict(set)
    found: dict[str, dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    for result in results:
        scenarios[result.site].add(result.scenario)
        for line in lines_of(result):
            found[result.site][line][result.scenario] = None
    return {
        site: [line for line, who in lines.items() if set(who) == scenarios[site]]
        + [f"{', '.join(who)}: {line}" for line, who in lines.items() if set(who) != scenarios[site]]
        for site, lines in found.items()
    }
