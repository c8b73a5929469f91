"""What a system's renewables and storage leave to its sets. All fleets, ways of running and project years share this.

Twice the load and twice the mix leave twice as much. So each mix is divided by its year's load level, and run on the
load of level 1.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...schemas.settings import Settings
from ..arrays import Floats, Ints
from ..dispatch.ideal import HAS_SETS, IdealTotals
from ..dispatch.part_load import LOADED_BINS, histograms
from ..dispatch.system import System
from ..memo import Memo

PERIODS = 8
"""The years are split into at least so many periods in all. A simulation can be given up after each."""
STEPS_PER_DOUBLING = 4
"""Of the grid on which mixes are run, where the bound is not exact anyway."""


class Left(NamedTuple):
    """The least that each box leaves to generators and shedding, in a mean year."""

    kwh: Floats
    gains_kwh: Floats
    """For each unit fewer of each renewable type, then of the battery."""
    deficit_kwh: Floats


class IdealRuns:
    """Methods that take a `level` of load serve any project year. The others are for the system's own."""

    def __init__(self, system: System, settings: Settings) -> None:
        self._system, self._is_whole_life = system, settings.is_whole_life
        self.periods = math.ceil(PERIODS / len(system.hours) / (settings.project_years if self._is_whole_life else 1))
        self._peak_kw = max(float(hours.demand_kw.max()) for hours in system.hours_at_level_1)
        self.bin_kw = self._peak_kw / LOADED_BINS
        """Of the histograms, at a load level of 1."""
        self._alone = system.shared.setdefault("ideal runs", Memo(self._run_alone))
        self._with_sets = system.shared.setdefault("ideal runs with sets", Memo(self._run_with_sets))
        self._counts = system.shared.setdefault("histograms", Memo(self._count))
        if "energy above" not in system.shared:
            system.shared["energy above"] = self._energy_above()

    def left(self, low: Floats, high: Floats, level: Floats) -> Left:
        mixes, fewer = self._on_grid(self._system.mixes(low, high), level)
        places = self._alone.find(mixes)
        year = IdealTotals(self._alone.arrays[1].take(places, axis=0))
        kwh = year.left_kwh + np.einsum("br,br->b", year.gains_kwh, fewer)
        return Left(kwh * level, year.gains_kwh, year.deficit_kwh * level)

    def left_by_period(self, low: Floats, high: Floats, level: float) -> Floats:
        """[box, weather year, period], in kWh."""
        mixes, fewer = self._on_grid(self._system.mixes(low, high), np.array([level]))
        places = self._alone.find(mixes)
        periods = IdealTotals(self._alone.arrays[0][places])
        return np.asarray((periods.left_kwh + np.einsum("bypr,br->byp", periods.gains_kwh, fewer)) * level)

    def shed_kwh(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """By weather year and box, with the sets running flat out: unserved energy, and shortage."""
        system, level = self._system, self._system.load_level
        mixes, _ = self._on_grid(system.mixes(low, high, system.generator_kw(high)), np.array([level]))
        places = self._with_sets.find(mixes)
        years = IdealTotals(self._with_sets.arrays[0][places].swapaxes(0, 1) * level)
        return years.left_kwh, np.maximum(years.left_kwh, years.unreserved_kwh)

    def most_shed_kwh(self, low: Floats, level: Floats | float) -> Floats:
        """In a mean year. No design sheds demand that its sets could carry alone."""
        kw, kwh_above = self._system.shared["energy above"]
        return np.asarray(np.interp(self._system.generator_kw(low) / level, kw, kwh_above) * level)

    def net_loads(self, low: Floats, high: Floats, level: Floats, *, by_period: bool) -> tuple[NDArray[Any], Ints]:
        """Rows of histograms, and each box's row. A row has one for each period, or one for a mean year."""
        system, features = self._system, self._system.features
        least, most = (np.zeros((len(high), features.renewables + 2), order="F") for _ in range(2))
        least[:, :-2], most[:, :-2] = system.renewable_units(low), system.renewable_units(high)
        if features.grid_former:  # only hydro and the battery can then keep the sets off
            most[:, features.hydro_schemes :] = 0
        if features.dc_renewables:
            least[:, -2], most[:, -2] = system.inverter_kw(low), system.inverter_kw(high)

        battery_kw = system.bank_units(high) * system.most_power_limit_kw
        battery_kw = (np.minimum(battery_kw, system.inverter_kw(high)) if features.inverter else battery_kw) / level
        if self._is_whole_life:
            battery_kw = np.ceil(battery_kw / self.bin_kw) * self.bin_kw
        least, most = rounded_down(least / level[:, None]), rounded_up(most / level[:, None])
        most[:, -1] = np.where(battery_kw < self._peak_kw, battery_kw, np.inf)
        places = self._counts.find(np.hstack([least, most]))
        return self._counts.arrays[0 if by_period else 1], places

    def _on_grid(self, mixes: Floats, level: Floats) -> tuple[Floats, Floats]:
        """Mixes that leave no more than these, and are more often alike; and how many units each has beyond its own."""
        system, features = self._system, self._system.features
        has_sets = mixes[:, features.first_generator + HAS_SETS] > 0
        mixes = mixes / level[:, None]
        mixes[:, features.first_generator + HAS_SETS] = has_sets
        sizes, on_grid = slice(features.renewables + features.battery), mixes.copy("K")
        if features.whole_units:
            rounded = slice(features.first_generator) if self._is_whole_life else sizes  # with the inverter, or without
            np.copyto(on_grid[:, rounded], rounded_up(mixes[:, rounded]), where=has_sets[:, None])
        if features.battery and features.inverter and not features.dc_renewables:  # more than this is never used
            usable_kw = on_grid[:, features.renewables] * system.most_power_limit_kw / system.plant.inverter_efficiency
            on_grid[:, sizes.stop] = np.minimum(on_grid[:, sizes.stop], usable_kw)
        beyond = np.zeros((len(mixes), features.renewables + 1), order="F")
        beyond[:, sizes] = on_grid[:, sizes] - mixes[:, sizes]
        return on_grid, beyond

    def _run_alone(self, mixes: Floats) -> tuple[Floats, Floats]:
        years = [self._system.run_ideal(year, mixes, self.periods).array for year in range(len(self._system.hours))]
        by_mix = np.moveaxis(np.array(years), 2, 0)
        return by_mix, by_mix.sum(axis=2).mean(axis=1)

    def _run_with_sets(self, mixes: Floats) -> tuple[Floats]:
        return (np.stack([self._system.run_ideal(y, mixes).array[0] for y in range(len(self._system.hours))], axis=1),)

    def _count(self, corners: Floats) -> tuple[NDArray[np.uint16], Floats]:
        system, (least, most) = self._system, (half.copy() for half in np.hsplit(corners, 2))
        years = [
            histograms(system.features, system.plant, hours.array, least, most, self.periods, self.bin_kw)
            for hours in system.hours_at_level_1
        ]
        counts = np.concatenate(years, axis=1)
        return counts, counts.sum(axis=1, dtype=np.float64, keepdims=True) / len(years)

    def _energy_above(self) -> tuple[Floats, Floats]:
        """Some powers, and a mean year's demand above each. That is convex, so interpolating never gives less."""
        years, kw = self._system.hours_at_level_1, np.linspace(0, self._peak_kw, 17)
        kwh = np.mean([np.maximum(hours.demand_kw - kw[:, None], 0).sum(axis=1) for hours in years], axis=0)
        return kw, kwh


def rounded_up(units: Floats) -> Floats:
    """To 0, 0.25, ... 2, 2.5, ... 4, 5, ... 8, 10, 12, 14, 16, 20, 24 and so on."""
    step = _grid_step(units)
    return np.asarray(np.ceil(units / step) * step)


def rounded_down(units: Floats) -> Floats:
    step = _grid_step(units)
    return np.asarray(np.floor(units / step) * step)


def _grid_step(units: Floats) -> Floats:
    _, doublings = np.frexp(np.maximum(units, 1))
    return np.asarray(np.ldexp(0.5 / STEPS_PER_DOUBLING, doublings))
