"""Alaska's diesel plants, from the public list in the `shared` folder, as one study."""

from pathlib import Path

from benchmarks.common import DEMO, SHARED

PLANTS = SHARED / "plants/alaska-2021.csv"
STUDY = """
catalog = "planning"

[site_defaults]
weather = "weather/sand-point.csv"
load = {{ shape = "residential", seasonal_swing = 0.2, noise = 0.1 }}

[sites_table]
path = '{path}'
units = {{ "load.annual_kwh" = "MWh", fuel_price_per_l = "USD/gal" }}

[sites_table.columns]
"load.annual_kwh" = "generation_mwh"
fuel_price_per_l = "avg_pce_fuel_price"
existing_sets_kw = "diesel_sets_kw"
existing_wind_kw = "wind_kw"
existing_pv_kw = "pv_kw"
"""


def study(*, has_spare_set: bool = True) -> Path:
    path = DEMO.with_name("alaska.toml")
    path.write_text("max_lpsp_one_out = 0.01" * has_spare_set + STUDY.format(path=PLANTS))
    return path
