"""A site's load: one whole year from its file."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd

from ....core.arrays import runs
from ....core.resources.loads import in_service_hours, scaled, service_words
from ....schemas.errors import counted, figure, listing
from ....schemas.metered import no_hours
from ....schemas.series import Load, Year
from ....schemas.sources import LoadSource
from ..faults import Doubt, Fault, notes_and_warnings
from . import blackouts, gaps, years
from .checks import checked_year
from .filling import filled_year
from .hourly import Hourly

SUSPECT_ZERO_HOURS = 72
NEARLY_WHOLE = 0.8
FILL_OFFER = "To make up the missing days from like ones, set `fill` to true."


def load_years(file: Hourly, offset_h: float | None, notes: list[str]) -> list[Year]:
    """Calendar years; or, if none of those is whole, the latest twelve months that are."""
    hours = years.shift_h(file, offset_h)
    notes += years.clock_notes(file, offset_h)
    frame = years.shifted(file, hours)[["load"]]
    trimmed = frozenset([years.trimmed_year(file)])
    repairs: list[str] = []
    found = years.cut_years(frame, abs(hours) + 1, repairs, is_typical=file.is_typical, trimmed=trimmed)
    if all(year.faults for year in found) and (months := _twelve_months(frame["load"].dropna(), notes)):
        return [months]
    notes += repairs
    return found


def choose_load(name: str, file: Hourly, source: LoadSource, offset_h: float | None) -> Load:
    file, outages = blackouts.made_up(file) if source.blackouts else (file, no_hours())
    notes = list(file.notes)
    found = load_years(file, offset_h, notes)
    whole = {year.year: year for year in found if not year.faults}
    local = years.shifted(file, years.shift_h(file, offset_h))
    broken = [] if source.year or not whole else _later_and_nearly_whole(found)
    wanted = broken[-1].year if broken else source.year
    if source.fill and (wanted not in whole if wanted else not whole):
        load = filled_year(local["load"], source.model_copy(update={"year": wanted}), is_typical=file.is_typical)
    elif whole:
        load = _measured_year(whole, source, notes)
        if broken:
            load.warnings.append(
                f"its load of {load.year} is used, since {wanted} {broken[-1].faults['load']}. "
                f"To use {wanted}, set `fill` to true. To confirm {load.year}, set `year` to {load.year}."
            )
    else:
        faults = listing(f"{year.name} {year.faults['load']}" for year in found)
        days = file.frame["load"].count() / 24
        raise Fault(f"holds {days:,.1f} days of load, and no whole year: {faults}. {way_to_a_year(file)}")
    kw = load.kw
    if source.service_hours:
        kw = in_service_hours(kw, source)
        kw = scaled(kw, source) if source.peak_kw else kw
        notes.append(f"each day's energy is moved into the hours {service_words(source)}.")
    notes.append(
        f"{'scaled to' if source.is_scaled else 'gives'} {kw.sum():,.0f} kWh a year, peaking at {kw.max():,.1f} kW."
    )
    odd, doubted = notes_and_warnings(oddities(kw))
    within_hours = peak_over_mean(local.reindex(kw.index))

    def named(remarks: list[str]) -> list[str]:
        return [f"{name}: {remark[0].lower()}{remark[1:]}" for remark in remarks]

    return replace(
        load,
        kw=kw,
        outages=pd.DatetimeIndex(kw.index).intersection(outages + pd.Timedelta(hours=years.shift_h(file, offset_h))),
        notes=named(notes + odd),
        warnings=named([*file.warnings, *load.warnings, *doubted]),
        peak_kw=within_hours * kw.max() if within_hours > 1.001 else None,
    )


def peak_over_mean(hours: pd.DataFrame) -> float:
    """A load's highest reading, over its highest hour's mean."""
    highest = hours.max()
    return float(highest["peak"] / highest["load"]) if highest["load"] > 0 else 1


def way_to_a_year(file: Hourly) -> str:
    kw = file.frame["load"].dropna()
    if len(kw) != 24 or not file.is_typical:
        return FILL_OFFER
    hours = ", ".join(f"{value:.6g}" for value in kw.groupby(pd.DatetimeIndex(kw.index).hour).mean())
    return (
        f"It is one typical day, of {figure(kw.sum())} kWh. To repeat it through the year, set `fill` to true. "
        f"Or, in place of the file, set `shape` to [{hours}] and `annual_kwh` to {365 * kw.sum():.0f}."
    )


def oddities(kw: pd.Series) -> Iterator[str]:
    """What may be the meter's fault in a whole year, and not the load's. It is used as it is."""
    values = kw.to_numpy()
    hours, since = gaps.longest_run(values == 0, kw.index)
    if hours >= SUSPECT_ZERO_HOURS:
        yield f"is zero for {counted(hours, 'hour')} from {since:%d %b}; that is used as it is."
    is_still = (np.diff(values) == 0) & (values[1:] > 0)
    hours, since = gaps.longest_run(is_still, kw.index)
    if hours >= gaps.STUCK_HOURS and is_still.mean() < 0.9:
        yield Doubt(
            f"does not change for {hours + 1:,} hours from {since:%d %b}. If the meter stuck, leave those values "
            "empty and set `fill` to true."
        )
    if spike := gaps.spike(kw, "kW"):
        yield Doubt(f"{spike} That bears on the whole design: if it is a glitch, leave the value empty.")


def _later_and_nearly_whole(found: list[Year]) -> list[Year]:
    """The years after the last whole one that are more than the start of a year."""
    later = takewhile(lambda year: year.faults, reversed(found))
    return [year for year in later if year.partial["load"].notna().mean() >= NEARLY_WHOLE][::-1]


def _measured_year(whole: dict[int | None, Year], source: LoadSource, notes: list[str]) -> Load:
    if source.year is not None and source.year not in whole:
        names = listing(year.name for year in whole.values())
        raise Fault(f"`year` is {source.year}, but it has only these whole: {names}. {FILL_OFFER}")
    year, warnings = whole[source.year] if source.year else list(whole.values())[-1], []
    kw = year.whole["load"]
    if not kw.any():
        raise Fault(f"has no load in {year.name}: every value is zero.")
    if is_fractions(kw) and not source.is_scaled:
        raise Fault("holds fractions of the year's energy, which sum to 1. Set `annual_kwh` or `peak_kw`.")
    if len(whole) > 1:
        notes.append(f"has whole years {listing(whole, 10)}; {year.year} is used. Set `year` for another.")
        first = next(iter(whole.values()))
        if not (source.year or source.is_scaled) and not 0.5 < (share := first.whole["load"].sum() / kw.sum()) < 2:
            warnings.append(
                f"its last year is used; the first has {share:.0%} of its energy. For that, set `year` to {first.year}."
            )
    return Load(scaled(kw, source), year.year, warnings=warnings)


def is_fractions(kw: pd.Series) -> bool:
    """Whether a year's values sum to 1, as written hourly or at a shorter step."""
    return any(abs(kw.sum() * steps - 1) < 0.005 for steps in (1, 2, 4, 6, 12, 60))


def _twelve_months(kw: pd.Series, notes: list[str]) -> Year | None:
    if len(kw) < 8760 * (1 - gaps.MOST_FILLED_SHARE):
        return None
    kw = kw.asfreq("h")
    hours = pd.DatetimeIndex(kw.index)
    for leap_day in np.flatnonzero((hours.month == 2) & (hours.day == 29) & (hours.hour == 0))[::-1]:
        if (start := gaps.leap_gap(kw.to_numpy(), leap_day)) is not None:
            hours = hours.delete(np.arange(leap_day, leap_day + 24))
            kw = pd.Series(np.delete(kw.to_numpy(), slice(start, start + 24)), hours)

    is_usable = np.ones(len(kw), np.bool_)
    for start, end in zip(*runs(kw.isna().to_numpy()), strict=True):
        is_usable[start:end] = end - start <= gaps.LONGEST_COPIED_GAP_H
    for start, end in reversed(list(zip(*runs(is_usable), strict=True))):
        last = hours[max(start, end - 8784) : end]
        length = 8784 if len(last) == 8784 and ((last.month == 2) & (last.day == 29)).sum() == 24 else 8760
        window = kw.iloc[max(start, end - length) : end]
        if len(window) == length and window.isna().mean() <= gaps.MOST_FILLED_SHARE:
            first = window.index[0]
            repaired = f", with {counted(window.isna().sum(), 'missing hour')} filled" if window.hasnans else ""
            notes.append(f"has no whole calendar year, so the twelve months from {first:%d %b %Y} are used{repaired}.")
            values = gaps.from_like_days(window.to_numpy(), gaps.long_gaps(window.to_numpy()), follows_the_week=True)
            whole = pd.DataFrame({"load": gaps.filled(values, follows_the_day=False)}, window.index)
            return Year(first.year, checked_year(whole), whole[[]], {})
    return None
