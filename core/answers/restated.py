"""Another design at the site of a stored result, such as the one that a budget pays for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...schemas.results import Design, Result
from ...schemas.settings import Settings
from ...schemas.study import Job
from ..arrays import SiteYear
from ..resources.precompute import Case
from .calibration import stored_settings
from .given import Later
from .sizing import evaluate


def restated(result: Result, years: Sequence[SiteYear], design: Design, later: Later) -> Result:
    """`evaluate`, under the result's own settings and on the series that it was sized for."""
    assert result.provenance
    settings = stored_settings(result, years)
    case = Case(
        job=Job(result.study, result.site, result.scenario, settings),
        settings=settings,
        widened=settings,
        years=list(years),
        notes=list(result.notes),
        warnings=result.reading.warnings,
        provenance=result.provenance,
        is_load_synthetic=result.is_load_synthetic,
        load_filled_share=result.load_filled_share,
        future_years=_future_years(result, settings, years),
    )
    later = {year: later.get(year, {}) for year in settings.builds[1:]}  # or futures would choose their own
    kept = ("latitude", "longitude", "sweep", "sweep_of", "run_id", "created_at")
    return evaluate(case, design, later).model_copy(update={name: getattr(result, name) for name in kept})


def _future_years(result: Result, settings: Settings, years: Sequence[SiteYear]) -> list[list[SiteYear]]:
    """Only the likeliest future's load is stored. Another's own is taken to have that shape, with its own energy."""
    if not settings.futures:
        return []
    given_kwh, found = float(np.mean([year.load_kw.sum() for year in years])), []
    flexible_kwh = result.life[-1].load_kwh - given_kwh * settings.load_scale * settings.load_levels[-1]
    for future, described in zip(settings.futures, result.futures, strict=True):
        its = settings.in_future(future)
        share = (described.life[-1].load_kwh - flexible_kwh) / (given_kwh * its.load_scale * its.load_levels[-1])
        found.append([replace(year, load_kw=year.load_kw * share) for year in years])
    return found
