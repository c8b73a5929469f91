"""The order in which generator types are started."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Bools


class Rates(NamedTuple):
    """One figure for each kWh generated and one for each hour that a unit runs."""

    per_kwh: float
    per_hour: float


class Bid(NamedTuple):
    """What one unit of a type can give, and what it charges."""

    unit_kw: float
    min_load_share: float
    rates: Rates
    most_units: float = math.inf

    def cost_per_kwh(self, kw: float | None = None) -> float:
        """Of serving `kw`; by default the unit's full output."""
        kw = kw or self.unit_kw
        output = max(kw, self.min_load_share * self.unit_kw)
        return self.rates.per_kwh * (output / kw) + self.rates.per_hour / kw


def merit_order(bids: Mapping[str, Bid], *, is_committed: bool) -> list[str]:
    """Cheapest at full load first; or, where the order only shares load among running sets, by the further kWh."""
    return sorted(bids, key=lambda name: bids[name].rates.per_kwh if is_committed else bids[name].cost_per_kwh())


def stand_ins(bids: Sequence[Bid]) -> Bools:
    """[k, j]: whether a load too small to fill a unit of type k is better given to the smaller type j."""
    pairs = [
        small.unit_kw < large.unit_kw and small.cost_per_kwh() < large.cost_per_kwh(small.unit_kw)
        for large, small in product(bids, repeat=2)
    ]
    return np.array(pairs, np.bool_).reshape(len(bids), len(bids))
