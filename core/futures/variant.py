"""One set of equipment and one way of running it, in every future; with its best plan so far."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...schemas.results import Design
from ..arrays import Floats
from ..life.bounds import HorizonBounds
from ..life.incumbent import sample_of
from ..life.plans import NO_LIMITS, Plans
from ..life.timeline import Timeline
from ..search.problem import Problem
from ..search.proof import Proof
from ..search.record import Record
from ..search.relaxation import relaxation
from ..search.searchable import Bounding, Searchable
from ..search.solver import Solution, search
from ..search.space import space_under, survey
from .following import Following
from .shared import SharedBounds, SharedBuild


class Tried(NamedTuple):
    """A first build, with the later builds that suit each future."""

    expected_cost: float
    fails_in: list[int]
    """Futures in which no plan was found that begins with it. If there are any, its cost is infinite."""
    lower_bound: float = -math.inf
    """No later builds make it cheaper."""


class Variant:
    """`record` holds only plans that were assessed in every future, on all the years."""

    def __init__(self, problems: Sequence[Problem], probabilities: Floats, alone: Sequence[Solution]) -> None:
        """`alone` holds what the search gave for each future by itself, over all the variants."""
        self.problems, self._alone, self.settings = problems, alone, problems[0].settings
        self.plans = [Plans(Timeline(problem)) for problem in problems if self.settings.is_whole_life]
        """Empty where a single year is sized."""
        self.floors: Floats = np.array([min(its.lower_bound, its.cost) for its in alone])
        """Sharing a build makes no future cheaper than it could be alone."""
        self.shared = SharedBuild(self.plans or list[Searchable](problems), probabilities, self.floors)
        self.record = Record(self.shared)
        self.heuristic: Record | None = None
        self.evaluations = 0
        """Of the heuristics, beyond those that `record` counts."""
        self._sample = self._sampled()

    @property
    def simulations(self) -> int:
        return self.record.evaluations + self.evaluations

    @property
    def idle_cost(self) -> float:
        return float(self.shared.probabilities @ [plans.idle_cost for plans in self.plans])

    def first_row(self, design: Design) -> Floats:
        """Within the counts that this variant allows."""
        first, variables = slice(len(self.shared.names)), self.shared.variables
        return np.clip(self.problems[0].row(design), variables.least[first], variables.most[first])

    def can_hold(self, design: Design) -> bool:
        return all(name in self.shared.names for name, units in design.items() if units)

    def search_from(self, starts: Sequence[Design], *, uses_heuristic: bool) -> Design:
        """Returns the best first build that the sample shows, which need not hold in all the years."""
        sample, rows = self._sample, [self.first_row(design) for design in starts]
        best = Record(sample)
        space = survey(sample, best, rows)
        if uses_heuristic:
            self.heuristic = found = search(sample, space, self.settings.method, self.settings.seed, rows[:3])
            best.offer(found.design, found.cost)
            best.evaluations += found.evaluations
        self.evaluations += best.evaluations
        first = best.nearest if best.design is None else best.design
        self.record.assess(self.completed(first)[None])
        return self.problems[0].design(first)

    def completed(self, first: Floats) -> Floats:
        """A whole row, whose later builds come from a rule of thumb."""
        return self._sample.completed(first[None])[0] if isinstance(self._sample, Following) else first

    def tried(self, first: Floats) -> Tried:
        """With only the rule of thumb for any later builds. The record gets the plan."""
        row, shared = self.completed(first), self.shared
        found = [part.assess(row[None, its]) for part, its in zip(shared.parts, shared.columns, strict=True)]
        if fails_in := [future for future, its in enumerate(found) if not its.is_feasible[0]]:
            return Tried(math.inf, fails_in)
        self.record.offer(row, cost := float(shared.probabilities @ [its.cost[0] for its in found]))
        return Tried(cost, [], cost if len(self.settings.builds) == 1 else -math.inf)

    def proof_by_boxes(self) -> Proof:
        """Over whole rows, which suits a plant that is built once."""
        space = survey(self.shared, self.record) if self.record.design is None else space_under(self.record)
        parts: list[Bounding] = [*map(HorizonBounds, self.plans)] or [*map(relaxation, self.problems)]
        return Proof(self.record, space, SharedBounds(self.shared, parts))

    def _sampled(self) -> Searchable:
        if not self.plans:
            return SharedBuild(self.problems, self.shared.probabilities)
        sample = SharedBuild([sample_of(plans, NO_LIMITS) for plans in self.plans], self.shared.probabilities)
        own = []
        for problem, its in zip(self.problems, self._alone, strict=True):
            builds = its.design.reshape(-1, len(its.problem.names))
            own.append(np.concatenate([problem.row(its.problem.design(build)) for build in builds]))
        return Following(sample, self.plans, own)
