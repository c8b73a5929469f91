"""renewables.ninja point data. Its irradiance is on the panel's plane, in kW/m²."""

import re

from ..faults import Fault
from ..time.zones import offset_of_place
from .glossary import Field, weather_fields
from .layout import Document, Layout, location

NAME = "renewables.ninja"


def recognise(document: Document) -> Layout | None:
    if document.json or NAME not in document.head.lower():
        return None
    table = document.table
    fields = weather_fields(table, {"temp_air": "C", "wind_speed": "m/s"})
    direct, diffuse, electricity = map(table.find, ("irradiancedirect", "irradiancediffuse", "electricity"))
    if direct is not None and diffuse is not None:
        fields["poa_global"] = [Field((direct, diffuse), "kW/m2")]
    elif electricity is not None and "solar" in document.head[:200].lower():
        capacity = document.figure_after('"capacity"')
        if not capacity:
            raise Fault("gives PV output, but not the capacity that it is for.")
        fields["pv_output"] = [Field((electricity,), "kW/kWp", scale=1 / capacity)]
    if (surface := table.find("swgdn", "irradiancesurface", "radiationsurface")) is not None:
        fields["ghi"] = [Field((surface,), "W/m2")]
    if not fields and "ninja wind" in document.head.lower():
        raise Fault('gives a turbine\'s output, but not the wind speed. Download it again with "raw data".')
    zone = re.search(r"local_time in ([\w/+-]+)", document.head)
    return Layout(
        NAME,
        table,
        fields,
        stamp="start",
        utc_offset_h=0,
        local_offset_h=offset_of_place(zone[1]) if zone else None,
        location=location(document.figure_after('"lat"'), document.figure_after('"lon"')),
        wind_height_m=document.figure_after('"height"'),
    )
