"""Flexible loads in the hour's rule: they draw on their stores first, and refill them with what would be spilled."""

from ..arrays import Floats
from .compiler import inline
from .features import Features
from .hours import DEMAND, DUE, ROOM, load_column
from .lanes import Lanes, capped, load, minimum, positive, store, zeros
from .plant import Plant

# Rows of the `stores` table. They repeat for each flexible load.
HELD_KWH, DEMANDED_KW, FILLED_KW = range(3)
STORE_ROWS = 3


@inline
def draw_on_stores(features: Features, hours: Floats, t: int, stores: Floats) -> Lanes:
    """Step 2. Returns the hour's demand. A load that must be served adds to it only what its store lacks."""
    demand = zeros() + hours[t, DEMAND]
    for k in range(features.flexible_loads):
        demand -= draw_on_store(stores, k, zeros() + hours[t, load_column(features, k, DUE)])
    return demand


@inline
def draw_on_store(stores: Floats, k: int, due: Lanes) -> Lanes:
    """Returns what it gives."""
    held = load(stores, STORE_ROWS * k + HELD_KWH)
    drawn = minimum(held, due)
    store(stores, STORE_ROWS * k + HELD_KWH, held - drawn)
    store(stores, STORE_ROWS * k + DEMANDED_KW, due - drawn)
    return drawn


@inline
def taken_by_store(stores: Floats, k: int, surplus: Lanes, most_kw: Lanes, space: Lanes) -> Lanes:
    spare_kw = most_kw - load(stores, STORE_ROWS * k + DEMANDED_KW)
    return capped(positive(surplus), positive(minimum(spare_kw, space)))


@inline
def fill_stores(
    features: Features, plant: Plant, hours: Floats, t: int, stores: Floats, surplus: Lanes
) -> tuple[Lanes, Lanes]:
    """Returns how much of the surplus they take, and the value of what loads then still go without."""
    taken = lost_sales = zeros()
    for k in range(features.flexible_loads + features.valued_loads):
        held = load(stores, STORE_ROWS * k + HELD_KWH)
        if k >= features.flexible_loads:  # it has not drawn yet
            held -= hours[t, load_column(features, k, DUE)]
        space = hours[t, load_column(features, k, ROOM)] - held
        filled = taken_by_store(stores, k, surplus - taken, zeros() + plant.flexible[k].max_kw, space)
        store(stores, STORE_ROWS * k + FILLED_KW, filled)
        store(stores, STORE_ROWS * k + HELD_KWH, positive(held + filled))
        lost_sales += positive(-held - filled) * plant.flexible[k].value_per_kwh
        taken += filled
    return taken, lost_sales
