"""Simulating designs only until they have lost: their cost so far, plus a floor under the rest, is too high."""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from ..dispatch.system import System
from ..dispatch.totals import Totals
from ..dispatch.year import Cutoff
from ..economics.running import FleetRates
from .limits import SLACK
from .screening import Screen
from .searchable import Floors


class Race(NamedTuple):
    totals: Totals
    """By weather year and design. They hold only what was run."""
    is_whole: Bools
    likely_cost: Floats
    """For a design that lost: its running cost, if the rest passes its floor by as much as the part that was run."""


def race(system: System, rates: FleetRates, screen: Screen, designs: Floats, floors: Floors, ceilings: Floats) -> Race:
    """Runs each design until its mean yearly running cost must reach its ceiling, or it sheds too much."""
    count, years, periods = floors.by_period.shape
    totals = np.zeros((years, count, Totals.width(len(system.generators))))
    from_period = floors.by_period[..., ::-1].cumsum(axis=2)[..., ::-1]
    whole_floor = from_period[..., 0].sum(axis=1) - floors.for_shedding
    to_come, so_far, floor_so_far = whole_floor.copy(), np.zeros(count), np.zeros(count)
    # A group of lanes slows with each type of set that it holds. It runs until its last design has lost, which matters
    # if a year has several checks. Otherwise alike designs go together, since their sets are off in the same hours.
    then_by = [ceilings - whole_floor] if periods > 2 else designs.T
    rows = np.lexsort([*then_by, *(designs[:, system.fleet] > 0).T])

    for year in screen.order():
        if not len(rows := rows[so_far[rows] + np.maximum(to_come[rows], 0) < ceilings[rows]]):
            break
        to_come[rows] -= from_period[rows, year, 0]
        rest = np.maximum(from_period[rows, year, 1:] + (to_come - floors.for_charge)[rows, None], 0)
        allowed = ((ceilings - so_far)[rows, None] - rest) * years
        cutoff = Cutoff(
            allowed, screen.most_shortage_kwh(year, SLACK), np.column_stack([rates.per_kwh, rates.per_hour])
        )
        found = system.simulate(year, designs[rows], cutoff=cutoff)
        totals[year, rows] = found.array
        so_far[rows] += rates.total(found) / years
        was_run = np.arange(periods) < periods - found.periods_left[:, None]
        floor_so_far[rows] += (floors.by_period[rows, year] * was_run).sum(axis=1)
        rows = rows[screen.holds(year, found.shortage_kwh, SLACK) & (found.periods_left == 0)]

    is_whole = np.zeros(count, np.bool_)
    is_whole[rows] = True
    likely = np.divide(so_far * whole_floor, floor_so_far, out=np.full(count, np.inf), where=floor_so_far > 0)
    return Race(Totals(totals), is_whole, np.maximum(likely, ceilings))
