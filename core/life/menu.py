"""All that a stage could have standing, as boxes with a bound on their cost. They are split only as far as needed."""

import math

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..search.proof import Boxes
from ..search.space import Space, affordable_units
from .stages import Stage

AT_ONCE = 256
"""Boxes to split in one round."""
MOST_ROWS = 500_000
"""Of builds, in memory at once."""


class TooManyError(Exception):
    """More builds are in reach than could be simulated."""


class Menu:
    """The bound on fuel knows only a fleet's cheapest type. So fleets fall into a *family* for each, and no finer."""

    def __init__(self, stage: Stage, space: Space) -> None:
        self.stage, variables = stage, stage.variables
        self._rents, self._is_set = variables.unit_cost, variables.is_generator
        self.set_rents: Floats = self._rents.clip(0) * self._is_set
        low, self._most = variables.least, np.minimum(stage.row(space.high), variables.most)
        bids = stage.timeline.problem.system.bids
        types = sorted(np.flatnonzero(self._is_set), key=lambda tech: bids[tech - len(low)].cost_per_kwh())
        self._low, self._high = np.tile(low, (len(types) + 1, 1)), np.tile(self._most, (len(types) + 1, 1))
        for family, tech in enumerate(types):
            self._low[family, tech], self._high[family + 1 :, tech] = max(low[tech], 1), 0
        self._families: Ints = np.flatnonzero((self._low <= self._high).all(axis=1))
        self._boxes, self._costs = self._bounded(self._low[self._families], self._high[self._families])

    def least(self, units: Floats) -> Floats:
        """For each row of units, the least cost of a design that has its sets, or more."""
        costs = np.full(len(units), math.inf)
        for family, least in enumerate(self._least_by_family()):
            further = (units - self._low[family]).clip(0) @ self.set_rents
            fits = (units <= self._high[family])[:, self._is_set].all(axis=1)
            costs = np.minimum(costs, np.where(fits, least + further, math.inf))
        return costs

    def least_but_for_sets(self) -> float:
        return float((self._least_by_family() - self._low @ self.set_rents).min())

    def sharpen(self, width: float) -> bool:
        """Works toward each family's least cost. False once that lies in a box no wider than `width` in cost."""
        return self._split(self._least_by_family(self._widths() <= width)[self._families], width)

    def refine(self, builds: Floats, allowances: Floats, width: float) -> bool:
        """Works on the boxes that `with_the_rest` would look into. False once none is wider than `width`."""
        families, ceilings = self._place(builds, allowances)
        highest = np.full(len(self._low), -math.inf)
        np.maximum.at(highest, families, ceilings)
        return self._split(highest[self._families], width)

    def with_sets(self, builds: Floats, allowances: Floats, prices: Floats) -> tuple[Ints, Floats]:
        """Each plan with any new sets for which its allowance covers the whole fleet: which plan, and its builds."""
        standing = builds.sum(axis=1)
        added = (self.stage.variables.least - standing).clip(0) * self._is_set
        spare = allowances - (standing + added) @ prices
        plan = np.flatnonzero(spare > 0)
        added, spare = added[plan], spare[plan]
        for tech in np.flatnonzero(self._is_set):
            room = self._most[tech] - standing[plan, tech] - added[:, tech]
            row, more = _each(np.minimum(room, affordable_units(spare, prices[tech])) + 1)
            plan, added, spare = plan[row], added[row], spare[row] - more * prices[tech]
            added[:, tech] += more
        builds = builds[plan]
        builds[:, self.stage.build] = added
        return plan, builds

    def with_the_rest(self, builds: Floats, allowances: Floats) -> tuple[Ints, Floats, Floats]:
        """Likewise with wind, PV and storage, where the stage's bound, which is given too, is under the allowance."""
        families, ceilings = self._place(builds, allowances)
        standing = self.stage.standing(builds) * ~self._is_set
        heads, head = np.unique(np.column_stack([families, standing]), axis=0, return_inverse=True)
        highest = np.full(len(heads), -math.inf)
        np.maximum.at(highest, head, ceilings)

        plans, additions, bounds = [np.empty(0, np.int64)], [standing[:0]], [np.empty(0)]
        groups = np.split(np.argsort(head, kind="stable"), np.bincount(head).cumsum()[:-1])
        for (family, *stands), ceiling, alike in zip(heads, highest, groups, strict=False):
            added, costs = self._additions(int(family), np.array(stands), ceiling)
            row, choice = _each(np.searchsorted(costs, ceilings[alike]))
            plans.append(alike[row])
            additions.append(added[choice])
            bounds.append(costs[choice] + (allowances - ceilings)[alike[row]])
            if sum(map(len, plans)) > MOST_ROWS:
                raise TooManyError
        builds = builds[plan := np.concatenate(plans)]
        builds[:, self.stage.build] += np.concatenate(additions)
        return plan, builds, np.concatenate(bounds)

    def _place(self, builds: Floats, allowances: Floats) -> tuple[Ints, Floats]:
        """Each plan's family, and its allowance less the rent of the sets that it has beyond the family's least."""
        units = builds.sum(axis=1)
        fits = ((self._low <= units[:, None]) & (units[:, None] <= self._high))[..., self._is_set].all(axis=-1)
        families = fits.argmax(axis=1)
        return families, allowances - (units - self._low[families]) @ self.set_rents

    def _additions(self, family: int, standing: Floats, ceiling: float) -> tuple[Floats, Floats]:
        """Those that lead into a family's boxes with a bound under the ceiling; and the bounds, lowest first."""
        box = np.flatnonzero((self._families == family) & (self._costs < ceiling))
        fewest, most = self.stage.additions_within(standing, self._boxes.low[box], self._boxes.high[box])
        choices = np.where(self._is_set, 1, most - fewest + 1).clip(0)
        row, number = _each(choices.prod(axis=1))
        boxes, box, choices = self._boxes.take(box[row]), box[row], choices[row]
        added = (fewest[row] + number[:, None] // (choices.cumprod(axis=1) / choices) % choices) * ~self._is_set
        design = np.where(self._is_set, boxes.low, np.ceil(standing + added * self.stage.new_unit))
        design = design.clip(boxes.low, boxes.high)
        is_low = self._rents >= boxes.slope  # the box's own bound is that of its cheapest corner
        further = (
            np.where(is_low, design - boxes.low, design - boxes.high) * (self._rents - boxes.slope) * ~self._is_set
        )
        order = np.argsort(costs := self._costs[box] + further.sum(axis=1), kind="stable")
        return added[order], costs[order]

    def _least_by_family(self, among: Bools | slice = slice(None)) -> Floats:
        least = np.full(len(self._low), math.inf)
        np.minimum.at(least, self._families[among], self._costs[among])
        return least

    def _split(self, ceilings: Floats, width: float) -> bool:
        due = np.flatnonzero((self._costs < ceilings) & (self._widths() > width))
        if not len(due := due[np.argsort(self._costs[due], kind="stable")[: max(AT_ONCE, len(due) // 4)]]):
            return False
        low, high = self._boxes.low[due], self._boxes.high[due]
        place = np.arange(len(due)), ((high - low) * np.abs(self._rents) * ~self._is_set).argmax(axis=1)
        lower_high, upper_low = high.copy(), low.copy()
        lower_high[place] = (low[place] + high[place]) // 2
        upper_low[place] = lower_high[place] + 1
        halves, costs = self._bounded(np.vstack([low, upper_low]), np.vstack([lower_high, high]))

        costs = np.append(self._costs, costs)
        costs[due] = math.inf
        kept = np.isfinite(costs)
        self._families = np.append(self._families, np.tile(self._families[due], 2))[kept]
        self._boxes, self._costs = self._boxes.join(halves).take(kept), costs[kept]
        return True

    def _widths(self) -> Floats:
        return np.asarray((self._boxes.high - self._boxes.low) @ (np.abs(self._rents) * ~self._is_set))

    def _bounded(self, low: Floats, high: Floats) -> tuple[Boxes, Floats]:
        by_group, slope = self.stage.bounding.by_group(low, high)
        boxes = Boxes(low, high, by_group.sum(axis=0), slope)
        return boxes, boxes.least_cost(self.stage.variables)


def _each(counts: Floats | Ints) -> tuple[Ints, Ints]:
    """For counts of 2 and 3: 0 0 1 1 1, and 0 1 0 1 2."""
    if counts.sum() > MOST_ROWS:
        raise TooManyError
    whole = counts.clip(0).astype(np.int64)
    owners = np.repeat(np.arange(len(whole)), whole)
    return owners, np.arange(len(owners)) - (whole.cumsum() - whole)[owners]
