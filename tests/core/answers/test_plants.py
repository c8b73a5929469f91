"""Plants that really stand somewhere, and answers that their operators would believe."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridforage
from gridforage import InputError
from gridforage.adapters.study.study_file import load_study
from gridforage.core.answers.standing import standing
from gridforage.pipeline import inputs
from gridforage.schemas.wording import as_is_text
from tests.support import SMALL_COLONY, hours_of, load, weather, write

SITE = {"latitude": 40, "longitude": 0, "timezone": "UTC"}
VILLAGE = {"shape": "village", "annual_kwh": 120_000}
SETS = ["diesel_25", "diesel_50", "diesel_100"]


def flat(kw):
    return {"shape": "flat", "peak_kw": kw}


def evaluate(design, kw=VILLAGE, sky=None, site=SITE, **settings):
    return gridforage.evaluate_series(weather() if sky is None else sky, kw, design, site=site, **settings)


def size(kw=VILLAGE, **settings):
    return gridforage.size_series(weather(), kw, site=SITE, **{"bfa": SMALL_COLONY} | settings)


def part(result, name):
    return next(tech for tech in result.technologies if tech.technology == name)


def test_a_cheaper_large_set_runs_in_place_of_four_small_ones():
    plant = {"existing": {"diesel_25": 4, "diesel_100": 1}, "use": SETS, "commitment": "cheapest"}
    result = evaluate({}, flat(90), **plant)
    large = part(result, "diesel_100")
    assert (result.fuel_l, large.fuel_l) == approx((239_750, 239_750), abs=1)
    assert (large.running_hours, large.starts, part(result, "diesel_25").running_hours) == (8760, 1, 0)


def test_wear_counts_in_the_choice_of_set():
    frail = {"like": "diesel_50", "om_cost_per_hour": 1.2, "life_hours": 2000}
    plant = {"existing": {"diesel_50": 1, "frail": 1}, "use": ["diesel_50", "frail"], "technologies": {"frail": frail}}
    for commitment, hours in (("merit_order", 8760), ("cheapest", 0)):
        assert part(evaluate({}, flat(40), commitment=commitment, **plant), "frail").running_hours == hours


@pytest.mark.parametrize(("age", "beyond_om"), [(0, 0), (12, 16_550), ({"battery": 12, "pv": 3}, 16_550)])
def test_sunk_plant_earns_no_salvage_and_age_brings_its_replacement_forward(age, beyond_om):
    plant = {"existing": {"pv": 30, "battery": 20}, "use": ["pv", "battery"], "existing_age_years": age}
    result = evaluate({}, project_years=10, converter_cost_per_kw=0, **plant)
    assert result.annual_cost == approx(30 * 180 + 20 * 240 + beyond_om, abs=1)
    assert (result.initial_capital, result.as_is.annual_savings) == (0, 0)


def test_savings_are_against_the_plant_as_it_stands_too():
    plant = {"existing": {"pv": 10, "diesel_25": 1}, "use": ["pv", "battery", "diesel_25"]}
    result, stands = size(flat(20), **plant), evaluate({}, flat(20), **plant)
    as_is = result.as_is
    assert (as_is.annual_cost, as_is.fuel_l, as_is.is_within_limits) == (stands.annual_cost, stands.fuel_l, True)
    assert 0 < as_is.annual_savings == approx(stands.annual_cost - result.annual_cost)
    assert as_is.annual_savings < result.baseline.annual_savings
    assert as_is.irr > 0.0537 and 0 < as_is.payback_years < 20  # it beats the real rate, since it saves
    assert size(flat(20), use=plant["use"]).as_is is None


def test_diesel_alone_buys_one_set_and_no_converter():
    result = size(flat(25), catalog="planning", use_kinds="generator")
    assert {tech.technology: tech.units for tech in result.technologies if tech.units} == {"diesel_25": 1}
    assert result.lpsp_one_out == 1


def test_a_limit_with_one_set_out_buys_a_spare():
    result = size(flat(25), catalog="planning", use_kinds="generator", max_lpsp_one_out=0.01)
    assert (result.status, result.design["diesel_25"], result.lpsp_one_out) == ("optimal", 2, 0)
    alone = evaluate({"diesel_25": 1}, flat(25), catalog="planning", max_lpsp_one_out=0.01)
    assert alone.message == "The design breaks max_lpsp_one_out = 0.01."


def test_plant_of_any_size_stays_whatever_is_offered_and_its_design_can_be_given_back():
    plant = {
        "existing_sets_kw": [37.5, 60, 60],
        "existing_pv_kw": 13,
        "existing_wind_kw": 7,
        "existing_battery_kwh": 40,
    }
    result = size(catalog="planning", use_kinds=["pv", "battery"], **plant)
    in_place = {name: units for name, units in result.design.items() if name.startswith("existing")}
    assert in_place == result.as_is.design
    assert (in_place["existing_diesel_37_5"], in_place["existing_diesel_60"]) == (1, 2)
    assert (result.capacity("wind"), result.capacity("generator")) == (7, 157.5)
    assert (result.capacity("pv"), result.capacity("battery")) == (
        13 + 5 * result.design["pv_5"],
        40 + 15 * result.design["battery_15"],
    )
    again = evaluate(result.design, catalog="planning", use_kinds=["pv", "battery"], **plant)
    assert again.annual_cost == approx(result.annual_cost) == sum(tech.annual_cost for tech in again.technologies)


def test_new_batteries_add_to_the_same_bank():
    joined = evaluate({"pv": 10, "battery": 2}, use=["pv", "battery"], existing_battery_kwh=90)
    assert joined.lpsp == approx(evaluate({"pv": 10, "battery": 5}, use=["pv", "battery"]).lpsp)


def test_more_of_a_battery_in_place_can_be_bought_whatever_size_would_suit():
    village = VILLAGE | {"annual_kwh": 60_000}
    result = size(village, catalog="planning", use_kinds=["pv", "battery"], existing={"battery": 1}, max_lpsp=0.02)
    assert result.design["battery"] > 1 and not any(name.startswith("battery_") for name in result.design)


def test_plant_past_its_life_is_said_to_be_replaced_at_once():
    plant = {"existing": {"diesel_50": 1, "pv": 2}, "use": ["pv", "diesel_50"]}
    result = evaluate({}, existing_age_years={"pv": 40}, **plant)
    assert f"life of pv is over, so {result.life[0].replacement_cost:,.0f} goes" in result.warnings[-1]
    assert not evaluate({}, existing_age_years={"pv": 5}, **plant).warnings


def test_a_plant_saves_nothing_against_itself():
    for kw in (24, 40, 70):
        sets = {"existing_sets_kw": [30, 60, 90], "catalog": "planning"}
        assert evaluate({}, load() * kw / load().mean(), **sets).as_is.annual_savings == 0


def test_a_scenarios_load_leaves_the_plant_in_place_as_it_is(tmp_path):
    write(tmp_path / "sky.csv", weather())
    text = """catalog = "planning"
        scenarios = [{ name = "today" }, { name = "more", load_scale = 6 }, { name = "later", load_growth = 0.08 }]
        [[sites]]
        name = "a"
        latitude = 40
        longitude = 0
        weather = "sky.csv"
        load = { shape = "flat", peak_kw = 50 }
        load_scale = 2
        existing_sets_kw = [100, 400]
        existing_wind_kw = 50
        measured_l_per_kwh = 0.35"""
    study = write(tmp_path / "study.toml", text)
    today, more, later = gridforage.evaluate(study, {}, scenario=["today", "more", "later"])
    assert len({part(result, "existing_wind").output_kwh for result in (today, more, later)}) == 1
    assert today.fuel_l / today.years[0].generated_kwh == approx(0.35)
    assert more.fuel_l / more.years[0].generated_kwh != approx(0.35, rel=0.01)
    assert "has the power curve and hub height of wind," in " ".join(later.notes)


def test_a_cap_on_one_size_of_pv_is_the_same_kw_in_another():
    result = size(catalog="planning", use_kinds=["pv", "generator"], technologies={"pv": {"max_units": 2}})
    assert result.design["pv_5"] == 4 and "max_units of pv_5" in result.warnings[-1]


def test_a_cap_below_one_unit_of_the_size_that_suits_is_warned_of_and_spares_plant_in_place():
    capped = {"catalog": "planning", "technologies": {"pv": {"max_units": 5}}}
    assert "max_units of pv is less than one pv_60" in evaluate({}, flat(500), **capped).warnings[0]
    assert evaluate({}, flat(500), existing={"pv_60": 2}, **capped).design["pv_60"] == 2


def test_a_broken_limit_is_named_and_not_blamed_on_the_lpsp():
    as_is = size(flat(20), existing={"diesel_25": 1}, use=["pv", "battery", "diesel_25"], max_co2_kg=9e4).as_is
    assert as_is.broken_limits == ["max_co2_kg"] and "breaks its limits on max_co2_kg)" in as_is_text(as_is)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, {}),
        ({"existing_sets_kw": [60]}, {"existing_diesel_60": 1}),
        ({"existing_sets_kw": [75]}, {"existing_diesel_60": 0, "existing_diesel_75": 1}),
        ({"existing_pv_kw": 20}, {"existing_pv": 1, "pv_5": 2}),
        ({"existing_pv_kw": 90}, {"existing_pv": 1, "pv_5": 0}),
        ({"existing": {"pv_5": 4}}, {}),
    ],
)
def test_the_previous_design_stands_on_the_plant_that_is_there_now(tmp_path, change, expected):
    write(tmp_path / "sky.csv", weather())
    site = 'name = "a", latitude = 40, longitude = 0, weather = "sky.csv", load = { shape = "flat", peak_kw = 40 }'
    text = f'catalog = "planning"\nexisting_sets_kw = [60, 60]\nuse = ["pv_5"]\nsites = [{{ {site} }}]'
    study = write(tmp_path / "study.toml", text)
    previous = gridforage.evaluate(study, {"pv_5": 6})
    (case,) = inputs.cases(load_study(study, **change))
    design = {"pv_5": 6, "existing_diesel_60": 2} | expected
    assert standing(case, previous).design == {name: units for name, units in design.items() if units}


def test_measured_fuel_use_scales_the_existing_sets():
    plant = evaluate({}, catalog="planning", existing_sets_kw=[20, 45], measured_l_per_kwh=0.41)
    year = plant.years[0]
    assert year.spilled_kwh > 0 and plant.fuel_l / (year.generated_kwh - year.spilled_kwh) == approx(0.41)
    assert "measured_l_per_kwh is not used" in evaluate({"diesel_50": 1}, measured_l_per_kwh=0.41).warnings[0]


@pytest.mark.parametrize(
    ("air", "site", "density"),
    [
        ({"temp_air": 15, "pressure": 635}, {}, 0.7677),
        ({"temp_air": 15, "pressure": 63_500}, {"altitude_m": 10}, 0.7677),
        ({"temp_air": -25, "pressure": 1013.25}, {}, 1.4225),
        ({"temp_air": -4.5}, {"altitude_m": 3000}, 0.9091),
    ],
)
def test_a_turbine_feels_the_airs_density(air, site, density):
    sky = weather().assign(**air)
    air_of = {"wind": {"corrects_density": True}}
    thin = evaluate({"wind": 1}, sky=sky, site=SITE | site, use=["wind"], technologies=air_of)
    slower = sky.assign(wind_speed=sky["wind_speed"] * (density / 1.225) ** (1 / 3))
    assert thin.years[0].renewable_kwh == approx(
        evaluate({"wind": 1}, sky=slower, use=["wind"]).years[0].renewable_kwh, rel=1e-3
    )


def test_inverters_clip_pv_and_are_priced_with_their_battery():
    changes = {"pv": {"dc_ac_ratio": 2}, "battery": {"equipment_cost_per_kw": 100}}
    plain, with_them = (evaluate({"pv": 1, "battery": 1}, technologies=technologies) for technologies in ({}, changes))
    assert with_them.initial_capital - plain.initial_capital == approx(15 * 100)
    sky = pd.DataFrame({"pv_output": weather()["ghi"] / 1000})
    clipped = evaluate({"pv": 1}, sky=sky, use=["pv"], technologies=changes).years[0].renewable_kwh
    assert clipped == approx(np.minimum(10 * sky["pv_output"], 5).sum())


@pytest.mark.parametrize("limit", [{"max_co2_kg": 0}, {"min_renewable_share": 1}])
def test_any_limit_that_holds_only_on_the_first_charge_is_warned_of(limit):
    sky = weather().assign(wind_speed=np.where(np.arange(8760) < 48, 0, np.where(np.arange(8760) < 8700, 12, 0)))
    result = evaluate({"wind": 3, "battery": 30, "diesel_25": 1}, flat(10), sky=sky, **limit)
    assert result.status == "feasible"
    (warning,) = [warning for warning in result.warnings if "only because" in warning]
    assert warning.startswith(f"{next(iter(limit))} = ")


def test_the_first_charge_is_judged_on_the_first_years_own_demand():
    sky = weather().assign(wind_speed=np.where(np.arange(8760) < 8750, 12, 0))
    study = {"connected_share": [0.1], "project_years": 2, "max_lpsp": 0, "use": ["wind", "battery"]}
    result = evaluate({"wind": 3, "battery": 30}, flat(100), sky=sky, **study)
    assert result.status == "feasible" and result.years[0].borrowed_kwh > 0
    assert not [warning for warning in result.warnings if "only because" in warning]


def test_a_peak_within_the_hour_that_the_design_cannot_carry_is_warned_of():
    quarters = pd.Series(10.0, pd.date_range("2021", periods=4 * len(hours_of(2021)), freq="15min"), name="load_kw")
    quarters.iloc[72::96] = 60
    result = size(quarters, use=["diesel_25"])
    assert (result.design, result.lpsp) == ({"diesel_25": 1}, 0)
    assert "converter can deliver 22.5 kW, but the load peaks at 60 kW" in result.warnings[0]
    assert "battery can deliver 24 kW" in evaluate({"diesel_25": 1}, quarters, converter_cost_per_kw=0).warnings[0]
    assert not evaluate({"diesel_25": 3}, quarters, peak_margin=0).warnings


@pytest.mark.parametrize(
    "odd",
    [
        {"discount_rate": 0.02},
        {"technologies": {"battery": {"replacement_cost_share": 1.8}}},
        {"technologies": {"pv": {"heating_c2": 0}}},
    ],
)
def test_odd_but_real_figures_are_sized(odd):
    result = size(use=["pv", "battery", "diesel_25"], **odd)
    assert result.status == "optimal" and result.annual_cost != size(use=["pv", "battery", "diesel_25"]).annual_cost


@pytest.mark.parametrize(
    "free",
    [
        {"fuel_price_per_l": 0},
        {"technologies": {"diesel_50": {"fuel_l_per_kwh": 0, "no_load_fuel_l_per_hour": 0}}},
    ],
)
def test_free_fuel_is_warned_of(free):
    assert evaluate({"diesel_50": 1}, use=["diesel_50"], **free).warnings[0].startswith("Fuel is free for diesel_50")


def test_a_load_far_out_of_proportion_to_the_sets_in_place_is_warned_of():
    result = evaluate({}, {"shape": "village", "annual_kwh": 410}, existing_sets_kw=[90, 125])
    assert "the sets in place have 215 kW. Check the units" in result.warnings[0]


def test_the_converter_is_named_when_it_breaks_the_limit_on_capital():
    result = size(use=["diesel_50"], existing={"diesel_50": 1}, max_capital=0)
    assert result.status == "infeasible" and result.message.startswith("The converter alone costs")


def test_a_minimum_load_is_named_when_it_breaks_the_renewable_share():
    result = size({"shape": "village", "annual_kwh": 150_000}, use=["pv", "diesel_100"], min_renewable_share=0.2)
    assert result.status == "infeasible" and "the minimum load of 30 kW" in result.message


def test_a_design_that_serves_nothing_has_no_cost_per_kwh():
    result = evaluate({})
    assert (result.lpsp, result.cost_per_kwh, result.renewable_share) == (1, None, 0)


def test_min_units_holds():
    assert size(use=["pv", "diesel_50"], technologies={"diesel_50": {"min_units": 3}}).design["diesel_50"] == 3


def test_a_gap_comes_with_what_would_close_it():
    result = size(load(), use=["pv", "battery", "diesel_25"], technologies={"pv": {"unit_kw": 0.5}}, proof_budget=100)
    assert result.status == "feasible" and "To close it, offer larger units of pv" in result.warnings[-1]


def test_planning_offers_every_kind_in_proportion_at_every_peak():
    technologies = tomllib.loads(gridforage.catalog("planning"))["technologies"]
    for peak in np.geomspace(2, 20_000, 60):
        offered = [tech for tech in technologies.values() if tech["for_peak_kw"][0] <= peak <= tech["for_peak_kw"][1]]
        assert {tech["kind"] for tech in offered} == {"wind", "pv", "battery", "inverter", "generator"}
        assert all(0.05 <= tech["unit_kw"] / peak <= 0.2 for tech in offered if tech["kind"] == "pv")
    for peak in (100, 140):
        assert set(evaluate({}, flat(peak), catalog="planning").design) == {"wind", "pv", "battery", "inverter", *SETS}


def test_sizes_that_do_not_suit_the_site_are_explained_and_can_still_be_priced():
    with pytest.raises(InputError, match=r"Nothing is on offer for this site's peak of 900 kW.*pv_60"):
        size(flat(900), catalog="planning", use=["pv"], technologies={"pv": {"for_peak_kw": [0, 100]}})
    result = evaluate(
        {"diesel_400": 3}, flat(900), catalog="planning", technologies={"pv_5": {"equipment_cost_per_kw": 9}}
    )
    assert "names pv_5, which does not suit this site's peak; pv_60 would" in result.warnings[0]
    result = evaluate({"diesel_400": 3}, flat(900), catalog="planning", use=["pv", "diesel_400"])
    assert " ".join(said for said in result.warnings if "`use`" in said).startswith(
        "`use` names pv, though pv_60 would"
    )
    assert not evaluate(
        {"diesel_400": 3}, flat(900), catalog="planning", technologies={"pv": {"price_scale": 0.5}}
    ).warnings
    assert part(evaluate({"pv": 4, "diesel_400": 3}, flat(900), catalog="planning"), "pv").output_kwh > 0
