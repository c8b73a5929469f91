"""Reading and validating a year of weather, against a bare `pandas.read_csv` of the same file."""

from pathlib import Path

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


def plain_table(years: int, step: str) -> Path:
    sky = pd.read_csv(DEMO.parent / "weather/greensboro.csv", skiprows=1)[["GHI (W/m^2)", "Dry-bulb (C)", "Wspd (m/s)"]]
    times = pd.date_range("1991", str(1991 + years), freq=step, inclusive="left", name="time")
    path = DEMO.with_name(f"plain-{years}-{step}.csv")
    sky.iloc[((times.day_of_year - 1) * 24 + times.hour) % 8760].set_axis(times).to_csv(path)
    return path


def main() -> None:
    files = {DEMO.parent / "weather/greensboro.csv": 1, DEMO.parent / "weather/miami.tm2": 1, plain_table(1, "h"): 0}
    files |= {SHARED / "data/formats" / name: skip for name, skip in PUBLIC_FILES.items() if SHARED.is_dir()}
    for path, skip in files.items():
        bare, ours = best_times(lambda p=path, s=skip: pd.read_csv(p, skiprows=s), lambda p=path: gridforage.inspect(p))
        reached = f"{ours / bare:.1f} times read_csv ({ours * 1e3:.0f} ms)"
        verdict(f"Reading {gridforage.inspect(path).format}", reached, "at most 10", ours / bare <= 10)
    paths = [plain_table(years, "5min") for years in (3, 30)]
    short, long = best_times(*(lambda p=path: gridforage.inspect(p) for path in paths), repeats=2)
    verdict("30 years at 5 minutes", f"{long / short:.1f} times 3 years ({long:.1f} s)", "about 10", long / short <= 13)
