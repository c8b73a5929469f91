"""A meter's running total, as the use in each interval. Use across a reset or a false reading is not known."""

import re

import numpy as np

from ....core.arrays import Floats, Ints
from ....schemas.errors import counted
from ....schemas.quantities import Quantity
from ....schemas.sources import MeteredSource
from ..faults import Doubt, Fault
from ..tables.table import words
from ..tables.units import Unit

_REGISTER = re.compile(r"\b(register|cumul\w*|accumulated|reading|counter|lifetime|index|totali[sz]er)\b")
LONGEST_SEASON = 8
"""In months. Amounts may rise for so long with the seasons alone."""
LONG_LOG = 48
"""Readings. With so many, their usual rise is known."""
WILD_RISE = 20
"""Times the rise that only one in twenty exceeds."""


def is_a_total(values: Floats, notes: list[str]) -> bool:
    """For a load's values, in order of time."""
    changes = np.diff(values)
    rises, falls = (changes > 0).sum(), (changes < 0).sum()
    if rises < max(24, 0.05 * np.isfinite(changes).sum()) or rises < 12 * falls:
        return False
    if rises < 50 * falls:
        notes.append(
            Doubt(
                "its values seldom fall, like a total that starts again each day, but are read as the load. "
                "If they are a total, give the use in each interval."
            )
        )
        return False
    notes.append("its values only rise, so they are read as a meter's running total.")
    return True


def is_register(
    name: str, quantity: Quantity, values: Floats, unit: Unit | None, source: MeteredSource, notes: list[str]
) -> bool:
    """Whether a meter's column, in order of time, is a running total. It may be short, but has a name and options."""
    known = values[~np.isnan(values)]
    changes = np.diff(known)
    rises, falls = int((changes > 0).sum()), int((changes < 0).sum())
    only_rises = len(known) >= LONG_LOG and rises > 50 * falls and rises >= 3
    way = f'If it is, set `cumulative` to ["{quantity}"], and list there any other quantity that is a running total.'
    is_named = bool(_REGISTER.search(" ".join(words(name))))
    if source.cumulative is not None:
        is_stated = source.cumulative if isinstance(source.cumulative, bool) else quantity in source.cumulative
        if is_stated and unit and not unit.is_energy:
            raise Fault(f"column {name!r} is a rate, so it cannot be a running total. Check `units` and `cumulative`.")
        if is_stated and falls > max(rises / 2, 2):
            raise Fault(
                f"column {name!r} often falls, so it is no running total. "
                "Give `cumulative` as a list of the quantities that are."
            )
        if not is_stated and source.cumulative and (only_rises or (is_named and rises > 4 * falls)):
            notes.append(
                Doubt(f"column {name!r} looks like a running total. If it is, add {quantity} to `cumulative`.")
            )
        return is_stated
    if unit and not unit.is_energy and (falls or rises < 24):
        return False
    if (is_named and rises >= 4 * falls) or only_rises:
        if unit and not unit.is_energy:
            amount = unit.name if quantity == "fuel" else f"{unit.name}h"
            raise Fault(
                f"column {name!r} only rises, like a running total, but is a rate. "
                f'If it is a total, set `units.{quantity}` to "{amount}".'
            )
        notes.append(f"column {name!r} is read as a running total; see `cumulative`.")
        return True
    restarts = (known[1:] <= 0.1 * known[:-1])[changes < 0]
    if (rises > LONGEST_SEASON and rises > 10 * falls) or (falls >= 3 and rises >= 5 * falls and restarts.mean() > 0.9):
        raise Fault(
            f"column {name!r} seldom or never falls, so it may be a running total. {way} "
            "If each row has its own amounts, set `cumulative` to false."
        )
    if len(known) >= LONG_LOG and not falls and known[-1] > 0 and (unit is None or unit.is_energy):
        notes.append(Doubt(f"column {name!r} hardly changes, and is not read as a running total. {way}"))
    elif rises >= 4 and not falls:
        notes.append(Doubt(f"column {name!r} only rises, but is not read as a running total. {way}"))
    return False


def use_in_steps(values: Floats, seconds: Ints, steps: Ints, name: str, notes: list[str], *, are_ends: bool) -> Floats:
    """For each row of a log, in any order. A total is read at its stamp, whichever end of the interval that marks."""
    order = np.argsort(seconds, kind="stable")
    rows = order[1:] if are_ends else order[:-1]
    lengths = np.diff((seconds + steps * are_ends)[order]) / steps[rows]
    lengths = np.where((lengths > 0) & (lengths <= 1.5), lengths, np.nan)  # a longer one holds a gap
    use = np.full(len(values), np.nan)
    use[rows] = use_between(trusted(values[order], name, notes), lengths, name, notes) / lengths
    return use


def trusted(values: Floats, name: str, notes: list[str]) -> Floats:
    """Without the readings that leave the count and come back to it, as those of a meter that is offline do."""
    rows = np.flatnonzero(~np.isnan(values))
    is_new = np.diff(values[rows], prepend=np.nan) != 0
    levels = values[rows[is_new]]
    before, own, after = levels[:-2], levels[1:-1], levels[2:]
    is_false = np.zeros(len(levels), np.bool_)
    is_false[1:-1] = (before <= after) & ((own < before) | (own > after))
    found = values.copy()
    if len(false_rows := rows[is_false[np.cumsum(is_new) - 1]]):
        notes.append(f"left out {counted(len(false_rows), 'reading')} of {name} that broke its count, as a gap.")
        found[false_rows] = np.nan
    return found


def use_between(values: Floats, lengths: Floats, name: str, notes: list[str]) -> Floats:
    """From each reading to the next, which is `lengths` later."""
    use = np.diff(values)
    if falls := (use < 0).sum():
        notes.append(f"{name} falls {counted(falls, 'time')}, as at a reset; that use is a gap.")
    rates = use / lengths
    usual = np.percentile(rates[rates > 0], 95, method="lower") if (rates > 0).any() else np.inf
    is_wild = (rates > WILD_RISE * usual) & ((len(values) >= LONG_LOG) | (values[:-1] < 0.1 * values[1:]))
    if is_wild.any():
        leap = f"from {values[:-1][is_wild][0]:,.0f} to {values[1:][is_wild][0]:,.0f}"
        notes.append(Doubt(f"{name} leaps {counted(is_wild.sum(), 'time')}, first {leap}; that use is a gap."))
    return np.where((use < 0) | is_wild, np.nan, use)
