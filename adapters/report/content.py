"""What the report shows: one run's results, with their past, as text and as data for the charts."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import pandas as pd

from ...core.economics.annual import Costs
from ...schemas.base import flattened
from ...schemas.results import Result
from ...schemas.wording import concerns
from ..store import changes, queries, tables
from ..store.database import Database

# From the colour-blind-safe palettes of Okabe and Ito, and of Paul Tol. Vermilion is kept for shed load.
COLOURS = {
    "wind": ("#0072B2", "#56B4E9"),
    "pv": ("#E69F00", "#F0E442"),
    "battery": ("#009E73", "#117733"),
    "generator": ("#CC79A7", "#882255", "#555555", "#332288", "#999933"),
    "converter": ("#BBBBBB",),
}
MOST_VERSIONS = 20
_TOTALLED = ("annual_cost", "initial_capital", "fuel_l", "co2_kg")


class Entry(NamedTuple):
    result: Result
    versions: list[dict[str, Any]]
    """The job's results up to this one, newest first."""
    assumptions: str
    """The anchor of its settings, which many results share."""


def gather(database: Database, run: queries.RunRecord) -> dict[str, Any]:
    results = queries.portfolio(database, run, with_charts=True)
    past = queries.summary(database, queries.Selection(run.study))
    versions = dict(iter(past[past["run_id"] <= run.run_id].groupby(["site", "scenario"])))
    frontiers = queries.frontiers(database, run.study)
    before, changed_in = changes.last_change(database, run)

    assumptions: dict[tuple[tuple[str, str], ...], str] = {}
    entries, families = [], defaultdict(list)
    for result in results:
        settings = tuple((key, _shown(value)) for key, value in flattened(result.settings) if value is not None)
        anchor = assumptions.setdefault(settings, f"assumptions-{len(assumptions) + 1}") if settings else ""
        entries.append(Entry(result, _newest_first(versions[result.site, result.scenario]), anchor))
        families[result.site, result.sweep_of].append(result)

    def frontier(result: Result) -> list[dict[str, Any]]:
        points = frontiers.get(
            (result.site, result.scenario, result.provenance.fingerprint if result.provenance else "")
        )
        return [point for point in points or [] if point["annual_cost"] is not None]

    return {
        "run": run,
        "entries": entries,
        "site_count": len({result.site for result in results}),
        "currency": " or ".join(sorted({r.settings["currency"] for r in results if r.settings})),
        "attention": _attention(results),
        "totals": _totals(results),
        "changes": changes.compare(database, before, changed_in) if before else None,
        "changed_in": changed_in,
        "assumptions": assumptions,
        "colours": _colours(results),
        "charts": [_chart_data(r, frontier(r), families[r.site, r.sweep_of] if r.sweep_of else []) for r in results],
    }


def _attention(results: Sequence[Result]) -> dict[tuple[str, str], dict[str, int]]:
    """By site and cause: the scenarios concerned, with their numbers in the report."""
    found: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    for number, result in enumerate(results, 1):
        for cause in concerns(result):
            found[result.site, cause][result.scenario] = number
    return found


def _newest_first(versions: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {str(key): value for key, value in row.items()} for row in versions[::-1][:MOST_VERSIONS].to_dict("records")
    ]


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(f"({_shown(item)})" if isinstance(item, list) else _shown(item) for item in value)
    return f"{value:,.7g}" if isinstance(value, float) else str(value)


def _totals(results: Sequence[Result]) -> dict[str, dict[str, float]]:
    """By scenario, since scenarios are alternatives and must not be added up."""
    totals: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for result in results:
        row = totals[result.scenario]
        row["sites"] += 1
        row["sized"] += result.design is not None
        for name in _TOTALLED:
            row[name] += getattr(result, name) or 0
        for name, kind in tables.CAPACITIES.items():
            row[name] += result.capacity(kind) or 0
    return totals


def _colours(results: Sequence[Result]) -> dict[str, str]:
    palettes = {kind: cycle(colours) for kind, colours in COLOURS.items()}
    kinds = {tech.technology: tech.kind for result in results for tech in result.technologies}
    return {name: next(palettes[kind]) for name, kind in kinds.items()}


def _chart_data(result: Result, frontier: list[dict[str, Any]], family: Sequence[Result]) -> dict[str, Any] | None:
    if result.charts is None:
        return None
    built = [tech for tech in result.technologies if tech.units]
    return result.charts.model_dump() | {
        "currency": result.settings["currency"],
        "battery": next((tech.technology for tech in built if tech.kind == "battery"), None),
        "costs": {tech.technology: [round(getattr(tech, f"{part}_cost")) for part in Costs._fields] for tech in built},
        "years": [("typical" if year.year is None else str(year.year), year.lpsp) for year in result.years],
        "max_lpsp": result.max_lpsp,
        "annual_cost": result.annual_cost,
        "lower_bound": result.lower_bound,
        "convergence": [(count, round(cost)) for count, cost in result.convergence],
        "search_evaluations": result.search_evaluations,
        "frontier": [(point["max_lpsp"], round(point["annual_cost"])) for point in frontier],
        "sweep": [
            (other.scenario.removeprefix(other.sweep_of or "")[1:-1], other.annual_cost, other is result)
            for other in sorted(
                family,
                key=lambda other: [(isinstance(v, int | float) and v, str(v)) for v in other.sweep.values()],
            )
        ],
    }
