"""What a cash flow returns. It has a figure for the start and for the end of each year; gains are positive."""

import numpy as np

from ..arrays import Floats


def internal_rate_of_return(flows: Floats) -> float | None:
    """The rate at which the flows are worth nothing. Of several, the nearest to 0 above which they lose."""
    if len(flows := np.trim_zeros(_without_dust(flows))) < 2:
        return None
    worth = np.polynomial.Polynomial(flows)  # of the discount factor
    factors = [root.real for root in worth.roots().astype(complex) if abs(root.imag) < 1e-9 and root.real > 0]
    rates = [1 / factor - 1 for factor in factors if worth.deriv()(factor) > 0]
    return min(rates, key=abs, default=None)


def payback_years(flows: Floats) -> float | None:
    """When their running sum last rises through zero, with each year's gain spread over that year."""
    balance = np.cumsum(_without_dust(flows))
    if balance[-1] <= 0:
        return None
    if not len(behind := np.flatnonzero(balance < 0)):
        return 0.0
    return float(behind[-1] - balance[behind[-1]] / flows[behind[-1] + 1])


def _without_dust(flows: Floats) -> Floats:
    """Two costs that differ by rounding are the same."""
    return np.where(np.abs(flows) > 1e-6, flows, 0)
