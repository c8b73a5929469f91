"""Sparing a design its other weather years once it has failed one."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ...schemas.settings import Settings
from ..arrays import Bools, Floats
from ..dispatch.envelope import Bounds
from ..dispatch.totals import Totals

T = TypeVar("T", Totals, Bounds)


class Screen:
    """Runs the years in the order of how many rows each has failed so far."""

    def __init__(self, settings: Settings, demand_kwh: Floats) -> None:
        self._settings, self._demand_kwh = settings, demand_kwh
        self._failures = np.zeros(len(demand_kwh))

    def until_failure(self, run: Callable[[int, Bools], T], count: int, slack: float) -> T:
        """`run(year, rows)`, by year and row. Rows that break the limit in one year are left at zero in later ones."""
        alive = np.ones(count, np.bool_)
        years = np.empty(0)
        for year in np.argsort(-self._failures, kind="stable"):
            found = run(year, alive)
            if not years.size:
                years = np.zeros((len(self._failures), count, found.array.shape[1]))
            years[year, alive] = found.array
            if self._settings.lpsp_over == "every_year":
                holds = found.shortage_kwh / self._demand_kwh[year] <= self._settings.max_lpsp + slack
                self._failures[year] += len(holds) - holds.sum()
                alive[alive] = holds
        return type(found)(years)
