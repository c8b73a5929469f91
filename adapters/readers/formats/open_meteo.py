"""Open-Meteo's archive, as CSV or JSON. Irradiance is the mean of the hour before its stamp, or an instant."""

from contextlib import suppress
from dataclasses import replace

from gridforage.adapters.readers.clock import standard_offset_h
from gridforage.adapters.readers.faults import Fault
from gridforage.adapters.readers.glossary import weather_fields
from gridforage.adapters.readers.layout import Document, Layout, figure, location
from gridforage.adapters.readers.table import Table, key
from gridforage.schemas.series import SUN
from gridforage.schemas.sources import parse_timezone

NAME = "Open-Meteo"


def recognise(document: Document) -> Layout | None:
    content = document.json
    if content.get("error") is True:
        raise Fault(f"holds an error message, not weather: {content.get('reason')}")
    if "utc_offset_seconds" in content:
        series = "minutely_15" if "hourly" not in content and "minutely_15" in content else "hourly"
        table = Table.of(content[series])
        table.units = [content[f"{series}_units"][name] for name in table.names]
        site = {key(name): value for name, value in content.items()}
    elif "utcoffsetseconds" in key(document.head[:500]):
        table, site = document.table, document.header_fields("utcoffsetseconds")
    else:
        return None
    # One offset applies to the whole series, whatever the zone's name suggests.
    offset, local = figure(site["utcoffsetseconds"], "UTC offset", 14 * 3600) / 3600, None
    if "/" in (zone := str(site.get("timezone"))):
        with suppress(ValueError):
            local = standard_offset_h(parse_timezone(zone))
    fields = weather_fields(table)
    instants = weather_fields(replace(table, names=[name.replace("_instant", "") for name in table.names]))
    is_instant = fields.keys().isdisjoint(SUN) and not instants.keys().isdisjoint(SUN)
    return Layout(
        f"{NAME} {'JSON' if content else 'CSV'}",
        table,
        instants if is_instant else fields,
        stamp="centre" if is_instant else "end",
        utc_offset_h=offset,
        local_offset_h=local,
        location=location(site["latitude"], site["longitude"]),
    )
