"""Meters' files, as loggers, clerks and utilities write them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridforage
from gridforage import InputError
from gridforage.adapters import site_files
from gridforage.adapters.site_data import site_data
from gridforage.adapters.study.study_file import load_study
from tests.meters import log, metered_study, monthly
from tests.support import cli, load, write

US_GALLON_L = 3.785411784


def data_of(study, name="s"):
    loaded = load_study(study)
    inputs = site_files.find_inputs(loaded.sites[name], loaded.folder)
    return site_data(loaded.sites[name], inputs, site_files.parse_here(inputs, site_files.parse_cache(loaded.path)))


def read(folder, content, options=""):
    return data_of(metered_study(folder, content, site=f'metered = {{ path = "meter"{options} }}')).metered


def totals(metered, quantity):
    return {period.name: period.total for period in metered.of(quantity)}


def test_logs_by_the_minute_in_several_files_are_joined_and_a_gap_is_no_zero(tmp_path):
    minutes = pd.DataFrame({"Load (kW)": 12.0, "PV (W)": 3000.0}, pd.date_range("2021-01-30", "2021-02-04", freq="min"))
    minutes = minutes[:-1].rename_axis("time")
    minutes.loc["2021-02-02", "PV (W)"] = np.nan
    write(tmp_path / "meter/b.csv", minutes["2021-01-31 23:00":])
    found = read(tmp_path, minutes[:"2021-01-31"])
    assert totals(found, "load") == approx({"2021-01": 48 * 12, "2021-02": 72 * 12})
    assert totals(found, "pv") == approx({"2021-01": 48 * 3, "2021-02": 48 * 3})
    assert [period.covered_share for period in found.of("pv")] == approx([2 / 31, 2 / 28])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("month,Load (kWh)\n2021-01,900\n2021-02,\n2021-03,700\nTotal,1600", {"2021-01": 900, "2021-03": 700}),
        ("Year;Month;Sold (MWh)\n2021;Jan;1,5\n2021;Feb;1,25", {"2021-01": 1500, "2021-02": 1250}),
        ("date,load_kwh\n01/01/2021,900\n01/02/2021,800", {"2021-01": 900, "2021-02": 800}),
        ("date,load_kwh\n2021-01-31,900\n2021-02-28,800", {"2021-01": 900, "2021-02": 800}),
        ("date,load_kwh\n2021-01-30,30\n2021-01-31,20\n2021-02-01,25", {"2021-01": 50, "2021-02": 25}),
        ("year,load_mwh\n2020,250\n2021,240", {"2020": 250_000, "2021": 240_000}),
        ("period,load_kwh\n2021 Q1,2500", {"2021-01-01/2021-03-31": 2500}),
        ("month,load_kwh\n2021-03,700", {"2021-03": 700}),
        ("date,Load register (kWh)\n2021-01-01,5000\n2021-02-01,5900", {"2021-01": 900}),
        ('month,load_kwh,pv_kwh\n2021-01,"4,759",1.5\n2021-02,"4,100",2', {"2021-01": 4759, "2021-02": 4100}),
        ("month;load_kwh;pv_kwh\n2021-01;4.759;1,5\n2021-02;4.100;2", {"2021-01": 4759, "2021-02": 4100}),
        ("month;load_kwh;pv_kwh\n2021-01;4.759;1.5\n2021-02;4.100;2", {"2021-01": 4.759, "2021-02": 4.1}),
        ("date,load_kwh\n44197,900\n44228,800", {"2021-01": 900, "2021-02": 800}),
    ],
)
def test_tables_by_the_day_month_quarter_or_year(tmp_path, text, expected):
    assert totals(read(tmp_path, text + "\n"), "load") == approx(expected)


def test_output_that_rises_through_spring_is_no_running_total(tmp_path):
    spring = monthly(log(2021))[["pv_kwh"]][:6]
    assert spring["pv_kwh"].is_monotonic_increasing
    assert totals(read(tmp_path, spring), "pv") == approx(spring["pv_kwh"].to_dict())


def test_gallons_are_converted_or_refused_with_the_cause(tmp_path):
    assert totals(read(tmp_path, "month,Fuel (US gal)\n2021-01,100\n"), "fuel") == approx(
        {"2021-01": 100 * US_GALLON_L}
    )
    book = "month,diesel_gallons\n2021-01,100\n"
    with pytest.raises(InputError, match=r"log\.csv.*in gallons.*US gal"):
        read(tmp_path, book)
    assert totals(read(tmp_path, book, ', units.fuel = "imp gal"'), "fuel") == approx({"2021-01": 454.609})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("month,load_kwh\n2021-01,900\n2021-01,800", "appears twice"),
        ("month,load_kwh\n2021-01,-900\n2021-02,800", "below zero"),
        ("month,load_kwh\nJanuary,900\nFebruary,800", "year"),
        ("month,Fuel (kg)\n2021-01,900", "no known volume"),
        ("month,pv1_kwh,pv2_kwh\n2021-01,900,800", "several columns named like pv"),
        ("month,load_kwh,pv_kwh\n2021-01,900 kWh,1\n2021-02,800 kWh,2", "not a number"),
        ("month,a,b\n2021-01,900,800", "no column named like"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=rf"log\.csv.*{words}"):
        read(tmp_path, text + "\n")


def test_nights_without_service_are_no_blackout(tmp_path):
    hours = log(2021)[["load_kwh"]][: 24 * 28]
    hours.loc[hours.index.hour < 15] = 0
    hours.loc["2021-01-12"] = 0
    assert list(read(tmp_path, hours).outages) == list(pd.date_range("2021-01-12 15:00", periods=9, freq="h"))


def test_a_loads_blackout_and_a_gap_of_a_day_are_made_up_from_like_days(tmp_path):
    kw, study = load(), metered_study(tmp_path, site="metered = []\nload_today = 'load.csv'")
    study.write_text(study.read_text().replace('{ shape = "flat", annual_kwh = 262800 }', '"load.csv"'))
    logged = kw.mask((kw.index >= "2021-07-05") & (kw.index < "2021-07-09"), 0)
    write(tmp_path / "load.csv", logged.drop(kw.index[2000:2030]))
    data = data_of(study)
    assert data.load.kw.sum() == approx(kw.sum(), rel=1e-3) and len(data.load.outages) == 96
    assert data.load.kw["2021-07-05":"2021-07-08"].to_numpy() == approx(kw["2021-06-28":"2021-07-01"].to_numpy())
    assert "96 hours" in data.load.warnings[0] and any("30 missing hours" in note for note in data.load.notes)
    assert (data.load_today.kw == 0).sum() == 96


def listed(folder, text, options=""):
    write(folder / "plants.csv", text + "\n")
    other = '[[sites]]\nname = "t"\nweather = "sun"\nload = { shape = "flat", peak_kw = 9 }'
    return metered_study(folder, top=f'metered_table = {{ path = "plants.csv"{options} }}', site=other)


def test_a_table_with_a_column_for_each_quantity(tmp_path):
    text = (
        "Site,Year,Month,Sold (MWh),PV (kW),PV (kWh),Fuel (US gal)\n"
        'S,2021,1,"1,200.5",40,,100\ns,2021,2,1.5,40,700,n/a\nelsewhere,2021,1,1,1,1,1\nt,2021,1,some,1,1,1\nTotal,,,9,9,9,9'
    )
    study = listed(tmp_path, text)
    found = data_of(study).metered
    assert totals(found, "load") == approx({"2021-01": 1_200_500, "2021-02": 1500})
    assert (totals(found, "pv"), totals(found, "fuel")) == ({"2021-02": 700}, approx({"2021-01": 100 * US_GALLON_L}))
    assert any("'elsewhere'" in note for note in found.notes)
    with pytest.raises(InputError, match=r"plants\.csv, row 5: its load, 'some', is no number"):
        data_of(study, "t")


def test_a_table_with_a_spreadsheets_serial_days_and_one_decimal_mark_for_all_columns(tmp_path):
    found = data_of(listed(tmp_path, "name;month;load_kwh;pv_kwh\ns;44196;4.759;1,5\ns;44197;4.100;2\ns;44228,00;9;2"))
    assert totals(found.metered, "load") == {"2020-12": 4759, "2021-01": 4100, "2021-02": 9}


def test_inspect_shows_a_meters_file_by_month(tmp_path):
    hours = log(2021)[: 24 * 45]
    path = write(tmp_path / "log.csv", hours)
    assert "--kind metered" in gridforage.inspect(path).notes[-1]
    found = gridforage.inspect(path, kind="metered", plot=tmp_path / "page.html")
    fuel = [(one.total, one.covered_share) for one in found.periods if one.quantity == "fuel"]
    assert fuel == [approx(pair) for pair in zip(monthly(hours)["fuel_l"], (1, 0.5), strict=True)]
    assert "<h3>Fuel, L/h" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "10,080 (50% logged)" in cli("inspect", path, "--kind", "metered").out
    assert gridforage.inspect(path, columns={"pv": "pv_kwh"}).kind == "metered"
    with pytest.raises(InputError, match="--kind metered"):
        gridforage.inspect(write(path, monthly(log(2021))))


def test_a_table_with_a_row_for_each_source(tmp_path):
    rows = ["Distillate Fuel Oil,100", "Jet Fuel,20", "Wind,7", "Wood,3", "Peat,2", "Total,132"]
    text = "name,year,fuel_type,generation_mwh\n" + "\n".join(f"s,2021,{row}" for row in rows) + "\nt,,,"
    study = listed(tmp_path, text, ', sources.wood = "generator"')
    found = data_of(study).metered
    assert [(one.name, one.quantity, one.total) for one in found.periods] == [
        ("2021", "wind", 7000),
        ("2021", "generator", 123_000),
    ]
    assert "'Peat'" in found.warnings[0] and data_of(study, "t").metered.periods == []
    with pytest.raises(InputError, match="row 9: an earlier row has another Wind"):
        data_of(listed(tmp_path, text + "\ns,2021,Wind,8"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,year,load_kwh\nu,2021,5", "names none of the study's sites"),
        ("name,load_kwh\ns,5", "no column of months or years"),
        ("name,year,a,b\ns,2021,5,6", "Name them"),
        ("name,year,diesel_gallons\ns,2021,5", "US gal"),
    ],
)
def test_a_table_that_cannot_be_used_names_the_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=rf"plants\.csv.*{words}"):
        load_study(listed(tmp_path, text))


def test_alaskas_yearly_generation_serves_as_it_is_published(tmp_path, shared):
    path = shared / "plants/alaska-yearly.csv"
    study = metered_study(tmp_path, top=f"existing.gen = 4\nmetered_table = {str(path)!r}")
    study.write_text(study.read_text().replace('name = "s"', 'name = "Kokhanok"'))
    rows = gridforage.review(study).set_index(["quantity", "period"])["metered"]
    published = pd.read_csv(path).query("name == 'Kokhanok'").groupby("fuel_type")["service_area_generation_mwh"].sum()
    assert len(rows["generator"]) == 21 and list(rows["wind"].index) == ["2011", "2012", "2013", "2014", "2021"]
    assert [rows["generator"].sum(), rows["wind"].sum()] == approx(list(1000 * published))


RYE = """
catalog = "planning"
fuel_price_per_l = 1.5
use_kinds = ["pv"]
existing_sets_kw = [100, 100]
[[sites]]
name = "rye"
latitude = 63.413
longitude = 10.113
timezone = "UTC"
existing_pv_kw = 86.4
weather = {{ path = {log!r}, timezone = "UTC" }}
load = {load}
metered = {{ path = {log!r}, timezone = "UTC", unit = "kWh"{columns} }}
"""


def test_rye_month_by_month(tmp_path, shared):
    log_path = str(shared / "plants/rye/log.csv")
    study = write(tmp_path / "study.toml", RYE.format(log=log_path, load=repr(log_path), columns=""))
    rows = gridforage.review(study).pivot(index="period", columns="quantity", values="metered")
    by_month = pd.read_csv(log_path, index_col=0, parse_dates=True).resample("MS").sum()
    for quantity, column in {"load": "consumption", "pv": "pv_production", "wind": "wind_production"}.items():
        assert rows[quantity].to_numpy() == approx(by_month[column].to_numpy())
    published = {"load": 176_722, "pv": 72_305, "wind": 179_070}
    assert rows["2020-02":"2021-01"].sum().to_dict() == approx(published, abs=1)

    # Rye exports what it cannot use, so its meter sees all the output. A load far above that output does the same.
    text = RYE.format(log=log_path, load='{ shape = "flat", peak_kw = 150 }', columns=', columns.pv = "pv_production"')
    pv = gridforage.review(write(study, text)).set_index("period")["2020-02":"2021-01"]
    assert set(pv["weather"]) == {"own"} and pv["warning"].isna().all()
    assert pv["expected"].sum() == approx(pv["metered"].sum(), rel=0.05)
    assert pv["expected"].corr(pv["metered"]) > 0.95


def test_inspect_points_from_ryes_weather_to_its_meters(shared):
    path = shared / "plants/rye/log.csv"
    assert "consumption" in gridforage.inspect(path).notes[-1]
    periods = gridforage.inspect(path, kind="metered").periods
    assert sum(one.total for one in periods if one.quantity == "pv" and one.period > "2020-01") == approx(72_305, abs=1)
