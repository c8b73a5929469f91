"""Checking a weather file's clock against the sun, and finding it where the file states none."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....core.arrays import Bools, Floats, Ints
from ....schemas.series import SUN, Location
from ..faults import Fault
from ..time.zones import utc_name
from .hourly import Hourly

NOTED_SHIFT_H = 0.5
WIDEST_ZONE_H = 3.0
"""No standard time is further than this from solar time."""
MOST_NIGHT_SHARE = 0.01
NIGHT_ELEVATION_DEG = -8
WARMEST_HOUR = 15.0
FEWEST_HOURS = 24 * 7


class _Series(NamedTuple):
    values: Floats
    days: Ints
    """Of the year, from 1."""
    hours: Floats
    """Of the day, on the file's clock."""


def sun_delay_h(file: Hourly) -> float | None:
    """How long after 12:00 on the file's clock its sunlight is centred; None without enough of it."""
    if (sun := _sunlight(file)) is None:
        return None
    from pvlib.solarposition import equation_of_time_spencer71

    minutes = equation_of_time_spencer71(np.arange(367))[sun.days]
    return _centre(sun.hours + minutes / 60 - 12, sun.values)[0]


def with_checked_clock(file: Hourly, place: Location | None, site_offset_h: float | None, notes: list[str]) -> Hourly:
    """The file with its UTC offset settled, where the place allows. Refuses sunshine at night."""
    delay = sun_delay_h(file)
    if place is None:
        if delay is not None and file.utc_offset_h is not None and site_offset_h is not None:
            delay = wrapped(delay + site_offset_h - file.utc_offset_h)
        if delay is not None and abs(delay) > WIDEST_ZONE_H:
            raise Fault(_night_message(delay, None))
        if delay is not None and abs(delay) > NOTED_SHIFT_H:
            notes.append(f"{_centred(delay)} noon on the site's clock. If that is wrong, set `stamp` or `timezone`.")
        return file

    solar_offset = place.longitude / 15
    offset = site_offset_h if file.utc_offset_h is None else file.utc_offset_h
    assert offset is not None
    if delay is None:
        return replace(file, utc_offset_h=_by_temperature(file, offset, solar_offset, notes))
    shift = wrapped(delay + solar_offset - offset)
    if abs(shift) > NOTED_SHIFT_H:
        likely = wrapped(round(offset + shift))
        if abs(shift) > WIDEST_ZONE_H or _night_share(file, place, offset) > MOST_NIGHT_SHARE:
            raise Fault(_night_message(shift, likely))
        notes.append(
            f"{_centred(shift)} solar noon. "
            f'If the clock is wrong, set `stamp`, or `timezone` to "{utc_name(likely)}" on this file; '
            "a tilted plane can do this too."
        )
    return replace(file, utc_offset_h=offset)


def _centred(shift: float) -> str:
    return f"its sunlight is centred {abs(shift) * 60:.0f} minutes {'after' if shift > 0 else 'before'}"


def _night_message(shift: float, likely_offset: float | None) -> str:
    zone = "the file's zone" if likely_offset is None else f'"{utc_name(likely_offset)}"'
    return (
        f"the sun shines at night: its light is centred {abs(shift):.1f} hours {'after' if shift > 0 else 'before'} "
        f"noon. Set `timezone` to {zone} on this file, or correct the site's coordinates."
    )


def _by_temperature(file: Hourly, offset: float, solar_offset: float, notes: list[str]) -> float:
    """For a file with no sun and no stated zone: afternoons are warmest, which tells UTC from local time."""
    if file.utc_offset_h is not None or "temp_air" not in file.frame:
        return offset
    air = _rows(file, "temp_air", file.frame["temp_air"].notna().to_numpy())
    if len(air.values) < FEWEST_HOURS:
        return offset
    warmest, swing = _centre(air.hours, air.values - air.values.mean())
    as_local, as_utc = (abs(wrapped(warmest + solar_offset - zone - WARMEST_HOUR)) for zone in (offset, 0))
    if swing < 0.5 or as_local <= WIDEST_ZONE_H:
        return offset
    verdict = "it is read as UTC" if as_utc <= 2 else "its clock may be wrong"
    notes.append(f"states no zone, and is warmest at {warmest % 24:.0f}:00, so {verdict}; see `timezone`.")
    return 0.0 if as_utc <= 2 else offset


def with_ghi(file: Hourly, place: Location | None, notes: list[str]) -> Hourly:
    """A file that has the direct and the diffuse light alone gains their sum on level ground."""
    if any(name in file.frame for name in SUN) or not {"dni", "dhi"} <= set(file.frame):
        return file
    if place is None or file.utc_offset_h is None:
        notes.append("has DNI and DHI but no GHI, which is derived only where the site has a latitude and longitude.")
        return file
    direct = _rows(file, "dni", np.ones(len(file.frame), np.bool_))
    level = direct.values * np.maximum(np.cos(_zenith(direct, place, file.utc_offset_h)), 0)
    notes.append("has no GHI, so it is derived from DNI, DHI and the sun's height.")
    return replace(file, frame=file.frame.assign(ghi=file.frame["dhi"] + level))


def _night_share(file: Hourly, place: Location, offset: float) -> float:
    sun = _sunlight(file)
    assert sun is not None
    is_night = np.degrees(_zenith(sun, place, offset)) > 90 - NIGHT_ELEVATION_DEG
    return float(sun.values[is_night].sum() / sun.values.sum())


def _zenith(series: _Series, place: Location, offset: float) -> Floats:
    """In radians."""
    from pvlib import solarposition

    minutes = solarposition.equation_of_time_spencer71(series.days)
    hour_angle = np.radians(15 * (series.hours - offset - 12) + place.longitude + minutes / 4)
    declination = solarposition.declination_spencer71(series.days)
    return np.asarray(solarposition.solar_zenith_analytical(np.radians(place.latitude), hour_angle, declination))


def _sunlight(file: Hourly) -> _Series | None:
    for name in ("ghi", *SUN, "dhi"):
        sun = file.frame[name].to_numpy() if name in file.frame else np.empty(0)
        if (~np.isnan(sun)).sum() >= FEWEST_HOURS and (is_lit := sun > 0).any():
            return _rows(file, name, is_lit)
    return None


def _rows(file: Hourly, name: str, is_wanted: Bools) -> _Series:
    times = file.frame.index.to_numpy()[is_wanted]
    days, hours = np.divmod((times - times.astype("datetime64[Y]")) // np.timedelta64(1, "h"), 24)
    return _Series(file.frame[name].to_numpy()[is_wanted], days + 1, hours + file.sun_centre_h)


def _centre(hours: Floats, weights: Floats) -> tuple[float, float]:
    """Time and amplitude of the peak of a daily cycle."""
    mean = (weights * np.exp(2j * np.pi * hours / 24)).mean()
    return float(np.angle(mean) * 24 / (2 * np.pi)), float(2 * abs(mean))


def wrapped(hours: float) -> float:
    return (hours + 12) % 24 - 12
