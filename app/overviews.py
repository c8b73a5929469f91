"""Questions about a whole region, each asked of a study's file in one call."""

from pathlib import Path
from typing import Any

import pandas as pd

from ..schemas.allocation import Allocation, Goal, Rule, Spend
from ..schemas.study import Names, Progress
from .study import open_study


def status(study: str | Path, *, db: str | Path | None = None) -> pd.DataFrame:
    """Each job's `state` (`current`, `out of date` or `failed`), the `reasons`, and any new `notes`. Sizes nothing.

    `attrs["is_allocation_due"]` says whether the study's budget has yet to be allocated on the stored results.
    """
    return open_study(study, db=db).status()


def allocate(
    study: str | Path,
    budget: float | None = None,
    *,
    scenario: str | None = None,
    goal: Goal | None = None,
    rule: Rule | None = None,
    spend: Spend | None = None,
    db: str | Path | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Allocation:
    """Chooses every site's design so that first costs, or subsidies, total at most the budget, and stores the answer.

    What is left out comes from the study's own `budget`. Each site's options are kept, so another budget is quick.
    """
    terms: dict[str, Any] = {"scenario": scenario, "goal": goal, "rule": rule, "spend": spend}
    return open_study(study, db=db).allocate(budget, **terms, workers=workers, progress=progress, **settings)


def review(
    study: str | Path, *, site: Names = None, scenario: Names = None, db: str | Path | None = None
) -> pd.DataFrame:
    """Planned, expected and metered, for each site, period and quantity. Its `attrs` hold notes and warnings by site.

    A site whose inputs cannot be used is left out, with a Python warning. If that leaves none, it is an error.
    """
    return open_study(study, db=db).review(site=site, scenario=scenario)
