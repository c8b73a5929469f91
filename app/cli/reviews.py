"""The command that sets meters beside the plan."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import typer

from . import options
from .output import complain, fitting, print_json, remarks, say, table

if TYPE_CHECKING:
    from ...schemas.review import ReviewRow
    from ..reviews import SiteReview


def review(
    study: options.StudyFile,
    site: options.Site = None,
    scenario: options.Scenario = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Compare what the meters read with what was planned. For one site, period by period."""
    from ...adapters.study.study_file import load_study
    from ..reviews import reviews_of

    found = reviews_of(load_study(study).only(site, scenario), db)
    faults = [f"{one.site}: {one.fault}" for one in found if one.fault]
    if as_json:
        print_json([row for one in found for row in one.review.rows])
        for fault in faults:
            complain(fault)
    elif found:
        _show([one for one in found if not one.fault], is_detailed=bool(site) or len(found) == 1)
        remarks("Failed", faults, "red")
    else:
        say("No site has meters. Give a site `metered`, or the study a `metered_table`.")
    if faults:
        raise typer.Exit(1)


def _show(found: "Sequence[SiteReview]", *, is_detailed: bool) -> None:
    from ...schemas.wording import review as words

    read = [one for one in found if one.review.rows]
    for one in read if is_detailed else ():
        say(one.site, "bold")
        _show_rows(one.review.rows)
        say()
    columns = {
        "Site": [one.site for one in read],
        "Readings": [words.periods_text(one.review) for one in read],
        "Falls short": [
            words.shortfall_text(one.review) or ("no" if one.review.is_judged else "not known") for one in read
        ],
        "Demand against forecast": [words.demand_text(one.review) for one in read],
        "Buy now": [words.to_buy_text(one.result) if one.result else "" for one in read],
    }
    if read:
        columns = {title: cells for title, cells in columns.items() if any(cells)}
        table(list(columns), zip(*columns.values(), strict=True))
        hints = ["`gridforage run` finds what to buy now."] * (not all(one.result for one in read))
        hints += ["--site NAME shows a site's periods, and its notes."] * (not is_detailed)
        if hints:
            say(f"\n{' '.join(hints)}", wraps=True)
    remarks("Needs attention", (f"{one.site}: {said}" for one in found for said in one.review.warnings), "yellow")
    if is_detailed:
        remarks("Notes", (f"{one.site}: {said}" for one in found for said in one.review.notes))


def _show_rows(rows: "Sequence[ReviewRow]") -> None:
    from ...schemas.quantities import QUANTITIES
    from ...schemas.wording import amount

    rows = sorted(rows, key=lambda row: QUANTITIES.index(row.quantity))
    figures = ("planned", "expected", "metered", "by_demand", "by_weather", "by_performance")
    titles = {name: ">" + name.capitalize().replace("_", "\n") for name in figures}
    columns: dict[str, list[str]] = {
        "Quantity": [f"{row.quantity}, {row.unit}" for row in rows],
        "Period": [row.period + " !" * bool(row.warning) for row in rows],
        **{title: [amount(getattr(row, name)) for row in rows] for name, title in titles.items()},
        ">Logged": [f"{row.covered_share:.0%}" for row in rows],
        "Weather": [row.weather for row in rows],
    }
    columns = fitting(columns, ("Weather", ">Logged"))
    table(list(columns), zip(*columns.values(), strict=True))
