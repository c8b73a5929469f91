"""Commands that answer a question at once, without Prefect."""

from typing import Annotated

from typer import Option

from ...schemas.errors import InputError
from . import options
from .output import print_json, progress_bar
from .results import exit_for, show_design, show_results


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
    design: Annotated[str, Option(metavar="wind=5,pv=20", help="Unit counts; any left out are zero.")],
    site: Annotated[str | None, Option(metavar="NAME", help="Needed if there are several.")] = None,
    scenario: Annotated[str | None, Option(metavar="NAME", help="Needed if there are several.")] = None,
    as_json: options.Json = False,
) -> None:
    """Show the cost and LPSP of one design."""
    from .. import what_if

    counts = options.pairs([design], "--design", "wind=5,pv=20")
    for name, units in counts.items():
        if not units.isdecimal():
            raise InputError(f"--design: {name}={units}, but a count is a whole number, 0 or more.")
    result = what_if.evaluate(study, {name: int(units) for name, units in counts.items()}, site=site, scenario=scenario)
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
