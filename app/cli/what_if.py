"""Commands that answer a question at once, without Prefect."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from ...schemas.errors import InputError
from ...schemas.wording import amount
from . import options
from .output import print_json, progress_bar, say, table
from .results import exit_for, show_allocation, show_design, show_results


def size(
    study: options.StudyFile,
    site: options.Site = None,
    scenario: options.Scenario = None,
    seed: options.Seed = None,
    method: options.Method = None,
    no_proof: options.NoProof = False,
    workers: options.Workers = None,
    as_json: options.Json = False,
) -> None:
    """Size a study without storing anything."""
    from .. import what_if

    settings = options.search_settings(seed, method, no_proof)
    with progress_bar() as progress:
        results = what_if.size(study, site=site, scenario=scenario, workers=workers, progress=progress, **settings)
    show_results(results, as_json)
    exit_for(results)


def evaluate(
    study: options.StudyFile,
    design: Annotated[
        list[str] | None,
        Option(
            metavar="wind=5,pv=42.4kW",
            help="Unit counts, or sizes to add; any left out stay as they stand. For one site, start with `SITE:`.",
        ),
    ] = None,
    add: Annotated[list[str] | None, Option(metavar="7:pv=4", help="Units to add in a later build year.")] = None,
    site: options.Site = None,
    scenario: options.Scenario = None,
    hourly: Annotated[
        Path | None, Option(metavar="FILE", help="Also write every hour's dispatch to a .csv, .xlsx or .parquet file.")
    ] = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
) -> None:
    """Show the cost and LPSP of a design, at one site or several. With no design, of the plant as it stands."""
    from ...adapters.spreadsheets import write_tables
    from ..study import evaluated, open_study

    plan = {}
    for year, _, counts in (text.partition(":") for text in add or []):
        if not year.strip().isdecimal() or int(year) in plan:
            raise InputError(f"--add {year}:{counts}: name each year once, as in --add 7:pv=4,battery=2.")
        plan[int(year)] = _counts(counts, "--add")
    site_names, scenarios = (names[0] if names and len(names) == 1 else names for names in (site, scenario))
    opened, given = open_study(study), _design(design or [])
    with progress_bar() as progress:
        found, hours = evaluated(opened, given, site_names, scenarios, plan, bool(hourly), workers, progress, {})
    written = hourly and hours is not None and len(hours) and write_tables(hourly, {"dispatch": hours})
    if isinstance(found, list):
        show_results(found, as_json)
    else:
        (print_json if as_json else show_design)(found)
    if written and not as_json:
        say(f"\nWrote the hours: {written}")
    exit_for(found if isinstance(found, list) else [found])


def allocate(
    study: options.StudyFile,
    budget: Annotated[str | None, Option(metavar="N", help="To spend at the start, such as 5000000 or 5M.")] = None,
    scenario: Annotated[str | None, Option(metavar="NAME", help="Default: the study's first.")] = None,
    goal: Annotated[Literal["savings", "co2", "served", "connections"] | None, Option(help="Default: savings.")] = None,
    spend: Annotated[
        Literal["capital", "subsidy"] | None, Option(help="What a site takes from the budget. Default: capital.")
    ] = None,
    rule: Annotated[
        Literal["limits-first", "may-wait"] | None, Option(help="For sites with no plant, or outside their limits.")
    ] = None,
    history: Annotated[bool, Option("--history", metavar="", help="List the stored allocations instead.")] = False,
    db: options.Db = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
) -> None:
    """Share a budget among the sites, and store the answer."""
    from .. import overviews, records

    if history:
        past = records.allocations(study, db=db)
        if as_json:
            print_json(past)
        else:
            rows = (
                (f"{a.created_at:%Y-%m-%d}", a.scenario, a.goal, *map(amount, (a.budget, a.spent, a.annual_savings)))
                for a in past
            )
            table(("Date", "Scenario", "Goal", ">Budget", ">Spent", ">Saves a year"), rows)
        return
    with progress_bar() as progress:
        terms = {"scenario": scenario, "goal": goal, "rule": rule, "spend": spend, "db": db, "workers": workers}
        found = overviews.allocate(study, _money(budget), progress=progress, **options.given(**terms))
    (print_json if as_json else show_allocation)(found)


def frontier(
    study: options.StudyFile,
    site: options.Site = None,
    scenario: options.Scenario = None,
    limits: Annotated[
        str | None, Option(metavar="0,0.001,0.01", help="LPSP limits. Default: eight, from 0 to 0.03.")
    ] = None,
    store: Annotated[bool, Option(metavar="", help="Keep the curves for the report.")] = True,
    db: options.Db = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
) -> None:
    """Show what reliability costs: the cheapest design at each LPSP limit."""
    from .. import what_if

    try:
        chosen = options.given(limits=[float(limit) for limit in limits.split(",")] if limits else None)
    except ValueError:
        raise InputError(f"--limits {limits}: give shares between commas, such as 0,0.001,0.01.") from None
    with progress_bar() as progress:
        results = what_if.frontier(
            study,
            site=site,
            scenario=scenario,
            db=db,
            store=store,
            workers=workers,
            progress=progress,
            **chosen,
        )
    show_results(results, as_json, by_limit=True)
    exit_for(results)


def _design(texts: list[str]) -> dict[str, Any]:
    """One design for all sites, or one under each name that is given as `SITE:pv=4`."""
    by_site = defaultdict(list)
    for site, _, counts in (text.rpartition(":") for text in texts):
        by_site[site].append(counts)
    designs = {site: _counts(",".join(parts), "--design") for site, parts in by_site.items()}
    if "" in designs and len(designs) > 1:
        raise InputError("--design: name a site in each one, as in --design north:pv=4, or in none.")
    return designs.get("", designs)


def _counts(text: str, option: str) -> dict[str, int | str]:
    given = options.pairs([text], option, "wind=5,pv=42.4kW")
    for name, units in given.items():
        if not (units.isdecimal() or re.search(r"(?i)w[ph]?$", units)):
            raise InputError(
                f"{option}: {name}={units}, but a count is a whole number, 0 or more. A size needs kW or kWh."
            )
    return {name: int(units) if units.isdecimal() else units for name, units in given.items()}


def _money(text: str | None) -> float | None:
    if text is None:
        return None
    if not (found := re.fullmatch(r"((?:\d{1,3}(?:[,_]\d{3})+|\d+)(?:\.\d+)?(?:e\+?\d+)?) ?([km]?)", text.lower())):
        raise InputError(f"--budget {text}: give an amount of 0 or more, such as 5000000 or 5M.")
    return float(found[1].replace(",", "")) * {"": 1, "k": 1e3, "m": 1e6}[found[2]]
