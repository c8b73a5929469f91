"""What a message advises for a meter's file is done, and must give the true amounts."""

import pandas as pd
import pytest
from pytest import approx

import gridforage
from gridforage import InputError
from tests.adapters.readers.reading import option, read_site
from tests.adapters.readers.test_advice import said
from tests.support import load, weather, write

LOG = pd.DataFrame({"load": load()[:240], "pv": weather()["ghi"][:240] / 50})
TRUE = LOG.sum().to_dict()
NAMED = LOG.add_suffix(" (kWh)")
MONTHS = pd.Index([f"2021-{month:02}" for month in range(1, 13)], name="month")
SOLD = pd.Series([90, 70, 80, 60, 95, 50, 85, 75, 65, 99, 55, 70], MONTHS)
RISING = pd.Series(range(100, 220, 10), MONTHS)


def totals(folder, content, **options):
    found = gridforage.inspect(write(folder / "log.csv", content), kind="metered", **options)
    return pd.DataFrame(map(dict, found.periods)).groupby("quantity")["total"].sum().to_dict()


def register(amounts):
    return pd.concat([pd.Series([0], amounts.index[:1]), amounts.cumsum().shift(freq="h")])


def case(content, advice, true=TRUE, **options):
    """`advice` is a pattern for a line of TOML; or, with `options`, the words that ask for them."""
    return content, advice, true, options


CASES = {
    "names": case(NAMED.set_axis(["Feeder", "Inverter"], axis=1), r'columns\.\w+ = ".*?"'),
    "a whole and its part": case(NAMED.assign(pv2_kwh=1), r'columns\.\w+ = ".*?"'),
    "parts": case(
        pd.DataFrame({"pv1_kwh": LOG["pv"] / 4, "pv2_kwh": 0.75 * LOG["pv"]}),
        "a list of columns to add",
        {"pv": TRUE["pv"]},
        columns={"pv": ["pv1_kwh", "pv2_kwh"]},
    ),
    "other columns": case(NAMED.assign(mill=2), "see `columns`", {"load": 480}, columns={"load": "mill"}),
    "one column with no unit": case(
        LOG.assign(pv=1000 * LOG["pv"]).rename(columns={"pv": "pv (W)"}), r'units.load = ".*?"'
    ),
    "another unit": case(NAMED.assign(wind=500), '"Wh"', TRUE | {"wind": 120}, units={"wind": "Wh"}),
    "an unknown unit": case(
        LOG.set_axis(["load (kWh)", "pv (thousand kWh)"], axis=1) / [1, 1000], "Set `units.pv`", units={"pv": "MWh"}
    ),
    "gallons": case("month,fuel_gal\n2021-01,100\n", r'units\.\w+ = ".*?"', {"fuel": 378.5411784}),
    "fuel with no unit": case("month,fuel\n2021-01,100\n", r'units.fuel = ".*?"', {"fuel": 100}),
    "a total called W": case(
        register(1000 * LOG["pv"]).rename("PV total (W)").to_frame().rename_axis("time"),
        r'units.pv = ".*?"',
        {"pv": TRUE["pv"]},
    ),
    "a total of fuel called a rate": case(
        register(LOG["load"]).rename("Fuel (L/h)").rename_axis("time"), r'units.fuel = ".*?"', {"fuel": TRUE["load"]}
    ),
    "a total beside amounts": case(
        pd.DataFrame({"load_kwh": SOLD, "pv_kwh": RISING}), r"cumulative = \[.*?\]", {"load": SOLD.sum(), "pv": 110}
    ),
    "amounts that rise": case(RISING.rename("pv_kwh"), "cumulative = false", {"pv": RISING.sum()}),
    "a short total": case(RISING[:6].rename("pv_kwh"), r"cumulative = \[.*?\]", {"pv": 50}),
    "a total that hardly changes": case(
        pd.Series([700] * 99 + [705], LOG.index[:100], name="generator_kwh"), r"cumulative = \[.*?\]", {"generator": 5}
    ),
    "whole thousands": case(
        "month;load_kwh\n2021-01;4.759\n2021-02;4.100\n2021-03;3.001\n", "set `decimal`", {"load": 11_860}, decimal=","
    ),
    "two sites": case(
        "month,site,load_kwh\n2021-01,a,9\n2021-01,b,5\n", "Choose rows with `where`", {"load": 5}, where={"site": "b"}
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_advice_on_a_meters_file(tmp_path, name):
    content, advice, true, options = CASES[name]
    text = said(tmp_path, content, "metered")
    assert not options or advice in text
    assert totals(tmp_path, content, **options or option(text, advice)) == approx(true)


def test_cumulative_that_does_not_fit_a_column_is_not_obeyed_in_silence(tmp_path):
    mixed = pd.DataFrame({"load_kwh": SOLD, "pv_kwh": RISING, "Wind counter (kWh)": 2 * RISING})
    assert "'load_kwh' often falls" in said(tmp_path, mixed, "metered", cumulative=True)
    assert "add wind to `cumulative`" in said(tmp_path, mixed, "metered", cumulative=["pv"])
    assert totals(tmp_path, mixed, cumulative=["pv", "wind"]) == approx({"load": SOLD.sum(), "pv": 110, "wind": 220})


def periods(folder, content, **options):
    found = gridforage.inspect(write(folder / "log.csv", content), kind="metered", **options)
    return {one.period: one.total for one in found.periods}


def test_advice_on_a_meters_dates(tmp_path):
    bills = "date,load_kwh\n2021-01-15,900\n2021-02-15,800\n2021-03-15,700\n"
    advice = option(said(tmp_path, bills, "metered"), r'stamp = ".*?"')
    assert periods(tmp_path, bills, **advice)["2021-01-15/2021-02-14"] == 900
    days = "date,load_kwh\n01/01/2021,9\n01/02/2021,8\n01/03/2021,7\n"
    assert "see `date_order`" in said(tmp_path, days, "metered")
    assert periods(tmp_path, days, date_order="mdy") == approx({"2021-01": 24})
    second = "no,load_kwh,billed\n1,900,Jan 2021\n2,800,Feb 2021\n"
    assert periods(tmp_path, second, time_column="billed") == {"2021-01": 900, "2021-02": 800}
    assert "Write a month as in 2021-03" in said(tmp_path, "date,load_kwh\n2021-03-01,7\n2021-03-01,7\n", "metered")
    assert periods(tmp_path, "date,load_kwh\n2021-03,7\n") == {"2021-03": 7}


def test_months_of_different_years_are_split_by_year(tmp_path):
    days = (pd.date_range(day, periods=24, freq="h", name="time") for day in ("2021-01-02", "2021-12-20", "2022-11-05"))
    log = pd.concat(pd.Series(2.0, hours, name="load_kwh") for hours in days)
    assert "Split it by year" in said(tmp_path, log, "metered")
    for year, part in log.groupby(log.index.year):
        write(tmp_path / f"years/{year}.csv", part)
    found = read_site(tmp_path, weather=write(tmp_path / "sky.csv", weather()).name, metered="years").metered
    assert {one.name: one.total for one in found.periods} == {"2021-01": 48, "2021-12": 48, "2022-11": 48}


def test_two_meters_are_added_in_one_file_with_zero_for_off(tmp_path):
    sets = pd.DataFrame({"a": LOG["load"], "b": LOG["pv"].where(LOG["pv"] > 0)}).add_suffix("_kwh")
    for name in sets:
        write(tmp_path / f"two/{name}.csv", sets[name].rename("generator_kwh"))
    with pytest.raises(InputError, match="put them in one file, and list their columns to add"):
        read_site(tmp_path, weather=write(tmp_path / "sky.csv", weather()).name, metered="two")
    columns = {"generator": list(sets)}
    assert "Write 0 for off" in said(tmp_path, sets, "metered", columns=columns)
    assert totals(tmp_path, sets.fillna(0), columns=columns) == approx({"generator": sum(TRUE.values())})


def test_a_closed_season_is_no_gap_once_that_is_said(tmp_path):
    log = load().where(lambda kw: ~kw.index.month.isin([2, 3, 4]), 0)
    advice = option(said(tmp_path, log, "metered"), "blackouts = false")
    assert "2021-02" not in periods(tmp_path, log) and periods(tmp_path, log, **advice)["2021-02"] == 0
