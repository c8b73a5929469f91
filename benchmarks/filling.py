"""What filling a load costs in accuracy: Ouessant's measured 2016, cut down and filled, against the whole of it."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

import gridforage
from benchmarks.common import SHARED, verdict

Cut = Callable[[pd.Series, int], pd.Series]


def eight_weeks(kw: pd.Series, trial: int) -> pd.Series:
    """From the start of March, May, July, September, November or January."""
    start = pd.Timestamp(2016, (2 + 2 * trial) % 12 + 1, 1)
    return kw[start : start + pd.Timedelta(weeks=8, hours=-1)]


def most_days(kw: pd.Series, trial: int) -> pd.Series:
    return kw[np.repeat(np.random.default_rng(trial).permutation(365) < 0.6 * 365, 24)]


CUTS: dict[str, Cut] = {"8 weeks": eight_weeks, "60% of days": most_days}


@cache
def sized(cut: Cut | None = None, trial: int = 0, *, has_bills: bool = False) -> gridforage.Result:
    """With the island's own wind and PV output, under the `current` catalog."""
    table = pd.read_csv(SHARED / "data/loads/ouessant_2016_load_pv_wind.csv", skiprows=1, index_col=0, parse_dates=True)
    weather = pd.DataFrame({"pv_output": table["Ppv1k"] / 1000, "temp_air": table["Temp"], "wind_speed": table["Wind"]})
    kw = table["Load"] / 8
    months = kw.groupby(kw.index.month).mean() * 24 * pd.date_range("2016", periods=12, freq="MS").days_in_month
    options = {"fill": True} | ({"monthly_kwh": months.tolist()} if has_bills else {})
    return gridforage.size_series(weather, cut(kw, trial) if cut else kw, site={"load": options}, proof_gap=0.002)


def main() -> None:
    for name, cut in CUTS.items():
        for has_bills in (True, False):
            errors = [sized(cut, n, has_bills=has_bills).annual_cost / sized().annual_cost - 1 for n in range(6)]
            reached = f"cost {min(errors):+.1%} to {max(errors):+.1%}"
            if has_bills:
                verdict(f"{name}, with monthly totals", reached, "within 5%", max(map(abs, errors)) <= 0.05)
            else:
                print(f"        {name}, without: {reached}")
