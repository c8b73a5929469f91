"""The main flow: ingest, validate, precompute, size, store, and share out the budget."""

from functools import partial
from typing import Any

from .. import tasks  # noqa: F401 (turns Prefect's usage reports off before it is imported)

# isort: split
from prefect import flow

from ..adapters.study.study_file import load_study
from ..pipeline.funding import Funding
from ..schemas.results import Result
from ..tasks import steps
from ..tasks.step import Sealed
from .announce import announce, announce_allocation
from .hosting.context import cancelled_if_stopped, funding_progress, hosted_run
from .ingesting import Ingesting


@flow(name="size-portfolio", persist_result=False)
@cancelled_if_stopped
def size_portfolio(
    study: str,
    db: str | None = None,
    force: bool = False,
    workers: int | None = None,
    dask: str | None = None,
    settings: dict[str, Any] | None = None,
    site: list[str] | None = None,
) -> Sealed[list[Result]]:
    """Brings a study's stored results up to date. `db` must hold no password: see docs/deployment.md."""
    with hosted_run(partial(load_study, study, **settings or {}), site, db, workers, dask) as (record, pool):
        funding = record.study.budget and Funding(record.run.database, record.study, record.study.budget)
        ingesting = Ingesting(pool, record.cache)

        for plan in record.sites_to_read(force):
            name = plan.site.name
            files = ingesting.submit(name, plan.inputs)
            data = pool.submit(steps.validate, (name,), plan.site, plan.inputs, files)
            cases = pool.submit(steps.precompute, (name,), data, plan.jobs)
            if plan.site.metered or plan.site.listed_readings:
                cases = pool.submit(steps.review, (name,), cases, plan.unsettled)
            for job in plan.unsettled:
                pool.submit(steps.size, job.job.key, cases, job, then=partial(record.store, job))
        pool.wait()
        results = record.results()

        if funding:
            pool.on_change = funding_progress(funding)
            for site_job in funding.lacking(funding.own(results)):
                pool.submit(steps.ladder, (site_job.site,), site_job, then=partial(funding.keep, site_job))
            pool.wait()
            announce_allocation(funding.best_possible())

        announce(record, results)
    return Sealed(record.own(results))
