"""Printing results."""

from collections import defaultdict
from collections.abc import Sequence

import typer

from gridforage.cli.output import print_json, remarks, say, table
from gridforage.schemas import wording
from gridforage.schemas.results import Result
from gridforage.schemas.wording import amount, design_text, percent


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

    by_site = defaultdict(list)
    for result in results:
        by_site[result.site].append(result)
    for site, group in by_site.items():
        concerning: dict[str, dict[str, None]] = defaultdict(dict)
        for result in group:
            for line in _remarks(result):
                concerning[line][result.scenario] = None
        everyone = len({result.scenario for result in group})
        remarks(
            site,
            (line if len(who) == everyone else f"{', '.join(who)}: {line}" for line, who in concerning.items()),
        )


def show_design(result: Result) -> None:
    """One design in full."""
    say(f"{result.site} / {result.scenario}: {result.message or 'The design meets the limits.'}", "bold")
    say(
        f"Annual cost {amount(result.annual_cost)}, or {result.cost_per_kwh:.3f} a kWh served. "
        f"LPSP {percent(result.lpsp)}, against a limit of {percent(result.max_lpsp)}.\n"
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
    table(("Technology", ">Units", ">Capital", ">Renewal", ">O&M", ">Fuel", ">Emissions", ">Total"), costs)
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


def _remarks(result: Result) -> list[str]:
    lines = [result.message] if result.message else []
    if not result.reused and result.reasons not in ([], ["first sizing"]):
        lines.append(f"Sized again: {'; '.join(result.reasons)}.")
        lines += [wording.standing_text(result.standing)] if result.standing else []
    return lines + result.warnings + result.notes
