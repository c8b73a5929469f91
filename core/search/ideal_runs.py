"""What a system's renewables and storage leave to its sets. All fleets, ways of running and project years share this.

Twice the load and twice the mix leave twice as much. So each mix is divided by its year's load level, and run on the
load of level 1.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from ..dispatch.ideal import HAS_SETS, LEAST_BATTERY, LEAST_INVERTER_KW, IdealTotals
from .problem import Problem
from .shortcuts import COARSE_GRID, FEWER_UNITS, IDEAL_BATTERY, SETS_CARRY_THEIR_RATING

STEPS_PER_DOUBLING = 4
"""Of the grid on which mixes are run, where the bound is not exact anyway."""
FINE_STEPS = 16
"""For the battery and inverter, where they decide what is left over for flexible loads (J)."""


class Left(NamedTuple):
    """The least that each box leaves to generators and shedding, in a mean year."""

    kwh: Floats
    gains_kwh: Floats
    """For each unit fewer of each renewable type, then of the battery."""
    deficit_kwh: Floats


class IdealRuns:
    """Methods that take a `level` of load serve any project year. The others are for the problem's own.

    Where the ideal battery is no bound, it is taken to leave nothing.
    """

    def __init__(self, problem: Problem) -> None:
        self._system, self._memos, features = problem.system, problem.ideal_memos, problem.features
        self._is_whole_life = problem.settings.is_whole_life
        self.periods, self.bin_kw = self._memos.periods, self._memos.bin_kw
        self.is_a_bound = IDEAL_BATTERY.holds_for(features)
        self._counts_gains = self.is_a_bound and FEWER_UNITS.holds_for(features)
        self._rounds_up = features.whole_units and COARSE_GRID.holds_for(features)
        self._sets_carry_their_rating = SETS_CARRY_THEIR_RATING.holds_for(features)

    def left(self, low: Floats, high: Floats, level: Floats) -> Left:
        mixes, fewer = self._on_grid(self._system.mixes(low, high), level)
        places = self._memos.alone.find(mixes)
        year = IdealTotals(self._memos.alone.arrays[1].take(places, axis=0) * self.is_a_bound)
        kwh = year.left_kwh + np.einsum("br,br->b", year.gains_kwh, fewer)
        return Left(kwh * level, year.gains_kwh * self._counts_gains, year.deficit_kwh * level)

    def left_by_period(self, low: Floats, high: Floats, level: float) -> Floats:
        """[box, weather year, period], in kWh. Only a sum from some period to the year's end is a bound."""
        mixes, fewer = self._on_grid(self._system.mixes(low, high), np.array([level]))
        places = self._memos.alone.find(mixes)
        periods = IdealTotals(self._memos.alone.arrays[0][places])
        kwh = periods.left_kwh + np.einsum("bypr,br->byp", periods.gains_kwh, fewer)
        return np.asarray(kwh * (level * self.is_a_bound))

    def shed_kwh(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """By weather year and box, with the sets running flat out: unserved energy, and shortage."""
        system, level = self._system, self._system.load_level
        mixes, _ = self._on_grid(system.mixes(low, high, system.generator_kw(high)), np.array([level]))
        places = self._memos.with_sets.find(mixes)
        years = IdealTotals(self._memos.with_sets.arrays[0][places].swapaxes(0, 1) * (level * self.is_a_bound))
        return years.left_kwh, np.maximum(years.left_kwh, years.unreserved_kwh)

    def most_shed_kwh(self, low: Floats, level: Floats | float) -> Floats:
        """In a mean year."""
        self._check(level)
        sure_kw = self._system.generator_kw(low) * self._sets_carry_their_rating
        return np.asarray(np.interp(sure_kw / level, *self._memos.energy_above) * level)

    def gone_without_kwh(self, high: Floats, level: Floats) -> Floats:
        """[box, weather year, period, flexible load with a value], if sets give it nothing (K)."""
        mixes = np.column_stack([self._system.renewable_units(high), np.ones(len(high))]) / level[:, None]
        places = self._memos.gone_without.find(mixes)
        return np.asarray(self._memos.gone_without.arrays[0][places] * level[:, None, None, None])

    def net_loads(self, low: Floats, high: Floats, level: Floats, *, by_period: bool) -> tuple[NDArray[Any], Ints]:
        """Rows of histograms, and each box's row. A row has one for each period, or one for a mean year."""
        system, features = self._system, self._system.features
        least, most = (np.zeros((len(high), features.renewables + 2), order="F") for _ in range(2))
        least[:, :-2], most[:, :-2] = system.renewable_units(low), system.renewable_units(high)
        if features.grid_former:  # only hydro and the battery can then keep the sets off
            most[:, features.hydro_schemes :] = 0
        if features.dc_renewables:
            least[:, -2], most[:, -2] = system.inverter_kw(low), system.inverter_kw(high)

        battery_kw = system.battery_kw_at_bus(high, system.most_power_limit_kw) / level
        if self._is_whole_life:
            battery_kw = np.ceil(battery_kw / self.bin_kw) * self.bin_kw
        least, most = rounded_down(least / level[:, None]), rounded_up(most / level[:, None])
        self._check(level)
        least[:, -1] = (features.flexible_loads > 0 and not features.sets_may_charge) / level  # see (J)
        most[:, -1] = np.where(battery_kw < self._memos.peak_kw, battery_kw, np.inf)
        places = self._memos.counts.find(np.hstack([least, most]))
        return self._memos.counts.arrays[0 if by_period else 1], places

    def _check(self, level: Floats | float) -> None:
        if np.any(level < self._memos.least_level):
            raise ValueError("a project year has less load than the bounds on flexible loads were made for")

    def _on_grid(self, mixes: Floats, level: Floats) -> tuple[Floats, Floats]:
        """Mixes that leave no more than these, and are more often alike; and how many units each has beyond its own."""
        system, features = self._system, self._system.features
        has_sets = mixes[:, features.first_generator + HAS_SETS] > 0
        mixes = mixes / level[:, None]
        mixes[:, features.first_generator + HAS_SETS] = has_sets
        sizes, on_grid = slice(features.renewables + features.battery), mixes.copy("K")
        if self._rounds_up:
            np.copyto(on_grid, self._rounded(mixes), where=has_sets[:, None])
        if features.battery and features.inverter and not features.dc_renewables:  # more than this is never used
            usable_kw = on_grid[:, features.renewables] * system.most_power_limit_kw / system.plant.inverter_efficiency
            on_grid[:, sizes.stop] = np.minimum(on_grid[:, sizes.stop], usable_kw)
        beyond = np.zeros((len(mixes), features.renewables + 1), order="F")
        beyond[:, sizes] = on_grid[:, sizes] - mixes[:, sizes]
        return on_grid, beyond * self._counts_gains

    def _rounded(self, mixes: Floats) -> Floats:
        """Each box's greatest sizes are rounded up, and its least ones down (H)."""
        features, rounded = self._system.features, mixes.copy("K")
        rounded[:, : features.renewables] = rounded_up(mixes[:, : features.renewables])
        # Inverters come in few sizes, unless each project year divides them by a level of its own.
        further, with_battery = features.first_generator, features.renewables + features.battery
        most = slice(features.renewables, further if self._is_whole_life else with_battery)
        least = [further + LEAST_BATTERY, further + LEAST_INVERTER_KW]
        steps = FINE_STEPS if features.flexible_loads else STEPS_PER_DOUBLING
        rounded[:, most], rounded[:, least] = rounded_up(mixes[:, most], steps), rounded_down(mixes[:, least], steps)
        return rounded


def rounded_up(units: Floats, steps: int = STEPS_PER_DOUBLING) -> Floats:
    """With four steps: to 0, 0.25, ... 2, 2.5, ... 4, 5, ... 8, 10, 12, 14, 16, 20, 24 and so on."""
    step = _grid_step(units, steps)
    return np.asarray(np.ceil(units / step) * step)


def rounded_down(units: Floats, steps: int = STEPS_PER_DOUBLING) -> Floats:
    step = _grid_step(units, steps)
    return np.asarray(np.floor(units / step) * step)


def _grid_step(units: Floats, steps: int) -> Floats:
    _, doublings = np.frexp(np.maximum(units, 1))
    return np.asarray(np.ldexp(0.5 / steps, doublings))
