"""Reading and validating a year of weather, against a bare `pandas.read_csv` of the same file."""

from pathlib import Path
from typing import Any

import pandas as pd

import gridforage
from benchmarks.common import DEMO, SHARED, best_times, verdict

# The lines that `read_csv` must skip.
PUBLIC_FILES = {
    "epw/pvgis_tmy_45N_8E.epw": 8,
    "nsrdb/amarillo_2012_psm3.csv": 2,
    "pvgis/tmy_45N_8E.csv": 17,
    "openmeteo/denmark_2023_rewritten.csv": 3,
    "nasa_power/malta_2025-2026_utc.csv": 18,
}


# How the same four columns are written: options of `to_csv`.
DIALECTS = {
    "ISO stamps": {},
    "UTC offsets": {"date_format": "%Y-%m-%dT%H:%M:%S-05:00"},
    "a US spreadsheet's stamps": {"date_format": "%-m/%-d/%Y %-I:%M %p"},
    "semicolons and decimal commas": {"date_format": "%d.%m.%Y %H:%M", "sep": ";", "decimal": ","},
}


def plain_table(years: int, step: str, dialect: str = "ISO stamps") -> Path:
    sky = pd.read_csv(DEMO.parent / "weather/greensboro.csv", skiprows=1)[["GHI (W/m^2)", "Dry-bulb (C)", "Wspd (m/s)"]]
    times = pd.date_range("1991", str(1991 + years), freq=step, inclusive="left", name="time")
    path = DEMO.with_name(f"{years} at {step} with {dialect}.csv")
    sky.iloc[((times.day_of_year - 1) * 24 + times.hour) % 8760].set_axis(times).to_csv(path, **DIALECTS[dialect])
    return path


def compare(path: Path, name: str = "", **options: Any) -> None:
    bare, ours = best_times(lambda: pd.read_csv(path, **options), lambda: gridforage.inspect(path), repeats=50)
    reached = f"{ours / bare:.1f} times read_csv ({ours * 1e3:.0f} ms)"
    verdict(f"Reading {name or gridforage.inspect(path).format}", reached, "at most 10", ours / bare <= 10)


def main() -> None:
    for name in ("greensboro.csv", "miami.tm2"):
        compare(DEMO.parent / "weather" / name, skiprows=1)
    for name, skip in PUBLIC_FILES.items() if SHARED.is_dir() else ():
        compare(SHARED / "data/formats" / name, skiprows=skip)
    for name, written in DIALECTS.items():
        marks = {option: mark for option, mark in written.items() if option != "date_format"}
        compare(plain_table(1, "h", name), f"a table with {name}", **marks)
    paths = [plain_table(years, "5min") for years in (3, 30)]
    short, long = best_times(*(lambda p=path: gridforage.inspect(p) for path in paths), repeats=2)
    verdict("30 years at 5 minutes", f"{long / short:.1f} times 3 years ({long:.1f} s)", "about 10", long / short <= 13)
