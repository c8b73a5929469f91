"""Where a site is and which clock it keeps, as far as its files tell."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ....schemas.errors import listing
from ....schemas.series import Location
from ..time.zones import utc_name
from . import daylight
from .hourly import Hourly

Files = Sequence[tuple[str, Hourly]]

NEAR_KM, FAR_KM = 2, 100
FAR_FROM_GREENWICH_H = 1.5


def site_location(files: Files, stated: Location | None) -> Location | None:
    return stated or next((file.location for _, file in files if file.location), None)


def with_utc_known(files: Files, place: Location | None, offset_h: float | None) -> Files:
    """A file that states no zone is in UTC if its sun says so, far from Greenwich. `offset_h` is the study's."""

    def settled(file: Hourly) -> Hourly:
        here = file.location or place
        if here is None or file.utc_offset_h is not None or abs(solar_h := here.longitude / 15) < FAR_FROM_GREENWICH_H:
            return file
        if offset_h == 0 or (delay := daylight.sun_delay_h(file)) is None or abs(delay) < FAR_FROM_GREENWICH_H:
            return file
        implied = daylight.wrapped(solar_h + delay)
        if abs(implied) > 1.25 or (offset_h is not None and abs(implied - offset_h) < abs(implied)):
            return file  # a stamp that marks its hour's end would make it 1
        warning = (
            f"states no zone, but its sun is highest at {(12 + delay) % 24:.0f}:00, which fits UTC at longitude "
            f'{here.longitude:g}. It is read as UTC; to confirm it, set `timezone` to "UTC" on the file.'
        )
        return replace(file, utc_offset_h=0, warnings=[*file.warnings, warning])

    return [(name, settled(file)) for name, file in files]


def misplacements(files: Files, place: Location | None, offset_h: float | None) -> Iterator[str]:
    if place is None:
        return
    distances = {name: kilometres(place, file.location) for name, file in files if file.location}
    if far := {name: km for name, km in distances.items() if km > FAR_KM}:
        yield (
            f"The weather in {listing(far, 3)} is from {max(far.values()):,.0f} km away from the site, at latitude "
            f"{place.latitude:g}, longitude {place.longitude:g}. Check the files, and the coordinates' order and signs."
        )
    if offset_h is not None and not _suits(offset_h, place):
        yield f"The site's standard time, {utc_name(offset_h)}, does not suit longitude {place.longitude:g}."


def distances(files: Files, place: Location | None) -> Iterator[str]:
    """A note of weather that is for a point nearby, such as a grid's cell."""
    km = [kilometres(place, file.location) for _, file in files if place and file.location]
    if NEAR_KM <= max(km, default=0) <= FAR_KM:
        yield f"The weather is for a point {max(km):.0f} km from the site."


def kilometres(a: Location, b: Location) -> float:
    (lat_a, lon_a), (lat_b, lon_b) = np.radians([a, b])
    cosine = np.sin(lat_a) * np.sin(lat_b) + np.cos(lat_a) * np.cos(lat_b) * np.cos(lon_a - lon_b)
    return float(6371 * np.arccos(np.clip(cosine, -1, 1)))


def _suits(offset_h: float, place: Location | None) -> bool:
    return place is None or abs(daylight.wrapped(offset_h - place.longitude / 15)) <= daylight.WIDEST_ZONE_H + 0.5


def site_offset(files: Files, place: Location | None, load: Hourly | None, notes: list[str]) -> float | None:
    """The site's standard time, where the study does not give it. None if every file is simply local."""
    for file in [*(file for _, file in files), *([load] if load else [])]:
        if file.local_offset_h is not None and (file is not load or _suits(file.local_offset_h, place)):
            return file.local_offset_h
    # With a place, a file on local time tells the zone; with none, only a file that states its own can.
    telling = [file for _, file in files if (file.utc_offset_h is None) == bool(place)]
    sunlit = ((file, delay) for file in telling if (delay := daylight.sun_delay_h(file)) is not None)
    if place:
        offset, source = place.longitude / 15, "longitude"
        late = next((delay for _, delay in sunlit if abs(delay) <= daylight.WIDEST_ZONE_H), 0)
        if abs(late) > daylight.NOTED_SHIFT_H:
            offset += late
            source += f" and its sunlight, which is centred {late * 60:+.0f} minutes from noon"
    elif (stated := next(((file.utc_offset_h or 0) - delay for file, delay in sunlit), None)) is not None:
        offset, source = stated, "sunlight"
    else:
        if any(file and file.utc_offset_h is not None for file in [*(file for _, file in files), load]):
            notes.append("The site's standard time is unknown, so UTC stamps are not moved; set its `timezone`.")
        return None
    notes.append(
        f"The site's standard time is taken as {utc_name(round(offset))}, from its {source}. "
        "A site's `timezone` in the study sets it."
    )
    return float(round(offset))
