"""Sizing and pricing in this process, with no Prefect and no stored results."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..adapters import ingest
from ..adapters.machine import usable_cores
from ..adapters.study.study_file import load_study, settings_from
from ..core.answers import sizing
from ..core.answers.given import Later, later_builds
from ..core.resources.precompute import Case, precompute
from ..schemas.base import validated
from ..schemas.errors import InputError, listing
from ..schemas.results import Build, Result
from ..schemas.study import Job, Progress, Site, Study

LoadLike = pd.Series | pd.DataFrame | Mapping[str, Any]
Plan = Iterable[Build | Mapping[str, Any]] | Later
"""A result's `plan`, or additions by year."""

FRONTIER_LIMITS = (0, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.03)


def size(
    study: str | Path,
    *,
    site: str | None = None,
    scenario: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> list[Result]:
    """Sizes a study, or part of it. `settings` win over all in the file. A bad site gives failed results."""
    loaded = load_study(study, **settings).only(site, scenario)
    return _each(loaded, lambda case: [sizing.size(case)], workers, progress)


def evaluate(
    study: str | Path,
    design: Mapping[str, int],
    *,
    site: str | None = None,
    scenario: str | None = None,
    **settings: Any,
) -> Result:
    """Cost and LPSP of one design. A site or scenario may be left out if the study has only one."""
    loaded = load_study(study, **settings).only(site, scenario)
    for kind, names in (
        ("site", loaded.sites),
        ("scenario", dict.fromkeys(job.scenario for job in loaded.all_jobs)),
    ):
        if len(names) > 1:
            raise InputError(f"{loaded.path.name} has several {kind}s. Name one with --{kind}: {listing(names, 12)}.")
    held = replace(loaded, jobs={site: [job.holding(design) for job in jobs] for site, jobs in loaded.jobs.items()})
    return sizing.evaluate(_required(next(ingest.cases(held))), design)


def frontier(
    study: str | Path,
    limits: Iterable[float] = FRONTIER_LIMITS,
    *,
    site: str | None = None,
    scenario: str | None = None,
    db: str | Path | None = None,
    store: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
) -> list[Result]:
    """The cheapest design at each LPSP limit. With `store`, the curves are kept for the report."""
    limits = list(limits)
    if not limits:
        raise InputError("frontier: give at least one LPSP limit.")
    loaded = load_study(study).only(site, scenario)
    curves: dict[tuple[str, tuple[str, str]], list[Result]] = {}

    def curve(case: Case) -> list[Result]:
        curves[case.provenance.fingerprint, case.job.key] = points = sizing.frontier(case, limits)
        return points

    found = _each(loaded, curve, workers, progress)
    if store:
        from ..adapters.store import address, database, writer  # SQLAlchemy is slow to import

        with database.Database(address.store_url(db, loaded.folder), create=True) as opened:
            for (fingerprint, _), points in curves.items():
                writer.save_frontier(opened, fingerprint, points)
    return found


def size_series(
    weather: pd.DataFrame,
    load: LoadLike,
    *,
    catalog: str = "current",
    site: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Result:
    """Sizes one site from series in memory, which are checked as files are.

    `weather` has columns such as `ghi`, `temp_air` and `wind_speed`. `load` is in kW, or is the table of a
    synthetic load. `site` may give `latitude`, `longitude`, `timezone`, and the `weather` and `load` options.
    """
    return sizing.size(_case_from_series(weather, load, catalog, site, settings))


def evaluate_series(
    weather: pd.DataFrame,
    load: LoadLike,
    design: Mapping[str, int],
    *,
    catalog: str = "current",
    site: Mapping[str, Any] | None = None,
    plan: Plan = (),
    **settings: Any,
) -> Result:
    """Cost and LPSP of one design, from series as `size_series` takes them."""
    later = _later(plan)
    return sizing.evaluate(
        _case_from_series(weather, load, catalog, site, settings, design, *later.values()), design, later
    )


def _each(
    study: Study, work: Callable[[Case], list[Result]], workers: int | None, progress: Progress | None
) -> list[Result]:
    """Works on the cases in parallel and in order, reading only a little ahead."""
    count, total = workers or usable_cores(), len(study.all_jobs)
    pending: deque[Future[list[Result]]] = deque()
    done: list[list[Result]] = []

    def collect(leave: int) -> None:
        while len(pending) > leave:
            done.append(pending.popleft().result())
            if progress:
                progress("Sizing", len(done), total)

    pool = ThreadPoolExecutor(count)
    try:
        for case in ingest.cases(study):
            pending.append(pool.submit(lambda case: [case] if isinstance(case, Result) else work(case), case))
            collect(leave=3 * count)
        collect(leave=0)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return [result for results in done for result in results]


def _case_from_series(
    weather: pd.DataFrame,
    load: LoadLike,
    catalog: str,
    site: Mapping[str, Any] | None,
    settings: dict[str, Any],
    *designs: Mapping[str, int],
) -> Case:
    if not isinstance(weather, pd.DataFrame):
        raise InputError(f"weather must be a DataFrame, not {type(weather).__name__}.")
    keys = {"name": "site", **(site or {})}
    keys["weather"] = {"path": "weather", **keys.get("weather", {})}
    keys["load"] = dict(load) if isinstance(load, Mapping) else {"path": "load", **keys.get("load", {})}
    entry = validated(Site, keys, "site")
    frame = None if isinstance(load, Mapping) else load if isinstance(load, pd.DataFrame) else _as_load(load)
    job = Job("series", entry.name, "base", settings_from(catalog, settings)).holding(*designs)
    job = replace(job, changed=frozenset(settings.get("technologies", ())))
    return _required(precompute(ingest.read_frames(entry, weather, frame), [job])[0])


def _later(plan: Plan) -> Later:
    if isinstance(plan, Mapping):
        return plan
    return later_builds([validated(Build, {"capital": 0} | dict(build), "plan") for build in plan])


def _as_load(values: pd.Series) -> pd.DataFrame:
    series = pd.Series(values)
    return series.to_frame(series.name if isinstance(series.name, str) else "load_kw")


def _required(case: Case | Result) -> Case:
    if isinstance(case, Result):
        raise InputError(case.message)
    return case
