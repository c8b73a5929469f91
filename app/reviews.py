"""Setting plants' meters beside their plans, in this process."""

import warnings
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..adapters.store import queries
from ..adapters.store.address import store_url
from ..adapters.store.database import Database, NoStoreError
from ..adapters.store.selection import Selection
from ..core.answers.review import reviewed
from ..pipeline import inputs
from ..schemas.errors import InputError
from ..schemas.results import Result
from ..schemas.review import Review, ReviewRow
from ..schemas.study import BrokenSite, Site, Study


class SiteReview(NamedTuple):
    site: str
    review: Review
    """Its notes and warnings begin with those of reading the meters."""
    result: Result | None = None
    """The stored one, if it is still current. It says what to buy now."""
    fault: str | None = None
    """Why the site's inputs cannot be used."""


def reviews_of(study: Study, db: str | Path | None = None) -> list[SiteReview]:
    """For each site that has meters, under its first scenario. A stored review serves while it is current."""
    names = [name for name, site in study.sites.items() if _may_have_meters(site)]
    if not names:
        return []
    first = study.only(names, study.jobs[names[0]][0].scenario)
    stored, found = _latest_results(first, db), []
    for name, case in zip(first.sites, inputs.cases(first), strict=True):
        if isinstance(case, Result):
            found.append(SiteReview(name, Review(), fault=case.message))
            continue
        result = stored.get(case.job.key)
        if not (result and result.provenance and result.provenance.fingerprint == case.provenance.fingerprint):
            result = None
        own = (result and result.review) or reviewed(case).review or Review()
        notes, doubts = (case.metering.notes, case.metering.metered.warnings) if case.metering else ([], [])
        said = {"notes": [*notes, *own.notes], "warnings": [*doubts, *own.warnings]}
        found.append(SiteReview(name, own.model_copy(update=said), result))
    return found


def as_table(found: list[SiteReview]) -> pd.DataFrame:
    """As `review` gives it."""
    faults = [f"{one.site}: {one.fault}" for one in found if one.fault]
    if faults and len(faults) == len(found):
        raise InputError(faults[0])
    for fault in faults:
        warnings.warn(f"Left out {fault}", stacklevel=4)
    rows = [row.model_dump() for one in found for row in one.review.rows]
    frame = pd.DataFrame(rows, columns=list(ReviewRow.model_fields))
    frame.attrs = {key: {one.site: getattr(one.review, key) for one in found} for key in ("notes", "warnings")}
    return frame


def _may_have_meters(site: Site) -> bool:
    return bool(site.metered or site.listed_readings) or isinstance(site, BrokenSite)


def _latest_results(study: Study, db: str | Path | None) -> dict[tuple[str, str], Result]:
    """None are needed, so a study that was never run can be reviewed."""
    try:
        with Database(store_url(db, study.folder)) as database:
            results = queries.documents(database, Selection(study.name, list(study.sites), latest=True))
    except NoStoreError:
        return {}
    return {(result.site, result.scenario): result for result in results}
