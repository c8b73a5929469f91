"""Masts, plant logs, gauges and edited downloads: each is read rightly, or refused for its true cause."""

import io
import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import gridforage
from gridforage import InputError
from tests.adapters.readers.formats.test_field_files import KW, zipped
from tests.adapters.readers.reading import SHAPE, noted, option, read_load, read_site, read_weather
from tests.support import hours_of, load, weather, write

WIND = weather()["wind_speed"]
SAMPLES = [
    ("wasa_201501.csv", {"wind_height_m": 62}, "mean_wind_m_s", 6.777),
    ("toa5.csv", {"wind_height_m": 80}, "mean_wind_m_s", 9.565),
    ("era5_2026_layout.nc", {"latitude": 20, "longitude": 77}, "mean_wind_m_s", 3.944),
    ("lamwo.csv", {}, "pv_kwh_per_kwp", 1557.77),
    ("cams_1min.csv", {}, "ghi_kwh_m2", 0.8145),
    ("chevak_201712.csv", {"column": "Village Load"}, "load_kwh", 58_716.56),
    ("nrg_short_day.txt", {"date_order": "mdy", "wind_height_m": 39}, "mean_wind_m_s", 15.78),
]


@pytest.mark.parametrize(("name", "options", "figure", "right"), SAMPLES)
def test_each_public_sample_gives_its_total(shared, name, options, figure, right):
    (year,) = gridforage.inspect(shared / "site-files" / name, **options).years
    assert getattr(year, figure) == approx(right, rel=0.01 if name == "toa5.csv" else 0.001)


@pytest.mark.parametrize("name", ["usgs_wildcat.txt", "wsc_04JD005.csv"])
def test_each_public_gauge_gives_its_yearly_means(shared, name):
    right = json.loads((shared / "site-files/facts.json").read_text())[name]["right"]["annual_mean_m3s"]
    years = gridforage.inspect(shared / "site-files" / name).years
    assert {str(year.year): year.mean_flow_m3_s for year in years if year.is_complete} == approx(right, abs=0.001)


@pytest.mark.parametrize(
    ("name", "height"),
    [
        *(("WS_62_mean", 62), ("Spd80mN", 80), ("Spd80mS", 80), ("Anem_85.00m", 85), ("WS80_Avg", 80)),
        *(("Ch1_Anem_85.00m_N_Avg_m/s", 85), ("Wind Speed 100 ft", 30.48), ("WS_ms_Avg", None), ("Anem1", None)),
        *(("50m wind speed", 50), ("50m_WS", 50), ("WS_10min_80m", 80), ("Wind Speed 10min Avg", None)),
        *(("WS_2_40", 40), ("Wind speed 30,5 m", 30.5)),
    ],
)
@pytest.mark.parametrize("is_named", [False, True])
def test_a_masts_height_is_read_from_its_columns_name(tmp_path, name, height, is_named):
    path = write(tmp_path / "mast.csv", pd.DataFrame({f"{name}_Max": WIND * 2, name: WIND}))
    found = gridforage.inspect(path, **{"columns": {"wind_speed": name}} if is_named else {})
    assert (found.kind, found.wind_height_m) == ("weather", approx(height))
    assert found.years[0].mean_wind_m_s == approx(WIND.mean())


def test_a_height_is_never_given_another_heights_wind_in_silence(tmp_path):
    mast = pd.DataFrame(
        {"WS_10m_Avg (m/s)": WIND, "WS_50m_A_Avg (m/s)": WIND * 1.25, "WS_50m_B_Avg (m/s)": WIND * 1.25}
    )
    found = gridforage.inspect(write(tmp_path / "mast.csv", mast), wind_height_m=50)
    assert found.years[0].mean_wind_m_s == approx(WIND.mean() * 1.25) and not found.warnings
    found = gridforage.inspect(write(tmp_path / "low.csv", mast.iloc[:, :1]), wind_height_m=50)
    assert "seems to be at 10 m" in found.warnings[0]


@pytest.mark.parametrize("name", ["WS80{}", "Anem 60 {} (m/s)"])
def test_a_minimum_after_a_height_is_never_taken_for_the_mean(tmp_path, name):
    mast = pd.DataFrame({name.format("Min"): WIND / 2, name.format("Avg"): WIND})
    assert gridforage.inspect(write(tmp_path / "mast.csv", mast)).years[0].mean_wind_m_s == approx(WIND.mean())


def test_a_loggers_sun_in_kilowatts_is_no_load(tmp_path):
    header = '"TOA5","s"\n"TIMESTAMP","SlrkW_Avg"\n"TS","kW/m^2"\n"","Avg"\n'
    found = gridforage.inspect(write(tmp_path / "a.dat", header + (weather()["ghi"] / 1000).to_csv(header=False)))
    assert found.years[0].ghi_kwh_m2 == approx(weather()["ghi"].sum() / 1000)


def test_an_assumed_height_is_a_warning_where_a_tower_rests_on_it():
    def warnings(**settings):
        return " ".join(gridforage.evaluate_series(weather(), load(), {"wind": 1}, **settings).warnings)

    assert "wind_height_m" in warnings(catalog="paper", technologies={"wind": {"hub_height_m": 30}})
    assert "wind_height_m" not in warnings(catalog="paper")


def toa5():
    rows = pd.DataFrame({"RECORD": range(8760), "a": WIND, "b": WIND / 9}).shift(freq="h").to_csv(header=False)
    header = '"TIMESTAMP","RECORD","Spd40mN","Spd40mNStd"\n"TS","RN","Metres/Second","Metres/Second"\n"","","Avg","Std"'
    return f'"TOA5","mast","CR1000","1","CR1000.Std.22","CPU:mast.CR1","2","Ten"\n{header}\n{rows}'


def nrg(rows=8760):
    site = "Site Elevation\t20\nLatitude\tN 040° 30.000'\nLongitude\tW 000° 15.000'\nTime offset (hrs)\t0\n"
    channel = "\nChannel #\t{}\nType\t1\nHeight\t{}   m\nScale Factor\t0.765\nOffset\t0.35\nUnits\t{}\n"
    channels = channel.format(1, 40, "m/s") + "".join(channel.format(n, 38, "deg") for n in range(2, 13))
    table = pd.DataFrame({"CH1Avg": WIND, "CH1SD": 1.2, "CH2Avg": 270, "CH2SD": 11})[-rows:]
    text = table.to_csv(sep="\t", index_label="Date & Time Stamp", date_format="%m/%d/%Y %H:%M:%S")
    return f"SDR\t7.7.6\n\n-----Logger Information-----\nModel #\t3090\n\n{site}{channels}\n{text}"


def cams():
    hours = hours_of(2021)
    periods = hours.strftime("%Y-%m-%dT%H:%M:%S.0/") + hours.shift(1).strftime("%Y-%m-%dT%H:%M:%S.0")
    sun = weather()["ghi"].to_numpy()
    table = pd.DataFrame({"TOA": sun * 1.4, "Clear sky GHI": sun * 1.1, "GHI": sun}, periods)
    place = "# Latitude (positive North, ISO 19115): 40.5\n# Longitude (positive East, ISO 19115): -0.25\n"
    return f"{place}# Time reference: Universal time (UT)\n#\n" + table.to_csv(
        sep=";", index_label="# Observation period"
    )


def pvwatts():
    sky = weather().set_axis(
        ["Plane of Array Irradiance (W/m2)", "Ambient Temperature (C)", "Wind Speed (m/s)"], axis=1
    )
    table = sky.assign(Month=sky.index.month, Day=sky.index.day, Hour=sky.index.hour).to_csv(index=False)
    return f'"PVWatts Hourly PV Performance Data"\n"Latitude (DD)","40.5"\n"Longitude (DD)","-0.25"\n\n{table}'


FLOW = pd.Series(np.arange(365) % 30 + 1.0, pd.date_range("2021", periods=365))


def usgs():
    rows = "".join(f"USGS\t0333\t{day:%F}\t{flow / 0.028316846592:.4f}\tA\t3.2\tA\n" for day, flow in FLOW.items())
    rows = re.sub(r"(?<=2021-02-10\t)[\d.]+", "Ice", rows)
    names = "agency_cd\tsite_no\tdatetime\t516_00060_00003\t516_00060_00003_cd\t7_00065_00003\t7_00065_00003_cd"
    return f"# retrieved: 2022-03-16\n#\n{names}\n5s\t15s\t20d\t14n\t10s\t14n\t10s\n{rows}"


def canadian():
    rows = (f"04JD,{kind},{day:%Y/%m/%d},{flow / kind},B\n" for kind in (1, 2) for day, flow in FLOW.items())
    return f' ID,PARAM,Date,Value,SYM\n{"".join(rows)}\nDISCLAIMER\n"NOTICE: as is."\n'


def canadian_service():
    kinds = {"water level/niveau d'eau": 9, "discharge/débit": 1}
    rows = (f"04JD,{day:%F},{kind},{flow / by},\n" for kind, by in kinds.items() for day, flow in FLOW.items())
    return f" ID,Date,Parameter/Paramètre,Value/Valeur,Symbol/Symbole\n{''.join(rows)}"


def grdc():
    rows = "".join(f"{day:%F};--:--;{-999 if day.day_of_year == 41 else flow:11.3f}\r\n" for day, flow in FLOW.items())
    header = "# Title:                 GRDC STATION DATA FILE\r\n# Unit of measure:   m³/s\r\n# DATA\r\n"
    return f"{header}YYYY-MM-DD;hh:mm; Value\r\n{rows}".encode("latin-1")


FORMATS = {
    "TOA5": (toa5, "mean_wind_m_s", WIND.mean()),
    "NRG": (nrg, "mean_wind_m_s", WIND.mean()),
    "CAMS": (cams, "ghi_kwh_m2", weather()["ghi"].sum() / 1000),
    "PVWatts": (pvwatts, "poa_kwh_m2", weather()["ghi"].sum() / 1000),
    "USGS": (usgs, "mean_flow_m3_s", FLOW.mean()),
    "USGS ": (lambda: re.sub(r"(?m)^[^#].*", r"\g<0>\tchecked", usgs()), "mean_flow_m3_s", FLOW.mean()),
    "Water Survey of Canada": (canadian, "mean_flow_m3_s", FLOW.mean()),
    "Water Survey of Canada ": (canadian_service, "mean_flow_m3_s", FLOW.mean()),
    "GRDC": (grdc, "mean_flow_m3_s", FLOW.mean()),
    "table": (lambda: (FLOW * 1000).rename("Q (L/s)").to_csv(index_label="day"), "mean_flow_m3_s", FLOW.mean()),
    "table ": (lambda: weather().to_parquet(), "mean_wind_m_s", WIND.mean()),
}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_its_figure_and_damage_gives_only_clear_errors(tmp_path, name):
    make, figure, right = FORMATS[name]
    found = gridforage.inspect(path := write(tmp_path / "file.dat", make()))
    assert (found.format, found.years[0].is_complete) == (name.strip(), True)
    assert getattr(found.years[0], figure) == approx(right)
    assert (found.latitude, found.longitude) == ((40.5, -0.25) if name in ("NRG", "CAMS", "PVWatts") else (None, None))

    whole, rng = path.read_bytes(), np.random.default_rng(0)
    for trial in range(9):
        at = rng.integers(len(whole) // 10, len(whole))
        write(path, whole[:at] + (b"", b"#x\xff" + whole[at + 3 :], b"\n" + whole[at:])[trial % 3])
        try:
            year = gridforage.inspect(path).years[0]
            assert not year.is_complete or getattr(year, figure) == approx(right, rel=0.01)
        except InputError as error:
            assert str(error).startswith("file.dat") and len(str(error)) < 600


def test_a_year_of_short_gaps_is_refused_for_their_sum(tmp_path):
    found = gridforage.inspect(write(tmp_path / "q.csv", FLOW[FLOW != 9].rename("flow (m3/s)")))
    assert not found.years[0].is_complete and "add up to more than the 2%" in " ".join(found.notes)


def test_a_preamble_may_be_longer_than_the_data(tmp_path):
    assert gridforage.inspect(write(tmp_path / "a.txt", nrg(5))).years[0].mean_wind_m_s == approx(WIND[-5:].mean())


def test_an_edited_download_is_read_without_its_coordinates(tmp_path):
    rows = (weather()["ghi"] * 0.8).set_axis(hours_of(2021).strftime("%Y%m%d:%H10")).to_csv(header=False)
    found = gridforage.inspect(write(tmp_path / "pvgis.csv", f"time,P\n{rows}"))
    assert found.years[0].pv_kwh_per_kwp == approx(weather()["ghi"].sum() * 0.0008) and "1 kWp" in found.warnings[0]
    power = "-BEGIN HEADER-\nDates in LST\nWS10M  Wind Speed (m/s)\n-END HEADER-\n" + WIND.rename("WS10M").to_csv()
    found = gridforage.inspect(write(tmp_path / "power.csv", power))
    assert (found.latitude, found.years[0].mean_wind_m_s) == (None, approx(WIND.mean()))


def test_a_sites_altitude_wins_over_a_cells_mean_pressure(tmp_path):
    header = "-BEGIN HEADER-\nLatitude 40 Longitude 0\nDates in UTC\nPS  Pressure (kPa)\n-END HEADER-\n"
    content = header + pd.DataFrame({"WS10M": WIND, "PS": 80.0}).to_csv()
    assert read_weather(tmp_path, content).years[0].whole["pressure"].mean() == 800
    assert "pressure" not in read_weather(tmp_path, content, {"altitude_m": 50}).years[0].whole


@pytest.mark.parametrize("zone", [{}, {"timezone": "Africa/Nairobi"}])
def test_utc_weather_that_states_no_zone_is_told_by_the_longitude(tmp_path, zone):
    place, local = {"latitude": 40, "longitude": 44} | zone, weather()["ghi"]
    found = read_weather(tmp_path, weather().shift(-3, freq="h").to_csv(), place)
    assert found.years[0].whole["ghi"].to_numpy() == approx(local.to_numpy()) and "read as UTC" in " ".join(
        found.warnings
    )
    assert not noted(read_weather(tmp_path, weather().to_csv(), place), "read as UTC")


def sets_in_turn():
    is_high = KW > 40
    return pd.DataFrame({"G1 kW": KW.where(~is_high, 30), "G2 kW": (KW - 30).where(is_high)}).round(2).to_csv()


def in_pages():
    header, *rows = KW.to_csv().splitlines(keepends=True)
    return "".join(row + header * (number % 40 == 7) for number, row in enumerate(rows))


def changing_step(stamp):
    halves = (
        (KW["2021-07":] / 2).repeat(2).set_axis(pd.date_range("2021-07", periods=2 * len(KW["2021-07":]), freq="30min"))
    )
    parts = KW[:"2021-06"], halves
    parts = (parts[0].shift(freq="h"), halves.shift(freq="30min")) if stamp == "end" else parts
    return pd.concat(parts).rename("kWh").to_csv(index_label="time")


def half_converted():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["time", "load_kw"])
    for time, kw in KW.items():
        book.active.append(
            [time.replace(month=time.day, day=time.month) if time.day <= 12 else f"{time:%d/%m/%Y %H:%M}", kw]
        )
    book.save(buffer)
    return buffer.getvalue()


def quarter_hours_in_rows():
    names = [f"T{hour:02}{minute:02}" for hour in range(24) for minute in range(0, 60, 15)]
    days = pd.date_range("2021", periods=365).strftime("%Y%m%d").rename("YMD")
    return pd.DataFrame(KW.repeat(4).to_numpy().reshape(365, -1), days, names).to_csv()


LOGS = {
    "a column for each set": (sets_in_turn, {"column": ["G1 kW", "G2 kW"]}, "empty cells as 0"),
    "a repeated header, and none at the top": (in_pages, {}, "repeated header"),
    "a change of step": (lambda: changing_step("start"), {}, "kWh"),
    "a change of step, stamped at the end": (lambda: changing_step("end"), {"stamp": "end"}, "kWh"),
    "dates that a spreadsheet swapped": (half_converted, {}, "swapped day and month"),
    "a day in each row": (quarter_hours_in_rows, {}, "15-minute"),
    "a logger's message": (
        lambda: KW.to_csv().replace("\n2021-05-05 05", "\nRestart,now\n2021-05-05 05"),
        {},
        "1 line",
    ),
}


@pytest.mark.parametrize("log", LOGS)
def test_each_kind_of_log_gives_the_same_load(tmp_path, log):
    make, options, words = LOGS[log]
    found = read_load(tmp_path, make(), **options)
    assert found.kw.to_numpy() == approx(KW.to_numpy(), abs=0.011) and noted(found, words)


def test_steps_under_a_minute_are_averaged(tmp_path):
    kw = pd.Series(np.arange(1440) % 7 + 1.0, pd.date_range("2021", periods=1440, freq="10s"), name="load_kw")
    assert gridforage.inspect(write(tmp_path / "fast.csv", kw)).years[0].load_kwh == approx(kw.sum() / 360)


def test_a_bad_reading_is_a_gap_only_where_the_file_has_a_good_year_without_it(tmp_path):
    def spoiled(*years):
        return re.sub(r"(?<=2021-03-03 03:00:00,)[\d.]+", "oops", pd.concat(map(load, years)).to_csv())

    found = read_load(tmp_path, spoiled(2021, 2022))
    assert found.kw.sum() == approx(load(2022).sum()) and "(1469): 'oops'" in found.warnings[0]
    with pytest.raises(InputError, match="line 1469: 'oops'"):
        read_load(tmp_path, spoiled(2021))


def test_one_odd_file_does_not_fail_a_site_that_has_a_good_year(tmp_path):
    write(tmp_path / "mast/2021.csv", WIND)
    write(tmp_path / "mast/2022-01.csv", weather(2022)["wind_speed"][:744] * np.nan)
    write(tmp_path / "mast/readme.txt", "The mast stands by the school.")
    found = read_site(tmp_path, weather="mast").weather
    assert [year.year for year in found.years] == [2021]
    assert [fault.split(":")[0] for fault in found.left_out] == [
        "Left out mast/2022-01.csv",
        "Left out mast/readme.txt",
    ]
    write(tmp_path / "mast/2021.csv", WIND[:900])
    with pytest.raises(InputError, match=r"2022-01\.csv"):
        read_site(tmp_path, weather="mast")


def test_daily_energy_is_offered_as_monthly_totals_that_work(tmp_path):
    with pytest.raises(InputError, match="a row every day") as refusal:
        read_load(tmp_path, KW.resample("D").sum().rename("Energy (kWh)").to_csv())
    offered = option(str(refusal.value), SHAPE)
    assert read_site(tmp_path, weather="sky.csv", load=offered).load.kw.sum() == approx(KW.sum(), abs=1)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (weather()["ghi"].resample("D").mean().to_csv(), r"is weather \(ghi\), but has a row every day"),
        (canadian().replace("04JD,1,2021/1", "05AA,1,2021/1"), r"several gauges \(04JD, 05AA\)"),
        (WIND.rename("v1_40m (m/s)").to_csv(), "no column known as irradiance, wind"),
        (zipped(doc_kml="<kml/>"), "is KMZ"),
        ('<?xml version="1.0"?>\n<kml xmlns="x"></kml>', "is KML"),
        ("Global Wind Atlas 3.0 <coordinates>35.6,3.1,0.0</coordinates>\n5 5 12\n0.0 0.03 0.1 0.4 1.5\n", "Wind Atlas"),
        (b"II*\0" + bytes(400), "TIFF map"),
        (bytes(range(256)), "nor any binary format that is read"),
        ('{"type": "FeatureCollection", "features": []}', "is GeoJSON"),
        ('{"meta": 1, "rows2": [1, 2], "other": [1]}', "JSON of no known layout"),
        (pd.DataFrame({"a": WIND, "b": WIND}).to_csv(), "no column named like a load. If it is weather"),
        ("Place,kW\n" + "".join(f"Village {chr(65 + n)},{100 + n * n}\n" for n in range(25)), "list of sites"),
    ],
    ids=range(12),
)
def test_what_is_not_read_is_called_what_it_is(tmp_path, content, words):
    with pytest.raises(InputError, match=words) as refusal:
        gridforage.inspect(write(tmp_path / "file.dat", content))
    assert "damaged" not in str(refusal.value)
