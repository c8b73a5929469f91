"""For first builds that are given, the later builds that suit one future."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..life.plans import Plans
from ..life.stage_bounds import StageBounds
from ..life.stages import TooMuchWorkError
from ..life.timeline import Timeline
from ..search.problem import Problem
from ..search.record import Record
from ..search.space import survey
from .budget import LEAST_TO_FOLLOW, Budget
from .later_stages import LaterStages, polished
from .outlook import Outlook


def caught_up(problem: Problem, designs: Floats, *, is_polished: bool = True) -> Floats:
    """Rows of whole plans. Each keeps the limits from its second build on, or else buys no more.

    They are good, but not proved. Polishing takes small steps from each, and as long again.
    """
    plans, types = Plans(Timeline(problem)), len(problem.names)
    builds = plans.builds(np.pad(designs, ((0, 0), (0, len(plans.variables.names) - types))))
    if len(plans.timeline.builds) == 1:
        return plans.rows(builds)
    space = survey(plans, Record(plans))
    low, high = np.append(designs.min(axis=0), space.low[types:]), np.append(designs.max(axis=0), space.high[types:])
    stages = [StageBounds([plans], build, replace(space, low=low, high=high)) for build in range(builds.shape[1])]

    budget, worth = Budget(), np.maximum(np.abs(plans.variables.unit_cost[:types]), 1e-9)
    budget.workers += [stage.boxes for stage in stages]
    budget.allow(max(problem.settings.proof_budget, LEAST_TO_FOLLOW))
    later = LaterStages(plans, stages, [Outlook(stage, worth, budget) for stage in stages[1:]], budget)
    with suppress(TooMuchWorkError):
        builds = later.promising(builds)
    rows = plans.rows(builds)
    if is_polished:
        best = [polished(plans, row[None]).design for row in rows]
        rows = np.array([row if better is None else better for row, better in zip(rows, best, strict=True)])
    return rows
