"""Commands for starting a study."""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...adapters.atomic import shown
from . import options
from .output import print_json, remarks, say, table

_FIGURES = {
    "ghi_kwh_m2": ">GHI kWh/m²",
    "poa_kwh_m2": ">Tilted kWh/m²",
    "pv_kwh_per_kwp": ">PV kWh/kWp",
    "mean_wind_m_s": ">Wind m/s",
    "mean_temp_c": ">Air °C",
    "load_kwh": ">Load kWh",
    "peak_kw": ">Peak kW",
}


class Kind(StrEnum):
    weather = "weather"
    load = "load"


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to put it.")],
    example: Annotated[str, Option(metavar="demo|region", help="Three sites, or twenty with a budget.")] = "demo",
) -> None:
    """Write a commented study that runs as it is, on real weather."""
    from .. import project

    study = shlex.quote(str(project.init(folder, example=example)))
    say(f"Wrote {study} and its weather. Next:\n\n  gridforage run {study}\n  gridforage report {study}")


def catalog(name: Annotated[str, Argument(metavar="NAME", help="`planning`, `current` or `paper`.")]) -> None:
    """Print a built-in catalog of equipment and prices, as a file to edit."""
    from .. import project

    print(project.catalog(name), end="")


def inspect(
    file: Annotated[Path, Argument(metavar="FILE", help="A weather or load file.")],
    kind: Annotated[Kind | None, Option(help="If it cannot be told from the content.")] = None,
    column: Annotated[str | None, Option(metavar="NAME", help="The load's column, by name or number.")] = None,
    unit: Annotated[str | None, Option(metavar="kW", help="The load's unit: W, kW, MW, Wh, kWh or MWh.")] = None,
    annual_kwh: Annotated[float | None, Option(metavar="N", help="Scale the load to this energy.")] = None,
    peak_kw: Annotated[float | None, Option(metavar="N", help="Scale the load to this peak.")] = None,
    columns: Annotated[list[str] | None, Option(metavar="ghi=NAME,...", help="Weather columns by variable.")] = None,
    units: Annotated[list[str] | None, Option(metavar="wind_speed=km/h,...", help="Weather units by variable.")] = None,
    wind_height_m: Annotated[float | None, Option(metavar="N", help="Which wind height to take.")] = None,
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="The clock of the file's stamps: Europe/Paris, UTC-8.")
    ] = None,
    stamp: Annotated[str | None, Option(metavar="start|centre|end", help="What a stamp marks.")] = None,
    time_column: Annotated[str | None, Option(metavar="NAME", help="The column of stamps.")] = None,
    date_order: Annotated[str | None, Option(metavar="dmy|mdy|ymd", help="If the dates leave it open.")] = None,
    decimal: Annotated[str | None, Option(metavar=".|,", help="If the numbers leave it open.")] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="Such as cp1251.")] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="Of a workbook.")] = None,
    as_json: options.Json = False,
) -> None:
    """Show what is read from a weather or load file, year by year.

    Each option but --kind is also a key that a study can give for the file.
    """
    from .. import project

    chosen = options.given(
        kind=kind,
        column=column,
        unit=unit,
        annual_kwh=annual_kwh,
        peak_kw=peak_kw,
        columns=options.pairs(columns or [], "--columns", "ghi=Sun,wind_speed=Wind"),
        units=options.pairs(units or [], "--units", "wind_speed=km/h"),
        wind_height_m=wind_height_m,
        timezone=timezone,
        stamp=stamp,
        time_column=time_column,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )
    found = project.inspect(file, **chosen)
    if as_json:
        print_json(found)
        return
    place = "" if found.latitude is None else f", at {found.latitude:g}, {found.longitude:g}"
    height = f", wind at {found.wind_height_m:g} m" if found.wind_height_m else ""
    say(f"{shown(file.name)}: {found.kind} ({found.format}){place}{height}\n", "bold")
    present = [name for name in _FIGURES if any(getattr(year, name) is not None for year in found.years)]
    rows = (
        (
            y.year or "typical",
            f"{y.hours:,}",
            "yes" if y.is_complete else "no",
            *(_figure(getattr(y, n)) for n in present),
        )
        for y in found.years
    )
    table(("Year", ">Hours", "Whole", *map(_FIGURES.__getitem__, present)), rows)
    remarks("Notes", found.notes)


def _figure(value: float | None) -> str:
    return "" if value is None else f"{value:,.0f}" if abs(value) >= 100 else f"{value:#.3g}"
