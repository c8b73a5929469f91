"""Flexible loads, quiet hours and limits on fuel and land, on cases that can be worked by hand.

The site has a flat 10 kW, and PV units that give 5 kW from 06:00 to 18:00. Its set burns 0.3 L a kWh, at 1 a litre.
"""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from sqlalchemy import NullPool, create_engine

import gridforage
from gridforage import InputError
from tests.core.answers.test_plants import evaluate as evaluate_series
from tests.core.answers.test_plants import flat
from tests.support import bare_study, cli, edit, hours_of, write

ICE = "flexible_loads.ice = { daily_kwh = 48, storage_kwh = 24, max_kw = 6 }\n"
HEAT = "flexible_loads.heat = { daily_kwh = 240, value_per_kwh = 0.1 }\n"


def evaluate(folder, text, **design):
    return gridforage.evaluate(bare_study(folder, text), design)


def size(folder, text):
    (result,) = gridforage.size(bare_study(folder, text))
    return result


def test_a_store_carries_the_days_surplus_through_the_night(tmp_path):
    result = evaluate(tmp_path, ICE, pv=4, gen=1)
    (ice,), (year,) = result.flexible_loads, result.years
    assert (ice.name, ice.wanted_kwh, ice.served_kwh) == ("ice", approx(48 * 365), approx(48 * 365))
    assert result.fuel_l == approx(0.3 * 120 * 365)  # for the fixed load's nights alone
    assert year.demand_kwh == approx(87_600 + year.flexible_kwh) and result.lpsp == 0
    assert year.renewable_kwh + year.generated_kwh == approx(year.demand_kwh + year.spilled_kwh)


def test_with_no_store_it_costs_what_a_fixed_load_does(tmp_path):
    losses = "network_loss_share = 0.1\npeak_margin = 0.3\n"
    flexible = size(tmp_path, losses + "flexible_loads.pump = { daily_kwh = 120 }")
    fixed = size(tmp_path, losses + "load_scale = 1.5")
    assert (flexible.status, flexible.design) == ("optimal", fixed.design)
    assert (flexible.annual_cost, flexible.cost_per_kwh) == approx((fixed.annual_cost, fixed.cost_per_kwh))


def test_a_load_with_a_value_takes_only_surplus_and_the_cost_is_net_of_it(tmp_path):
    plain, heated = (evaluate(tmp_path, text, pv=3, battery=3, gen=1) for text in ("", HEAT))
    (heat,), sold_kwh = heated.flexible_loads, (60 - 30) * 365  # the battery takes its 30 kWh first
    assert (heat.wanted_kwh, heat.served_kwh, heat.sales) == approx((87_600, sold_kwh, 0.1 * sold_kwh))
    assert (heated.fuel_l, heated.lpsp, heated.spilled_kwh) == approx((plain.fuel_l, 0, 0))
    assert heated.annual_cost == approx(plain.annual_cost - heat.sales)
    assert heated.annual_cost == approx(sum(tech.annual_cost for tech in heated.technologies))
    assert heated.net_present_cost == approx(sum(year.present_cost for year in heated.life))
    assert heated.life[1].surplus_sales == approx(heat.sales)


def test_sales_that_a_battery_would_take_away_count_against_it(tmp_path):
    plant = "existing = { pv = 4, gen = 1 }\ntechnologies.pv.max_units = 4\n"
    plain, heated = (size(tmp_path, plant + text) for text in ("", HEAT.replace("0.1", "0.25")))
    assert (plain.design["battery"], heated.design["battery"], heated.status) == (12, 0, "optimal")
    assert heated.as_is.annual_cost == approx(heated.annual_cost)


def test_a_flexible_load_does_not_grow_with_the_rest(tmp_path):
    result = size(tmp_path, ICE + HEAT + "load_growth = 0.1\nproject_years = 4\nbuild_years = [0, 2]")
    assert [year.load_kwh for year in result.life[1:]] == approx([87_600 * 1.1**y + 48 * 365 for y in range(4)])
    assert result.status == "optimal" and result.lower_bound == approx(result.annual_cost)


def test_a_budget_buys_the_best_plant_that_it_can_with_flexible_loads_and_quiet_hours(tmp_path):
    text = f"{ICE}{HEAT}quiet_hours = [0, 3]\nexisting = {{ gen = 1, battery = 4 }}\n"
    (site,) = gridforage.allocate(bare_study(tmp_path, text), 36_000).sites
    best = size(tmp_path, f"{text}max_capital = 36_000")
    assert site.design == best.design != size(tmp_path, text).design
    assert (site.annual_cost, site.annual_savings) == approx((best.annual_cost, best.as_is.annual_savings))


def test_sets_top_the_battery_up_just_in_time_and_are_silent_all_night(tmp_path):
    study = bare_study(tmp_path, "quiet_hours = [22, 6]")
    hours = gridforage.evaluate(study, {"battery": 10, "gen": 1}, hourly=True).set_index("time").loc["2023-03-01"]
    assert hours["output_gen_kw"].tolist() == approx([0] * 6 + [6] + [10] * 6 + [14] + [20] * 8 + [0] * 2)
    assert hours["soc"].max() == approx(0.84) and not hours["unserved_kw"].any()
    result = size(tmp_path, "quiet_hours = [22, 6]\nmax_lpsp = 0\nuse = ['battery', 'gen']")
    assert (result.status, result.design) == ("optimal", {"battery": 8, "gen": 1})


def test_the_limit_on_fuel_holds_in_the_hardest_year_and_that_on_land_over_all_builds(tmp_path):
    dear = "technologies.battery.equipment_cost_per_kwh = 2000\nload_growth = 0.1\nproject_years = 4\n"
    free, held = (size(tmp_path, dear + text) for text in ("", "max_fuel_l = 12_000"))
    assert max(year.fuel_l for year in held.life) <= 12_000 < max(year.fuel_l for year in free.life)
    cheap = "technologies.pv.equipment_cost_per_kw = 100\nbuild_years = [0, 2]\nexisting.pv = 1\n"
    free, held = (size(tmp_path, dear + cheap + text) for text in ("", "max_pv_kw = 25"))
    assert max(year.pv_kw for year in held.life) == 20 < max(year.pv_kw for year in free.life)
    assert evaluate(tmp_path, "max_pv_kw = 25", pv=3, gen=1).message == "The design breaks max_pv_kw = 25."


@pytest.mark.parametrize(
    ("fixed", "limit", "advised"),
    [
        ("use = ['pv', 'gen']", "max_fuel_l = 5000", "13100"),
        ("use = ['pv', 'battery']", "max_pv_kw = 25", "40"),
        ("technologies.battery.max_units = 5", "quiet_hours = [22, 6]", "[22, 3]"),
    ],
)
def test_a_limit_that_cannot_be_met_is_named_with_a_change_that_does(tmp_path, fixed, limit, advised):
    result, key = size(tmp_path, f"max_lpsp = 0\n{fixed}\n{limit}"), limit.split()[0]
    (value,) = re.findall(r"(?:Raise it|Shorten them) to (\[.*?\]|[\d.]*\d)", result.message)
    assert result.status == "infeasible" and result.message.startswith(f"{limit} is a cause")
    assert value == advised or float(value) == approx(float(advised), rel=0.011)
    assert size(tmp_path, f"max_lpsp = 0\n{fixed}\n{key} = {value}").status == "optimal"


def test_no_limit_is_called_a_cause_unless_it_is_proved_that_no_design_exists(tmp_path):
    result = size(tmp_path, "max_lpsp = 0\nproof_budget = 0\nmax_fuel_l = 5000\nmax_capital = 45_000")
    assert result.status == "failed" and "none was ruled out" in result.message
    assert "is a cause" not in result.message


def test_a_store_that_can_never_be_filled_is_named_with_the_least_change(tmp_path):
    weak = "flexible_loads.ice = {{ daily_kwh = 48, storage_kwh = 24, max_kw = {} }}".format
    assert re.search("ice: its store can never be filled.*Raise max_kw to 2\\.$", size(tmp_path, weak(1.5)).message)
    assert any("can never be filled" in warning for warning in size(tmp_path, weak(2)).warnings)

    evening = [10 * (18 <= hour < 22) for hour in range(24)]
    pump = (
        f"flexible_loads.pump = {{ load = {{ shape = {evening}, annual_kwh = 14_600 }}, max_kw = 4, storage_kwh = 20 }}"
    )
    assert size(tmp_path, pump).message.endswith("Raise max_kw to 5, or storage_kwh to 24.")
    for mended in (pump.replace("max_kw = 4", "max_kw = 5"), pump.replace("= 20", "= 24")):
        hours = gridforage.evaluate(bare_study(tmp_path, mended), {"gen": 1}, hourly=True)
        assert hours["flexible_pump_kw"].sum() == approx(14_600) and hours["flexible_pump_kw"].max() < 5.001
        assert hours["store_pump_kwh"].min() >= 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("quiet_hours = [6, 6]", "either no time or the whole day"),
        ("quiet_hours = [22, 30]", "quiet_hours"),
        ("flexible_loads.ice = { max_kw = 5 }", "either daily_kwh or load"),
        ("flexible_loads.ice = { daily_kwh = 5, store_kwh = 5 }", "storage_kwh"),
    ],
)
def test_bad_keys_are_refused_with_their_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        size(tmp_path, text)


def test_much_spill_gets_a_note_of_what_it_would_have_to_be_worth(tmp_path):
    result = evaluate(tmp_path, "", pv=6, gen=1)
    (note,) = [note for note in result.notes if "spilled" in note]
    assert "87,600 kWh" in note and f"{0.05 * result.annual_cost / 87_600:.2g} a kWh" in note
    assert not any("spilled" in note for note in evaluate(tmp_path, ICE, pv=6, gen=1).notes)


def test_a_load_that_follows_a_file_is_stored_replayed_and_sized_again_when_the_file_changes(tmp_path, prefect):
    def heat_file(kw):
        return write(
            tmp_path / "heat.csv", pd.DataFrame({"kW": kw * (1 + np.arange(8760) % 2)}, hours_of(2023)).to_csv()
        )

    heat_file(4)
    study = bare_study(tmp_path, ICE + "flexible_loads.heat = { load = 'heat.csv', value_per_kwh = 0.1 }")
    (first,) = gridforage.run(study)
    assert [load.wanted_kwh for load in first.flexible_loads] == approx([48 * 365, 6 * 8760])
    assert gridforage.run(study)[0].reused
    heat_file(5)
    (second,) = gridforage.run(study)
    assert second.reasons == ["revised load"] and "heat" in cli("size", study).out

    (tmp_path / "heat.csv").unlink()
    hours = gridforage.dispatch(study)
    supplied = hours.filter(like="output_").sum(axis=1) + hours["unserved_kw"]
    assert supplied.to_numpy() == approx((hours["demand_kw"] + hours["spilled_kw"]).to_numpy())
    assert hours["flexible_heat_kw"].sum() == approx(second.flexible_loads[1].served_kwh)
    assert hours["store_ice_kwh"].max() == approx(24)
    engine = create_engine(f"sqlite:///{tmp_path}/gridforage.db", poolclass=NullPool)
    view = pd.read_sql("SELECT * FROM design_flexible_loads", engine)
    assert view["served_kwh"].tolist() == [load.served_kwh for one in (first, second) for load in one.flexible_loads]
    edit(study, "heat.csv", "warmth.csv")
    assert "warmth.csv" in gridforage.size(study)[0].message


@pytest.mark.parametrize("former", [{"tiny": 1}, {"battery": 5, "inverter": 6}])
def test_a_grid_that_is_formed_by_next_to_nothing_is_warned_of(former):
    wind = pd.DataFrame({"wind_output": 1.0, "temp_air": 15.0}, hours_of(2023))
    technologies = {
        "mill": {"kind": "wind", "unit_kw": 100, "equipment_cost_per_kw": 1},
        "tiny": {"kind": "generator", "unit_kw": 2, "equipment_cost_per_kw": 1, "fuel_cost_per_kwh": 0.3},
        "battery": {"unit_kwh": 100, "initial_soc": "cyclic", "max_rate_per_hour": 1},
        "inverter": {"kind": "inverter", "unit_kw": 20, "equipment_cost_per_kw": 1},
    }
    plant = {"technologies": technologies, "use": list(technologies), "needs_grid_former": True}
    plant |= {"catalog": "paper", "converter_efficiency": 1}
    weak, sound = (evaluate_series({"mill": 1} | one, flat(100), wind, **plant) for one in (former, {"tiny": 0}))
    assert weak.lpsp == 0 and any("the grid is formed by" in warning for warning in weak.warnings)
    assert sound.lpsp == 1 and not any("the grid is formed by" in warning for warning in sound.warnings)
