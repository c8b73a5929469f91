"""Every fault of a study is given at once, with the key that it carries."""

import random
import tomllib

import pytest

import gridforage
from gridforage.adapters.study import checking, editing
from gridforage.adapters.study.study_file import study_from
from tests.support import write

FAULTY = """
catalog = "planning"
max_lpsp = 2
discount_rat = 0.1
use = ["nope"]
technologies.pv = { unit_kw = -1, colour = "blue" }
site_defaults.load.noise = 7
futures = [{ name = "p", probability = 0.5 }, { name = "q", probability = 3 }, { name = "r" }]

[[sites]]
name = "a"
weather = "absent.csv"
load = { shape = "flat", annual_kwh = 1000 }

[[sites]]
name = "b: east"
weather = "sun.csv"
load = { shape = "flat", annual_kwh = -5 }
fuel_price_per_l = -1

[[sites]]
name = "c"
load = { shape = "flat", annual_kwh = 1000 }

[[scenarios]]
name = "x"
max_lpsp = 3
build_years = [0, 99]
"""


def test_every_fault_is_given_at_once_with_its_key(tmp_path):
    write(tmp_path / "sun.csv", "")
    faults = gridforage.open_study(write(tmp_path / "study.toml", FAULTY)).check()
    assert sorted((fault.site or fault.scenario or fault.future or "", fault.key) for fault in faults) == [
        ("", "discount_rat"),
        ("", "max_lpsp"),
        ("", "site_defaults.load.noise"),
        ("", "technologies.pv.colour"),
        ("", "technologies.pv.unit_kw"),
        ("", "use"),
        ("a", "weather"),
        ("b: east", "fuel_price_per_l"),
        ("b: east", "load.annual_kwh"),
        ("c", "weather"),
        ("q", "probability"),
        ("r", "probability"),
        ("x", "build_years"),
        ("x", "max_lpsp"),
    ]
    assert [fault.site for fault in faults if fault.fails_site_only] == ["a"]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("max_lpsp = = 1", [""]),
        ("max_lpsp = 5", ["catalog", "max_lpsp", "sites"]),
        ('catalog = "plannin"\nsites_table = "absent.csv"', ["catalog", "sites_table"]),
        ('catalog = "paper"\nsites = 4\nscenarios = [{ name = "a" }, { name = "a" }]', ["name", "sites"]),
    ],
)
def test_a_study_that_is_far_from_whole_still_opens(tmp_path, text, keys):
    assert sorted(fault.key for fault in gridforage.open_study(write(tmp_path / "s.toml", text)).check()) == keys


SOUND = """catalog = "planning"
site_defaults = { weather = "sun.csv", load = { shape = "flat", annual_kwh = 1000 } }
"""


def found(folder, text, sites='\n[[sites]]\nname = "a"'):
    write(folder / "sun.csv", "")
    faults = gridforage.open_study(write(folder / "study.toml", SOUND + text + sites)).check()
    assert all(fault.message.endswith(fault.cause) for fault in faults)
    return [(fault.site or fault.scenario, fault.future, fault.key, fault.fails_site_only) for fault in faults]


@pytest.mark.parametrize(
    ("text", "whose", "future", "key"),
    [
        ('max_lpsp = 0.1\n[[scenarios]]\nname = "max_lpsp = 0.1"\nseed = -1', "max_lpsp = 0.1", None, "seed"),
        ("loan_years = 15\n[[scenarios]]\nname = 'x'\nproject_years = 10", "x", None, "project_years"),
        ("[[scenarios]]\nname = 'x'\nsweep.max_lpsp = [0, 5]", "x", None, "sweep.max_lpsp"),
        ("[[scenarios]]\nname = 'x'\nfutures = [{ name = 'f', probability = 1, max_lpsp = 9 }]", "x", "f", "max_lpsp"),
        ("futures = [{ name = 'f', probability = 1, load_scale = -1 }]", None, "f", "load_scale"),
        ("futures = [{ name = 'f', probability = 0.5 }]", None, None, "futures"),
        ("fuel_price_per_gal = -4", None, None, "fuel_price_per_gal"),
        ("currency = 'KES'\nexchange_rate = 1e14", None, None, "exchange_rate"),
        ("technologies.'a.b' = { like = 'pv', unit_kw = 0 }", None, None, 'technologies."a.b".unit_kw'),
        ("use = ['own']\ntechnologies.own.unit_kw = 3", None, None, "technologies.own.kind"),
        ("flexible_loads.ice.max_kw = 3", None, None, "flexible_loads.ice.daily_kwh"),
        ("quiet_hours = [22, 'six']", None, None, "quiet_hours"),
        ("budget = { amount = 5, scenario = 'none' }", None, None, "budget.scenario"),
        ("equipment_table = 'study.toml.csv'", None, None, "equipment_table"),
        ("start_year = 26\nbuilt = [{ year = 2020, design = { pv = 1 } }]", None, None, "start_year"),
    ],
)
def test_one_mistake_gives_one_fault_at_its_own_key(tmp_path, text, whose, future, key):
    assert found(tmp_path, text) == [(whose, future, key, False)]


def test_the_same_mistake_in_two_tables_gives_two_faults(tmp_path):
    faults = found(tmp_path, "use = ['no']\n[[scenarios]]\nname = 'x'\nuse = ['nor']")
    assert sorted(faults, key=str) == [("x", None, "use", False), (None, None, "use", False)]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", ("n", None, "project_years", True)),
        ("site_overrides.n = { project_years = 9, seed = -1 }", ("n", None, "seed", False)),
    ],
)
def test_a_listed_sites_fault_is_its_rows_unless_the_study_file_states_it(tmp_path, text, fault):
    write(tmp_path / "list.csv", "name,project_years\nn,0\ns,20\n")
    assert found(tmp_path, f"sites_table = 'list.csv'\n{text}", sites="") == [fault]


@pytest.mark.parametrize("example", ["demo", "villages"])
def test_whatever_is_damaged_is_found_and_the_rest_loads(tmp_path, example):
    path, rng, refused = gridforage.init(tmp_path, example=example), random.Random(0), 0
    sound = tomllib.loads(path.read_text())
    for address in rng.sample(list(editing.addresses(sound)), 15):
        stated = editing.with_value(sound, address, rng.choice([-1, "x", [[1]], {"a": 1}, [{"a": 1}], True, None]))
        try:
            study_from(stated, path, {})
        except gridforage.InputError as error:
            faults, rest = checking.checked(stated, path)
            assert faults[0].message == str(error) and rest is not None
            refused += 1
    assert refused > 5
