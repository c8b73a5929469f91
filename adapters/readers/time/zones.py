"""Time zones, as hours ahead of UTC in standard time."""

from datetime import datetime, tzinfo

from ....schemas.sources import parse_timezone

HOUR = 3600


def standard_offset_h(zone: tzinfo, year: int = 2025) -> float:
    offsets = [zone.utcoffset(datetime(year, month, 15)) for month in (1, 7)]
    return min(offset.total_seconds() for offset in offsets if offset is not None) / HOUR


def offset_of_place(name: str) -> float | None:
    """The standard time of a zone that a header names, such as `Europe/Paris`."""
    try:
        return standard_offset_h(parse_timezone(name)) if "/" in name else None
    except ValueError:
        return None


def utc_name(offset_h: float) -> str:
    hours, minutes = divmod(round(abs(offset_h) * 60), 60)
    sign = "-" if offset_h < 0 else "+"
    return f"UTC{sign}{hours}{f':{minutes:02}' if minutes else ''}" if offset_h else "UTC"
