"""River gauges: the US Geological Survey (USGS), the Water Survey of Canada, and the Global Runoff Data Centre."""

import re
from dataclasses import replace

import pandas as pd

from ....schemas.errors import listing
from ..faults import Fault
from ..tables.table import Table
from .glossary import Field
from .layout import Document, Layout

NAME = "a river gauge's file"
_CANADA = "Water Survey of Canada"
_USGS_WIDTHS = re.compile(rb"(?im)^([^\w\n]*\d+[sdn]){3,}\b.*")
_USGS_NO_READING = re.compile(rb'(?i)(?<=[\t,;"])(Eqp|Ice|Ssn|Dis|Bkw|Fld|Mnt|Rat|Pr|Tst|\*\*\*)(?=[\t,;"])')
_USGS_NO_WATER = re.compile(rb'(?i)(?<=[\t,;"])(Dry|ZFl)(?=[\t,;"])')
_USGS_DISCHARGE = r"0*60(\.0)?"
_CANADIAN_DISCHARGE = r"(?i)(1|6|47)(\.0)?|(flow|discharge).*"
_PARAMETER = ("parametercode", "param", "parameter", "parameterparametre")
_STATION = ("siteno", "monitoringlocationid", "stationnumber", "id")


def recognise(document: Document) -> Layout | None:
    head = document.head.lower()

    def has_header(*names: str) -> bool:
        """Whether one line holds them all. Most files lack one altogether, which is quicker to see."""
        if not all(any(word in head for word in name.lower().split("|")) for name in names):
            return False
        return bool(re.search("(?im)^" + "".join(rf"(?=.*\b(?:{name})\b)" for name in names), head))

    if document.json:
        return None
    if has_header("agency_cd", "site_no"):
        _tidy_rdb(document)
        return _layout(document, "USGS", document.table, r"\w*00060(00003|mean)?|flow(inst)?", "cfs")
    if has_header("monitoring_location_id", "parameter_code"):
        return _layout(document, "USGS", _rows_of(document.table, _USGS_DISCHARGE), "value", "cfs")
    if has_header("ID", "PARAM", "SYM|Date") or has_header("ID|STATION_NUMBER", "Parameter", "Symbol"):
        table = _rows_of(document.table, _CANADIAN_DISCHARGE)
        if table.find("mm", "month") is None:  # then DD counts through the year
            table = replace(table, names=["doy" if name == "DD" else name for name in table.names])
        return _layout(document, _CANADA, table, "flow|value(valeur)?", "m3/s")
    if has_header("STATION_NUMBER", "DISCHARGE"):
        return _layout(document, _CANADA, document.table, "discharge", "m3/s")
    if has_header("GRDC STATION DATA FILE"):
        return _layout(document, "GRDC", document.table, "value|original", "m3/s")
    return None


def _tidy_rdb(document: Document) -> None:
    """USGS's text has a line of column widths below the names, and a word where there is no reading."""
    data = _USGS_WIDTHS.sub(b"", document.data)
    document.data = _USGS_NO_WATER.sub(b"0", _USGS_NO_READING.sub(b"", data))


def _texts(table: Table, column: int) -> pd.Series:
    return table.read([column], [column])[column].astype(str).str.strip()


def _rows_of(table: Table, parameter: str) -> Table:
    if (column := table.find(*_PARAMETER)) is None:
        return table
    if not (is_flow := _texts(table, column).str.fullmatch(parameter).to_numpy(bool, na_value=False)).any():
        raise Fault("is a gauge's file with no flow, such as one of water levels. Download its discharge.")
    return table.where(is_flow)


def _layout(document: Document, name: str, table: Table, flow_key: str, unit: str) -> Layout:
    if (column := table.find(*_STATION)) is not None:
        stations = [text for text in _texts(table, column).dropna().unique() if re.search(r"\d", text)]
        if len(stations) > 1:
            raise Fault(f"holds several gauges ({listing(stations, 4)}). Download each by itself.")
    columns = [at for at, key in enumerate(table.keys) if re.fullmatch(flow_key, key)]
    if not columns and "flow" not in getattr(document.source, "columns", {}):
        raise Fault(
            f"is a gauge's file with no column known as flow ({listing(table.names, 8)}). "
            "Download its discharge, or name the column as columns.flow."
        )
    return Layout(name, table, {"flow": [Field((at,), unit) for at in columns]}, stamp="start")
