"""A staged plan's stages, sized apart. Their least costs add up to a lower bound on every plan's.

A unit bought in one build stands in all later stages, so its cost can be split into a rent for each. A stage's
variables are then the units that stand in it, however they came there.
"""

import numpy as np

from ..arrays import Floats
from ..search.proof import Proof
from ..search.record import Record
from ..search.searchable import Assessment, Variables
from ..search.space import Space
from .bounds import HorizonBounds
from .horizon import Horizon, Image, Plans

FINE = 64
"""Units of several ages add up to no whole number, so they are counted in so many parts."""


class Stage(Horizon):
    """Where units of several ages stand together, a design is known only roughly, and its cost is a bound."""

    def __init__(self, plans: Plans, build: int, worth: Floats, rents: Floats) -> None:
        timeline, one = plans.timeline, plans.timeline.problem.variables
        years, existing = timeline.stage(build), timeline.problem.existing
        self.plans, self.build, self._worth = plans, build, worth
        ratios = _ratios(plans, build) / worth[: build + 1]
        is_mixed = ((ratios != 1).any(axis=(0, 1)) | (worth[: build + 1] != 1).any(axis=0)) & (one.most > existing)
        self._parts = np.where(is_mixed, FINE, 1)
        self.new_unit = worth[build] * self._parts
        self.is_mixed, self.is_exact = is_mixed, not is_mixed.any()

        # A count of k parts stands for anything above k - 1, and is charged as that.
        most = plans.builds(plans.variables.most[None])[0, 0] if build == 0 else one.most - existing
        variables = Variables(
            one.names,
            least=np.floor((one.least - existing) * worth[0] * self._parts),
            most=np.ceil(most * worth.max(axis=0) * self._parts),
            needed=plans.variables.needed[: len(existing)] * self._parts,
            is_generator=one.is_generator,
            unit_cost=rents / self._parts,
            first_price=one.first_price * (build == 0),
            base_cost=-float((rents.clip(0) / self._parts) @ is_mixed),
        )
        matrix = timeline.shares[:, 0, :, None] * np.eye(len(existing)) / self._parts
        super().__init__(timeline, years, variables, Image(matrix, timeline.in_place))
        poorest = matrix * ratios.min(axis=(0, 1))
        least = Image(poorest, timeline.in_place - is_mixed @ poorest)
        self.bounding = self.bounds = HorizonBounds(self, least)
        self.of_plans = _StageOfPlans(plans, years, (worth * rents).ravel())

    def standing(self, builds: Floats) -> Floats:
        """What each plan has standing in this stage, in parts."""
        return np.asarray((builds * self._worth).sum(axis=-2) * self._parts)

    def row(self, plan: Floats) -> Floats:
        return np.ceil(self.standing(self.plans.builds(plan[None])[0]))

    def additions(self, design: Floats, earlier: Floats) -> Floats:
        """The whole units that this stage's build must add to the `earlier` ones, to come nearest to the design."""
        return np.asarray(np.rint((design - self.standing(earlier)) / self.new_unit).clip(0))

    def additions_within(self, standing: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The fewest and the most units with which what stands comes into a box."""
        return (np.floor((low - 1 - standing) / self.new_unit) + 1).clip(0), np.floor((high - standing) / self.new_unit)

    def assess(
        self, designs: Floats, *, to_beat: Floats | float | None = None, time_outages: bool = False
    ) -> Assessment:
        if self.is_exact:
            return super().assess(designs, to_beat=to_beat, time_outages=time_outages)
        ceiling = np.inf if to_beat is None else to_beat
        cost = (
            self.variables.fixed_cost(designs)
            + self.bounding.operating_cost(designs, designs, float(np.max(ceiling)))[0]
        )
        nothing = np.zeros(len(designs))
        return Assessment(cost, nothing, nothing, nothing, cost < ceiling, 0)

    def excess_of_counts(self, designs: Floats) -> Floats:
        if self.build:
            return np.zeros(len(designs))
        plans = np.zeros((len(designs), len(self.plans.variables.least)))
        plans[:, : designs.shape[1]] = designs + self.timeline.problem.existing
        return self.plans.excess_of_counts(plans)


class _StageOfPlans(Horizon):
    """The same years and rents, for plans, whose units' ages are known."""

    def __init__(self, plans: Plans, years: range, rents: Floats) -> None:
        bought_before = float(rents @ plans.rows(np.zeros(plans.timeline.shares.shape[1:])))
        super().__init__(
            plans.timeline, years, plans.variables._replace(unit_cost=rents, base_cost=-bought_before), plans.image
        )
        self._plans = plans
        self.bounding = self.bounds = HorizonBounds(self)

    def excess_of_counts(self, designs: Floats) -> Floats:
        return self._plans.excess_of_counts(designs)


def stages(plans: Plans) -> list[Stage]:
    count, types = plans.timeline.shares.shape[1:]
    worth = np.zeros((count, count, types))  # [stage, build]: a unit's most, in units of the first build
    for stage in range(count):
        worth[stage, : stage + 1] = _ratios(plans, stage).max(axis=0)
    rents, unit_costs = np.zeros((count, types)), plans.variables.unit_cost.reshape(count, types)
    for build in reversed(range(count)):
        rents[build] = (unit_costs[build] - (rents * worth[:, build]).sum(axis=0)) / worth[build, build]
    return [Stage(plans, stage, worth[stage], rents[stage]) for stage in range(count)]


def stage_proof(stage: Stage, space: Space, plan: Floats) -> Proof:
    """Over all that the plans in `space` can have standing, starting from one that is feasible."""
    record, variables = Record(stage), stage.variables
    record.assess(stage.row(plan)[None])
    high = np.minimum(stage.row(space.high), variables.most)
    return Proof(record, Space(variables.least, high, high, space.reference_cost), stage.bounding)


def _ratios(plans: Plans, stage: int) -> Floats:
    """[year, build, technology]: what a unit of each build so far is worth against one of the first."""
    shares = plans.timeline.shares[plans.timeline.stage(stage)]
    return shares[:, : stage + 1] / shares[:, :1]
