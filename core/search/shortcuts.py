"""Every bound and shortcut of the search: what it assumes, and the features for which docs/proof.md argues it.

A shortcut is off wherever a feature is in use that its list does not name. The search then falls back on a weaker
bound, or on simulating, so forgetting a list costs time and never truth.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from ..dispatch.features import Features

_SWITCHED_OFF: ContextVar[frozenset["Shortcut"]] = ContextVar("shortcuts_off", default=frozenset())


class Shortcut(NamedTuple):
    assumes: str
    argued_for: frozenset[str]
    """Fields of `Features`."""

    def holds_for(self, features: Features) -> bool:
        return features.are_among(self.argued_for) and self not in _SWITCHED_OFF.get()


@contextmanager
def without(*shortcuts: Shortcut) -> Iterator[None]:
    """Switches these off, for problems that are made and solved inside it. No answer may change."""
    token = _SWITCHED_OFF.set(_SWITCHED_OFF.get() | set(shortcuts))
    try:
        yield
    finally:
        _SWITCHED_OFF.reset(token)


# Written out here, so that giving a new feature a quick kernel switches no bound on for it.
SIMPLE_PLANTS = frozenset(
    {"renewables", "hydro_schemes", "generators", "first_generator", "battery", "battery_wear", "operating_reserve"}
    | {"reserve_soc", "whole_units", "start_costs", "cycle_charging"}
)
REAL_PLANTS = SIMPLE_PLANTS | {"cheapest", "min_run", "setpoint", "carry_load", "cyclic"}
REAL_PLANTS |= {"inverter", "dc_renewables", "grid_former"}
FLEXIBLE = {"flexible_loads", "valued_loads"}
FLEXIBLE_AND_QUIET = FLEXIBLE | {"quiet_hours"}

ENVELOPE = Shortcut(
    "(C, D) Sets run only when the battery cannot serve, and the battery reaches the bus without loss.",
    SIMPLE_PLANTS | {"cheapest", "cyclic"},
)
IDEAL_BATTERY = Shortcut(
    "(A, B, F, J) Demand is met only by renewables, sets, the battery and the flexible loads' own stores.",
    REAL_PLANTS | FLEXIBLE_AND_QUIET,
)
FEWER_UNITS = Shortcut(
    "(E) Output that is taken away, before the battery runs empty, is left to the sets or shed.",
    REAL_PLANTS | FLEXIBLE_AND_QUIET,
)
COARSE_GRID = Shortcut(
    "(H) A larger mix leaves no more to the sets than a smaller one.", REAL_PLANTS | FLEXIBLE_AND_QUIET
)
PART_LOAD = Shortcut(
    "(G) An hour's net load is met by the sets or from store, and a set runs when nothing else can carry it.",
    REAL_PLANTS | FLEXIBLE_AND_QUIET,
)
LOST_SALES = Shortcut(
    "(K) A flexible load with a value gets only what would be spilled.", REAL_PLANTS | FLEXIBLE_AND_QUIET
)
WEAR_FLOORS = Shortcut(
    "Demand that renewables leave uncovered either passes through the battery, or is left to the sets or shed.",
    REAL_PLANTS | FLEXIBLE_AND_QUIET,
)
RACE = Shortcut("(I) A year's running cost and shortage never fall as it goes on.", REAL_PLANTS | FLEXIBLE_AND_QUIET)
RACE_FLOORS = Shortcut(
    "(I) All that one period can leave to the next is what the battery and stores hold, or a duty that only adds cost.",
    REAL_PLANTS | FLEXIBLE_AND_QUIET,
)
SHARED_BOXES = Shortcut(
    "A way of running bears on the ideal battery's bounds only by whole units, charging, and the old plant's wear.",
    REAL_PLANTS | FLEXIBLE_AND_QUIET,
)
SETS_CARRY_THEIR_RATING = Shortcut(
    "No demand is shed that the installed sets could carry alone.", REAL_PLANTS | FLEXIBLE
)
ENOUGH_SETS = Shortcut(
    "Sets beyond those that carry the peak and its reserve never run, and relieve no limit.",
    frozenset({"renewables", "hydro_schemes", "generators", "first_generator", "battery", "battery_wear"})
    | {"cyclic", "inverter", "operating_reserve"},
)
