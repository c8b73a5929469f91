"""Another design at the site of a stored result, such as the one that a budget pays for."""

from collections.abc import Sequence

from ...schemas.results import Design, Result
from ...schemas.study import Job
from ..arrays import SiteYear
from ..resources.forecasts import notes_on_futures
from ..resources.precompute import Case
from .calibration import stored_settings
from .given import Later
from .sizing import evaluate


def restated(result: Result, years: Sequence[SiteYear], design: Design, later: Later) -> Result:
    """`evaluate`, under the result's own settings and on the series that it was sized for.

    With futures, those are the likeliest's.
    """
    assert result.provenance
    stored = stored_settings(result, years)
    settings, of_futures = stored.changed(futures=[]), set(notes_on_futures(stored))
    case = Case(
        job=Job(result.study, result.site, result.scenario, settings),
        settings=settings,
        widened=settings,
        years=list(years),
        notes=[note for note in result.notes if note not in of_futures],
        warnings=result.reading.warnings,
        provenance=result.provenance,
        is_load_synthetic=result.is_load_synthetic,
        load_filled_share=result.load_filled_share,
    )
    kept = ("latitude", "longitude", "sweep", "sweep_of", "run_id", "created_at")
    return evaluate(case, design, later).model_copy(update={name: getattr(result, name) for name in kept})
