"""Each way in which load files go wrong."""

import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridforage
from gridforage import InputError
from tests.adapters.readers.reading import noted, read_load
from tests.support import load, weather

KW = load()


def quarter_hours(kw):
    return pd.concat([kw.set_axis(kw.index + pd.Timedelta(minutes=m)) for m in (0, 15, 30, 45)]).sort_index()


def wall_clock(kw):
    return kw.tz_localize("Etc/GMT+8").tz_convert("America/Los_Angeles").tz_localize(None)


def clock_time(utc, zone):
    return utc.tz_localize("UTC").tz_convert(zone)


def workbook(**sheets):
    with pd.ExcelWriter(buffer := io.BytesIO()) as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name)
    return buffer.getvalue()


@pytest.mark.parametrize("order", [1, -1])
def test_local_clock_time_conserves_energy_given_the_zone(tmp_path, order):
    meter = wall_clock(quarter_hours(KW))[::order]
    with pytest.raises(InputError, match=r"meter.dat, line \d+: 2021-11-07 01:00 appears twice.*set `timezone`"):
        read_load(tmp_path, meter)
    np.testing.assert_allclose(read_load(tmp_path, meter, timezone="America/Los_Angeles").kw, KW)


def test_daylight_saving_by_abbreviation_or_with_no_repeated_hour(tmp_path):
    clock = KW.tz_localize("Etc/GMT+8").tz_convert("America/Los_Angeles")
    np.testing.assert_allclose(read_load(tmp_path, clock.to_csv(date_format="%m/%d/%Y %H:%M %Z")).kw, KW)
    assert noted(read_load(tmp_path, wall_clock(KW).groupby(level=0).mean()), "as daylight saving does")


def test_a_utc_load_moves_to_the_sites_clock(tmp_path):
    meter = KW.tz_localize("Etc/GMT+8").tz_convert("UTC")
    np.testing.assert_allclose(read_load(tmp_path, meter, {"timezone": "America/Los_Angeles"}).kw, KW)


def test_september_to_september_with_59_59_stamps_bare_cr_and_a_bom(tmp_path):
    kw = pd.concat([KW, load(2022)])["2021-09-13":"2022-09-12"]
    stamps = (kw.index - pd.Timedelta("1s")).tz_localize("Etc/GMT-1").tz_convert("Europe/Paris")
    text = "\ufeffdate;puissance\r" + "\r".join(f"{t.isoformat()};{value}" for t, value in zip(stamps, kw, strict=True))
    found = read_load(tmp_path, text)
    assert found.kw.index.tolist() == kw.index.tolist()
    np.testing.assert_allclose(found.kw, kw)
    assert noted(found, "twelve months from 13 Sep 2021")


def test_a_load_from_another_year_says_what_happens_to_weekdays():
    result = gridforage.evaluate_series(weather(2020), KW, {"pv": 1}, catalog="paper")
    assert result.years[0].demand_kwh * 0.95 == approx(KW.sum() + KW["2021-02-28"].sum())
    assert noted(result, "keeps its own weekdays")


def test_gbk_with_chinese_headers_and_a_blank_tail(tmp_path):
    meter = pd.concat([KW, load(2022)[:500] * np.nan]).rename("总有功功率（MW）").rename_axis("数据时间")
    found = read_load(tmp_path, meter.to_csv(date_format="%Y/%m/%d %H:%M").encode("gbk"))
    assert found.year == 2021
    np.testing.assert_allclose(found.kw, KW * 1000)


def test_of_several_whole_years_the_latest_is_used_unless_one_is_chosen(tmp_path):
    meter = pd.concat([load(2020), KW, load(2022)[:99]])
    assert noted(read_load(tmp_path, meter), "has whole years 2020, 2021; 2021 is used")
    np.testing.assert_allclose(read_load(tmp_path, meter, year=2020).kw, load(2020))
    with pytest.raises(InputError, match="`year` is 2022, but it has only these whole: 2020, 2021"):
        read_load(tmp_path, meter, year=2022)


@pytest.mark.parametrize("per_hour", [1, 4, 60])
def test_a_bare_column_at_any_step(tmp_path, per_hour):
    np.testing.assert_allclose(read_load(tmp_path, "\n".join(map(str, KW.repeat(per_hour)))).kw, KW)


def test_fractions_need_an_energy_or_a_peak(tmp_path):
    text = "\n".join(f"{value:e}" for value in KW / KW.sum())
    with pytest.raises(InputError, match=r"sum to 1\. Set `annual_kwh`"):
        read_load(tmp_path, text)
    np.testing.assert_allclose(read_load(tmp_path, text, annual_kwh=KW.sum()).kw, KW, rtol=1e-5)
    assert read_load(tmp_path, text, peak_kw=200).kw.max() == approx(200)


def test_workbooks(tmp_path):
    np.testing.assert_allclose(read_load(tmp_path, workbook(about=KW[:3], meter=KW)).kw, KW)
    twins = workbook(east=KW, west=pd.Series(KW.to_numpy() * 2))
    with pytest.raises(InputError, match="set `sheet`"):
        read_load(tmp_path, twins)
    np.testing.assert_allclose(read_load(tmp_path, twins, sheet="west").kw, KW * 2)


@pytest.mark.parametrize(("header", "factor"), [("Power (W)", 1000), ("demand_mw", 0.001), ("Consumption [kWh]", 0.25)])
def test_stated_units(tmp_path, header, factor):
    np.testing.assert_allclose(read_load(tmp_path, (quarter_hours(KW) * factor).rename(header)).kw, KW)


@pytest.mark.parametrize(
    ("meter", "options"),
    [
        (pd.DataFrame({"USAGE": quarter_hours(KW) / 4, "UNITS": "kWh"}), {}),
        (pd.DataFrame({"Import (kWh)": KW, "Energy Charge": KW / 9, "Max Demand kW": KW * 2}), {}),
        ((KW / 1000).rename("LoadMW"), {}),
        ((KW * 1000).rename("Power W avg"), {}),
        ((quarter_hours(KW) / 4).rename("UsagekWh"), {}),
        (quarter_hours(KW).rename("Load (kWh/h)"), {}),
        (KW.shift(3, "h").rename_axis("Date Time, GMT-05:00"), {}),
        (KW.shift(8, "h").rename_axis("TimestampUTC"), {"timezone": "America/Los_Angeles"}),
        (KW.shift(8, "h").to_frame().assign(**{"Time Zone": "UTC"}), {}),
        (pd.concat([KW, load(2022)[:9]]).shift(1, "h").rename_axis("PeriodEnd"), {"time_column": 1}),
        (KW.shift(59, "min").rename_axis("End Time"), {}),
        ("Date,End,kW\n" + "".join(f"{t:%Y-%m-%d},{(t.hour + 1) % 24}:00,{kw}\n" for t, kw in KW.items()), {}),
        *(
            ((quarter_hours(KW) / 4).rename(name), {})
            for name in ("Kilowatt Hours", "KW_HR", "KWHDelivered", "kW-hr in", "Usage(Real energy in kilowatt-hours)")
        ),
        (pd.DataFrame({"Value": quarter_hours(KW) / 4, "Read Type": "Active Import (kWh)"}), {}),
        (pd.DataFrame({"Value": quarter_hours(KW), "Tariff": "Flat (EUR/kWh)"}), {}),
        (clock_time(KW.shift(8, "h"), "Europe/London").to_csv(date_format="%Y-%m-%d %H:%M %Z"), {}),
        (
            clock_time(KW.shift(8, "h"), "Europe/London").tz_localize(None).rename_axis("Time (GMT/BST)"),
            {"timezone": "Europe/London"},
        ),
        ("Zeit;Leistung (W);cos\n" + "".join(f"{t};{kw:.3f};0,95\n" for t, kw in KW.items()), {}),
    ],
    ids=lambda _: "",
)
def test_units_and_clocks_wherever_a_meter_states_them(tmp_path, meter, options):
    np.testing.assert_allclose(read_load(tmp_path, meter, {"timezone": "UTC-8"}, **options).kw, KW)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Period Start,Period End", "{start:%m/%d/%Y},{start:%m/%d/%Y %I:%M%p},{end:%m/%d/%Y %I:%M%p}"),
        ("Export from,Horodate", "2020-11-01 00:00:00,{start}"),
        ("Date,Hour", "{start:%d/%m/%Y} 0:00,{hour}"),
        ("Date,Duration,Start", "{start:%m/%d/%Y} 12:00:00 AM,1:00,{start:%I:%M %p}"),
        ("Fecha,Hora", "{start:%d/%m/%Y},{hour}"),
        ("Date,Time", "{start:%d/%m/%Y},{hour:02}00"),
        ("Period", "{start} to {end}"),
        ("Start - End", "{start:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M}"),
        ("Year,DOY,HR", "{start.year},{start.day_of_year},{start.hour}"),
    ],
)
def test_the_columns_that_time_a_row_are_found(tmp_path, header, row):
    rows = [f"{row.format(start=t, end=t + pd.Timedelta('1h'), hour=t.hour + 1)},{kw}" for t, kw in KW.items()]
    found = read_load(tmp_path, "\n".join([f"{header},kW", *rows]))
    assert found.year == 2021
    np.testing.assert_allclose(found.kw, KW)


def test_short_steps_with_no_unit_say_what_is_at_stake(tmp_path):
    assert noted(read_load(tmp_path, quarter_hours(KW).rename("Usage")), "the load is 4 times this")


def test_interval_ends_are_recognised_when_they_close_the_year(tmp_path):
    np.testing.assert_allclose(read_load(tmp_path, KW.shift(1, "h")).kw, KW)


@pytest.mark.parametrize(
    ("meter", "message"),
    [
        (KW.rename("Load (kVA)"), "'kVA' is not a known unit"),
        ("Year,DOY,HR,kW\n" + "".join(f"2021,{365 + h // 24},{h % 24},1\n" for h in range(48)), "line 26: 366 is not"),
        (KW.cumsum() % 1e5, "running total"),
        ("Unit: W\n\ntime,value\n" + KW.to_csv(header=False), "mentions W"),
        (KW - 30, r"values below zero, first at line \d"),
        (KW * 0, "no load in it"),
        (KW.where(KW.index != KW.index[9], 1e30), "1 value outside 0 to"),
        ("Month,Bill\n" + "".join(f"2021-{m:02}-01,{m} kWh read\n" for m in range(1, 13)), "monthly_kwh"),
        (KW.resample("D").mean(), "a row every day"),
        (pd.DataFrame({"east": KW, "west": KW}), "set `column` .*: east, west"),
        (pd.concat([KW, KW * 2]), "Keep one meter"),
        ("\n".join(map(str, KW[:5000])), "5,000 rows, or 208.3 days"),
        ("Unit: MWh\n\ntime,value\n" + KW.to_csv(header=False), "mentions MWh"),
        ("time,kw\n01/02/2021 00:00,1\n01/02/2021 01:00,2\n01/02/2021 02:00,3\n", "date_order"),
        ("\n".join(f"{round(value * 25):,}".replace(",", ".") for value in KW), "decimal mark or a thousands mark"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as .xlsx"),
        (b"PK\x03\x04 broken", "damaged workbook"),
        (" \n", "is empty"),
        ("time,load\n", "no rows of numbers"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_cannot_be_read_safely_is_refused_with_its_cause(tmp_path, meter, message):
    with pytest.raises(InputError, match=f"^meter.dat.*{message}"):
        read_load(tmp_path, meter)


@pytest.mark.parametrize(
    "columns",
    [
        {"Battery (kW)": KW / 3, "Station service load (kW)": KW / 20},
        {"Load high (kW)": KW * 1.2, "Load low (kW)": KW * 0.8},
        {"Total load with station service (kW)": KW, "Diesel (kW)": KW / 2},
    ],
)
def test_a_plants_other_columns_are_neither_taken_nor_added(tmp_path, columns):
    with pytest.raises(InputError, match="set `column`"):
        read_load(tmp_path, pd.DataFrame(columns))


@pytest.mark.parametrize("name", ["Load incl. auxiliaries (kW)", "Battery Point load (kW)", "Power (kW)"])
def test_the_load_is_found_among_them(tmp_path, name):
    found = read_load(tmp_path, pd.DataFrame({"Battery (kW)": KW / 3, "Solar generation (kW)": KW / 2, name: KW}))
    assert found.kw.to_numpy() == approx(KW.to_numpy()) and not found.warnings


def test_a_column_taken_for_its_unit_alone_comes_with_its_rivals(tmp_path):
    found = read_load(tmp_path, pd.DataFrame({"Generator 1 (kW)": KW, "Feeder (kW)": KW / 2}))
    assert any("'Feeder (kW)' as the load, and not Generator 1 (kW)" in warning for warning in found.warnings)


def test_three_tariffs_are_added(tmp_path):
    names = ("Peak (kWh)", "Shoulder (kWh)", "Off-peak (kWh)")
    meter = pd.DataFrame({name: KW.where(KW.index.hour // 8 == third, 0) for third, name in enumerate(names)})
    np.testing.assert_allclose(read_load(tmp_path, meter).kw, KW)


def test_a_campbell_loggers_four_header_rows(tmp_path):
    top = '"TOA5","Plant","CR1000"\n"TIMESTAMP","RECORD","Load_Avg"\n"TS","RN","W"\n"","","Avg"\n'
    rows = "".join(f'"{time}",{number},{kw * 1000}\n' for number, (time, kw) in enumerate(KW.shift(freq="h").items()))
    np.testing.assert_allclose(read_load(tmp_path, top + rows).kw, KW)


def test_a_later_year_with_a_gap_is_not_passed_over_in_silence(tmp_path):
    later = load(2022) * 1.3
    meter = pd.concat([KW, later.drop(later["2022-05-01":"2022-05-09"].index)])
    found = read_load(tmp_path, meter)
    assert found.year == 2021 and any("To use 2022, set `fill` to true" in warning for warning in found.warnings)
    assert read_load(tmp_path, meter, fill=True).year == 2022
    assert not read_load(tmp_path, meter, year=2021).warnings


@pytest.mark.parametrize(
    ("hours", "kw", "warning"),
    [(slice(2000, 2200), 50.0, "does not change for 200 hours from 25 Mar"), (slice(9, 10), 900.0, "reaches 900.0 kW")],
)
def test_a_stuck_meter_and_a_spike_are_used_with_a_warning(tmp_path, hours, kw, warning):
    meter = KW.copy()
    meter.iloc[hours] = kw
    found = read_load(tmp_path, meter)
    np.testing.assert_allclose(found.kw, meter)
    assert any(warning in said for said in found.warnings)
    assert warning[1:] in gridforage.inspect(tmp_path / "meter.dat").warnings[0]


def test_scaling_does_not_hide_energy_at_mixed_steps(tmp_path):
    meter = pd.concat([KW[:4000], quarter_hours(KW[4000:]) / 4]).rename("kWh")
    np.testing.assert_allclose(read_load(tmp_path, meter, annual_kwh=1000).kw, KW * 1000 / KW.sum())


@pytest.mark.parametrize(("point", "options"), [(",", {}), (".", {}), (".", {"decimal": "."}), (",", {"decimal": ","})])
def test_each_column_has_its_own_decimal_mark(tmp_path, point, options):
    rows = [f"{time};{f'{kw:.4f}'.replace('.', point)};0,95" for time, kw in KW.items()]
    found = read_load(tmp_path, "\n".join(["Zeit;Last (kW);cos", *rows]), **options)
    np.testing.assert_allclose(found.kw, KW, atol=1e-4)


def test_a_decimal_mark_that_contradicts_the_file_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 2: .* with '\.' as its decimal mark"):
        read_load(tmp_path, KW.to_csv(sep=";", decimal=",", float_format="%.2f"), decimal=".")


def test_a_callers_frame_is_read_and_left_as_it_was():
    sky = weather().rename_axis("time").reset_index().set_axis(range(5, 8765))
    sky["time"] = sky["time"].dt.strftime(" %-d/%-m/%Y %-H:%M ")
    before = sky.copy()
    found, expected = (gridforage.evaluate_series(w, KW, {"pv": 900}, catalog="paper") for w in (sky, weather()))
    assert found.lpsp == expected.lpsp
    pd.testing.assert_frame_equal(sky, before)
