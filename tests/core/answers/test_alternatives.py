"""Why this design, and what if."""

import pytest
from pytest import approx

import gridforage
from tests.support import bare_study, cli, make_study

PRICES = "technologies.diesel.fuel_cost_per_kwh = 0.4\n"
HYBRID = '[[scenarios]]\nname = "fuel"\nuse = ["wind", "pv", "battery", "diesel"]\n'
SWEPT = HYBRID + "sweep.fuel_price_scale = [0.5, 1, 1.5]"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return make_study(tmp_path_factory.mktemp("study"), ["north", "south"], SWEPT, top=PRICES)


def test_each_alternative_is_the_cheapest_of_its_kind_and_a_loser_enters_at_its_price(tmp_path):
    study = make_study(tmp_path, ["north"], HYBRID, top=PRICES + "technologies.wind.equipment_cost_per_kw = 9000\n")

    def sized(name, **keys):
        return gridforage.size(study, technologies={name: keys}, alternatives=not keys)[0]

    best = sized("wind")
    others = {other.kind: other for other in best.alternatives}
    assert best.design["wind"] == 0 and [kind for kind, other in others.items() if other.has_kind] == ["wind"]
    assert others["wind"].annual_cost == approx(sized("wind", min_units=1).annual_cost)
    assert others["pv"].annual_cost == approx(sized("pv", max_units=0).annual_cost)
    entry = others["wind"].entry_price_scale
    assert [sized("wind", price_scale=entry * by).design["wind"] > 0 for by in (0.99, 1.01)] == [True, False]


@pytest.mark.parametrize("sales", ["", "flexible_loads.heat = { daily_kwh = 24, value_per_kwh = 100 }"])
def test_a_set_that_loses_narrowly_is_a_near_tie_even_where_sales_make_the_cost_negative(tmp_path, sales):
    rival = "kind = 'generator', unit_kw = 20, equipment_cost_per_kw = 1000, fuel_l_per_kwh = 0.3"
    text = "use = ['pv', 'a', 'b']\nalternatives = true\ntechnologies.pv.min_units = 3\ntechnologies.pv.max_units = 3\n"
    text += f"technologies.a = {{ {rival} }}\ntechnologies.b = {{ {rival}, price_scale = 1.01 }}\n{sales}"
    (best,) = gridforage.size(bare_study(tmp_path, text))
    assert (best.annual_cost < 0) == bool(sales) and best.design == {"pv": 3, "a": 1, "b": 0}
    assert best.near_ties[0].design == {"pv": 3, "a": 0, "b": 1}
    assert 0 < best.near_ties[0].extra_cost < 0.02 * abs(best.annual_cost)


def test_a_relative_sweep_only_raises_costs_and_names_the_design_that_loses_least(study):
    sized = gridforage.size(study, site="north")
    assert [r.annual_cost for r in sized] == sorted(r.annual_cost for r in sized)
    losses = []
    for result in sized:
        fares = gridforage.evaluate(study, result.design, site="north", scenario="fuel")
        losses.append(max(there.annual_cost - best.annual_cost for there, best in zip(fares, sized, strict=True)))
    assert [r.regret.worst_loss for r in sized] == approx(losses, abs=0.01)
    assert [r.regret.is_least for r in sized] == [loss == min(losses) for loss in losses]


def test_the_terminal_says_each_thing_once_and_history_fits_80_columns(study, prefect, monkeypatch):
    shown = cli("run", study).out
    assert shown.count("loses least") == 2 and shown.count("load.csv: gives") == 1
    assert len(cli("size", study, "--site", "north", "--site", "south", "--json").json) == 6
    assert [r.regret.is_least for r in gridforage.results(study, latest=True)].count(True) == 2
    monkeypatch.setenv("COLUMNS", "80")
    lines = cli("history", study).out.splitlines()
    assert max(map(len, lines)) <= 80 and sum("north" in line for line in lines) == 3 and "…" not in "".join(lines)
