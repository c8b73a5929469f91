"""A rerun after building: the whole project's figures, with its past kept."""

import pytest
from pytest import approx

import gridforage
from gridforage import InputError
from gridforage.app.cli.results import show_results
from gridforage.app.what_if import _case_from_series
from gridforage.core.answers import sizing
from gridforage.core.region.ladder import Reach, ladder
from gridforage.schemas import calendar
from gridforage.schemas.results import NearTie
from tests.core.answers.test_plants import SITE, VILLAGE, evaluate, flat, size
from tests.support import SMALL_COLONY, bare_study, weather

PLANT = {"use": ["pv", "battery", "diesel_25"], "project_years": 10}
MONEY = {"other_capital": 40_000, "tariff_per_kwh": 0.6, "loan_years": 8, "grant_share": 0.3, "income_tax_rate": 0.2}
MONEY |= {"connections": 200, "cost_per_connection": 100, "grant_per_connection": 50}
DESIGN = {"pv": 8, "battery": 5, "diesel_25": 2}
FIGURES = {"annual_cost", "net_present_cost", "initial_capital", "cost_per_kwh", "break_even_tariff", "fuel_l"}
FIGURES |= {"co2_kg", "renewable_share", "finance", "life", "baseline", "as_is", "purchases"}


def in_year(current_year, design=DESIGN, **build):
    return {"start_year": 2020, "current_year": current_year, "built": [{"year": 2020, "design": design} | build]}


def figures(result):
    def flat_values(value):
        inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else None
        if isinstance(value, str | None):
            return []
        return [value] if inner is None else [leaf for part in inner for leaf in flat_values(part)]

    return flat_values(result.model_dump(include=FIGURES))


@pytest.mark.parametrize(
    "study",
    [{}, {"existing": {"diesel_25": 1, "pv": 2}, "existing_age_years": 4}, {"whole_life": True}],
    ids=["one year", "a plant in place", "whole life"],
)
def test_building_the_advice_changes_no_figure(study):
    study = PLANT | MONEY | study | {"technologies": {"pv": {"degradation_per_year": 0.01}}}
    first = size(**study, start_year=2020, current_year=2020)
    again = size(**study, **in_year(2022, first.plan[0].additions))
    assert (again.status, again.design) == ("optimal", first.design)
    assert figures(again) == approx(figures(first), rel=1e-9, abs=1e-6)
    assert [(b.year, b.calendar_year, b.is_built) for b in again.plan] == [(0, 2020, True), (2, 2022, False)]
    assert [build.capital for build in again.plan] == approx([first.initial_capital, 0])
    assert all(line.is_built for line in again.bill) and again.in_place == {n: u for n, u in first.design.items() if u}


def test_a_staged_plan_keeps_its_later_builds_and_its_figures():
    study = PLANT | {"load_growth": 0.1, "build_years": [0, 5]}
    first = size(**study)
    calendar_ = in_year(2021, first.plan[0].additions)
    again = evaluate({}, **study, **calendar_, plan=first.plan)
    assert [row.cost for row in again.life] == approx([row.cost for row in first.life]) and again.annual_cost == approx(
        first.annual_cost
    )
    assert [(build.year, build.additions) for build in again.plan[1:]] == [(1, {}), (5, first.plan[1].additions)]
    assert evaluate(again.design, **study, **calendar_, plan=again.plan).annual_cost == approx(first.annual_cost)
    assert size(**study, **calendar_).annual_cost <= first.annual_cost * (1 + 1e-9)


def test_more_demand_adds_units_now_and_keeps_the_first_cost_and_the_loan():
    first = size(**PLANT, **MONEY)
    again = size(**PLANT, **MONEY, **in_year(2023, first.design), load_correction=[1, 1, 1, 1.6])
    now = again.plan[1]
    assert (
        now.additions and (now.year, now.is_built) == (3, False) and again.life[3].capital_cost == approx(now.capital)
    )
    assert again.design == {name: units + now.additions.get(name, 0) for name, units in first.design.items()}
    assert (again.initial_capital, again.finance.loan) == approx((first.initial_capital, first.finance.loan))
    assert [row.cost for row in again.life[:3]] == approx([row.cost for row in first.life[:3]])
    assert again.annual_cost > first.annual_cost and again.lpsp <= again.max_lpsp


def test_limits_do_not_bind_the_past_and_max_capital_limits_what_is_spent_now():
    found = size(**PLANT, **in_year(2022, {"pv": 2}), max_capital=150_000)
    assert found.status == "optimal" and found.life[2].lpsp > 0.3 and found.lpsp <= found.max_lpsp
    assert 0 < found.plan[1].capital <= 150_000 and found.holds_until_year == 10


def test_a_stated_cost_replaces_the_catalogs_in_the_first_years_money():
    built = [{"year": 2020, "design": DESIGN, "cost": 100_000}, {"year": 2022, "design": {"pv": 1}, "cost": 12_100}]
    study = PLANT | {"start_year": 2020, "current_year": 2022, "inflation_rate": 0.1, "discount_rate": 0.15}
    study |= {"converter_cost_per_kw": 0}
    stated = evaluate({}, **study, built=built)
    listed = evaluate({}, **study, built=[build | {"cost": None} for build in built])
    assert [(b.year, b.capital, b.is_built) for b in stated.plan] == [
        (0, approx(1e5), True),
        (2, approx(1e4), True),
        (2, 0, False),
    ]
    assert [row.replacement_cost for row in stated.life] == [row.replacement_cost for row in listed.life]
    assert stated.initial_capital == approx(100_000) and any("money of 2020" in note for note in stated.notes)


def test_a_build_by_size_is_the_same_plant_and_more_can_join_its_bank():
    by_count = evaluate({"battery": 7}, **PLANT, **in_year(2022))
    sizes = {"pv": "80kW", "battery": "150 kWh", "diesel_25": 2}
    by_size = evaluate({"battery": 2}, **PLANT, **in_year(2022, sizes))
    assert (by_size.annual_cost, by_size.fuel_l) == approx((by_count.annual_cost, by_count.fuel_l))
    assert by_size.plan[0].additions == {"diesel_25": 2, "pv 80 kW": 1, "battery 150 kWh": 1}


def test_what_was_built_stays_when_the_load_outgrows_its_size_or_a_scenario_leaves_it_out():
    built = in_year(2021, {"pv_2": 10, "battery_6": 8, "diesel_12": 1})
    found = evaluate({}, flat(100), catalog="planning", use_kinds=["battery", "generator"], **built)
    assert found.in_place == {"pv_2": 10, "battery_6": 8, "diesel_12": 1, "inverter 24 kW": 1}
    assert "battery" not in found.design and found.settings["technologies"]["pv_2"]["max_units"] == 10
    assert any("built names no inverter" in note for note in found.notes)


def test_the_clock_moves_a_built_project_on_and_outdates_its_result(monkeypatch):
    def run(year, **study):
        monkeypatch.setattr(calendar, "this_year", lambda: year)
        return evaluate(DESIGN, **PLANT, **study)

    built = in_year(None)
    one, two = run(2021, **built), run(2022, **built)
    assert (one.settings["current_year"], one.plan[1].year, two.plan[1].year) == (2021, 1, 2)
    assert one.provenance.fingerprint != two.provenance.fingerprint
    assert run(2021).provenance.fingerprint == run(2022, current_year=2030).provenance.fingerprint


def test_a_site_with_nothing_built_is_planned_from_the_current_year():
    late = evaluate(DESIGN, **PLANT, start_year=2020, current_year=2023)
    assert figures(late) == figures(evaluate(DESIGN, **PLANT))
    assert (late.plan[0].year, late.plan[0].calendar_year) == (0, 2023)
    assert any("set start_year = 2023" in note for note in late.notes)


def test_a_projects_own_plant_given_as_existing_gets_a_note_that_names_built():
    def is_noted(**study):
        return any("under built" in note for note in evaluate({}, **PLANT, **study).notes)

    assert is_noted(existing=DESIGN, **MONEY)
    assert not is_noted(existing={"diesel_25": 2}, **MONEY) and not is_noted(**in_year(2021), **MONEY)


def test_connections_in_place_are_neither_paid_for_nor_granted():
    study = PLANT | {
        "connections": 400,
        "cost_per_connection": 100,
        "grant_per_connection": 60,
        "converter_cost_per_kw": 0,
    }
    plant = evaluate({}, **study, existing={"diesel_25": 2})
    assert (plant.initial_capital, plant.as_is.annual_savings, plant.life[0].grants) == (0, 0, 0)
    ramp = evaluate({}, **study, existing={"diesel_25": 2}, connected_share=[0.5, 1], existing_connections=150)
    assert [(row.connections, row.grants) for row in ramp.life[:3]] == [(200, 3000), (400, 12_000), (400, 0)]
    assert ramp.initial_capital == 5000 and evaluate({"diesel_25": 2}, **study).life[0].grants == 24_000


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (in_year(2022) | {"start_year": None}, "built needs start_year.*such as 2020"),
        (in_year(2019) | {"start_year": 2019}, "2020, which is in the future.*set current_year = 2020"),
        (in_year(2022) | {"start_year": 2021}, "before start_year = 2021"),
        (in_year(2040), "ended in 2029. Raise project_years"),
        (in_year(2022, year=3), "3 is not a calendar year"),
        (in_year(2022, {"solar": 3}), "no technology 'solar'"),
        (in_year(2022, {"pv": 2.5}), "whole number of units, or a size"),
        (in_year(2022, {"pv": -1}), "whole number of units, or a size"),
        (in_year(2022, {"pv": "80 kWh"}), "the size of pv is in kW, not kWh"),
        (in_year(2022, {"existing_pv": 1}), "List only what each build added"),
        (in_year(2022, {}, cost=5), "has a cost, but its design holds nothing"),
        (
            in_year(2022, {"battery": 1, "lead": 1})
            | {"technologies": {"lead": {"kind": "battery", "like": "battery"}}},
            "one battery type",
        ),
        ({"connections": 5, "existing_connections": 6}, "more than the 5 connections"),
    ],
)
def test_what_cannot_be_is_refused_with_its_cause(settings, message):
    with pytest.raises(InputError, match=message):
        gridforage.size_series(weather(), flat(10), site=SITE, catalog="current", project_years=10, **settings)


def test_the_terminal_says_what_to_buy_now_only_once_something_is_built(capsys):
    found = evaluate({"pv": 9}, **PLANT, **in_year(2022))
    show_results([found], as_json=False)
    assert f"+1 pv, for {found.plan[1].capital:,.0f}." in capsys.readouterr().out
    show_results([evaluate(DESIGN, **PLANT)], as_json=False)
    assert "To buy now" not in capsys.readouterr().out


def test_a_budget_pays_only_for_what_a_built_site_adds():
    case = _case_from_series(weather(), VILLAGE, "current", SITE, PLANT | MONEY | in_year(2022, {"diesel_25": 2}))
    found = ladder(case.settings, case.years, Reach())
    assert (found.as_is.initial_capital, found.rungs[0].initial_capital, found.rungs[0].bought) == (0, 0, {})
    assert found.as_is.annual_cost == approx(found.rungs[0].annual_cost) and found.is_within_limits
    best = evaluate(found.rungs[-1].design, **PLANT, **MONEY, **in_year(2022, {"diesel_25": 2}))
    assert (best.plan[1].capital, best.annual_cost) == approx(
        (found.rungs[-1].initial_capital, found.rungs[-1].annual_cost)
    )


def test_a_way_of_running_that_only_the_past_favours_is_kept_and_the_cheaper_from_now_is_named(tmp_path):
    """Cycle charging suits the set while the load is light, and load following once it has grown."""
    plant = "technologies.gen.no_load_fuel_l_per_hour = 2\ntechnologies.battery.charge_efficiency = 0.5"
    study, ways = bare_study(tmp_path, plant), ["load_following", "cycle_charging"]
    terms = in_year(2028, {"battery": 2, "gen": 1}) | {"project_years": 10, "load_correction": [0.2] * 8 + [1]}
    both, following, charging = (gridforage.evaluate(study, {}, **terms, strategy=way) for way in (ways, *ways))
    assert both.strategy == "cycle_charging" and both.annual_cost == charging.annual_cost < following.annual_cost
    saving = charging.life[9].fuel_cost - following.life[9].fuel_cost
    assert f'From now on, strategy = "load_following" would cost {saving:,.0f} a year less' in " ".join(both.notes)
    assert "From now on" not in " ".join([*following.notes, *charging.notes])


def test_a_dearer_network_leaves_what_a_built_sites_near_ties_cost_now():
    study = PLANT | in_year(2020, {"diesel_25": 2}) | {"alternatives": True, "bfa": SMALL_COLONY}
    first, dearer = (
        _case_from_series(weather(), VILLAGE, "current", SITE, study | {"other_capital": price}) for price in (0, 9000)
    )
    previous = sizing.size(first)
    previous.near_ties = [NearTie(design=DESIGN, annual_cost=1, extra_cost=0, initial_capital=5)]
    again = sizing.repriced(dearer, previous)
    assert again.near_ties[0].initial_capital == 5
    built = [one.plan[0].capital for one in again.alternatives if one.design]
    assert built and built == approx([again.plan[0].capital] * len(built))
