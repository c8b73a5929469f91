"""Writing stored results to a file: which results, and which tables of them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from ..schemas.allocation import Allocation
from ..schemas.errors import InputError, listing, suggestion
from ..schemas.results import Result
from .atomic import write_output
from .report.paper import Paper
from .report.summary_sheet import write_summary
from .spreadsheets import write_tables
from .store import queries, region
from .store.database import Database
from .store.exports import exported_tables, with_places
from .store.selection import Selection
from .store.writer import columns_of

MODEL = "model"
_NOT_STORED = {"result_id": None, "reason": "what the budget pays for, in place of the least-cost design"}


def write_export(database: Database, selection: Selection, path: Path, table: str | None, *, funded: bool) -> Path:
    """`funded` keeps only what the latest budget pays for, which at a partly funded site is a smaller design."""
    if funded and selection.since:
        raise InputError("--funded is for one allocation, so it does not go with --since. Choose one with --as-of.")
    selection = replace(selection, latest=True) if funded else selection
    history = queries.summary(database, selection)
    ids = history["result_id"].tolist()  # a run may be storing more meanwhile
    stored = queries.by_id(database, ids)
    results, allocations = [stored[result_id] for result_id in ids], region.selected(database, selection)
    has_summary = table is None and path.suffix.lower() == ".xlsx"
    papers = _papers(database, selection, results, allocations) if funded or has_summary or table == MODEL else []
    if funded:
        history, results, allocations = _funded(papers, history)
    covers = "The least-cost designs" + ", whether or not the budget funds them" * bool(allocations)
    covers = "The funded designs, at the funded sites alone" if funded else covers
    if table == MODEL:
        modelled = results if funded else [one for paper in papers for one in _advised_first(paper)]
        return _write_model(path, modelled, covers)

    later = "; later years as in the likeliest future" * any(result.hedge for result in results)
    tables = exported_tables(history, results, allocations, covers + later)
    if path.suffix.lower() == ".geojson":
        tables = {name: (with_places(frame, stored.values()), is_usual) for name, (frame, is_usual) in tables.items()}
    if table is None:
        usual = {name: frame for name, (frame, is_usual) in tables.items() if is_usual}
        summary = partial(write_summary, papers=papers, sheets=list(usual), is_funded=funded)
        return write_tables(path, usual, summary if papers else None)
    if table not in tables:
        raise InputError(f"There is no table {table!r} to export. {suggestion(table, [*tables, MODEL])}")
    return write_tables(path, {table: tables[table][0]})


def _write_model(path: Path, results: Sequence[Result], covers: str) -> Path:
    from .financial_model.workbook import financial_model  # it loads openpyxl

    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the financial model has formulas, so its name must end in .xlsx.")
    return write_output(path, financial_model(results, covers))


def _advised_first(paper: Paper) -> list[Result]:
    return sorted(paper.results, key=lambda result: result.scenario != paper.scenario)


def _papers(
    database: Database, selection: Selection, results: Sequence[Result], allocations: Sequence[Allocation]
) -> list[Paper]:
    """One for each study, of the newest selected result of each job that is still in it."""
    papers = []
    if selection.since and results:  # the advice also rests on results that are older, yet still current
        selection = replace(selection, since=None, latest=True)
        results, allocations = queries.documents(database, selection), region.selected(database, selection)
    for study in dict.fromkeys(result.study for result in results):
        newest = {(result.site, result.scenario): result for result in results if result.study == study}
        current = newest.keys() if selection.latest or selection.until else queries.current_jobs(database, study)
        runs = queries.run_records(database, study)
        run = [one for one in runs if selection.until is None or one.started_at <= selection.until][-1]
        allocation = next((one for one in reversed(allocations) if one.study == study), None)
        if shown := [result for job, result in newest.items() if job in current]:
            papers.append(Paper(database, run, shown, allocation))
    return papers


def _funded(papers: Sequence[Paper], history: pd.DataFrame) -> tuple[pd.DataFrame, list[Result], list[Allocation]]:
    if outdated := [site for paper in papers for site in paper.outdated]:
        raise InputError(
            f"--funded needs a current allocation, but the last was made from other inputs at {listing(outdated)}. "
            "Run the study, and allocate the budget again."
        )
    budgeted = [paper for paper in papers if paper.allocation]
    if not budgeted:
        raise InputError(
            "--funded needs a budget that is shared out among these results. Set `budget` in the study and run it, "
            "or run it and then use `gridforage allocate`. Leave out any --scenario that is not the budget's."
        )
    worked = [(one.result, one.design) for paper in budgeted for one in paper.sites if one.design]
    if not worked:
        raise InputError("The budget funds no work at these sites, so there is nothing to export with --funded.")
    rows = {row["result_id"]: row for row in history.to_dict("records")}
    own = [
        rows[result.result_id] | ({} if design is result else columns_of(design) | _NOT_STORED)
        for result, design in worked
    ]
    names = {(design.study, design.site) for _, design in worked}
    allocations = [
        one.model_copy(update={"sites": [site for site in one.sites if (one.study, site.site) in names]})
        for paper in budgeted
        if (one := paper.allocation)
    ]
    frame = pd.DataFrame(own, columns=history.columns).astype(history.dtypes.to_dict() | {"result_id": "Int64"})
    return frame, [design for _, design in worked], allocations
