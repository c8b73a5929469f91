"""Commands that answer a question at once, without Prefect."""

from typing import Annotated

from typer import Option

import gridforage
from gridforage.cli import options
from gridforage.cli.output import print_json, progress_bar
from gridforage.cli.results import exit_for, show_design, show_results
from gridforage.schemas.errors import InputError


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
    settings = options.search_settings(seed, method, no_proof)
    with progress_bar() as progress:
        results = gridforage.size(study, site=site, scenario=scenario, workers=workers, progress=progress, **settings)
    show_results(results, as_json)
    exit_for(results)


def evaluate(
    study: options.StudyFile,
    design: Annotated[str, Option(metavar="wind=5,pv=20", help="Unit counts; any left out are zero.")],
    site: Annotated[str | None, Option(metavar="NAME", help="Needed if there are several.")] = None,
    scenario: Annotated[str | None, Option(metavar="NAME", help="Needed if there are several.")] = None,
    as_json: options.Json = False,
) -> None:
    """Show the cost and LPSP of one design."""
    counts = options.pairs([design], "--design", "wind=5,pv=20")
    for name, units in counts.items():
        if not units.isdecimal():
            raise InputError(f"--design: {name}={units}, but a count is a whole number, 0 or more.")
    result = gridforage.evaluate(
        study, {name: int(units) for name, units in counts.items()}, site=site, scenario=scenario
    )
    (print_json if as_json else show_design)(result)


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
    try:
        chosen = options.given(limits=[float(limit) for limit in limits.split(",")] if limits else None)
    except ValueError:
        raise InputError(f"--limits {limits}: give shares between commas, such as 0,0.001,0.01.") from None
    with progress_bar() as progress:
        results = gridforage.frontier(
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
