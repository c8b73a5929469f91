"""Made-up weather, loads and studies, and ways to run the product on them."""

import io
import json
import re
import shlex
import sys
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
from pytest import approx

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
PVLIB_DATA = Path(find_spec("pvlib").origin).parent / "data"


def hours_of(year):
    return pd.date_range(str(year), str(year + 1), freq="h", inclusive="left", name="time")


@cache
def _weather(year, latitude, seed):
    hours, rng = hours_of(year), np.random.default_rng([year, seed])
    day, angle = hours.day_of_year.to_numpy(), np.radians(15 * (hours.hour.to_numpy() + 0.5 - 12))
    tilt, north = np.radians(23.45) * np.sin(2 * np.pi * (284 + day) / 365), np.radians(latitude)
    height = np.sin(north) * np.sin(tilt) + np.cos(north) * np.cos(tilt) * np.cos(angle)
    clouds, winds = rng.uniform(0.25, 1, 367)[day], rng.uniform(2, 9, 367)[day]
    columns = {
        "ghi": 1000 * np.maximum(height, 0) * clouds,
        "temp_air": 14 + 12 * np.sin(tilt) / 0.4 + 4 * np.cos(angle - 0.8),
        "wind_speed": winds * rng.lognormal(0, 0.2, len(hours)),
    }
    return pd.DataFrame(columns, hours).round(2)


def weather(year=2021, latitude=40, seed=0, strength=1.0):
    """A year in local solar time, stamped at each hour's start. `strength` scales sun and wind."""
    return (_weather(year, latitude, seed) * [strength, 1, strength]).round(2)


def load(year=2021, mean_kw=40):
    hours = hours_of(year)
    shape = 1 + 0.4 * np.sin(2 * np.pi * (hours.hour.to_numpy() - 12) / 24)
    noise = np.random.default_rng(year).lognormal(0, 0.1, len(hours))
    return pd.Series(mean_kw * shape * noise, hours, name="load_kw").round(2)


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, pd.DataFrame | pd.Series):
        content.to_csv(path)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


SMALL_COLONY = {"bacteria": 8, "dispersals": 1, "reproductions": 2}
"""For tests that are not about the heuristic. The proof then finds the same design sooner."""
COLONY_LINES = "".join(f"bfa.{key} = {value}\n" for key, value in SMALL_COLONY.items())

STUDY = """
name = "isles"
catalog = "paper"
technologies.pv = { unit_kw = 5, equipment_cost_per_kw = 1200, installation_cost_per_kw = 0 }
technologies.battery = { equipment_cost_per_kwh = 350, installation_cost_per_kwh = 0 }
"""
RENEWABLES = '\n[[scenarios]]\nname = "green"\nuse = ["wind", "pv", "battery"]\n'


ENDLESS = """
[[scenarios]]
name = "endless"
load_scale = 1e5
proof_budget = 1_000_000_000
technologies.diesel.min_load_share = 0.3
"""


BARE = """
project_years = 20
discount_rate = 0.08
converter_efficiency = 1
fuel_price_per_l = 1.0
technologies.pv = { kind = "pv", unit_kw = 10, equipment_cost_per_kw = 1000, life_years = 20 }

[technologies.gen]
kind = "generator"
unit_kw = 20
equipment_cost_per_kw = 500
fuel_l_per_kwh = 0.3
life_years = 20

[technologies.battery]
kind = "battery"
unit_kwh = 10
equipment_cost_per_kwh = 300
life_years = 20
min_soc = 0
initial_soc = "cyclic"
max_rate_per_hour = 1
charge_efficiency = 1
self_discharge_per_hour = 0
temperature_coefficient_per_c = 0
"""


@cache
def _as_csv(make, **options):
    return make(**options).to_csv()


def _half_sun():
    hours = hours_of(2023)
    return pd.DataFrame({"pv_output": 0.5 * ((hours.hour >= 6) & (hours.hour < 18))}, hours)


def bare_study(folder, text="", sites=("s",)):
    """For arithmetic by hand: round prices, a flat 10 kW, and PV that gives half its rating for twelve hours a day."""
    write(folder / "sun.csv", _as_csv(_half_sun))
    write(folder / "bare.toml", COLONY_LINES + BARE)
    site = '\n[[sites]]\nname = "{}"\nweather = "sun.csv"\nload = {{ shape = "flat", annual_kwh = 87_600 }}\n'
    return write(folder / "study.toml", f'catalog = "bare.toml"\n{text}\n' + "".join(map(site.format, sites)))


def make_study(folder, sites=("north", "south"), scenarios=RENEWABLES, top=""):
    """Each site has a folder of weather that holds 2021."""
    text = STUDY + COLONY_LINES + top
    for number, name in enumerate(sites):
        write(folder / f"weather/{number}/2021.csv", _as_csv(weather, seed=number))
        text += f'\n[[sites]]\nname = {json.dumps(name)}\nweather = "weather/{number}/*.csv"\nload = "load.csv"\n'
    write(folder / "load.csv", _as_csv(load))
    return write(folder / "study.toml", text + scenarios)


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def essence(results):
    """What must be equal between two runs of one study."""
    return sorted((r.site, r.scenario, r.status, str(r.design), r.annual_cost, r.lpsp, r.evaluations) for r in results)


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def cli(*arguments):
    """The command, in this process. An exception that would print a traceback fails the test."""
    from gridforage.app.cli import main

    out, err, code = io.StringIO(), io.StringIO(), 0
    with patch.object(sys, "argv", ["gridforage", *map(str, arguments)]), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    return Outcome(code, out.getvalue(), err.getvalue())


def blocks(page):
    """The language and the code of each fenced block."""
    return re.findall(r"```(\w[^\n]*)\n(.*?)```", page.read_text(), re.DOTALL)


def run_examples(examples):
    """Follows a manual in the current folder, and returns what its Python defined.

    A block may name its file after its language. Other TOML adds up to one study, and other CSV is its list.
    """
    study, namespace = "", {}
    for language, code in examples:
        if " " in language:
            write(Path(language.split()[1]), code)
        elif language == "csv":
            write(Path("isles/plants.csv"), code)
        elif language == "toml":
            write(Path("isles/study.toml"), study := study + code)
        elif language == "python":
            exec(code, namespace)
        else:
            for line in code.splitlines():
                done = cli(*shlex.split(line)[1:])
                assert (done.code, bool(done.out)) == (0, True), line + done.err
    return namespace


def assert_holds(now, then, where=""):
    """Whatever was there is still there; more may have been added."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, f"{where}.{key}")
    elif isinstance(then, list):
        for i, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{where}[{i}]")
    else:
        assert now == (approx(then, rel=1e-9, abs=1e-7) if isinstance(then, float) else then), where
