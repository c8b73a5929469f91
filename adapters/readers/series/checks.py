"""Validation of a file's values, reported as a short summary."""

import threading
from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from ....core.arrays import Floats
from ....schemas.errors import counted, figure, listing
from ....schemas.series import SUN, VARIABLES, whole_year
from ...machine import environment_kept
from ..faults import Doubt, Fault, OddLines
from ..tables.table import Table
from ..tables.units import UNITS, Unit

_PANDERA = threading.Lock()  # it keeps its configuration in a global
# The least, the usual and the most: of a year's high values of sun and output, and of its mean temperature and wind.
_PLAUSIBLE: dict[str, tuple[float, tuple[float, float], float]] = {
    **dict.fromkeys(("ghi", "poa_global"), (450, (700, 1200), 1500)),
    **dict.fromkeys(("pv_output", "wind_output"), (0.1, (0.5, 1), 1.3)),
    "temp_air": (-35, (-10, 32), 37),
    "wind_speed": (1, (2, 10), 14),
}


def check_scale(variable: str, values: Floats, unit: Unit, step_hours: float) -> None:
    """Refuses a series whose whole range points to another unit, and names those in which it would be plausible."""
    known = values[~np.isnan(values)]
    if len(known) * step_hours < 24 * 30 or (variable not in SUN and abs(np.median(known)) * 100 < known.mean()):
        return  # too short to tell; or a few wild values, which are named by their lines
    mean, high = known.mean(), np.percentile(known, 99.9, method="nearest")
    is_long = len(known) * step_hours > 24 * 300  # a polar winter is dark, and that is no fault
    is_suspect = {
        **dict.fromkeys(("ghi", "poa_global"), (is_long and 0 < high < 420) or high > 1e5 or mean > 450),
        **dict.fromkeys(("pv_output", "wind_output"), high > 20),
        "temp_air": mean > 37 or high >= 135 or mean < -200,
        "wind_speed": mean > 14,
    }
    if not is_suspect.get(variable):
        return
    about, steps = VARIABLES[variable], np.array(step_hours)
    written = np.array([mean, high]) / unit.to_standard(np.array(1 - unit.offset), steps) - unit.offset
    least, usual, most = _PLAUSIBLE[variable]
    fits: dict[float, str] = {}
    for other in UNITS[variable].values():
        level = float(other.to_standard(written, steps)[int(variable not in ("temp_air", "wind_speed"))])
        if least <= level <= most:
            fits.setdefault(round(level, 6), f'"{other.name}"')
    said = f"read as {unit.name}, its {about.meaning} averages {figure(mean, 4)}"
    said += f" and reaches {figure(high, 4)} {about.unit}"
    if not fits:
        raise Fault(f"{said}, which is not plausible, nor would it be in another unit. Check the column.")
    # The units' own order is that of their use, and holds among those that give a usual level.
    likely, *rivals = (fits[f] for f in sorted(fits, key=lambda f: not usual[0] <= f <= usual[1]))
    check = f" But check its source, since {' or '.join(rivals)} would be plausible too." * bool(rivals)
    raise Fault(
        f"{said}, which is not plausible. The unit is likely {likely}: set `units.{variable}` to {likely}.{check}"
    )


def doubts(variable: str, values: Floats, step_hours: float) -> list[str]:
    """For a unit that was assumed. Sunlight and temperature tell theirs by their range; wind, flow and loads do not."""
    known = values[~np.isnan(values)]
    if variable in ("ghi", "poa_global") and step_hours < 1 and len(known) * step_hours > 24 * 300:
        said = f"its sun states no unit, and is read as W/m2, though it only reaches {known.max():.0f}."
        way = f'If it is the sum of each interval, set `units.{variable}` to "Wh/m2"; "W/m2" confirms it.'
        return [Doubt(f"{said} {way}")] * bool(known.max() / step_hours < 1500)
    if not len(known) or variable not in ("load", "wind_speed", "flow"):
        return []
    mean = known.mean()
    if variable == "load":
        other = "W" if mean >= 100 else "MW"
        rivals = f'If it is in {other}, set `unit` to "{other}"'
        if step_hours < 1:
            rivals += f'; if it is kWh an interval, the load is {1 / step_hours:g} times this, so set `unit` to "kWh"'
        return [
            Doubt(
                f'states no unit, and is read as kW, averaging {figure(mean, 4)}. {rivals}; if kW, set `unit` to "kW".'
            )
        ]
    if variable == "flow":
        said = f"its flow states no unit, and is read as m3/s, averaging {figure(mean, 4)}."
        return [Doubt(f'{said} Set `units.flow` to "L/s" or "cfs"; "m3/s" confirms it.')]
    if known.max() <= 1.05 and len(known) * step_hours >= 24 * 30:
        raise Fault(
            "its wind never passes 1, like a turbine's output per kW. Name that column as `columns.wind_output`; "
            'or if it is a speed, set `units.wind_speed` to "m/s".'
        )
    return [
        Doubt(
            f"its wind states no unit, and is read as m/s, averaging {mean:.1f}. If it is km/h, that is "
            f"{mean / 3.6:.1f} m/s. "
            'Set `units.wind_speed` to "km/h", "knots" or "mph"; "m/s" confirms it.'
        )
    ]


def check_ranges(readings: dict[str, Floats], table: Table) -> None:
    """Refuses values that no year may hold, while their lines are still known."""
    faults, lines = [], set[int]()
    for name, values in sorted(readings.items()):
        about = VARIABLES[name]
        if len(rows := np.flatnonzero(about.is_outside(values))):
            lines.update(table.lines[rows])
            places = listing(f"{table.place(row)} ({values[row]:g})" for row in rows[:3])
            is_negative = name == "load" and (values[rows] < 0).all()
            bounds = "below zero" if is_negative else f"outside {about.lowest:g} to {about.highest:g} {about.unit}"
            faults.append(f"{about.meaning} has {counted(len(rows), 'value')} {bounds}, first at {places}")
    if faults:
        raise OddLines(f"{'; '.join(faults)}. Correct them or their unit, or leave them empty.", lines=lines)


def checked_year(frame: pd.DataFrame) -> pd.DataFrame:
    with _PANDERA:
        return _validator()(frame, inplace=True)


@cache
def _validator() -> Callable[..., pd.DataFrame]:
    with environment_kept("PYARROW_IGNORE_TIMEZONE", "SPARK_LOCAL_IP"):  # pandera sets these when it is imported
        return whole_year().validate
