"""Formats that are known but not read: each is called by its name, with a way forward."""

import re

from ..faults import Fault, quoted
from ..tables.archives import KML_ADVICE
from .layout import Document

NAME = "a format that is not read"
_NO_SUN = (
    "It has no irradiance. `gridforage fetch` gets whole years by the site's coordinates; for this station's own "
    "wind, save a CSV with the columns time and wind_speed (m/s)."
)
_KNOWN = {
    r"\A\d{4}\w{6}\d{5}(19|20)\d{10}.[+-]\d{5}[+-]\d{6}": f"is NOAA's Integrated Surface Database (ISD). {_NO_SUN}",
    r'\A"?STATION"?,"?DATE"?,.*\bWND\b': f"is NOAA's Integrated Surface Database (ISD), as CSV. {_NO_SUN}",
    r"\A.*HourlyDryBulbTemperature": f"is NOAA's Local Climatological Data (LCD). {_NO_SUN}",
    r"(?s)\A<.*(naesb\.org/espi|IntervalBlock|GreenButton)": (
        "is Green Button XML. Download the same data from the utility as CSV, which is read."
    ),
    r"(?s)\A<.*<kml\b": f"is KML, {KML_ADVICE}",
    r"(?i)\A.*(wind atlas|<coordinates>).*\n *[-\d.]+\s+[-\d.]+\s+[-\d.]+\s*\n": (
        "is a Wind Atlas climate (.lib or .tab). It says how often each wind blows, but not when, and sizing needs "
        "hours. `gridforage fetch` gets hourly years by the site's coordinates."
    ),
    r"(?i)\A<(\?xml|!doctype|html)": "is XML or a web page, not a table. It reads: {text}",
    r"\A100,NEM1[23],": (
        "is a NEM12 meter file. Copy the date and the readings of the 300 rows under channel E1 to a CSV, a day to a "
        'row, and set `unit` to "kWh".'
    ),
}


def recognise(document: Document) -> None:
    refuse(document.head)


def refuse(head: str) -> None:
    for pattern, fault in _KNOWN.items():
        if re.search(pattern, head):
            raise Fault(fault.format(text=quoted(" ".join(re.sub(r"<[^>]*>?", " ", head).split()))))
