"""Stamps for rows that have none. They run from 1 January, at a step that their daily cycle tells."""

import calendar

import numpy as np

from ....core.arrays import Floats
from ....schemas.errors import counted
from ....schemas.series import TYPICAL_YEAR
from .. import limits
from ..faults import Doubt, Fault, quoted
from ..tables.table import Table
from .stamps import DAY, Stamps

LEAP_YEAR = 2000
"""Holds any date that has no year."""

_STEPS = (60, 30, 20, 15, 12, 10, 6, 5, 4, 3, 2, 1)
_CLEAR_CYCLE = 10
"""How many times more the mean day must explain than chance would."""


def in_order(
    table: Table, counter: Floats | None, values: Floats, minutes: int | None, year: int | None, notes: list[str]
) -> Stamps:
    """`minutes` is the step, and `year` the header's, where they are known. Several years have 365 days each."""
    count = len(table.lines)
    minutes = minutes or _step_minutes(table, values, notes)
    if counter is not None:
        steps = np.diff(counter)
        is_next = np.isclose(steps, np.nanmedian(steps), rtol=0.1) & (steps > 0)
        if np.nanmax(counter) > 24 and not is_next.all():
            raise Fault("the rows are numbered out of order, and have no stamps.", table.place(is_next.argmin() + 1))
    seconds, days = np.arange(count) * 60 * minutes, count * minutes / 1440
    if days == 366:
        has_year = year is not None and calendar.isleap(year)
        start = np.datetime64(str(year if has_year else LEAP_YEAR), "s")
        return Stamps(seconds + start.astype(np.int64), has_year=has_year, are_starts=True)
    if (year or TYPICAL_YEAR) + days / 365 > limits.LAST_YEAR:
        raise Fault(f"would hold {days / 365:,.0f} years at a step of {minutes} minutes. Check `step_minutes`.")
    if days > 366 and year is None:
        notes.append(f"holds {days / 365:.3g} years of 365 days, which are numbered from {TYPICAL_YEAR}.")
    years, into = np.divmod(seconds, 365 * DAY)
    starts = np.datetime64(str(year or TYPICAL_YEAR)) + years.astype("timedelta64[Y]")
    first, following = (y.astype("datetime64[s]").astype(np.int64) for y in (starts, starts + np.timedelta64(1, "Y")))
    skips_leap_day = (following - first > 365 * DAY) & (into >= 59 * DAY)
    return Stamps(first + into + DAY * skips_leap_day, has_year=year is not None or days > 366, are_starts=True)


def _step_minutes(table: Table, values: Floats, notes: list[str]) -> int:
    count = len(values)
    if count == 24:
        notes.append(Doubt("has 24 rows, which are read as one day's hours. If they are bills, see `monthly_kwh`."))
    if count in (24, 8760, 8784):
        return 60
    fitting = [step for step in _STEPS if count % (1440 // step) == 0 and count * step >= 2 * 1440]
    one_year = next((step for step in fitting if count * step / 1440 in (365, 366)), None)
    # Twice a day's rows explain as much as a day's do, and half of them less. So the fewest that do well are a day.
    shares = {step: _explained(values, 1440 // step) for step in fitting}
    best = max(shares.values(), default=0)
    step = next((step for step, share in shares.items() if best and share >= 0.9 * best), None)
    if step is not None:
        rival = one_year not in (None, step)
        note = f"by its daily cycle, it has a row every {counted(step, 'minute')}"
        notes.append(
            Doubt(f"{note}. If it is one year, set `step_minutes` to {one_year}.")
            if rival
            else f"{note}; see `step_minutes`."
        )
        return step
    if one_year:
        notes.append(
            Doubt(
                f"shows no daily cycle, and is read as one year of {one_year}-minute steps. "
                f"If it is {60 // one_year} years of hours, set `step_minutes` to 60."
            )
        )
        return one_year
    if count == 12:
        raise Fault(
            "has 12 rows, and no stamps. If they are months, give them as `monthly_kwh` or `monthly_flow_m3_s`."
        )
    if count % 365 <= count // 1460 + 1 and 365 <= count < 8760:
        raise Fault(f"has {count:,} rows, as for each day of a year or more, and no stamps. Give it a column of dates.")
    days = f", or {count / 24:,.1f} days of hourly values" if count < 8760 else ""
    raise Fault(
        f"has {count:,} rows{days}, and no stamps; nor do they make whole days with a daily cycle. If no row is "
        f"missing, set `step_minutes`. Its first row is {quoted(', '.join(table.sample[0]))}."
    )


def _explained(values: Floats, rows_a_day: int) -> float:
    """The variance of the mean day, beyond chance; 0 unless that is clear."""
    known = values[~np.isnan(values)]
    days = np.nan_to_num(values - (known.mean() if len(known) else 0)).reshape(-1, rows_a_day)
    mean_day = days.mean(axis=0)
    chance = (days - mean_day).var() / (len(days) - 1)
    return float(mean_day.var() - chance) if mean_day.var() > _CLEAR_CYCLE * chance + 1e-18 else 0
