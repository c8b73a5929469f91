"""What real meters and clerks get wrong, which must never be read as use."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridforage
from gridforage import InputError
from tests.adapters.readers.reading import option, read_load, read_site
from tests.adapters.readers.series.test_metered import data_of, read, totals
from tests.meters import metered_study
from tests.support import load, weather, write

HOURS = pd.date_range("2021-03", periods=480, freq="h", name="time")
COUNTER = pd.Series(500_000 + 10.0 * np.arange(480), HOURS, name="Load register (kWh)")


def inspected(folder, content, **options):
    return gridforage.inspect(write(folder / "log.csv", content), kind="metered", **options)


def amounts(found):
    return {one.period: one.total for one in found.periods}


def spoiled(series, rows, value):
    series = series.copy()
    series.iloc[rows] = value
    return series


FALSE_READINGS = {
    "zero while it is offline": (slice(100, 104), 0),
    "zero until it first reports": (slice(0, 4), 0),
    "one far too high": (100, 4_294_967_295),
    "one a little too high": (100, 501_100),
    "the last far too high": (-1, 4_294_967_295),
}


@pytest.mark.parametrize("name", FALSE_READINGS)
def test_a_false_reading_of_a_running_total_is_a_gap(tmp_path, name):
    (march,) = (found := inspected(tmp_path, spoiled(COUNTER, *FALSE_READINGS[name]))).periods
    assert march.total == approx(10 * march.covered_share * 744) and 4700 < march.total < 4790
    assert "gap" in " ".join(found.notes)


def test_so_it_is_in_a_load(tmp_path):
    counter = spoiled(500_000 + load().cumsum().shift(fill_value=0), slice(100, 104), 0).rename("Meter (kWh)")
    found = read_load(tmp_path, counter).kw
    assert found.sum() == approx(load().sum(), rel=1e-3) and found.max() == approx(load().max())


def test_a_month_in_which_a_total_reads_zero_is_bridged(tmp_path):
    book = "date,Load register (kWh)\n2021-01-01,5000\n2021-02-01,5900\n2021-03-01,0\n2021-04-01,0\n2021-05-01,8000\n"
    found = inspected(tmp_path, book + "2021-06-01,8800\n2021-07-01,9500\n", cumulative=True)
    assert amounts(found) == {"2021-01": 900, "2021-02-01/2021-04-30": 2100, "2021-05": 800, "2021-06": 700}


def test_a_total_that_starts_again_each_day_keeps_all_but_its_last_hour(tmp_path):
    daily = pd.Series(10.0 * HOURS.hour, HOURS, name="Load today (kWh)")
    assert amounts(inspected(tmp_path, daily, cumulative=True)) == approx({"2021-03": 20 * 230})


def test_a_total_is_read_at_its_stamp_whichever_end_that_marks(tmp_path):
    counter = (500_000 + load().cumsum()).shift(freq="h").rename("Load register (kWh)").rename_axis("time")
    np.testing.assert_allclose(read_load(tmp_path, counter).kw[1:], load()[1:])
    np.testing.assert_allclose(read(tmp_path, counter).hourly["load"].dropna(), load()[1:])


def test_a_total_that_is_polled_unevenly_gives_its_true_rate(tmp_path):
    minutes = np.cumsum(np.tile([5, 5, 5, 7, 7], 100))
    times = pd.DatetimeIndex(HOURS[0] + pd.to_timedelta(minutes, "min"), name="time")
    found = read(tmp_path, pd.Series(900.0 + minutes, times, name="Load register (kWh)"))
    assert found.hourly["load"].dropna().to_numpy() == approx(60)


def test_a_glitch_in_a_log_is_named(tmp_path):
    log = spoiled(load()[:480], 100, 65_535).rename("Load (kW)")
    assert "load reaches 65,535.0 kW at 05 Jan 04:00" in " ".join(inspected(tmp_path, log).warnings)
    assert not inspected(tmp_path, load()[:480].rename("Load (kW)")).warnings


def test_a_marker_of_no_reading_is_named(tmp_path):
    found = inspected(tmp_path, "month,fuel_l\n2021-01,500\n2021-02,999\n")
    assert amounts(found) == {"2021-01": 500} and "as missing, such as 999" in " ".join(found.notes)


def test_a_month_of_no_load_is_a_gap_unless_that_is_denied(tmp_path):
    book = "month,load_kwh,pv_kwh\n2021-01,900,0\n2021-02,0,0\n2021-03,700,5\n"
    found = read(tmp_path, book)
    assert totals(found, "load") == {"2021-01": 900, "2021-03": 700} and totals(found, "pv")["2021-02"] == 0
    assert option(" ".join(found.warnings), "blackouts = false")
    assert totals(read(tmp_path, book, ", blackouts = false"), "load")["2021-02"] == 0


def test_days_of_no_load_are_a_blackout_but_days_that_never_have_any_are_not(tmp_path):
    days = pd.date_range("2021-03-01", "2021-03-28", name="date")
    book = pd.Series(240.0 * (days.day_of_week < 6), days, name="load_kwh")
    found = read(tmp_path, spoiled(book, slice(8, 10), 0))
    assert list(found.outages) == list(pd.date_range("2021-03-09", periods=48, freq="h"))
    assert [(one.total, len(one.hours)) for one in found.periods] == [(22 * 240, 26 * 24)]


def test_a_bills_peak_demand_is_not_its_mean(tmp_path):
    bills = "Month,Energy (kWh),Demand (kW)\n2021-01,9000,40\n2021-02,8000,38\n"
    with pytest.raises(InputError, match="may be each period's peak") as error:
        inspected(tmp_path, bills)
    assert amounts(inspected(tmp_path, bills, columns={"load": "Energy (kWh)"}))["2021-01"] == 9000
    mean = option(str(error.value), r'units\.load = ".*?"')
    assert amounts(inspected(tmp_path, bills, **mean))["2021-01"] == 40 * 744
    assert amounts(inspected(tmp_path, bills.replace("Demand", "Mean demand")))["2021-01"] == 40 * 744


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("Fuel (L/day)", 31),
        ("Fuel (litres per day)", 31),
        ("Load kWh/day", 31),
        ("Load (kWh/day)", 31),
        ("Average daily load (kWh)", 31),
        ("Fuel (L/month)", 1),
    ],
)
def test_an_amount_for_each_day_is_a_rate(tmp_path, header, times):
    assert amounts(inspected(tmp_path, f"Month,{header}\n2021-01,100\n2021-02,90\n"))["2021-01"] == approx(100 * times)


def test_a_log_of_rates_by_the_minute_or_the_day(tmp_path):
    log = pd.Series(np.tile([1.0, 3.0], 24), HOURS[:48])
    found = inspected(tmp_path, log.rename("Flow (L/min)"), columns={"fuel": "Flow (L/min)"})
    assert amounts(found) == approx({"2021-03": 96 * 60})
    with pytest.raises(InputError, match="is by the day") as error:
        inspected(tmp_path, daily := log.rename("Fuel (L/day)"))
    assert amounts(inspected(tmp_path, daily, **option(str(error.value), r'units\.fuel = ".*?"'))) == {
        "2021-03": approx(4)
    }


def test_a_row_for_several_months_covers_them_all(tmp_path):
    found = inspected(tmp_path, "Period,load_kwh\nJan-Mar 2021,900\nApril to June 2021,800\n")
    assert amounts(found) == {"2021-01-01/2021-03-31": 900, "2021-04-01/2021-06-30": 800}
    with pytest.raises(InputError, match="no calendar month"):
        inspected(tmp_path, "Period,load_kwh\nOct 2020,700\nNov 2020,700\nDec 2020 - Jan 2021,900\n")


def test_a_table_of_running_totals_is_doubted(tmp_path):
    rows = "".join(f"s,2021-{month:02},{9000 * month},{9000 - month}\n" for month in range(1, 13))
    write(tmp_path / "plants.csv", f"name,month,pv_kwh,load_kwh\n{rows}")
    (warning,) = data_of(metered_study(tmp_path, top='metered_table = "plants.csv"')).metered.warnings
    assert "its pv rises in every month" in warning


def test_rows_that_name_no_customer_are_not_added_to_those_that_do(tmp_path):
    kw = load()[:72].rename_axis("time")
    rows = [kw.mul(share).to_frame("kW").assign(customer=name) for name, share in (("a", 1), ("b", 2), ("", 3))]
    found = gridforage.inspect(write(tmp_path / "log.csv", pd.concat(rows).sort_index(kind="stable")), kind="load")
    assert found.years[0].load_kwh == approx(3 * kw.sum()) and "left out customer ''" in found.warnings[0].lower()


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y"])
@pytest.mark.parametrize("way", [1, -1], ids=["oldest first", "newest first"])
def test_readings_early_in_each_month_are_not_taken_for_days(tmp_path, form, way):
    dates = pd.DatetimeIndex([f"2021-{month}-{day}" for month, day in enumerate([5, 5, 5, 7, 4, 4], 1)], name="date")
    book = pd.Series(900.0 * np.arange(1, 7), dates, name="Load reading (kWh)")
    true = amounts(inspected(tmp_path, book))
    assert len(true) == 5 and amounts(inspected(tmp_path, book[::way].to_csv(date_format=form))) == true


def test_dates_that_may_be_months_or_days_apart_need_their_order(tmp_path):
    book = "date,load_kwh\n05/01/2021,900\n05/02/2021,800\n05/03/2021,700\n"
    with pytest.raises(InputError, match="a month apart or a day apart"):
        inspected(tmp_path, book)
    assert amounts(inspected(tmp_path, book, date_order="mdy")) == approx({"2021-05": 2400})
    assert amounts(inspected(tmp_path, book, date_order="dmy"))["2021-01-05/2021-02-04"] == 800


def test_a_running_total_in_a_file_for_each_day_is_not_taken_for_the_load(tmp_path):
    write(tmp_path / "sky.csv", weather())
    for day, part in COUNTER[:72].groupby(HOURS[:72].day):
        write(tmp_path / f"days/{day}.csv", part)
    with pytest.raises(InputError, match=r"running total.*Put them in one file"):
        read_site(tmp_path, weather="sky.csv", load={"path": "days", "fill": True})


def test_summers_files_are_joined_on_winters_clock(tmp_path):
    write(tmp_path / "sky.csv", weather()[["temp_air"]].assign(wind_speed=5))  # it tells nothing of the site's zone
    kw = load().rename("load (kW)").rename_axis("time")
    for quarter, part in kw.tz_localize("UTC").tz_convert("Europe/London").groupby(kw.index.quarter):
        write(tmp_path / f"quarters/{quarter}.csv", part)
    found = read_site(tmp_path, weather="sky.csv", load="quarters", metered="quarters")
    np.testing.assert_allclose(found.load.kw, kw)
    np.testing.assert_allclose(found.metered.hourly["load"], kw)


def test_the_suns_place_and_unmet_load_are_not_taken_for_readings(tmp_path):
    names = ["PV Solar Altitude", "PV Incident Solar", "PV Power Output (kW)", "Load (kW)", "Unmet Load (kW)"]
    found = inspected(tmp_path, pd.DataFrame([range(1, 6)] * 10, HOURS[:10], names))
    assert {one.quantity: one.total for one in found.periods} == {"pv": 30, "load": 40}


def test_customers_running_totals_with_empty_cells_are_added_as_use(tmp_path):
    totals = pd.DataFrame({f"meter {n} (kWh)": n * COUNTER for n in range(1, 9)})
    holes = np.random.default_rng(0).random(totals.shape) < 0.02
    found = gridforage.inspect(write(tmp_path / "log.csv", totals.mask(holes)), column="meter*")
    assert found.years[0].peak_kw == approx(360) and found.years[0].load_kwh == approx(360 * 479, rel=0.05)
    assert "it counts as 0" in found.warnings[0]


def test_a_month_far_above_the_others_is_named(tmp_path):
    book = "month,load_kwh\n2021-01,9000\n2021-02,{}\n2021-03,9500\n2021-04,7000\n"
    assert "from 01 Feb 2021, 80,000 kWh, is 9.6 times" in inspected(tmp_path, book.format(80_000)).warnings[0]
    assert not inspected(tmp_path, book.format(16_000)).warnings
