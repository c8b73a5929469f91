"""Each way in which weather files go wrong."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridforage
from gridforage import InputError
from tests.adapters.readers import samples
from tests.adapters.readers.reading import noted, read_site, read_weather
from tests.adapters.readers.samples import SKY
from tests.support import edit, load, make_study, weather, write

COLUMNS = list(SKY)
PLACE = {"latitude": 40, "longitude": 30, "timezone": "UTC+2"}


def later(sky, hours):
    return sky.set_axis(sky.index + pd.Timedelta(hours=hours))


def test_a_typical_year_with_hour_24_and_a_leap_february(tmp_path):
    years = {month: 1996 if month == 2 else 1980 + month for month in range(1, 13)}
    rows = [f"{t:%m/%d}/{years[t.month]},{t.hour + 1:02}:00,{g},{c},{w}\n" for t, g, c, w in SKY.itertuples()]
    found = read_weather(tmp_path, "Date,Time,GHI,Temp,Wind\n" + "".join(rows))
    (year,) = found.years
    assert year.year is None and noted(found, "read as a typical year")
    np.testing.assert_allclose(year.whole[COLUMNS], SKY)


def test_utc_hour_ending_and_local_hour_beginning_give_the_same_design(tmp_path):
    study = make_study(tmp_path, ["north"])
    edit(study, "unit_kw = 5,", "unit_kw = 5, tilt_deg = 30,")
    edit(study, 'load = "load.csv"', 'load = "load.csv"\nlatitude = 40\nlongitude = -120')
    (local,) = gridforage.size(study)
    write(tmp_path / "utc.csv", later(weather(), 8 + 1))
    edit(study, '"weather/0/*.csv"', '{ path = "utc.csv", timezone = "UTC", stamp = "end" }')
    (utc,) = gridforage.size(study)
    assert (utc.design, utc.annual_cost, utc.lpsp) == (local.design, local.annual_cost, local.lpsp)


def test_hours_lost_at_the_edge_of_a_utc_year_do_not_disqualify_it(tmp_path):
    in_utc = later(pd.concat([SKY, weather(2022)]), -9).loc["2021"]
    found = read_weather(tmp_path, in_utc, {"latitude": 40, "longitude": 135}, timezone="UTC")
    (year,) = found.years
    np.testing.assert_allclose(year.whole[COLUMNS][9:], SKY[9:])
    np.testing.assert_allclose(year.whole[COLUMNS][:9], SKY[24:33])
    assert noted(found, "Filled 9 missing hours")


def test_open_meteos_instant_irradiance_is_taken_at_its_stamp(tmp_path):
    means = samples.open_meteo_csv(SKY)
    found = read_weather(tmp_path, means.replace("radiation", "radiation_instant"), {"timezone": "UTC+2"})
    whole = found.years[0].whole
    np.testing.assert_allclose(whole["ghi"][1:], SKY["ghi"][:-1])
    assert set(whole["sun_offset_h"]) == {-2}


def test_a_wrong_zone_gets_a_note_then_a_refusal(tmp_path):
    assert noted(read_weather(tmp_path, samples.epw(SKY, zone=3)), "60 minutes before solar noon")
    with pytest.raises(InputError, match=r'sun shines at night.* 7\.0 hours after noon. Set `timezone` to "UTC\+2"'):
        read_weather(tmp_path, samples.epw(SKY, zone=-5))
    assert not noted(read_weather(tmp_path, samples.epw(SKY, zone=-5), timezone="UTC+2"), "solar noon")


@pytest.mark.parametrize("site", [{}, PLACE])
def test_an_absent_zone_is_checked_too(tmp_path, site):
    with pytest.raises(InputError, match=r"sun shines at night.* 8\.0 hours after"):
        read_weather(tmp_path, later(SKY, 8), site)


def test_a_zone_name_on_stamps_that_ignore_daylight_saving(tmp_path):
    found = read_weather(tmp_path, SKY, timezone="Europe/Athens")
    np.testing.assert_allclose(found.years[0].whole[COLUMNS], SKY)
    assert noted(found, "ignore the clock changes")


@pytest.mark.parametrize(
    ("column", "marker"), [("ghi", -999), ("ghi", 9999), ("temp_air", 99.9), ("wind_speed", "null")]
)
def test_missing_markers_are_gaps(tmp_path, column, marker):
    sky = SKY.astype(object)
    sky.loc["2021-06-10 11:00":"2021-06-10 13:00", column] = marker
    found = read_weather(tmp_path, sky)
    around = SKY.loc["2021-06-09":"2021-06-11", column]
    assert (
        found.years[0]
        .whole.loc["2021-06-10 11:00":"2021-06-10 13:00", column]
        .between(around.min(), around.max())
        .all()
    )
    assert noted(found, "Filled 3 missing hours")


def test_999_is_a_value_among_values_like_it(tmp_path):
    sky = SKY.copy()
    sky.loc["2021-06-10 12:00", "ghi"] = 999
    assert read_weather(tmp_path, sky).years[0].whole["ghi"].max() == 999


def test_a_year_with_a_long_gap_or_a_missing_column_is_named_and_left_out(tmp_path):
    study = make_study(
        tmp_path, ["north"], '[[scenarios]]\nname = "all"\n[[scenarios]]\nname = "sun"\nuse = ["pv", "battery"]'
    )
    write(tmp_path / "weather/0/2022.csv", weather(2022).drop(weather(2022).index[3000:3060]))
    write(tmp_path / "weather/0/2023.csv", weather(2023).drop(columns="wind_speed"))
    everything, sun = (gridforage.evaluate(study, {"pv": 1}, scenario=name) for name in ("all", "sun"))
    assert (everything.weather_years, sun.weather_years) == ([2021], [2021, 2023])
    assert noted(everything, "Left out 2022: irradiance has 8,700 of 8,760 hours, with a gap of 60 hours from 06 May")
    assert noted(everything, "Left out 2023: wind speed")


@pytest.mark.parametrize("minutes", [60, 30, 5])
@pytest.mark.parametrize("has_leap_day", [True, False])
def test_leap_years_at_any_step(tmp_path, minutes, has_leap_day):
    sky = weather(2020) if has_leap_day else weather(2020).drop(weather(2020).loc["2020-02-29"].index)
    fine = pd.concat([later(sky, step / 60) for step in range(0, 60, minutes)]).sort_index()
    (year,) = read_weather(tmp_path, fine).years
    assert year.whole.index.tolist() == sky.index.tolist()
    np.testing.assert_allclose(year.whole[COLUMNS], sky)


@pytest.mark.parametrize(
    ("name", "header", "factor", "offset"),
    [
        ("wind_speed", "Wind speed (km/h)", 3.6, 0),
        ("wind_speed", "wind_speed_knots", 3600 / 1852, 0),
        ("wind_speed", "Wind [0.1 m/s]", 10, 0),
        ("temp_air", "Temperature (K)", 1, 273.15),
        ("temp_air", "TEMP °F", 1.8, 32),
        ("ghi", "GHI (kW/m²)", 0.001, 0),
        ("ghi", "Solar radiation MJ/m2", 0.0036, 0),
    ],
)
def test_stated_units_are_converted(tmp_path, name, header, factor, offset):
    sky = SKY.assign(**{name: SKY[name] * factor + offset}).rename(columns={name: header})
    np.testing.assert_allclose(read_weather(tmp_path, sky).years[0].whole[COLUMNS], SKY, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "factor", "offset", "unit"),
    [
        ("wind_speed", 3.6, 0, "km/h"),
        ("wind_speed", 10, 0, "0.1 m/s"),
        ("temp_air", 1, 273.15, "K"),
        ("temp_air", 1.8, 32, "F"),
        ("ghi", 0.001, 0, "kW/m2"),
    ],
)
def test_an_implausible_range_is_refused_with_the_likely_unit(tmp_path, name, factor, offset, unit):
    sky = SKY.assign(**{name: SKY[name] * factor + offset})
    with pytest.raises(InputError, match=f'likely "{unit}"'):
        read_weather(tmp_path, sky)
    np.testing.assert_allclose(read_weather(tmp_path, sky, units={name: unit}).years[0].whole[COLUMNS], SKY, atol=1e-9)


def test_a_validation_failure_is_a_short_summary(tmp_path):
    sky = SKY.copy()
    sky.iloc[100:150, 2] = 130
    with pytest.raises(
        InputError, match=r"wind speed has 50 values outside 0 to 75 m/s, first at line 102 \(130\)"
    ) as error:
        read_weather(tmp_path, sky)
    assert len(str(error.value)) < 250


@pytest.mark.parametrize("column", ["poa_global", "pv_output"])
def test_tilted_irradiance_and_pv_output_are_never_transposed(column):
    sky = SKY.assign(ghi=SKY["ghi"] / (1000 if column == "pv_output" else 1)).rename(columns={"ghi": column})
    panel = {"pv": {"temperature_coefficient_per_c": 0, "loss_share": 0, "tilt_deg": 60}}
    result = gridforage.evaluate_series(
        sky, load(), {"pv": 1}, site=PLACE, use=["wind", "pv", "battery"], technologies=panel
    )
    assert result.years[0].renewable_kwh == approx(10 * SKY["ghi"].sum() / 1000)


def test_sun_and_wind_in_separate_files_on_different_clocks(tmp_path):
    write(tmp_path / "sun.csv", SKY[["ghi", "temp_air"]])
    write(tmp_path / "wind.csv", later(SKY[["wind_speed"]], -2).tz_localize("UTC"))
    found = read_site(tmp_path, weather=["sun.csv", {"path": "wind.csv", "wind_height_m": 50}], **PLACE).weather
    np.testing.assert_allclose(found.years[0].whole[[*COLUMNS, "wind_height_m"]], SKY.assign(height=50))


def test_a_wind_file_with_no_zone_is_placed_by_its_temperature(tmp_path):
    east = samples.srw(SKY, shift=8).replace(",40,30,", ",40,120,")
    found = read_weather(tmp_path, east)
    np.testing.assert_allclose(found.years[0].whole["wind_speed"][8:], SKY["wind_speed"][8:])
    assert noted(found, "read as UTC") and not noted(read_weather(tmp_path, samples.srw(SKY)), "read as UTC")


def test_a_typical_year_lends_its_sun_to_measured_wind(tmp_path):
    write(tmp_path / "sun.csv", SKY[["ghi"]].to_csv(index=False))
    write(tmp_path / "wind.csv", pd.concat([weather(2020), SKY])[["wind_speed"]])
    found = read_site(tmp_path, weather="*.csv").weather
    assert [year.year for year in found.years] == [2020, 2021]
    np.testing.assert_allclose(found.years[1].whole["ghi"], SKY["ghi"])


def test_overlaps_that_disagree_are_reported_and_the_later_file_wins(tmp_path):
    write(tmp_path / "a.csv", SKY)
    write(tmp_path / "b.csv", SKY[:48].assign(temp_air=SKY["temp_air"][:48] + 2))
    found = read_site(tmp_path, weather="*.csv").weather
    assert [note for note in found.notes if "disagree" in note] == [
        "a.csv and b.csv disagree on air temperature in 48 hours, by up to 2 C; b.csv is used. "
        "`variables` chooses what a file gives."
    ]
    assert found.years[0].whole["temp_air"].iloc[0] == approx(SKY["temp_air"].iloc[0] + 2)


def test_slightly_negative_irradiance_is_clipped_with_a_note(tmp_path):
    found = read_weather(tmp_path, SKY.assign(ghi=SKY["ghi"].replace(0, -2.5)))
    np.testing.assert_allclose(found.years[0].whole["ghi"], SKY["ghi"])
    assert noted(found, "slightly negative")


def test_any_table_can_be_mapped(tmp_path):
    table = SKY.set_axis(["Soleil", "Air", "Vent"], axis=1)
    with pytest.raises(InputError, match=r"Soleil, Air, Vent.*`columns.ghi`"):
        read_weather(tmp_path, table)
    found = read_weather(tmp_path, table, columns={"ghi": "soleil", "temp_air": 3, "wind_speed": "Vent"})
    np.testing.assert_allclose(found.years[0].whole[COLUMNS], SKY)


def test_an_unfinished_year_changes_nothing_in_the_one_before(tmp_path):
    in_utc = later(pd.concat([SKY, weather(2022)]), 8).tz_localize("UTC")
    site = {"weather": "*.csv", "latitude": 40, "longitude": -120}
    write(tmp_path / "2021.csv", in_utc.loc["2021"])
    alone = read_site(tmp_path, **site).weather.years[0].whole
    write(tmp_path / "2022.csv", in_utc.loc["2022"][:1000])
    assert read_site(tmp_path, **site).weather.years[0].whole.equals(alone)
    write(tmp_path / "2022.csv", in_utc.loc["2022"])
    np.testing.assert_allclose(read_site(tmp_path, **site).weather.years[0].whole[COLUMNS], SKY)


def test_a_stuck_sensor_is_noted(tmp_path):
    sky = SKY.copy()
    sky.loc["2021-03", "wind_speed"] = 0
    assert noted(read_weather(tmp_path, sky), "wind speed does not change for 744 hours from 01 Mar")


def test_weather_from_elsewhere_and_an_overridden_clock_are_pointed_out(tmp_path):
    swapped = read_weather(tmp_path, samples.epw(SKY), {"latitude": 30, "longitude": 40})
    assert "from 1,435 km away" in swapped.warnings[0]
    assert noted(read_weather(tmp_path, samples.epw(SKY), {"timezone": "UTC-8"}), "does not suit longitude 30")
    assert noted(read_weather(tmp_path, samples.nasa_csv(SKY), timezone="UTC+1"), "says that it is in UTC, but")
