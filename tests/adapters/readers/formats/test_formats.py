import io
import json

import numpy as np
import pandas as pd
import pvlib
import pytest
from pytest import approx

import gridforage
from gridforage import InputError
from tests.adapters.readers import samples
from tests.adapters.readers.reading import noted, read_site, read_weather
from tests.adapters.readers.samples import SKY, WRITERS
from tests.support import PVLIB_DATA, SHARED, write

COLUMNS = list(SKY)
FACTS = json.loads((SHARED / "data/facts.json").read_text()) if SHARED.is_dir() else {"none": {}}
OPTIONS = {"ucsd": {"timezone": "America/Los_Angeles"}, "rural": {"unit": "W"}}
TOTALS = ("ghi_kwh_m2", "mean_wind_m_s", "mean_temp_c", "load_kwh", "peak_kw")


@pytest.mark.parametrize("writer", [*WRITERS, lambda sky: samples.nasa_csv(sky, "LST")], ids=lambda w: w.__name__)
def test_each_format_is_known_by_content_and_lands_on_the_sites_clock(tmp_path, writer):
    found = read_weather(tmp_path, writer(SKY))
    (year,) = found.years
    assert (year.year, found.location) == (2021, (40, 30))
    np.testing.assert_allclose(year.whole[COLUMNS], SKY, atol=1e-9)
    assert not noted(found, "solar noon") and not noted(found, "Filled")


@pytest.mark.parametrize("writer", [samples.nasa_csv, samples.nsrdb, samples.epw, samples.open_meteo_csv])
def test_a_format_saved_again_by_a_european_spreadsheet(tmp_path, writer):
    text = writer(SKY).replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    np.testing.assert_allclose(read_weather(tmp_path, text.encode("utf-16")).years[0].whole[COLUMNS], SKY)


@pytest.mark.parametrize("writer", [samples.epw, samples.srw, samples.nsrdb])
def test_titles_and_blank_lines_do_not_hide_a_format(tmp_path, writer):
    found = read_weather(tmp_path, "My export\n\n" + writer(SKY).replace("\n", "\n\n", 4))
    assert (found.years[0].year, found.location) == (2021, (40, 30))
    np.testing.assert_allclose(found.years[0].whole["wind_speed"], SKY["wind_speed"])


def test_an_early_power_file_that_names_no_time_standard_is_in_lst(tmp_path):
    found = read_weather(tmp_path, samples.nasa_csv(SKY, "LST").replace(" in LST", ""))
    np.testing.assert_allclose(found.years[0].whole[COLUMNS], SKY)
    assert noted(found, "LST, is assumed")


def test_open_meteo_with_a_daily_table_below_and_its_sun_in_two_parts(tmp_path):
    header, _, table = samples.open_meteo_csv(SKY).partition("\n\n")
    hourly = pd.read_csv(io.StringIO(table))
    sun = hourly.pop("shortwave_radiation (W/m²)")
    hourly["direct_radiation (W/m²)"], hourly["diffuse_radiation (W/m²)"] = 0.75 * sun, 0.25 * sun
    daily = "time,temperature_2m_max (°C)\n2021-01-01,9.5\n2021-01-02,8.5\n"
    found = read_weather(tmp_path, f"{header}\n\n{hourly.to_csv(index=False)}\n{daily}")
    np.testing.assert_allclose(found.years[0].whole[COLUMNS], SKY)
    assert noted(found, "only the first is read")


def test_an_early_wind_toolkit_file_is_weather_despite_its_power_column(tmp_path):
    header = "SiteID,7\nLongitude,30\nLatitude,40\nYear,Month,Day,Hour,Minute,power (MW),wind speed at 100m (m/s)\n"
    rows = "".join(f"{t:%Y,%m,%d,%H},30,1.5,{speed}\n" for t, speed in SKY["wind_speed"].items())
    found = gridforage.inspect(write(tmp_path / "site.csv", header + rows))
    assert (found.kind, found.latitude, found.wind_height_m) == ("weather", 40, 100)
    assert found.years[0].mean_wind_m_s == approx(SKY["wind_speed"].mean())


def test_ninjas_zone_is_the_sites_and_its_turbine_output_is_no_weather(tmp_path):
    text = samples.ninja(SKY).replace("time in UTC", "time in UTC, local_time in Europe/Istanbul")
    assert gridforage.inspect(write(tmp_path / "sun.csv", text)).utc_offset_h == 3
    text = text.replace("Weather", "Wind").replace("swgdn,temperature,wind_speed", "electricity,a,b")
    with pytest.raises(InputError, match="raw data"):
        gridforage.inspect(write(tmp_path / "wind.csv", text))


@pytest.mark.parametrize("name", ["703165TY.csv", "723170TYA.CSV", "12839.tm2"])
def test_typical_years_equal_pvlibs_reading(name):
    if name.endswith("tm2"):
        data, about = pvlib.iotools.read_tmy2(PVLIB_DATA / name)
        theirs = data[["GHI", "DryBulb", "Wspd", "DNI", "DHI"]] / [1, 10, 10, 1, 1]
    else:
        data, about = pvlib.iotools.read_tmy3(PVLIB_DATA / name)
        theirs = data[[*COLUMNS, "dni", "dhi"]]
    found = read_site(PVLIB_DATA, weather=name).weather
    (year,) = found.years
    assert year.year is None and year.whole.index.is_monotonic_increasing
    np.testing.assert_allclose(year.whole[[*COLUMNS, "dni", "dhi"]], theirs)
    assert found.location == approx((about["latitude"], about["longitude"]))
    assert (year.whole["sun_offset_h"] == 0.5 - about["TZ"]).all()  # the middle of the hour


def test_epw_equals_pvlibs_reading(shared, tmp_path):
    text = (shared / "data/formats/epw/pvgis_tmy_45N_8E.epw").read_text()
    path = write(tmp_path / "plain.epw", text.replace("Irradiance Time Offset", "No more PVGIS's than any other"))
    found = read_site(path.parent, weather=path.name).weather
    np.testing.assert_allclose(found.years[0].whole[COLUMNS], pvlib.iotools.read_epw(path)[0][COLUMNS])
    assert noted(found, "minutes before solar noon")


@pytest.mark.parametrize("name", FACTS)
def test_each_real_file_gives_its_totals_or_is_marked_incomplete(shared, name):
    options = next((options for word, options in OPTIONS.items() if word in name), {})
    found, facts = gridforage.inspect(shared / "data" / name, **options), FACTS[name]
    whole = [year for year in found.years if year.is_complete]
    assert bool(whole) == ("SHORT" not in name)
    for year in found.years:
        known = facts.get("by_year", {}).get(str(year.year), facts)
        if year.is_complete:
            totals = {
                key: known[key]
                for key in TOTALS
                if key in known and (found.kind == "load") == ("load" in key or "peak" in key)
            }
            totals |= {"poa_kwh_m2": known["plane_of_array_kwh_m2"]} if "plane_of_array_kwh_m2" in known else {}
            assert totals and year.model_dump(include=set(totals)) == approx(totals, rel=0.002)
        else:
            assert year.hours < 8760 and noted(found, f"Not whole: {year.year}")


def test_real_sun_and_wind_files_join(shared):
    formats = shared / "data/formats"
    amarillo = read_site(formats, weather=["wind/amarillo*", "nsrdb/amarillo*"]).weather
    assert amarillo.years[0].whole[["wind_speed", "wind_height_m", "temp_air"]].mean().tolist() == approx(
        [8.23, 80, 15.82], abs=0.01
    )
    assert noted(amarillo, "disagree on wind speed")

    chifeng = read_site(shared / "data/multiyear", weather="chifeng_ninja").weather
    assert [(year.year, "poa_global" in year.whole, "wind_speed" in year.whole) for year in chifeng.years] == [
        (2022, True, True),
        (2024, True, True),
    ]

    blythe = read_site(formats, weather=["nasa_power/blythe*", "wind/blythe*"]).weather
    assert noted(blythe, "read as UTC")
    alone = read_site(formats, weather="nasa_power/blythe*").weather
    np.testing.assert_allclose(blythe.years[0].whole["wind_speed"], alone.years[0].whole["wind_speed"], atol=0.002)


def test_real_pv_output_is_read_as_such(shared):
    mapping = {"columns": {"pv_output": "Ppv1k"}, "units": {"pv_output": "W/kWp"}}
    (year,) = gridforage.inspect(shared / "data/loads/ouessant_2016_load_pv_wind.csv", **mapping).years
    assert (year.is_complete, year.pv_kwh_per_kwp, year.mean_wind_m_s) == (
        True,
        approx(1035.9, abs=0.1),
        approx(7.581, abs=0.001),
    )
