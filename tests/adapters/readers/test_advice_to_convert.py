"""Where a message advises another form for the data, that form is made as it says, and must give the true figures."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray
from pytest import approx

import gridforage
from gridforage.adapters.readers import limits
from tests.adapters.readers.formats.test_era5 import HERE, grid, netcdf
from tests.adapters.readers.reading import read_load, read_site, read_weather
from tests.adapters.readers.test_advice import KW, SKY, said
from tests.support import bare_study, weather, write

MONTHS = pd.date_range("2021", periods=12, freq="MS", name="time")
BILLS = KW.resample("MS").sum().round()


def by_customer():
    parts = [(BILLS * share).to_frame("kWh").assign(customer=name) for name, share in (("a", 0.25), ("b", 0.75))]
    return pd.concat(parts).sort_index()


@pytest.mark.parametrize("content", [BILLS.rename("kWh"), BILLS.to_csv(index=False, header=False), by_customer()])
def test_bills_are_given_as_monthly_totals(tmp_path, content):
    assert "monthly_kwh" in said(tmp_path, content, "load")
    write(tmp_path / "sky.csv", SKY)
    found = read_site(tmp_path, weather="sky.csv", load={"shape": "village", "monthly_kwh": BILLS.tolist()})
    assert found.load.kw.resample("MS").sum().tolist() == approx(BILLS.tolist())


def test_a_rivers_monthly_means_are_given_as_a_setting(tmp_path):
    flows = pd.Series(np.linspace(0.05, 0.16, 12), MONTHS, name="flow (m3/s)")
    assert "monthly_flow_m3_s" in said(tmp_path, flows, "weather")
    scheme = 'kind = "hydro", design_flow_m3_s = 1, min_flow_share = 0, efficiency = 0.8, equipment_cost_per_kw = 1'
    text = f"head_m = 10\nmonthly_flow_m3_s = {flows.tolist()}\ntechnologies.river = {{ {scheme} }}"
    hours = gridforage.evaluate(bare_study(tmp_path, text), {"river": 1}, hourly=True).set_index("time")
    assert hours["output_river_kw"].resample("MS").mean().tolist() == approx((9.81 * 10 * 0.8 * flows).tolist())


def test_a_nem12_files_readings_are_copied_a_day_to_a_row(tmp_path):
    days = pd.date_range("2021", periods=365).strftime("%Y%m%d")
    rows = [
        ",".join([day, *map(str, kwh)])
        for day, kwh in zip(days, (KW / 2).to_numpy().repeat(2).reshape(365, 48), strict=True)
    ]
    nem12 = "100,NEM12,202201010000,MDP,RETAIL\n200,NMI0000001,E1,E1,E1,N1,1,kWh,30,\n"
    nem12 += "".join(f"300,{row},A,,,20220101000000,\n" for row in rows)
    assert 'a day to a row, and set `unit` to "kWh"' in said(tmp_path, nem12, "load")
    np.testing.assert_allclose(read_load(tmp_path, "\n".join(rows), unit="kWh").kw, KW)


def test_a_noaa_stations_wind_is_saved_as_two_columns(tmp_path):
    isd = '"STATION","DATE","SOURCE","WND"\n"70308025624","2021-01-01T00:56:00","7","320,5,N,0046,5"\n'
    assert "the columns time and wind_speed (m/s)" in said(tmp_path, isd, "weather")
    wind = SKY["wind_speed"].rename("wind_speed (m/s)").rename_axis("time")
    np.testing.assert_allclose(read_weather(tmp_path, wind).years[0].whole["wind_speed"], wind)


def parquet(years):
    return pd.concat(map(weather, years)).rename_axis("time").reset_index().to_parquet()


def era5(years):
    return netcdf(xarray.concat([grid(one, side=2) for one in years], "valid_time"))


@pytest.mark.parametrize(
    ("limit", "made", "suffix"), [("MOST_ROWS", parquet, "parquet"), ("MOST_NETCDF_STEPS", era5, "nc")]
)
def test_a_binary_file_that_is_too_large_is_split_by_year(tmp_path, monkeypatch, limit, made, suffix):
    def air(path):
        return pd.concat(year.whole["temp_air"] for year in read_site(tmp_path, weather=path, **HERE).weather.years)

    write(tmp_path / f"both.{suffix}", made([2021, 2022]))
    whole = air(f"both.{suffix}")
    monkeypatch.setattr(limits, limit, 9000)
    with pytest.raises(gridforage.InputError, match="Split it"):
        air(f"both.{suffix}")
    for year in (2021, 2022):
        write(tmp_path / f"years/{year}.{suffix}", made([year]))
    np.testing.assert_allclose(air("years"), whole)


def test_a_workbook_that_is_too_large_is_saved_as_csv(tmp_path, monkeypatch):
    KW.to_excel(book := io.BytesIO())
    monkeypatch.setattr(limits, "MOST_WORKBOOK_CELLS", 10_000)
    assert "Save it as CSV" in said(tmp_path, book.getvalue(), "load")
    np.testing.assert_allclose(read_load(tmp_path, pd.read_excel(book, engine="calamine").to_csv(index=False)).kw, KW)
