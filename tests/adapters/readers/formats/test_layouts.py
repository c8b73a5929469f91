"""Tables as utilities, agencies and loggers lay them out."""

import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridforage
from gridforage import InputError
from tests.adapters.readers.reading import SHAPE, noted, option, read_load, read_site, read_weather
from tests.adapters.study.test_site_lists import archive
from tests.support import weather, write

SKY = weather()
HOURS = SKY.index
KW = pd.Series(20.0 + 7 * HOURS.hour % 24 + HOURS.day % 5, HOURS.rename("time"))
WEEK = KW[:168]
DAYS = pd.date_range("2019-01-01", "2020-12-31")
FLOW = pd.Series(np.round(3 + 2 * np.cos(DAYS.day_of_year / 40), 2), DAYS)


def inspect(folder, content, **options):
    return gridforage.inspect(write(folder / "file.dat", content), **options)


def refusal(folder, content, **options):
    with pytest.raises(InputError) as error:
        inspect(folder, content, **options)
    return str(error.value)


def assert_is_the_river(found, factor=1):
    assert [(year.year, year.is_complete) for year in found.years] == [(2019, True), (2020, True)]
    assert [year.mean_flow_m3_s for year in found.years] == approx(FLOW.groupby(DAYS.year).mean().to_numpy() * factor)


def month_rows(line):
    months = ((start, [*map(str, days), *[""] * (31 - len(days))]) for start, days in FLOW.resample("MS"))
    return [line(start, days) for start, days in months]


def hidroweb():
    days = [f"Vazao{day:02}" for day in range(1, 32)]
    header = ";".join(["EstacaoCodigo;NivelConsistencia;Data;Hora;Maxima", *days, *(f"{day}Status" for day in days)])
    rows = month_rows(lambda start, days: ";".join([f"56;2;{start:%d/%m/%Y};;9", *days, *["1"] * 31, ""]))
    raw = ";".join(["56;1;01/03/2019;;9", *["77"] * 31, *["1"] * 31, ""])
    return "Sistema de Informações\n\n" + "\n".join([header, raw, *rows[::-1], ""]).replace(".", ",")


def hydat():
    header = "STATION_NUMBER,YEAR,MONTH," + ",".join(f"FLOW{day},FLOW_SYMBOL{day}" for day in range(1, 32))
    rows = month_rows(lambda start, days: f"04JD005,{start.year},{start.month}," + ",".join(f"{q}," for q in days))
    return "\n".join([header, *rows, ""])


def days_by_number():
    rows = month_rows(lambda start, days: f"{start.year},{start.month}," + ",".join(days))
    return "\n".join(["Year,Month," + ",".join(map(str, range(1, 32))), *rows])


def ragged():
    tails = np.resize(["", "", ";4", ";4;25"], len(FLOW))
    rows = (f"{day:%d.%m.%Y};90;{flow}{tail}\n" for (day, flow), tail in zip(FLOW.items(), tails, strict=True))
    return "Date;Level (cm);Discharge (m3/s);Water (C);Sediment (g/m3)\n" + "".join(rows).replace(";4\n", ";4;1\n")


def early(line, header=""):
    old = pd.Series(9.0, pd.date_range("1898-01-01", "1899-12-31"))
    return header + "".join(line.format(day, flow) for day, flow in pd.concat([old, FLOW]).items())


RIVERS = {
    "HidroWeb": (hidroweb, {}),
    "HYDAT": (hydat, {}),
    "days by number": (days_by_number, {"columns": {"flow": "value"}}),
    "cut rows": (ragged, {}),
    "CAMELS": (lambda: "".join(f"0101 {d:%Y %m %d} {q:8.2f} A\n" for d, q in FLOW.items()), {"columns": {"flow": 5}}),
    "day first": (lambda: "".join(f"{d:%d;%m;%Y};{q}\n" for d, q in FLOW.items()), {"columns": {"flow": 4}}),
    "early dates": (lambda: early("{:%Y-%m-%d},{}\n", "date,flow (m3/s)\n"), {}),
    "early years": (lambda: early("{:%Y,%m,%d},{}\n", "year,month,day,flow (m3/s)\n"), {}),
}


@pytest.mark.parametrize("name", RIVERS)
def test_a_rivers_layouts(tmp_path, name):
    make, options = RIVERS[name]
    assert_is_the_river(found := inspect(tmp_path, make(), **options))
    assert noted(found, "730 rows from before 1900") == name.startswith("early")


def test_a_column_that_the_first_rows_lack_is_still_read(tmp_path):
    rows = (f"{time},7" + f",{kw}" * (at % 2) + "\n" for at, (time, kw) in enumerate(WEEK.items()))
    found = inspect(tmp_path, "time,volts,load (kW)\n" + "".join(rows), column="load")
    assert found.years[0].load_kwh == approx(WEEK[1::2].sum())


def test_short_rows_are_damage_where_other_rows_keep_their_empty_cells(tmp_path):
    rows = (f"{time},{kw}" + (",1,", ",1,2", ",1,2", ",2")[at % 4] + "\n" for at, (time, kw) in enumerate(WEEK.items()))
    assert "3 fields where 4 are expected" in refusal(tmp_path, "time,load (kW),a,b\n" + "".join(rows))


def test_hours_with_no_header_take_their_dates_from_their_columns(tmp_path):
    content = "".join(f"{time:%Y,%m,%d,%H},{kw}\n" for time, kw in KW[::-1].items())
    np.testing.assert_allclose(read_load(tmp_path, content).kw, KW)


@pytest.mark.parametrize("first", [lambda at, time: time, lambda at, time: at + 1])
def test_totals_between_the_header_and_the_rows(tmp_path, first):
    top = "Loads\nHour,North,South\nAverage,30,60\nTotal (MWh),270,540\nPeak demand,47,94\n"
    content = top + "".join(f"{first(at, time)},{kw},{2 * kw}\n" for at, (time, kw) in enumerate(KW.items()))
    found = inspect(tmp_path, content, column="South", unit="kW")
    assert found.years[0].load_kwh == approx(2 * KW.sum()) and noted(found, "3 lines of totals")
    assert "mentions MWh above the table" in refusal(tmp_path, content, column="South")


def test_totals_with_their_units_beside_them(tmp_path):
    top = [[None, None, "North", None], [None, "Avg load", 30, "MW"], [None, "Peak demand", 47, "MW"]]
    rows = [[time, None, kw, None] for time, kw in WEEK.items()]
    pd.DataFrame(top + rows).to_excel(book := io.BytesIO(), header=False, index=False)
    assert inspect(tmp_path, book.getvalue(), column="North", unit="MW").years[0].load_kwh == approx(1000 * WEEK.sum())


def test_a_column_of_units_belongs_to_the_figures_beside_it(tmp_path):
    table = pd.DataFrame({"Demand": WEEK, "Least flow": 4.0, "Unit": "m3/s"})
    found = inspect(tmp_path, table.to_csv(), column="Demand")
    assert found.years[0].load_kwh == approx(WEEK.sum()) and "States no unit" in found.warnings[0]
    table = pd.DataFrame({"PV": 4.0, "Unit": "W", "Demand": WEEK, "Units": "MW"})
    assert inspect(tmp_path, table.to_csv(), column="Demand").years[0].load_kwh == approx(1000 * WEEK.sum())
    table = pd.DataFrame({"Demand": WEEK, "Peak": 4.0, "Unit": "kVA"})
    assert "'kVA' is not a known unit" in refusal(tmp_path, table.to_csv(), column="Demand")


def by_customer(column, late=0, values=lambda number: number * WEEK):
    parts = (
        pd.DataFrame({column: f"C{number}", "use (kWh)": values(number)}).shift(late * (number - 1), "min")
        for number in (1, 2, 3)
    )
    return pd.concat(parts).sort_index(kind="stable").to_csv()


@pytest.mark.parametrize("late", [0, 1, 20])
def test_a_row_for_each_customer_and_time_adds_up(tmp_path, late):
    assert inspect(tmp_path, by_customer("Customer ID", late)).years[0].load_kwh == approx(6 * WEEK.sum())


def test_each_customers_running_total_is_its_own(tmp_path):
    content = by_customer("customer", values=lambda number: 1000 * number + number * WEEK.cumsum())
    assert inspect(tmp_path, content).years[0].load_kwh == approx(6 * WEEK[1:].sum())


def test_rows_by_any_other_label_are_added_only_on_request(tmp_path):
    for late, said in (
        (0, refusal(tmp_path, by_customer("Feeder"))),
        (20, inspect(tmp_path, by_customer("Feeder", 20)).warnings[0]),
    ):
        advice = option(said, r'add_rows_by = ".*?"')
        assert inspect(tmp_path, by_customer("Feeder", late), **advice).years[0].load_kwh == approx(6 * WEEK.sum())


def test_labels_that_only_describe_a_row_are_no_customers(tmp_path):
    quality = np.random.default_rng(0).choice(["actual", "estimated"], len(WEEK))
    account = np.where(np.arange(len(WEEK)) < 80, "old", "new")
    table = pd.DataFrame({"load (kW)": WEEK, "quality": quality, "day": WEEK.index.day_name(), "account": account})
    found = inspect(tmp_path, table.to_csv())
    assert found.years[0].load_kwh == approx(WEEK.sum()) and not found.warnings


@pytest.mark.parametrize("names", [[f"ug01_{n}" for n in range(24)], ["Amina", "Ben", "Chep", "Dan", "Eve"]])
def test_a_column_for_each_customer_adds_up_as_the_message_says(tmp_path, names):
    content = pd.DataFrame(dict.fromkeys(names, WEEK) | {"Total": len(names) * WEEK}).to_csv()
    advice = option(refusal(tmp_path, content), r'column = ".*?"')
    assert inspect(tmp_path, content, **advice, unit="Wh").years[0].load_kwh == approx(len(names) * WEEK.sum() / 1000)


@pytest.mark.parametrize(
    "rows",
    [
        [f"{hour:02}:00:00,{20 + hour}" for hour in range(24)],
        [f"{hour + 1}:00,{20 + hour}" for hour in range(24)],
        [f"{hour % 24},{20 + hour % 24}" for hour in range(6, 30)],
        [f"{hour:02}:{minute:02},{20 + hour}" for hour in range(24) for minute in (0, 30)],
    ],
)
def test_one_typical_day_is_offered_as_a_shape(tmp_path, rows):
    content, day = "Hour,负荷(kW)\n" + "\n".join(rows), np.arange(20, 44)
    found = inspect(tmp_path, content)
    assert found.years[0].load_kwh == approx(day.sum())
    offer = option(" ".join(found.notes), SHAPE)
    filled = read_load(tmp_path, content, fill=True)
    for load in (filled, read_site(tmp_path, weather="sky.csv", load=offer).load):
        np.testing.assert_allclose(load.kw, np.tile(day, 365))


def test_a_chinese_typical_year(tmp_path):
    names = {"ghi": "水平面总辐射强度(W/m2)", "temp_air": "干球温度(℃)", "wind_speed": "风速(m/s)"}
    table = pd.DataFrame({"日期": HOURS.strftime("%Y-%m-%d"), "时刻": HOURS.hour, "小时": range(8760)}, HOURS)
    table = table.join(SKY[[*names]].rename(columns=names)).assign(水平面散射辐射强度=SKY["ghi"] / 4, 南向总辐射强度=1)
    year = read_weather(tmp_path, table.to_csv(index=False).encode("gbk")).years[0].whole
    np.testing.assert_allclose(year[[*names, "dhi"]], SKY[[*names]].assign(dhi=SKY["ghi"] / 4))


def solargis(is_typical):
    header = (
        "#HOURLY VALUES\n#\n#File type: Solargis_TS60\n#Latitude: 40.170878\n#Longitude: 17.069268\n"
        "#Elevation: 179.0 m a.s.l.\n#Columns:\n#Time - Time of measurement, time reference UTC+1, time step 60 min\n"
        "#WS - Wind speed at 10 m [m/s]\n#Data:\n"
    )
    day = {"Day": HOURS.day_of_year} if is_typical else {"Date": HOURS.strftime("%d.%m.%Y")}
    values = {"GHI": SKY["ghi"], "DIF": SKY["ghi"] / 4, "GTI": SKY["ghi"], "TEMP": SKY["temp_air"], "WS": 5, "AP": 990}
    return header + pd.DataFrame(day | {"Time": HOURS.strftime("%H:30")} | values).to_csv(sep=";", index=False)


@pytest.mark.parametrize("is_typical", [False, True])
def test_solargis(tmp_path, is_typical):
    found = inspect(tmp_path, content := solargis(is_typical))
    assert (found.format, found.latitude, found.longitude, found.wind_height_m) == (
        "Solargis",
        40.170878,
        17.069268,
        10,
    )
    year = read_weather(tmp_path, content, {"timezone": "UTC+2"}).years[0].whole
    np.testing.assert_allclose(year["dhi"][1:], SKY["ghi"][:-1] / 4)
    assert year["pressure"].mean() == 990


def test_era5_land_as_a_zip_of_tables(tmp_path):
    def part(**columns):
        return pd.DataFrame(columns | {"latitude": 40.1, "longitude": 0.2}, HOURS.rename("valid_time")).to_csv()

    parts = {"2m-temperature": part(d2m=270, t2m=283.15), "wind": part(u10=3, v10=4)}
    parts |= {"radiation-heat": part(ssrd=3600 * SKY["ghi"].shift(fill_value=0)), "soil-water": part(swvl1=0.3)}
    content = archive({f"reanalysis-era5-land-timeseries-sfc-{name}x1.csv": text for name, text in parts.items()})
    (year,) = inspect(tmp_path, content).years
    assert (year.mean_temp_c, year.mean_wind_m_s, year.ghi_kwh_m2) == approx((10, 5, SKY["ghi"].sum() / 1000))


def test_ramps_input_is_named_with_its_energy(tmp_path):
    table = "user_name,num_users,name,number,power,func_time,occasional_use\n"
    table += "".join(f"Tier3,100,lamp {chr(97 + n)},2,10,120,0.5\n" for n in range(9))
    said = refusal(tmp_path, table)
    assert "RAMP's input" in said and "18 kWh a day" in said and "`annual_kwh` to 6570" in said


def nrg(zone, stamp, rows, vanes=130):
    site = f"NRG Export Service\n\nSite Properties\nLatitude:\t44.3\nLongitude:\t-73.1\nTime Zone:\t{zone}\n"
    sensors = [("Anem", 60, "m/s", 7), ("Spare", 0, "m/s", 0), ("PV Temp", 1, "C", 40), ("T60", 2, "deg_C", 12)]
    sensors += [("Rear POA", 2, "W/m^2", 3), ("MS-40 GHI", 2, "W/m^2", 0), *[("Vane", 58, "deg", 180)] * vanes]
    entry = "Channel:\t{}\nEffective Date:\t2025-05-08 13:33:14\nDescription:\t{}\nHeight:\t{}.00\nUnits:\t{}\n"
    entry += "Serial Number:\t179500307185\nOffset:\t0.35000\n\n"
    history = "".join(entry.format(at, *sensor[:3]) for at, sensor in enumerate(sensors, 1))
    names = "".join(f"\tCh{at}_Avg_{one[2]}\tCh{at}_SD_{one[2]}" for at, one in enumerate(sensors, 1))
    values = "".join(f"\t{one[3]}.000\t0.500" for one in sensors)
    body = "".join(
        f"{time:{stamp}}{values}\n" for time in pd.date_range("2025-06-16 05:00", periods=rows, freq="10min")
    )
    return f"{site}\nSensor History\n{history}Data\nTimestamp{names}\n{body}"


@pytest.mark.parametrize(("zone", "stamp", "rows"), [("UTC-05:00", "%F %T", 6), ("-5", "%FT%TZ", 3)])
def test_nrgs_current_exports_below_a_long_header(tmp_path, zone, stamp, rows):
    found = inspect(tmp_path, nrg(zone, stamp, rows))
    assert (found.format, found.latitude, found.longitude, found.utc_offset_h) == ("NRG", 44.3, -73.1, -5)
    year = found.years[0]
    assert (found.wind_height_m, year.mean_wind_m_s, year.mean_temp_c, year.ghi_kwh_m2) == (60, 7, 12, 0)
    assert noted(found, "from UTC to the site's standard time") == stamp.endswith("Z")


@pytest.mark.parametrize(("name", "offset_h", "height_m"), [("logr.dat", -5, 40), ("symphonie_pro.txt", -7, 2)])
def test_nrgs_public_files(shared, name, offset_h, height_m):
    found = gridforage.inspect(shared / "site-files" / f"nrg_{name}")
    assert (found.kind, found.utc_offset_h, found.wind_height_m) == ("weather", offset_h, height_m)
    assert (found.latitude, found.longitude) == approx((44.339, -73.112), abs=1e-3)
    assert 13 < found.years[0].mean_temp_c < 17


def test_a_load_in_a_file_for_each_quarter_is_one_year(tmp_path):
    write(tmp_path / "sky.csv", SKY)
    for quarter, part in KW.rename("kW").groupby(HOURS.quarter):
        write(tmp_path / "log" / f"q{quarter}.csv", part.to_csv())
    for load in ("log", "log/q*.csv", [{"path": f"log/q{quarter}.csv", "fill": True} for quarter in (1, 2, 3, 4)]):
        np.testing.assert_allclose(read_site(tmp_path, weather="sky.csv", load=load).load.kw, KW)


@pytest.mark.parametrize("peak_kw", [14, 25, 60])
@pytest.mark.parametrize("source", [{"shape": "village"}, {"shape": "village", "noise": 0.1}, {"path": "meter.csv"}])
def test_a_shape_is_stretched_to_meet_both_energy_and_peak(tmp_path, source, peak_kw):
    write(tmp_path / "sky.csv", SKY)
    write(tmp_path / "meter.csv", KW.where(HOURS.hour > 1, 0).rename("kW").to_csv())
    plain = read_site(tmp_path, weather="sky.csv", load=source | {"annual_kwh": 1e5}).load.kw
    kw = read_site(tmp_path, weather="sky.csv", load=source | {"annual_kwh": 1e5, "peak_kw": peak_kw}).load.kw
    assert (kw.sum(), kw.max()) == approx((1e5, peak_kw)) and ((kw == 0) == (plain == 0)).all()
    assert (np.diff(kw.to_numpy()[plain.to_numpy().argsort()]) >= -1e-9).all()


@pytest.mark.parametrize(
    ("shape", "peak_kw", "cause"), [("flat", 20, "a shape that varies"), ("village", 5e3, "units")]
)
def test_a_peak_that_no_stretch_can_meet_is_refused(tmp_path, shape, peak_kw, cause):
    write(tmp_path / "sky.csv", SKY)
    with pytest.raises(InputError, match=f"cannot meet both.*{cause}"):
        read_site(tmp_path, weather="sky.csv", load={"shape": shape, "annual_kwh": 1e5, "peak_kw": peak_kw})
