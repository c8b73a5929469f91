"""Files as off-grid planners hold them: public samples, and made-up ones of each layout."""

import gzip
import io
import json
import re
import subprocess
import sys
import tomllib
import zipfile

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridforage
from gridforage import InputError
from gridforage.adapters.readers import limits
from gridforage.schemas.inspection import InspectedYear
from tests.adapters.readers.reading import noted, read_load, read_weather
from tests.support import STUDY, cli, load, weather, write

KW = load()
HALF_HOURS = KW.resample("30min").ffill().reindex(pd.date_range("2021", periods=17_520, freq="30min")).ffill()
UNREAD = {"isd": "ISD", "lcd": "LCD", "greenbutton": "Green Button", "nem12": "NEM12"}


def test_each_public_sample_gives_its_totals_or_its_true_name(shared):
    for name, facts in json.loads((shared / "field-files/facts.json").read_text()).items():
        path = shared / "field-files" / name
        if known := [words for part, words in UNREAD.items() if part in name]:
            with pytest.raises(InputError, match=known[0]):
                gridforage.inspect(path)
            continue
        for figure in facts["right"].keys() & InspectedYear.model_fields.keys():
            is_both = name.startswith(("homer", "offgridders")) and figure not in ("load_kwh", "peak_kw")
            found = gridforage.inspect(path, kind="weather" if is_both else None)
            assert getattr(found.years[-1], figure) == approx(facts["right"][figure], rel=0.005), (name, figure)


def day_rows(kw, names, date="date"):
    table = pd.DataFrame(kw.to_numpy().reshape(365, -1), pd.date_range("2021", periods=365, name=date), names)
    return table.to_csv(index=bool(date))


def sorted_as_text(text):
    return pd.read_csv(io.StringIO(text), index_col=0).sort_index(axis=1).to_csv()


def by_period(kw, name="Settlement Period"):
    each = len(kw) // 365
    return pd.DataFrame({"Date": kw.index.date, name: np.tile(np.arange(each) + 1, 365), "kW": kw}).to_csv(index=False)


def with_hour_25(each_hour=1, name="Hour"):
    """Periods counted from local midnight, through days of 23 and 25 hours."""
    kw = (KW if each_hour == 1 else HALF_HOURS).tz_localize("Etc/GMT+5").tz_convert("America/New_York")
    table = pd.DataFrame({"Date": kw.index.date, "kW": kw.to_numpy()})
    table.insert(1, name, table.groupby("Date").cumcount() + 1)
    return table.to_csv(index=False)


def register(kw):
    return pd.Series(np.append(0, kw.cumsum()) + 5000, [*kw.index, pd.Timestamp("2022")]).rename_axis("time")


def tariffs(idle):
    is_day = KW.index.hour.isin(range(7, 22))
    return pd.DataFrame({"Usage T1 (kWh)": KW.where(is_day, idle), "Usage T2 (kWh)": KW.where(~is_day, idle)}).to_csv()


def zipped(**files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name.replace("_", "."), content)
    return buffer.getvalue()


def in_and_out():
    both = [
        pd.DataFrame({"Register": name, "Volume (kWh)": kw}) for name, kw in (("Import", KW), ("Export", KW * 0 + 1))
    ]
    return pd.concat(both).sort_index(kind="stable").to_csv()


LAYOUTS = {
    "24 a row": lambda: day_rows(KW, [f"H{hour}" for hour in range(1, 25)]),
    "24 a row, numbered": lambda: day_rows(KW, range(1, 25)),
    "24 a row, no dates": lambda: day_rows(KW, range(24), date=None),
    "48 a row": lambda: day_rows(HALF_HOURS, [f"{n // 2}:{n % 2 * 30:02}" for n in range(1, 49)]),
    "48 a row, to 0:00": lambda: day_rows(HALF_HOURS, [f"{n // 2 % 24}:{n % 2 * 30:02}" for n in range(1, 49)]),
    "24 a row, sorted as text": lambda: sorted_as_text(day_rows(KW, [f"H{hour}" for hour in range(1, 25)])),
    "24 a row, AM and PM sorted": lambda: sorted_as_text(day_rows(KW, KW.index[:24].strftime("%I:%M %p"))),
    "96 a row, no header": lambda: day_rows(KW.repeat(4), range(96)).partition("\n")[2],
    "periods 1-48": lambda: by_period(HALF_HOURS),
    "hour 25": with_hour_25,
    "period 50": lambda: with_hour_25(2, "Period"),
    "a column a year": lambda: pd.DataFrame({"2020": KW.to_numpy() / 2, "2021": KW.to_numpy()}).to_csv(index=False),
    "a register": lambda: register(KW).round(2).rename("Meter (kWh)").to_csv(),
    "tariffs": lambda: tariffs(0),
    "tariffs with blanks": lambda: tariffs(np.nan),
    "import and export rows": in_and_out,
    "gzip": lambda: gzip.compress(KW.to_csv().encode()),
    "zip": lambda: zipped(meter_csv=KW.to_csv(), readme_pdf="%PDF"),
    "CLOVER": lambda: pd.DataFrame(
        np.outer(KW, [500, 300, 200]), columns=["domestic", "commercial", "public"]
    ).to_csv(),
    "MicroGridsPy": lambda: pd.DataFrame({1: KW.to_numpy() * 1000, 2: KW.to_numpy() * 1100}).to_csv(),
    "HOMER": lambda: (
        "sep=,\nTime,AC Primary Load,AC Primary Load Served\n,kW,kW\n"
        + pd.concat([KW, KW / 2], axis=1).to_csv(header=False)
    ),
    "minutes with no stamps": lambda: pd.Series(KW.repeat(6).to_numpy(), name="kW").to_csv(index=False),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_load(tmp_path, layout):
    assert read_load(tmp_path, LAYOUTS[layout]()).kw.to_numpy() == approx(KW.to_numpy(), abs=0.011)


@pytest.mark.parametrize("names", [[*range(1, 24), "Total"], [f"{(hour + 12) % 24}:00" for hour in range(24)]])
def test_a_row_that_is_no_whole_day_from_midnight_is_refused_for_its_header(tmp_path, names):
    with pytest.raises(InputError, match="If each row is a day, mend the header"):
        read_load(tmp_path, day_rows(KW, names))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_cut_or_garbled_layout_gives_a_clear_error_or_the_right_energy(tmp_path, layout):
    whole = LAYOUTS[layout]()
    whole, rng = whole if isinstance(whole, bytes) else whole.encode(), np.random.default_rng(len(whole))
    for trial in range(6):
        at = rng.integers(len(whole) // 50, len(whole))
        damaged = whole[:at] + (b"", b"#x\xff" + whole[at + 3 :], b"\n" + whole[at:])[trial % 3]
        try:
            assert read_load(tmp_path, damaged).kw.sum() == approx(KW.sum(), rel=0.005)
        except InputError as error:
            assert str(error).startswith("meter.dat") and len(str(error)) < 600


def test_years_of_hours_are_told_from_a_year_of_minutes_by_the_daily_cycle(tmp_path):
    years = pd.Series(np.concatenate([KW * growth for growth in (1, 2, 3, 4)]), name="kW").to_csv(index=False)
    found = read_load(tmp_path, years)
    assert found.kw.sum() == approx(4 * KW.sum()) and "`step_minutes` to 15" in found.warnings[0]
    assert "set `year` to 2001" in found.warnings[1]
    assert read_load(tmp_path, years, year=2001).kw.sum() == approx(KW.sum())
    assert read_load(tmp_path, years, step_minutes=15).kw.sum() == approx(2.5 * KW.sum())


def options_offered(message):
    """Each key and value that a message offers, as options."""
    offers = re.findall(r'`([\w.]+)` to ("[^"]*"|\d+|true)', message)
    return [tomllib.loads(f"{key} = {value}") for key, value in offers]


@pytest.mark.parametrize(
    ("read", "content", "words"),
    [
        (read_load, KW.rename("value").to_csv(), '`unit` to "MW"'),
        (read_load, (HALF_HOURS * 9).rename("value").to_csv(), "2 times this"),
        (read_load, register(KW).rename("value").to_csv(), '`unit` to "Wh"'),
        (read_load, register(KW).rename("kW").to_csv(), '`unit` to "kWh"'),
        (read_load, "kW\n" + "5\n" * 17_520, "`step_minutes` to 60"),
        (read_load, weather()["ghi"].rename("kW").to_csv(), "like the output of PV"),
        (read_load, KW[:1000].to_csv(), "`fill` to true"),
        (read_load, pd.Series(KW[:240].repeat(60).to_numpy() * 1000).to_csv(), "`fill` to true"),
        (
            read_load,
            zipped(a_csv=KW.to_csv(), b_csv=KW.repeat(3).to_csv()),
            "a.csv",
        ),
        (read_weather, weather().rename(columns={"wind_speed": "wind"}).to_csv(), "km/h"),
        (read_weather, (weather()[["ghi"]] * 0.36).to_csv(), "J/cm2"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_guess_is_never_silent_and_the_option_that_is_offered_settles_it(tmp_path, read, content, words):
    def message(**options):
        try:
            return " ".join(read(tmp_path, content, **options).warnings)
        except InputError as error:
            return str(error)

    said = message()
    assert words in said and options_offered(said)
    for options in options_offered(said):
        assert words not in " ".join(read(tmp_path, content, **options).warnings)


def test_a_scaled_load_with_its_unit_in_a_column_may_change_step(tmp_path):
    kwh = pd.concat([KW[:4000], HALF_HOURS[8000:] / 2]).rename("value").rename_axis("time")
    found = read_load(tmp_path, kwh.to_frame().assign(unit="kWh").to_csv(), annual_kwh=1e5)
    assert found.kw.to_numpy() == approx(KW.to_numpy() * 1e5 / KW.sum())


def test_unused_columns_are_named_and_a_wide_table_is_offered_column(tmp_path):
    wide = pd.DataFrame({f"feeder {n}": KW for n in range(1, 25)})
    with pytest.raises(InputError, match="set `column`"):
        read_load(tmp_path, wide.to_csv())
    found = read_load(tmp_path, wide.to_csv(), column=["feeder 2", "feeder 3"], unit="kW")
    assert found.kw.sum() == approx(2 * KW.sum()) and noted(found, "did not use columns feeder 1, feeder 4")


def test_a_short_row_is_a_gap(tmp_path):
    lines = weather().to_csv().splitlines()
    lines[500] = lines[500][:22]
    found = read_weather(tmp_path, "\n".join(lines))
    assert noted(found, "1 short row as missing, first line 501") and not found.years[0].faults


def test_output_per_kw_drives_both_panels_and_turbines(tmp_path):
    sky = weather()
    table = pd.DataFrame({"Demand": KW, "SolarGen": sky["ghi"] / 1000, "Wind": sky.iloc[:, 2] / 20})
    write(tmp_path / "site.csv", table.to_csv(sep=";", index=False))
    study = write(tmp_path / "s.toml", STUDY + '[[sites]]\nname = "a"\nweather = "site.csv"\nload = "site.csv"')
    made = {tech.kind: tech for tech in gridforage.evaluate(study, {"pv": 2, "wind": 1}).technologies}
    assert made["pv"].output_kwh == approx(10 * table["SolarGen"].sum())
    assert made["wind"].output_kwh == approx(made["wind"].capacity_kw * table["Wind"].sum())
    with pytest.raises(InputError, match="wind_output"):
        read_weather(tmp_path, text := table[["Wind"]].to_csv())
    assert "wind_output" in read_weather(tmp_path, text, columns={"wind_output": "Wind"}).years[0].whole


def test_ghi_is_derived_from_its_parts_and_pvgis_epw_keeps_its_csvs_clock(tmp_path, shared):
    epw = read_weather(tmp_path, (shared / "data/formats/epw/pvgis_tmy_45N_8E.epw").read_bytes()).years[0].whole
    (path,) = shared.glob("data/formats/pvgis*/tmy_45N_8E.csv")
    csv = read_weather(tmp_path, path.read_bytes()).years[0].whole
    assert epw[["ghi", "sun_offset_h"]].to_numpy() == approx(csv[["ghi", "sun_offset_h"]].to_numpy(), abs=0.02)
    site = {"latitude": 45, "longitude": 8, "timezone": "UTC+1"}
    derived = read_weather(tmp_path, csv[["dni", "dhi"]].to_csv(), site, stamp="centre").years[0].whole
    assert derived["ghi"].sum() == approx(csv["ghi"].sum(), rel=0.02)


def test_the_way_forward_from_nem12_works(tmp_path, shared):
    rows = (shared / "field-files/nem12-month_solar.csv").read_text().partition(",E1,E1,E1,")[2].splitlines()
    days = "\n".join(",".join(row.split(",")[1:290]) for row in rows if row.startswith("300"))
    assert gridforage.inspect(write(tmp_path / "e1.csv", days), unit="kWh").years[0].load_kwh == approx(
        270.74, abs=0.01
    )


@pytest.mark.parametrize("kind", ["gz", "zip"])
def test_an_archive_that_unpacks_too_far_is_refused_within_a_small_memory(tmp_path, kind):
    piece, count = bytes(10**7), limits.MOST_UNPACKED_BYTES // 10**7 + 1
    if kind == "gz":
        write(tmp_path / "big", gzip.compress(piece) * count)
    else:
        with zipfile.ZipFile(tmp_path / "big", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for number in range(count):
                archive.writestr(f"{number}.csv", piece)
    program = """
import resource, sys, psutil, gridforage.adapters.readers.inspection, gridforage.app.cli
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 200_000_000,) * 2)
gridforage.app.cli.main()"""
    done = subprocess.run(
        [sys.executable, "-P", "-c", program, "inspect", tmp_path / "big"], capture_output=True, text=True
    )
    assert done.returncode == 2 and "the limit is 500 MB" in done.stderr


def test_inspect_takes_a_folder_or_a_glob_and_goes_on_past_a_bad_file(tmp_path):
    write(tmp_path / "a.csv", KW), write(tmp_path / "b.csv", "nothing"), write(tmp_path / "c.csv", weather())
    done = cli("inspect", tmp_path, "--json")
    assert (done.code, [file["kind"] for file in done.json]) == (1, ["load", "refused", "weather"])
    assert [file.file for file in gridforage.inspect_all(tmp_path / "[ac].csv")] == ["a.csv", "c.csv"]
    shown = cli("inspect", tmp_path / "a.csv", tmp_path / "c.csv")
    assert shown.code == 0 and "a.csv: load" in shown.out and "c.csv: weather" in shown.out


def test_a_first_row_that_lacks_its_first_value_is_not_taken_for_the_header(tmp_path):
    table = write(tmp_path / "site.csv", "Demand;SolarGen;Wind\n;0.0;0.1\n" + "4.5;0.0;0.2\n" * 8759)
    found = gridforage.inspect(table)
    assert (found.format, found.years[0].load_kwh) == ("Offgridders", approx(4.5 * 8760))
