"""A change to a study's text comes out as asked, and keeps the comments of all that stays."""

import random
import re
import tomllib

import pytest

import gridforage
from gridforage.adapters.study import editing
from tests.support import ROOT

REMARKED = """catalog = "planning"
futures = [
    # from the survey
    { name = "low", probability = 0.5, load_scale = 0.25 },  # measured
    { name = "middle", probability = 0.25 },
    { name = "high", probability = 0.25 },  # assumed
]

[sites_table]  # from the ministry
path = "a.csv"  # of March
columns.name = "Village"  # not the district

[[built]]  # the first phase
year = 2020
cost = 5  # as invoiced

[[built]]
year = 2021

# what follows
[budget]
amount = 5  # as voted
"""


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("futures", lambda old: [old[0] | {"probability": 0.75}, old[2]]),
        ("futures", lambda old: [old[0] | {"name": "least"}, *old[1:], {"name": "more"}]),
        ("sites_table", lambda old: old | {"path": "b.csv", "units": {"load.annual_kwh": "MWh"}}),
        ("built", lambda old: [*old, {"year": 2022, "design": {"pv": 1}}]),
        ("built", lambda old: old[:1]),
        ("budget", lambda old: old | {"goal": "co2"}),
    ],
)
def test_a_table_or_a_list_that_is_given_whole_keeps_the_comments_in_it(key, change):
    stated = tomllib.loads(REMARKED)
    text = editing.edited(REMARKED, (key,), wanted := change(stated[key]))
    assert tomllib.loads(text) == stated | {key: wanted}
    assert re.findall("#.*", text) == re.findall("#.*", REMARKED)


def test_changes_keep_every_comment_and_come_out_as_asked(tmp_path):
    keys = ["max_lpsp", "technologies.pv.price_scale", 'technologies."a.b".unit_kw', "load.noise", "load.x.y", "budget"]
    keys += ["site_defaults.weather.columns.ghi", "site_defaults.load.noise", "use", "technologies.pv.life_years"]
    values, rng = [0.25, 1, True, 'a "b" \\ \n 北', [1, 2], {"k": {"j": 1}}, None, None], random.Random(0)
    for example in sorted((ROOT / "app/examples").glob("*/study.toml")):
        text = example.read_text()
        remarks = [line for line in text.splitlines() if line.startswith("#")]
        for _ in range(40):
            stated = tomllib.loads(text)
            tables = [(group, at) for group in ("sites", "scenarios") for at in range(len(stated.get(group, [])))]
            address, value = (*rng.choice([(), (), *tables]), *editing.key_parts(rng.choice(keys))), rng.choice(values)
            if any(isinstance(editing.value_at(stated, address[:n]), list) for n in range(3 if tables else 1, 5)):
                continue
            try:
                wanted = editing.with_value(stated, address, value)
            except gridforage.InputError:
                continue
            text = editing.edited(text, address, value)
            assert tomllib.loads(text) == wanted
        assert text != example.read_text() and [line for line in remarks if line not in text] == []


SECTIONS = """# a study
catalog = "planning" # prices

[site_defaults] # shared
weather = "w.csv" # from the airport

# about load
[site_defaults.load]
noise = 0.1 # measured

# about pv
[technologies.pv] # panels
price_scale = 0.5 # local price

# about ice
[flexible_loads.ice]
daily_kwh = 3

# the sites
[[sites]]
name = "a" # north
load = "l.csv" # the meter

[[sites.built]] # phase one
year = 2020

# the scenarios
[[scenarios]]
name = "x"

# its futures
[[scenarios.futures]]
name = "lo" # low
probability = 0.5

# the high one
[[scenarios.futures]]
name = "hi" # high
probability = 0.5

# next
[[scenarios]]
name = "y"
futures = [{ name = "q", probability = 1 }] # one alone
"""


@pytest.mark.parametrize(
    ("address", "value", "lost"),
    [
        (("site_defaults", "load", "noise"), None, ["# measured"]),
        (("technologies", "pv"), None, ["# panels", "# local price"]),
        (("flexible_loads", "ice"), None, []),
        (("scenarios", 0, "futures", 0), None, ["# low"]),
        (("scenarios", 0, "futures"), None, ["# low", "# high"]),
        (("scenarios", 0, "futures", 2), {"name": "more", "probability": 0.1}, []),
        (("scenarios", 1, "futures", 1), {"name": "more"}, []),
        (("sites", 0, "built"), [{"year": 2020}, {"year": 2021, "design": {"a b": 1}}], []),
        (("sites", 0), None, ["# north", "# the meter", "# phase one"]),
        (("sites", 1), {"name": "b"}, []),
    ],
)
def test_a_section_comes_and_goes_with_no_comments_but_its_own(address, value, lost):
    text = editing.edited(SECTIONS, address, value)
    assert tomllib.loads(text) == editing.with_value(tomllib.loads(SECTIONS), address, value)
    assert re.findall("#.*", text) == [remark for remark in re.findall("#.*", SECTIONS) if remark not in lost]
