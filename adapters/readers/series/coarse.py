"""Files with a row every day, or every few hours. Only a river changes slowly enough for that."""

import numpy as np
import pandas as pd

from ....core.arrays import Floats
from ....schemas.errors import counted, listing
from ..faults import Fault
from ..formats.glossary import Field
from ..tables.table import key
from ..tables.units import UNITS
from ..time.intervals import Clock
from ..time.stamps import DAY
from ..time.zones import HOUR

BILLS = 'In place of the file, set `shape` to "village" and `monthly_kwh` to the twelve monthly totals.'


def usable(written: dict[str, Floats], fields: dict[str, Field], clock: Clock, notes: list[str]) -> dict[str, Floats]:
    """The flow alone. A file without one is refused, with a way forward."""
    step = counted(clock.step // DAY, "day") if clock.step % DAY == 0 else f"{clock.step / HOUR:g} hours"
    every = f"has a row every {step.removeprefix('1 ')}"
    if "load" in written:
        offer = _monthly_offer(written["load"], fields["load"], clock)
        if fields["load"].unit is None and offer != BILLS:
            offer += " It states no unit, so those take it as kWh in each row; set `unit` if it is not."
        river = " If it is a river's flow, give it as weather, and name it as `columns.flow`." * (
            not fields["load"].unit
        )
        raise Fault(f"{every}, but a load needs a step of an hour or less. {offer}{river}")
    if "flow" not in written:
        raise Fault(
            f"is weather ({listing(written)}), but {every}, and sizing needs a step of an hour or less. "
            "`gridforage fetch` gets hourly years by the site's coordinates."
        )
    if DAY % clock.step or clock.step % HOUR:
        raise Fault(f"{every}, but flow needs one every day or more often. Give twelve means as `monthly_flow_m3_s`.")
    if others := written.keys() - {"flow"}:
        notes.append(f"{every}, which is too seldom for its {listing(sorted(others))}; only its flow is used.")
    return {"flow": written["flow"]}


def by_the_hour(frame: pd.DataFrame, step: int) -> pd.DataFrame:
    """Each row's values hold through its hours. The index is in seconds."""
    if step <= HOUR:
        return frame
    into_step = np.arange(0, step, HOUR)
    hours = (frame.index.to_numpy()[:, None] + into_step).ravel()
    return pd.DataFrame(frame.to_numpy().repeat(len(into_step), axis=0), hours, frame.columns)


def _monthly_offer(values: Floats, field: Field, clock: Clock) -> str:
    """With the file's own totals, if its last twelve months all have energy."""
    unit = UNITS["load"].get(key(field.unit or "kWh"))
    kwh = pd.Series(values, pd.to_datetime(clock.seconds, unit="s")).dropna().sort_index()
    if unit is None or clock.step > DAY or kwh.is_monotonic_increasing:
        return BILLS
    months = kwh.resample("MS").agg(["sum", "count"])
    steps = pd.DatetimeIndex(months.index).days_in_month.to_numpy() * DAY / clock.step
    is_cut = len(months) > 12 and months["count"].iloc[-1] < steps[-1]  # the file ends within its last month
    months = months.assign(steps=steps)[: -1 if is_cut else None][-12:]
    if len(months) < 12 or (months["sum"] <= 0).any():
        return BILLS
    totals = (
        months["sum"] * months["steps"] / months["count"] * unit.factor * (1 if unit.is_energy else clock.step / HOUR)
    )
    totals = totals.set_axis(pd.DatetimeIndex(totals.index).month).sort_index()
    lacking = round((months["steps"] - months["count"]).sum() * clock.step / DAY)
    caveat = f", with {counted(lacking, 'missing day')} at the month's mean" if lacking > 0 else ""
    figures = ", ".join(f"{total:.1f}" for total in totals)
    return f'In place of the file, set `shape` to "village" and `monthly_kwh` to [{figures}]{caveat}.'
