"""A staged plan's stages, each bounded by itself. A stage is the years from one build to the next.

What a unit costs depends only on when it is bought. Buying it one build earlier costs more, and that difference is
the *holding cost* of the stage in between. So a plan costs the sum, over its stages, of the holding costs of all
that has been bought so far, plus the stage's running costs.
"""

import math

import numpy as np

from ..arrays import Bools, Floats
from ..search.proof import Proof, prove
from ..search.record import Record
from ..search.searchable import Assessment, Variables
from ..search.space import Space
from .bounds import HorizonBounds
from .candidates import Candidates, least_for_totals
from .horizon import DesignByYear, Horizon
from .plans import Plans

MOST_CANDIDATES = 100_000
CLOSE_ENOUGH = 1e-3
"""A stage's lower bound is raised until it is within this share of the best that bounding can give."""


class TooMuchWorkError(Exception):
    """The budget would run out, or too many plans nearly tie."""


class Stage(Horizon):
    """Its variables are the units bought so far, of any age. So its `assess` gives lower bounds in place of costs."""

    def __init__(self, plans: Plans, build: int, space: Space, feasible: Floats, budget: int) -> None:
        """`space` must hold every plan that could beat the plan `feasible`."""
        timeline, one, years = plans.timeline, plans.timeline.problem.variables, plans.timeline.stage(build)
        self.plans, self.build = plans, build
        unit_cost = np.vstack([plans.variables.unit_cost.reshape(-1, len(one.names)), np.zeros(len(one.names))])
        holding_cost = unit_cost[build] - unit_cost[build + 1]

        least, most = plans.builds(np.array([space.low, space.high]))
        self.least_added, self.most_added = least[build], most[build]
        variables = Variables(
            one.names,
            least=least[: build + 1].sum(axis=0),
            most=np.minimum(most[: build + 1].sum(axis=0), one.most - timeline.problem.existing),
            needed=one.needed,
            is_generator=one.is_generator,
            unit_cost=holding_cost,
            first_price=one.first_price * (build == 0),
            base_cost=0.0,
        )
        shares, identity = timeline.shares[:, : build + 1], np.eye(len(one.names))
        best, worst = (DesignByYear(s[..., None] * identity, timeline.in_place) for s in (shares.max(1), shares.min(1)))
        super().__init__(timeline, years, variables, best)
        self.bounds = HorizonBounds(self, worst)
        self._space = Space(variables.least, variables.most, variables.most, space.reference_cost)
        self._weaker = (shares.max(axis=1, keepdims=True) - timeline.shares)[years] * timeline.stands[years][..., None]

        self.least_cost, self.best_totals = self._cheapest(plans.builds(feasible[None])[0, : build + 1].sum(0), budget)
        """No plan costs less in this stage; and the totals that come nearest to that."""
        self.outlook = self._listed(np.empty((0, len(one.names))), self.least_cost)
        """The cheapest totals, by which earlier stages know the least that this one can cost."""
        self.candidates = self.outlook
        """The totals to which a partial plan may be extended."""

    @property
    def simulations(self) -> int:
        return self.bounds.simulations

    def exactly(self, plans: Plans) -> Horizon:
        """The same stage for whole rows of `plans`, which give each unit's age and the way of running."""
        holding_cost, is_bought = self.variables.unit_cost, np.arange(len(plans.timeline.builds)) <= self.build
        of_existing = float(holding_cost @ plans.timeline.problem.existing)
        variables = plans.variables._replace(
            unit_cost=np.outer(is_bought, holding_cost).ravel(), base_cost=-of_existing
        )
        return Horizon(plans.timeline, list(self.weights), variables, plans.design)

    def assess(
        self, designs: Floats, *, to_beat: Floats | float | None = None, time_outages: bool = False
    ) -> Assessment:
        ceiling, nothing = math.inf if to_beat is None else float(np.max(to_beat)), np.zeros(len(designs))
        cost = self.variables.fixed_cost(designs) + self.bounds.operating_cost(designs, designs, ceiling)[0]
        return Assessment(cost, nothing, nothing, nothing, cost < ceiling, 0)

    def excess_of_counts(self, designs: Floats) -> Floats:
        builds = np.zeros((len(designs), *self.timeline.shares.shape[1:]))
        builds[:, self.build] = designs
        return self.plans.excess_of_counts(self.plans.rows(builds))

    def can_reach(self, totals: Floats, earlier: Floats) -> Bools:
        """[total, earlier total]: whether this stage's build may add the difference."""
        can = np.ones((len(totals), len(earlier)), np.bool_)
        for now, before, least, most in zip(totals.T, earlier.T.copy(), self.least_added, self.most_added, strict=True):
            can &= ((now - most)[:, None] <= before) & (before <= (now - least)[:, None])
        return can

    def look_up_to(self, ceiling: float, budget: int) -> None:
        """Makes `outlook` complete up to the ceiling."""
        if ceiling > self.outlook.ceiling:
            self.outlook = self._all_under(ceiling, [], budget)
            self.candidates = max(self.candidates, self.outlook, key=lambda listed: listed.ceiling)

    def list_up_to(self, ceiling: float, later: list["Stage"], budget: int) -> None:
        """The same for `candidates`, which are also charged with what their units add to the `later` stages."""
        if ceiling > self.candidates.ceiling:
            self.candidates = self._all_under(ceiling, later, budget)

    def _all_under(self, ceiling: float, later: list["Stage"], budget: int) -> Candidates:
        record = _Collector(self)
        if not _Listing(record, self._space, self.bounds, later).try_every_design(ceiling, budget):
            raise TooMuchWorkError
        return self._listed(np.unique(np.vstack([self.outlook.totals, *record.found]), axis=0), ceiling)

    def _listed(self, totals: Floats, ceiling: float) -> Candidates:
        running, slopes = self.bounds.by_year(totals, totals)
        cost = self.variables.fixed_cost(totals) + running
        order = np.argsort(cost, kind="stable")
        ageing = np.einsum("cyt,ybt->cbt", slopes[order], self._weaker)
        return Candidates(totals[order], cost[order], np.ascontiguousarray(ageing), ceiling)

    def _cheapest(self, feasible: Floats, budget: int) -> tuple[float, Floats]:
        record = Record(self)
        record.assess(feasible[None])
        bound = prove([Proof(record, self._space, self.bounds)], budget, CLOSE_ENOUGH)
        return bound, feasible if record.design is None else record.design


def stages_of(plans: Plans, space: Space, feasible: Floats, budget: int) -> list[Stage]:
    count = len(plans.timeline.builds)
    return [Stage(plans, build, space, feasible, budget // count) for build in range(count)]


class _Listing(Proof):
    """Units that stand in a stage also stand in the later ones. What they must cost there lowers their ceiling."""

    def __init__(self, record: Record, space: Space, bounds: HorizonBounds, later: list[Stage]) -> None:
        self._later = later
        super().__init__(record, space, bounds)

    def _ceilings(self, designs: Floats, best_cost: float) -> Floats:
        ahead = least_for_totals([stage.outlook for stage in self._later], designs)
        return best_cost - (ahead - sum(stage.least_cost for stage in self._later))


class _Collector(Record):
    """Keeps every design that beats a proof's ceiling. It never holds a best one, so that ceiling stays."""

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self.found = list[Floats]()

    def assess(self, designs: Floats, *, to_beat: float | None = None, time_outages: bool = False) -> Assessment:
        found = self.problem.assess(designs, to_beat=to_beat)
        self.found.append(designs[found.is_feasible])
        if sum(map(len, self.found)) > MOST_CANDIDATES:
            raise TooMuchWorkError
        return found
