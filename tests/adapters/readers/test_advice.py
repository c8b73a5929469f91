"""Each option that a reader's message names is set as the message writes it, and must give the true series.

Advice on meters' files is followed in test_advice_on_meters.py, and that on lists in study/test_advice_on_lists.py.
"""

import ast
import io
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridforage
from gridforage import InputError
from gridforage.adapters.readers import limits
from tests.adapters.readers import samples
from tests.adapters.readers.reading import SHAPE, option, read_load, read_site, read_weather
from tests.adapters.study.test_site_lists import archive
from tests.support import ROOT, cli, load, weather, write

SKY, KW = weather(), load().rename("load (kW)").rename_axis("time")
BARE = KW.rename("load")
HALF_HOURS = pd.date_range("2021", periods=2 * 8760, freq="30min", name="time")


def said(folder, content, kind, **options):
    """The refusal, or else all the notes."""
    try:
        return " ".join(gridforage.inspect(write(folder / "first.dat", content), kind=kind, **options).notes)
    except InputError as error:
        return str(error)


def halved(series):
    return pd.Series(series.to_numpy().repeat(2), HALF_HOURS, name=series.name)


def clock_time(series, zone="Europe/Paris"):
    return series.set_axis(series.index.tz_localize("Etc/GMT-1").tz_convert(zone).tz_localize(None))


def register(factor):
    hours = pd.date_range("2021", periods=8761, freq="h", name="time")
    return pd.Series(factor * np.append(0, KW.cumsum()), hours)


def in_turn(north, south, column="station", names=("North", "South")):
    parts = (part.assign(**{column: name}) for part, name in zip((north, south), names, strict=True))
    return pd.concat(parts).sort_index(kind="stable")


def workbook(**sheets):
    with pd.ExcelWriter(buffer := io.BytesIO()) as book:
        for name, sheet in sheets.items():
            sheet.to_excel(book, sheet_name=name)
    return buffer.getvalue()


# A file that holds KW, and the advice on it, as a pattern for a line of TOML.
LOADS = {
    "W": (lambda: 1000 * BARE, r'unit = "W"'),
    "MW": (lambda: BARE / 1000, r'unit = "MW"'),
    "kW": (lambda: BARE, r'unit = "kW"'),
    "kWh in each interval": (lambda: halved(BARE) / 2, r'unit = "kWh"'),
    "a total in Wh": (lambda: register(1000).rename("meter"), r'unit = "Wh"'),
    "a total called kW": (lambda: register(1).rename("meter (kW)"), r'unit = "kWh"'),
    "ends": (lambda: pd.concat([KW.shift(freq="h"), KW[:30].shift(8761, "h")]), r'stamp = "end"'),
    "starts": (lambda: KW.rename_axis("time (end of test)"), r'stamp = "start"'),
    "the smaller file": (
        lambda: archive({"a.csv": KW.to_csv(), "b.csv": halved(KW).to_csv(float_format="%.9f")}),
        r'sheet = "a.csv"',
    ),
    "one of two meters": (lambda: in_turn(KW.to_frame(), 3 * KW.to_frame(), "meter"), r'where\.\w+ = ".*?"'),
    "unlike customers": (lambda: pd.DataFrame({f"{name} (kW)": KW / 5 for name in "ABCDE"}), r'column = "\*"'),
    "all columns": (lambda: pd.DataFrame({f"Feeder {n} (kW)": KW / 4 for n in range(4)}), r'column = ".*?"'),
}


@pytest.mark.parametrize("name", LOADS)
def test_advice_on_a_load(tmp_path, name):
    make, pattern = LOADS[name]
    advice = option(said(tmp_path, content := make(), "load"), pattern)
    np.testing.assert_allclose(read_load(tmp_path, content, **advice).kw, KW, rtol=1e-6)


@pytest.mark.parametrize("later", [3 * KW, KW[:8000]])
def test_advice_on_the_year_of_a_load(tmp_path, later):
    content = pd.concat([KW, later.shift(365, "D")])
    advice = option(" ".join(read_load(tmp_path, content).warnings), r"year = \d+")
    found = read_load(tmp_path, content, **advice)
    assert not found.warnings and found.kw.to_numpy() == approx(KW.to_numpy())


def split_times(name, form):
    return pd.DataFrame({"day": KW.index.strftime("%Y-%m-%d"), name: form(KW.index), "kW": KW})[::-1].to_csv(
        index=False
    )


# The same, where the message names the option and leaves its value to the user.
NAMED = {
    "unit above": (lambda: "Readings in MWh\n" + (BARE / 1000).to_csv(), "Set `unit`", {"unit": "MWh"}),
    "unknown unit": (lambda: KW.rename("load (kVA)"), "Set `unit`", {"unit": "kW"}),
    "several loads": (lambda: KW.to_frame().assign(demand=1), "set `column`", {"column": "load (kW)"}),
    "another column": (lambda: pd.DataFrame({"power": 1, "mill": KW}), "set `column`", {"column": "mill"}),
    "one of two tariffs": (lambda: pd.DataFrame({"T1 kWh": KW, "T2 kWh": 1}), "set `column`", {"column": "T1 kWh"}),
    "clock time": (lambda: clock_time(KW), "set `timezone`", {"timezone": "Europe/Paris"}),
    "hours apart": (lambda: split_times("slot", lambda times: times.hour), "`time_column`", {"time_column": "slot"}),
    "encoding": (lambda: KW.rename("Мощность").to_csv().encode("koi8-r"), "set `encoding`", {"encoding": "koi8-r"}),
}


@pytest.mark.parametrize("name", NAMED)
def test_options_that_a_load_is_asked_for(tmp_path, name):
    make, words, options = NAMED[name]
    content = make()
    assert words in said(tmp_path, content, "load")
    np.testing.assert_allclose(read_load(tmp_path, content, **options).kw, KW, rtol=1e-6)


SKIES = {
    "kW/m2": ("ghi", lambda ghi: ghi / 1000),
    "MJ/m2": ("ghi", lambda ghi: ghi * 0.0036),
    "J/cm2": ("ghi", lambda ghi: ghi * 0.36),
    "kJ/m2": ("ghi", lambda ghi: ghi * 3.6),
    "J/m2": ("ghi", lambda ghi: ghi * 3600),
    "kWh/m2 in half hours": ("ghi", lambda ghi: halved(ghi) / 2000),
    "Wh/m2 in half hours": ("ghi", lambda ghi: halved(ghi) / 2),
    "MJ/m2 in half hours": ("ghi", lambda ghi: halved(ghi) * 0.0018),
    "W/m2 called kW/m2": ("ghi", lambda ghi: ghi.rename("ghi (kW/m2)")),
    "K": ("temp_air", lambda air: air + 273.15),
    "F": ("temp_air", lambda air: air * 1.8 + 32),
    "0.1 C": ("temp_air", lambda air: air * 10),
    "C called K": ("temp_air", lambda air: air.rename("temp_air (K)")),
    "km/h": ("wind_speed", lambda wind: wind * 3.6),
    "0.1 m/s": ("wind_speed", lambda wind: wind * 10),
}


@pytest.mark.parametrize("name", SKIES)
def test_advice_on_a_unit_of_weather(tmp_path, name):
    variable, written = SKIES[name]
    advice = option(said(tmp_path, content := written(SKY[variable]), "weather"), r'units\.\w+ = ".*?"')
    found = read_weather(tmp_path, content, **advice).years[0].whole[variable]
    np.testing.assert_allclose(found, SKY[variable], atol=1e-6)


def test_a_unit_that_has_plausible_rivals_names_them(tmp_path):
    text = said(tmp_path, SKY["wind_speed"] * 31 / SKY["wind_speed"].mean(), "weather")
    assert 'likely "km/h"' in text and re.search(r'check its source.*"0\.1 m/s"', text)


def test_advice_on_a_clock_that_puts_the_sun_at_night(tmp_path):
    content, site = SKY.shift(-9, "h"), {"latitude": 40, "longitude": -45, "timezone": "UTC-3"}
    with pytest.raises(InputError, match="shines at night") as error:
        read_weather(tmp_path, content, site)
    found = read_weather(tmp_path, content, site, **option(str(error.value), r'timezone = ".*?"'))
    np.testing.assert_allclose(found.years[-1].whole["ghi"], SKY["ghi"])


def test_advice_on_weather_columns(tmp_path):
    named = SKY[["ghi"]].rename(columns={"ghi": "Sun"})
    advice = option(said(tmp_path, named, "weather"), r'columns\.\w+ = ".*?"')
    found = read_weather(tmp_path, named.assign(Wind=SKY["wind_speed"]), **advice).years[0].whole
    np.testing.assert_allclose(found[["ghi", "wind_speed"]], SKY[["ghi", "wind_speed"]])
    two = SKY.assign(GHI=0)
    assert "Pick one with `columns.ghi`" in said(tmp_path, two, "weather")
    np.testing.assert_allclose(read_weather(tmp_path, two, columns={"ghi": "ghi"}).years[0].whole["ghi"], SKY["ghi"])
    output = SKY[["wind_speed"]].rename(columns={"wind_speed": "wind"}) / SKY["wind_speed"].max()
    assert "as `columns.wind_output`" in said(tmp_path, output, "weather")
    found = read_weather(tmp_path, output, columns={"wind_output": "wind"}).years[0].whole
    assert list(found) == ["wind_output"] and found["wind_output"].sum() == approx(output["wind"].sum())


def test_advice_on_powers_unstated_clock(tmp_path):
    stated = samples.nasa_csv(samples.SKY)
    advice = option(said(tmp_path, content := stated.replace(" in UTC", ""), "weather"), r'timezone = ".*?"')
    expected = read_weather(tmp_path, stated).years[0].whole["ghi"]
    np.testing.assert_allclose(read_weather(tmp_path, content, **advice).years[0].whole["ghi"], expected)


def test_advice_on_a_river(tmp_path):
    litres = pd.Series(500.0 + np.arange(365) % 50, pd.date_range("2021", periods=365), name="Q")
    assert "name it as `columns.flow`" in said(tmp_path, litres, "load")
    advice = option(said(tmp_path, litres, "weather", columns={"flow": "Q"}), r'units\.\w+ = ".*?"')
    found = gridforage.inspect(tmp_path / "first.dat", columns={"flow": "Q"}, **advice)
    assert found.years[0].mean_flow_m3_s == approx(litres.mean() / 1000)
    assert "a column of dates" in said(tmp_path, litres.to_csv(index=False), "weather", columns={"flow": "Q"})


@pytest.mark.parametrize(
    "days",
    [
        pd.date_range("2021", "2021-12-31"),
        pd.date_range("2021", "2022-03-10"),
        pd.date_range("2021-01-20", "2021-12-31"),
    ],
)
def test_the_monthly_totals_that_a_daily_file_is_offered(tmp_path, days):
    write(tmp_path / "sky.csv", SKY)
    advice = option(said(tmp_path, pd.Series(100.0 + days.month % 2, days, name="kWh"), "load"), SHAPE)
    kw = read_site(tmp_path, weather="sky.csv", load=advice).load.kw
    assert kw.resample("D").sum().to_numpy() == approx(100 + pd.date_range("2021", periods=365).month % 2)


def test_what_only_the_user_can_settle(tmp_path):
    day = KW[:24].set_axis(KW.index[:24].strftime("03/04/2021 %H:%M"))
    for order, month in (("dmy", "Apr"), ("mdy", "Mar")):
        assert f'"{order}"' in said(tmp_path, day, "load")
        assert re.search(rf"from 0[45] {month}", said(tmp_path, day, "load", date_order=order))
    table = "time\tkW\n" + "".join(f"{time}\t1,2{time.hour:02}\n" for time in KW.index[:24])
    assert 'Set `decimal` to "." or ","' in said(tmp_path, table, "load")
    assert gridforage.inspect(tmp_path / "first.dat", decimal=",").years[0].load_kwh == approx(24 * 1.2 + 0.276)


def test_advice_on_rows_with_no_stamps(tmp_path):
    noise = pd.Series(np.random.default_rng(0).uniform(1, 2, 2 * 8760), name="kW")
    advice = option(said(tmp_path, content := noise.to_csv(index=False), "load"), r"step_minutes = \d+")
    np.testing.assert_allclose(read_load(tmp_path, content, **advice).kw, noise[8760:])
    fractions = (BARE / BARE.sum()).to_csv(index=False)
    assert "annual_kwh" in said(tmp_path, fractions, "load")
    np.testing.assert_allclose(read_load(tmp_path, fractions, annual_kwh=KW.sum()).kw, KW)


def test_advice_on_other_tools_tables(tmp_path):
    years = pd.DataFrame({year: 1000 * year * KW.to_numpy() for year in (1, 2, 3)})
    text = said(tmp_path, years, "load")
    np.testing.assert_allclose(read_load(tmp_path, years, **option(text, r"column = \d+")).kw, 3 * KW)
    np.testing.assert_allclose(read_load(tmp_path, years, **option(text, r'unit = "kW"')).kw, 1000 * KW)
    days = zip(KW.index[::24], halved(KW).to_numpy().reshape(-1, 48) / 2, strict=True)
    rows = [f"{day:%Y%m%d}," + ",".join(map(str, readings)) for day, readings in days]
    advice = option(said(tmp_path, "100,NEM12,x\n300," + ",A\n300,".join(rows), "load"), r'unit = "kWh"')
    np.testing.assert_allclose(read_load(tmp_path, "\n".join(rows), **advice).kw, KW)


def test_parts_of_a_load_in_sheets_or_an_archive_are_joined_as_advised(tmp_path):
    write(tmp_path / "sky.csv", SKY)
    assert "list the file once for each" in said(tmp_path, workbook(a=KW[:168], b=KW[168:336]), "load")
    sheets = [{"path": "first.dat", "sheet": name, "fill": True} for name in "ab"]
    np.testing.assert_allclose(read_site(tmp_path, weather="sky.csv", load=sheets).load.kw[:336], KW[:336])
    parts = {"a.csv": KW[:4000].to_csv(), "b.csv": KW[4000:].to_csv()}
    assert "give its folder" in said(tmp_path, archive(parts), "load")
    for name, text in parts.items():
        write(tmp_path / "unpacked" / name, text)
    np.testing.assert_allclose(read_site(tmp_path, weather="sky.csv", load="unpacked").load.kw, KW)


def test_advice_on_gaps_and_zeros(tmp_path):
    gappy = KW.drop(KW.index[1000:2000])
    found = read_load(tmp_path, gappy, **option(said(tmp_path, gappy, "load"), "fill = true")).kw
    assert found[gappy.index].to_numpy() == approx(gappy.to_numpy()) and found.sum() == approx(KW.sum(), rel=0.01)
    closed = KW.where(KW.index.month != 8, 0)
    np.testing.assert_allclose(
        read_load(tmp_path, closed, **option(said(tmp_path, closed, "load"), "blackouts = false")).kw, closed
    )
    by_day = KW.where(KW.index.hour.isin(range(8, 18)), 0)
    found = read_load(tmp_path, by_day, **option(said(tmp_path, by_day, "load"), 'column = ".*?"'))
    assert not found.warnings and found.kw.sum() == approx(by_day.sum())


def test_a_meters_file_with_feeders_in_turn_is_not_averaged(tmp_path):
    write(tmp_path / "sky.csv", SKY)
    write(tmp_path / "log.csv", halved(KW)[:200].to_frame().assign(feeder=["north", "south"] * 100))
    with pytest.raises(InputError, match="rows for each feeder in turn") as error:
        read_site(tmp_path, weather="sky.csv", metered="log.csv")
    chosen = {"path": "log.csv"} | option(str(error.value), r'where\.\w+ = ".*?"')
    assert read_site(tmp_path, weather="sky.csv", metered=chosen).metered.periods[0].total == approx(KW[:100].sum())


OTHER_SKY = weather(seed=1)
STATIONS = {
    "the same times": lambda: in_turn(SKY, OTHER_SKY),
    "staggered": lambda: in_turn(SKY, OTHER_SKY.shift(30, "min")),
    "numbered": lambda: in_turn(SKY, OTHER_SKY.shift(10, "min"), "STATIONS_ID", ("00433", "01048")),
    "under any name": lambda: in_turn(SKY, OTHER_SKY.shift(30, "min"), "Messort"),
    "one below the other": lambda: in_turn(SKY, OTHER_SKY.shift(30, "min")).sort_values("station", kind="stable"),
    "no stamps": lambda: in_turn(SKY, OTHER_SKY).to_csv(index=False),
    "one after another": lambda: in_turn(SKY, weather(2022)),
}


@pytest.mark.parametrize("name", STATIONS)
def test_one_of_several_stations_is_chosen_as_advised(tmp_path, name):
    text = said(tmp_path, content := STATIONS[name](), "weather")
    assert ("would be mixed" in text) == (name != "one after another")
    (year,) = read_weather(tmp_path, content, **option(text, r'where\.\w+ = ".*?"')).years
    np.testing.assert_allclose(year.whole[list(SKY)], SKY)


def test_a_station_is_chosen_in_the_terminal_and_a_mistyped_one_is_named(tmp_path):
    path = write(tmp_path / "two.csv", in_turn(SKY[:48], OTHER_SKY[:48]))
    assert cli("inspect", path).code and not cli("inspect", path, path, "--where", "Station=south").code
    found = gridforage.inspect(path, where={"station": "south"})
    assert found.years[0].mean_wind_m_s == approx(OTHER_SKY["wind_speed"][:48].mean())
    with pytest.raises(InputError, match=r"no row where station is 'Suoth'\. Did you mean 'South'"):
        gridforage.inspect(path, where={"station": "Suoth"})


@pytest.mark.parametrize(
    "content",
    [
        lambda: in_turn(SKY[["ghi"]], SKY[["wind_speed"]], "site"),
        lambda: SKY.assign(station="North", sky=np.where(SKY["ghi"] > 300, "fair", "dull"), id=range(8760)),
        lambda: SKY.assign(sky=np.where(SKY["ghi"] > 300, "fair", "dull")),
    ],
    ids=["a sensor for each variable", "one station", "a column of words"],
)
def test_other_labels_are_no_stations(tmp_path, content):
    found = read_weather(tmp_path, content())
    np.testing.assert_allclose(found.years[0].whole[["ghi", "wind_speed"]], SKY[["ghi", "wind_speed"]])
    assert not any("where" in warning for warning in found.warnings)


@pytest.mark.parametrize(("limit", "most"), [("MOST_ROWS", 9000), ("MOST_FILE_BYTES", 500_000)])
def test_a_file_that_is_too_large_is_split_by_year(tmp_path, monkeypatch, limit, most):
    both = pd.concat([weather(year).assign(load_kw=load(year)) for year in (2021, 2022)])
    monkeypatch.setattr(limits, limit, most)
    assert "Split it by year" in said(tmp_path, both, "weather")
    for year, part in both.groupby(both.index.year):
        write(tmp_path / f"years/{year}.csv", part)
    found = read_site(tmp_path, weather="years", load="years", metered="years")
    np.testing.assert_allclose(pd.concat(year.whole["ghi"] for year in found.weather.years), both["ghi"])
    np.testing.assert_allclose(found.load.kw, load(2022))
    np.testing.assert_allclose(found.metered.hourly["load"], both["load_kw"])


def remarks(found):
    return " ".join([*found.notes, *found.warnings])


def whole(found, variable):
    """But for the year's edges, which a change of clock moves."""
    return found.years[-1].whole[variable].to_numpy()[24:-24]


WEST = {"latitude": 40, "longitude": -120, "timezone": "UTC-8"}


@pytest.mark.parametrize(
    ("variables", "late_h", "site", "words", "advice"),
    [
        (["ghi"], 1, WEST, "after solar noon", r'timezone = ".*?"'),
        (["ghi"], 1, WEST, "set `stamp`", {"stamp": "end"}),
        (["ghi"], 1, {}, "set `stamp` or `timezone`", {"stamp": "end"}),
        (["ghi"], 1, {"timezone": "UTC-8"}, "set `stamp` or `timezone`", {"timezone": "UTC-7"}),
        (["ghi"], 8, WEST, "fits UTC", r'timezone = ".*?"'),
        (["temp_air", "wind_speed"], 8, WEST, "read as UTC; see `timezone`", {"timezone": "UTC"}),
        (["temp_air", "wind_speed"], -6, WEST, "clock may be wrong; see `timezone`", {"timezone": "UTC-14"}),
    ],
)
def test_advice_on_a_clock_that_is_doubted(tmp_path, variables, late_h, site, words, advice):
    content = SKY[variables].shift(late_h, "h")[:-3]  # a year to the hour would itself tell where its stamps are
    text = remarks(read_weather(tmp_path, content, site))
    assert words in text
    found = read_weather(tmp_path, content, site, **option(text, advice) if isinstance(advice, str) else advice)
    np.testing.assert_allclose(whole(found, variables[0]), SKY[variables[0]][24:-24])
    assert words not in remarks(found)


@pytest.mark.parametrize(
    ("variable", "words"),
    [
        ("wind_speed", "so UTC stamps are not moved; set its `timezone`"),
        ("ghi", "A site's `timezone` in the study sets it"),
    ],
)
def test_the_sites_own_zone_is_set_as_advised(tmp_path, variable, words):
    content = SKY[variable].shift(8, "h").tz_localize("UTC")
    assert words in remarks(read_weather(tmp_path, content))
    found = read_weather(tmp_path, content, {"timezone": "UTC-8"})
    np.testing.assert_allclose(whole(found, variable), SKY[variable][24:-24])


def test_a_zone_that_was_meant_for_the_site_is_moved_there(tmp_path):
    content, true = samples.nasa_csv(samples.SKY), "ghi"
    assert "set the site's timezone instead" in said(tmp_path, content, "weather", timezone="UTC+1")
    at = {zone: read_weather(tmp_path, content, {"timezone": zone}) for zone in ("UTC", "UTC+1")}
    np.testing.assert_allclose(whole(at["UTC+1"], true)[1:], whole(at["UTC"], true)[:-1])


def test_clock_time_is_given_its_zone(tmp_path):
    until_autumn = clock_time(KW[:7000])
    assert "If it is clock time, set `timezone`" in said(tmp_path, until_autumn, "load")
    np.testing.assert_allclose(
        read_load(tmp_path, until_autumn, timezone="Europe/Paris", fill=True).kw[:7000], KW[:7000]
    )
    assert "Check `timezone`" in said(tmp_path, clock_time(KW), "load", timezone="America/New_York")


def test_advice_on_a_masts_sensors(tmp_path):
    wind = SKY["wind_speed"][:200]
    mast = pd.DataFrame({"Spd40mN": wind, "Spd40mS": 0.9 * wind, "Spd80mN": 1.2 * wind, "Spd80mS": 1.1 * wind})
    text = said(tmp_path, mast, "weather")
    assert "`columns` names another sensor" in text and "see `wind_height_m`" in text
    assert "has wind at 40, 80 m" in said(tmp_path, mast, "weather", wind_height_m=60)
    for options, expected in (({"wind_height_m": 80}, 1.2), ({"columns": {"wind_speed": "Spd80mS"}}, 1.1)):
        found = gridforage.inspect(tmp_path / "first.dat", **options)
        assert (found.wind_height_m, found.years[0].mean_wind_m_s) == approx((80, expected * wind.mean()))


def test_another_of_a_loggers_sensors_keeps_its_channels_unit(tmp_path):
    channel = "Channel:\t{}\nDescription:\t{}\nHeight:\t{}\nUnits:\t{}\n\n"
    sensors = [("Anem", 60, "m/s"), ("T60", 2, "deg_F"), ("T60", 50, "deg_F")]
    text = "NRG Export Service\n\nSite Properties\nTime Zone:\t-5\n\nSensor History\n"
    text += "".join(channel.format(at, *sensor) for at, sensor in enumerate(sensors, 1))
    text += "Data\nTimestamp\tCh1Avg\tCh2Avg\tCh3Avg\n"
    text += "".join(f"{time}\t7.0\t50.0\t41.0\n" for time in SKY.index[:30])
    assert "took temp_air from ch2avg; `columns` names another sensor" in said(tmp_path, text, "weather").lower()
    found = gridforage.inspect(tmp_path / "first.dat", columns={"temp_air": "Ch3Avg"})
    assert found.years[0].mean_temp_c == approx(5)


def test_files_that_disagree_are_given_their_variables(tmp_path):
    write(tmp_path / "a.csv", SKY), write(tmp_path / "b.csv", OTHER_SKY)
    assert "`variables` chooses" in remarks(read_site(tmp_path, weather=["a.csv", "b.csv"]).weather)
    found = read_site(tmp_path, weather=["a.csv", {"path": "b.csv", "variables": ["wind_speed"]}]).weather
    np.testing.assert_allclose(found.years[0].whole["ghi"], SKY["ghi"])
    np.testing.assert_allclose(found.years[0].whole["wind_speed"], OTHER_SKY["wind_speed"])


def test_loads_that_are_not_one_series_are_added_as_advised(tmp_path):
    write(tmp_path / "sky.csv", SKY)
    for name, part in {"two/a": KW, "two/b": 2 * KW, "later": 3 * KW.shift(365, "D")}.items():
        write(tmp_path / f"{name}.csv", part)
    with pytest.raises(InputError, match="give them as a list, which adds them"):
        read_site(tmp_path, weather="sky.csv", load="two")
    np.testing.assert_allclose(read_site(tmp_path, weather="sky.csv", load=["two/a.csv", "two/b.csv"]).load.kw, 3 * KW)
    assert "give each its `year`" in remarks(
        read_site(tmp_path, weather="sky.csv", load=["two/a.csv", "later.csv"]).load
    )
    dated = [{"path": "two/a.csv", "year": 2021}, {"path": "later.csv", "year": 2022}]
    np.testing.assert_allclose(read_site(tmp_path, weather="sky.csv", load=dated).load.kw, 4 * KW)


def test_advice_on_little_or_bad_data(tmp_path):
    write(tmp_path / "sky.csv", SKY)
    day = "Hour,kW\n" + "".join(f"{hour}:00,{5 + hour % 7}\n" for hour in range(24))
    text, true = said(tmp_path, day, "load"), np.tile(5 + np.arange(24) % 7, 365)
    np.testing.assert_allclose(read_site(tmp_path, weather="sky.csv", load=option(text, SHAPE)).load.kw, true)
    np.testing.assert_allclose(read_load(tmp_path, day, **option(text, "fill = true")).kw, true)

    assert "set `monthly_kwh` from bills" in remarks(read_load(tmp_path, KW[:700], fill=True))
    bills = KW.resample("MS").sum().to_numpy()
    found = read_load(tmp_path, KW[:700], fill=True, monthly_kwh=list(bills)).kw
    assert found.resample("MS").sum().to_numpy() == approx(bills)

    is_stuck = KW.index.month == 5
    assert "leave those values empty and set `fill` to true" in said(tmp_path, KW.mask(is_stuck, 90), "load")
    assert read_load(tmp_path, KW.mask(is_stuck), fill=True).kw.sum() == approx(KW.sum(), rel=0.01)


def test_no_advice_is_written_as_toml():
    """A planner in the workbench has fields to fill in, and no file to edit."""
    for path in (ROOT / "adapters/readers").rglob("*.py"):
        tree = ast.parse(path.read_text())
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        texts = [
            str(node.value) for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in docstrings
        ]
        assert not [text for text in texts if re.search(r"[a-z] = ", text)], path
