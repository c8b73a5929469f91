"""Futures through the public API: the result, what it combines with, and what people read."""

import pytest
from pytest import approx

import gridforage
from gridforage.adapters.study.study_file import load_study
from gridforage.core.answers import sizing
from gridforage.pipeline.inputs import cases
from gridforage.schemas import wording
from gridforage.schemas.wording import futures as futures_wording
from tests.core.futures.studies import TWO, write
from tests.support import COLONY_LINES, bare_study, cli

STAGED = f"build_years = [0, 2]\nconnected_share = [0.5, 0.7, 1]\nmax_lpsp = 0.01\n{COLONY_LINES}"


def size(folder, top, **parts):
    (result,) = gridforage.size(write(folder, top, **parts))
    return result


def mean(result, figure):
    return sum(future.probability * figure(future) for future in result.futures)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write(tmp_path_factory.mktemp("futures"), f"{STAGED}tariff_per_kwh = 0.3\nother_capital = 9000\n{TWO}")


@pytest.fixture(scope="module")
def hedged(study):
    return gridforage.size(study)[0]


def test_the_result_is_expected_over_the_futures_and_describes_the_likeliest(study, hedged):
    low, high = hedged.futures
    assert hedged.status == "optimal" and hedged.lower_bound == hedged.annual_cost and hedged.gap == 0
    assert hedged.annual_cost == approx(0.7 * low.annual_cost + 0.3 * high.annual_cost)
    assert (hedged.plan, hedged.life, hedged.finance) == (low.plan, low.life, low.finance) and low.is_likeliest
    assert low.plan[0] == high.plan[0] and high.plan[1].capital > low.plan[1].capital
    assert max(low.lpsp, high.lpsp) == hedged.lpsp <= 0.01
    assert "those of the likeliest, 'low'" in " ".join(hedged.notes)
    assert high.due_at_kwh == {2: approx(30000 * 2.5 * 0.7, rel=0.01)}

    for future, scale in ((low, 0.5), (high, 2.5)):
        (alone,) = gridforage.size(study, futures=[], load_scale=scale)
        assert future.regret == approx(future.annual_cost - alone.annual_cost, abs=1e-5) and future.regret > 0
        assert future.own_design == alone.design


def test_the_hedge_is_set_against_a_first_build_for_one_future_and_says_what_is_at_risk(study, hedged):
    (low, high), hedge = hedged.futures, hedged.hedge
    assert gridforage.evaluate(study, low.own_design).message.endswith("max_lpsp = 0.01 in the future 'high'.")
    for_high = gridforage.evaluate(study, high.own_design)
    assert (hedge.forecast_fails_in, hedge.compared_with) == (["high"], "high")
    assert hedge.annual_savings == approx(for_high.annual_cost - hedged.annual_cost) and hedge.annual_savings > 0
    assert hedge.expected_subsidy == approx(mean(hedged, lambda future: future.finance.subsidy_needed))
    assert hedged.baseline.annual_cost - hedged.baseline.annual_savings == approx(hedged.annual_cost)

    assert hedge.subsidy_at_risk == 0 and "no other needs more" in futures_wording.subsidy_text(hedged)

    at_a_loss = gridforage.evaluate(study, hedged.design, tariff_per_kwh=0.2)
    low, high = (future.finance.subsidy_needed for future in at_a_loss.futures)
    assert (at_a_loss.hedge.subsidy_at_risk, at_a_loss.hedge.riskiest) == (approx(high - low), "high")
    assert f"{high - low:,.0f} USD of subsidy is at risk: in the future 'high'" in futures_wording.subsidy_text(
        at_a_loss
    )


def test_evaluate_follows_each_future_unless_later_builds_are_given(study, hedged):
    followed = gridforage.evaluate(study, hedged.design)
    assert followed.status == "feasible" and followed.annual_cost == approx(hedged.annual_cost)
    assert [future.plan for future in followed.futures] == [future.plan for future in hedged.futures]

    additions = hedged.futures[1].plan[1].additions
    fixed = gridforage.evaluate(study, hedged.design, plan=[{"year": 2, "additions": additions}])
    assert [future.plan[1].additions for future in fixed.futures] == [additions] * 2
    assert fixed.annual_cost > hedged.annual_cost and fixed.futures[0].regret is None


def test_the_terminal_answers_in_a_boards_words(study, hedged):
    said = " ".join(cli("size", study).out.split())
    high = hedged.futures[1]
    assert "Build now, whichever future comes:" in said and "would break the limits in 'high'" in said
    assert (
        f"(30% likely), when sales reach {round(high.due_at_kwh[2], -2):,.0f} kWh a year, by the end of year 2" in said
    )
    assert f"add {4 * high.plan[1].additions['pv']} kW of solar panels" in said
    assert f"saves an expected {hedged.hedge.annual_savings:,.0f} USD a year" in said


def test_a_change_of_money_alone_prices_every_future_again_without_a_search(tmp_path, hedged):
    study = write(tmp_path, f"{STAGED}tariff_per_kwh = 0.2\nother_capital = 12000\n{TWO}")
    (case,) = cases(load_study(study))
    again, anew = sizing.repriced(case, hedged), sizing.size(case)
    assert again.evaluations == 0 and again.status == "optimal" and again.lower_bound == approx(anew.annual_cost)
    assert futures_wording.advice(again) == futures_wording.advice(anew) != futures_wording.advice(hedged)
    assert again.hedge.compared_annual_cost == approx(anew.hedge.compared_annual_cost)
    assert again.baseline.annual_cost == approx(anew.baseline.annual_cost)
    for ours, theirs in zip(again.futures, anew.futures, strict=True):
        assert (ours.plan, ours.finance, ours.regret) == (theirs.plan, theirs.finance, approx(theirs.regret))


@pytest.mark.parametrize("life", ["", STAGED], ids=["one year", "in stages"])
def test_one_future_alone_gives_the_plain_answer(tmp_path, life):
    plain = size(tmp_path, f"{life}load_scale = 0.8")
    one = size(tmp_path, f'{life}futures = [{{ name = "only", probability = 1, load_scale = 0.8 }}]')
    other = {"futures", "settings", "provenance", "seconds"}
    assert one.model_dump(exclude=other) == plain.model_dump(exclude=other)
    assert (one.futures[0].annual_cost, one.futures[0].regret) == (plain.annual_cost, 0)


def test_a_future_that_no_plan_can_serve_is_named(tmp_path):
    result = size(tmp_path, f'use = ["gen"]\ntechnologies.gen.max_units = 2\n{STAGED}{TWO}')
    assert result.status == "infeasible" and result.message.startswith(
        "No plan can serve the future 'high', even alone"
    )

    futures = TWO.replace("load_scale = 0.5", "load_scale = 0.5, max_capital = 2500")
    result = size(tmp_path, f'use = ["gen"]\n{STAGED}{futures}')
    assert result.status == "infeasible" and "Each future can be served alone, but no first build" in result.message
    assert " in the future '" in result.message


def test_a_plant_in_place_is_compared_in_every_future(tmp_path):
    plant = f"{STAGED}existing.gen = 2\nmeasured_l_per_kwh = 0.5\n"
    result = size(tmp_path, plant + TWO)
    each = [gridforage.evaluate(write(tmp_path, plant), {}, load_scale=s).as_is for s in (0.5, 2.5)]
    assert result.as_is.annual_cost == approx(0.7 * each[0].annual_cost + 0.3 * each[1].annual_cost)
    assert result.as_is.annual_savings == approx(result.as_is.annual_cost - result.annual_cost)
    assert each[0].is_within_limits and result.as_is.broken_limits == ["max_lpsp"]


def test_in_year_two_the_futures_share_their_past(tmp_path):
    futures = """futures = [
        { name = "flat", probability = 0.6, load.annual_kwh = 20000, fuel_price_scale = 2 },
        { name = "boom", probability = 0.4, load_growth = 0.4 },
    ]"""
    built = "built = [{ year = 2020, design = { pv = 2, gen = 2 } }]\nstart_year = 2020\ncurrent_year = 2022\n"
    result = size(tmp_path, f"{COLONY_LINES}build_years = [0, 4]\nload_growth = 0.1\n{built}{futures}")
    flat, boom = result.futures
    assert [row.load_kwh for row in flat.life[1:5]] == approx([30000, 33000, 20000 * 1.1**2, 20000 * 1.1**3])
    assert [row.load_kwh for row in boom.life[1:5]] == approx([30000, 33000, 33000 * 1.4, 33000 * 1.4**2])
    assert [row.cost for row in flat.life[:3]] == approx([row.cost for row in boom.life[:3]])
    assert flat.plan[:2] == boom.plan[:2] and [build.is_built for build in boom.plan] == [True, False, False]
    assert result.status == "optimal" and "in time for 2024" in futures_wording.later_text(result, boom)


def test_a_frontier_sets_the_limit_in_every_future(tmp_path):
    study = write(tmp_path, COLONY_LINES + TWO.replace("2.5", "2.5, max_lpsp = 0"))
    tight, loose = gridforage.frontier(study, [0, 0.2])
    assert tight.lpsp == 0 and loose.futures[1].lpsp > 0.05 and loose.annual_cost < tight.annual_cost


def test_in_a_sweep_later_builds_follow_the_scenario(tmp_path):
    study = write(tmp_path, STAGED, end='[[scenarios]]\nname = "s"\nsweep.load_scale = [0.5, 2.5]')
    small, large = gridforage.size(study)
    in_small = gridforage.evaluate(write(tmp_path, f"{STAGED}{TWO}"), large.design)
    assert large.plan[1].capital > in_small.futures[0].plan[1].capital
    assert large.regret.worst_loss == approx(in_small.futures[0].annual_cost - small.annual_cost)
    assert (small.regret.scenarios_broken, large.regret.scenarios_broken) == (1, 0)
    assert "state the values as futures" in wording.regret_text(large)


def test_an_infeasible_value_of_a_sweep_counts_as_broken(tmp_path):
    top = 'use = ["gen"]\ntechnologies.gen.max_units = 4'
    small, large, none = gridforage.size(
        write(tmp_path, top, end='[[scenarios]]\nname = "s"\nsweep.load_scale = [1, 2, 9]')
    )
    assert none.status == "infeasible" and none.regret is None
    assert (small.regret.scenarios_broken, large.regret.scenarios_broken, large.regret.is_least) == (2, 1, True)


def test_a_later_builds_price_leaves_out_that_years_connections(tmp_path, hedged):
    study = write(tmp_path, f"{STAGED}connections = 100\ncost_per_connection = 50\n{TWO}")
    result, price = gridforage.evaluate(study, hedged.design), hedged.futures[1].plan[1].capital
    assert result.futures[1].plan[1].capital == approx(price + 30 * 50)
    assert futures_wording.later_text(result, result.futures[1]).endswith(f"for {price:,.0f} USD.")


def test_a_cost_that_all_designs_pay_calls_for_a_search_if_any_future_limits_capital(tmp_path):
    futures = "{ name = 'usual', probability = 0.7 }, { name = 'lean', probability = 0.3, max_capital = 31000 }"
    study = bare_study(tmp_path, f"use = ['pv', 'gen']\nfutures = [{futures}]")
    (previous,), (case,) = gridforage.size(study), cases(load_study(study, other_capital=5000))
    assert previous.status == "optimal" and previous.initial_capital + 5000 > 31000
    assert sizing.repriced(case, previous) is None


def test_a_correction_that_one_future_alone_states_counts_wherever_it_stands_in_the_list(tmp_path):
    futures = ["{ name = 'flat', probability = 0.5 }", "{ name = 'mine', probability = 0.5, load_correction = [1, 3] }"]
    first, second = (
        gridforage.size(bare_study(tmp_path, f"use = ['pv', 'gen']\nfutures = [{', '.join(listed)}]"))[0]
        for listed in (futures, futures[::-1])
    )
    assert first.status == "optimal" and not any(future.broken_limits for future in first.futures)
    assert (first.design, first.annual_cost) == (second.design, approx(second.annual_cost))


def test_a_saving_from_hedging_that_is_not_proved_says_so(study, hedged):
    assert hedged.hedge.least_annual_savings == hedged.hedge.annual_savings
    (rough,) = gridforage.size(study, proof=False)
    assert rough.hedge.least_annual_savings < rough.hedge.annual_savings
    assert "saves up to an expected" in futures_wording.hedge_text(rough)


def test_the_comparison_with_todays_service_is_expected_too(tmp_path):
    today = "load_today = { shape = 'village', annual_kwh = 9000 }"
    result = size(tmp_path, f"{COLONY_LINES}existing.gen = 2\n{TWO}", end=today)
    assert result.today.annual_savings == approx(result.today.annual_cost - result.annual_cost)
    assert result.today.fuel_avoided_l == approx(result.today.fuel_l - result.fuel_l)
    assert result.today.extra_served_kwh == approx(mean(result, lambda future: future.life[1].served_kwh) - 9000)


def test_evaluate_runs_the_sets_in_the_order_that_only_an_unlikely_future_needs(tmp_path):
    biogas = "kind = 'generator', unit_kw = 20, equipment_cost_per_kw = 9, fuel_cost_per_kwh = 1, is_renewable = true"
    futures = "{ name = 'usual', probability = 0.7 }, { name = 'green', probability = 0.3, min_renewable_share = 0.9 }"
    text = f"existing.gen = 1\nuse = ['gen', 'biogas']\ntechnologies.biogas = {{ {biogas} }}\nfutures = [{futures}]"
    (sized,) = gridforage.size(study := bare_study(tmp_path, text))
    again = gridforage.evaluate(study, sized.design)
    assert (again.status, again.annual_cost) == ("feasible", approx(sized.annual_cost))


def test_a_future_that_cannot_be_served_is_told_the_cause(tmp_path):
    futures = "futures = [{ name = 'a', probability = 0.6 }, { name = 'b', probability = 0.4, load_scale = 2.5 }]"
    plant = f"{futures}\nuse = ['gen']\nexisting.gen = 1\nproject_years = 3\n"
    (poor,), (late,) = (
        gridforage.size(bare_study(tmp_path, plant + t)) for t in ("max_fuel_l = 3e4", "build_years = [2]")
    )
    assert "the future 'b', even alone. max_fuel_l = 30000 is a cause" in poor.message
    assert "add 0 to build_years" in late.message
