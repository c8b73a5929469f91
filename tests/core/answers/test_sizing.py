"""Studies as planners set them, and the results that they should get."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridforage
from gridforage import InputError
from gridforage.core.search import bfa
from gridforage.core.search.record import Record
from gridforage.core.search.space import survey
from tests.core.problems import random_problem
from tests.support import SMALL_COLONY, essence, load, make_study, weather

CHEAP = {
    "pv": {"unit_kw": 5, "equipment_cost_per_kw": 1200, "installation_cost_per_kw": 0},
    "battery": {"equipment_cost_per_kwh": 350, "installation_cost_per_kwh": 0},
    "diesel": {"fuel_cost_per_kwh": 0.4},
}
GREEN = ["wind", "pv", "battery"]
HYBRID = [*GREEN, "diesel"]


def size(sky=None, technologies=None, **settings):
    merged = {name: CHEAP.get(name, {}) | (technologies or {}).get(name, {}) for name in CHEAP | (technologies or {})}
    return gridforage.size_series(
        weather() if sky is None else sky,
        load(),
        catalog="paper",
        technologies=merged,
        **{"bfa": SMALL_COLONY} | settings,
    )


def evaluate(design, **settings):
    return gridforage.evaluate_series(weather(), load(), design, catalog="paper", technologies=CHEAP, **settings)


def test_pv_alone_is_infeasible_with_the_best_lpsp_and_what_would_help():
    result = size(use=["pv"])
    assert (result.status, result.design, result.annual_cost) == ("infeasible", None, None)
    assert result.lpsp == approx(load()[weather()["ghi"] == 0].sum() / load().sum())
    assert "add a battery" in result.message and "add a generator" in result.message


@pytest.mark.parametrize("use", [["wind", "pv", "diesel"], ["wind", "battery", "diesel"], ["diesel"]], ids="+".join)
def test_any_technology_may_be_absent(use):
    result = size(use=use)
    (year,) = result.years
    assert (result.status, list(result.design)) == ("optimal", use)
    supplied = year.renewable_kwh + year.generated_kwh + year.discharge_kwh + year.unserved_kwh
    assert supplied == approx(year.demand_kwh + year.charge_kwh + year.spilled_kwh)
    assert result.technologies[-1].fuel_cost == approx(0.4 * year.generated_kwh) != 0
    assert sum(tech.annual_cost for tech in result.technologies) == approx(result.annual_cost)


def test_energy_borrowed_from_the_first_charge_is_reported_and_warned_of_when_it_decides():
    on_loan = evaluate({"battery": 200_000}, use=GREEN)
    assert on_loan.status == "feasible"
    assert on_loan.years[0].borrowed_kwh > on_loan.years[0].demand_kwh
    assert "only because the battery starts the year" in on_loan.warnings[0]
    backed = evaluate({"battery": 5, "diesel": 2}, use=HYBRID)
    assert backed.years[0].borrowed_kwh > 0
    assert not backed.warnings


def test_less_than_a_year_is_refused_saying_how_much_there_is():
    with pytest.raises(InputError, match="has 4,000 of 8,760 hours"):
        size(weather()[:4000])
    with pytest.raises(InputError, match=r"holds 100\.0 days of load"):
        gridforage.size_series(weather(), load()[:2400])


def test_no_shedding_at_all():
    result = size(use=GREEN, max_lpsp=0)
    assert (result.status, result.lpsp, result.outage_hours) == ("optimal", 0, 0)


def test_the_limit_holds_in_every_year_unless_pooled():
    sky = pd.concat([weather(2020), weather(2021, strength=0.8)])
    strict, pooled = size(sky, use=GREEN, max_lpsp=0.01), size(sky, use=GREEN, max_lpsp=0.01, lpsp_over="pooled")
    assert (strict.weather_years, strict.binding_year) == ([2020, 2021], 2021)
    assert [year.hours for year in strict.years] == [8784, 8760]
    assert strict.lpsp == max(year.lpsp for year in strict.years) <= 0.01
    assert pooled.lpsp <= 0.01 < pooled.years[1].lpsp
    assert pooled.annual_cost < strict.annual_cost


def test_a_design_on_max_units_says_so():
    assert not any(
        "max_units" in warning for warning in size(use=GREEN, technologies={"pv": {"max_units": 9999}}).warnings
    )
    assert any(
        "max_units of pv" in warning for warning in size(use=GREEN, technologies={"pv": {"max_units": 20}}).warnings
    )


def test_existing_units_stay_and_their_capital_is_sunk():
    result = size(use=GREEN, existing={"wind": 30})
    wind = result.technologies[0]
    assert (wind.units, wind.existing_units, wind.capital_cost) == (30, 30, 0)
    assert wind.om_cost == approx(30 * 10 * 5.7)


@pytest.mark.parametrize(
    ("limit", "figure", "sign"),
    [
        ("min_renewable_share", "renewable_share", 1),
        ("max_co2_kg", "co2_kg", -1),
        ("max_capital", "initial_capital", -1),
    ],
)
def test_further_limits_bind(limit, figure, sign):
    free = size(use=HYBRID)
    value = getattr(free, figure) * (1 + 0.08 * sign)
    limited = size(use=HYBRID, **{limit: value})
    assert limited.status == "optimal"
    assert sign * getattr(limited, figure) >= sign * value
    assert limited.annual_cost > free.annual_cost


def test_limits_that_conflict_are_named():
    result = size(use=GREEN, max_capital=100_000)
    assert result.status == "infeasible"
    assert "max_capital" in result.message and 0.1 < result.lpsp < 1


def test_each_result_stands_beside_generators_alone():
    result, alone = size(use=HYBRID), size(use=["diesel"])
    baseline = result.baseline
    assert (baseline.design, baseline.annual_cost) == (alone.design, approx(alone.annual_cost))
    assert baseline.annual_savings == approx(alone.annual_cost - result.annual_cost)
    assert baseline.co2_avoided_kg == approx(alone.co2_kg - result.co2_kg)
    running = [sum(t.annual_cost - t.capital_cost for t in r.technologies) for r in (alone, result)]
    assert baseline.payback_years == approx(
        (result.initial_capital - alone.initial_capital) / (running[0] - running[1])
    )


def test_the_converter_is_priced_for_the_peak():
    plain, priced = (evaluate({"diesel": 2}, use=HYBRID, converter_cost_per_kw=price) for price in (0, 100))
    assert priced.net_present_cost - plain.net_present_cost == approx(100 * load().max())


def test_of_several_battery_types_a_design_holds_the_better():
    lithium = {"kind": "battery", "unit_kwh": 50, "equipment_cost_per_kwh": 300, "charge_efficiency": 0.95}
    result = size(use=[*GREEN, "lithium"], technologies={"lithium": lithium})
    assert result.design["battery"] == 0 < result.design["lithium"]


def test_a_free_technology_needs_max_units():
    result = size(use=GREEN, technologies={"pv": {"equipment_cost_per_kw": 0, "om_cost_per_kw_year": 0}})
    assert result.status == "failed" and "technologies.pv costs nothing" in result.message


@pytest.mark.parametrize("method", ["bfa", "plain-bfa", "ga"])
def test_without_the_proof_nothing_is_called_optimal(method):
    proved, searched = size(use=GREEN, bfa={}), size(use=GREEN, bfa={}, method=method, proof=False)
    assert searched.status == "feasible"
    assert searched.lower_bound <= proved.annual_cost <= searched.search_cost * (1 + 1e-12)
    assert searched.search_evaluations == approx(proved.search_evaluations, rel=0.15)
    costs = [cost for _, cost in searched.convergence]
    assert costs == sorted(costs, reverse=True) and costs[-1] == searched.search_cost


@pytest.mark.parametrize("improvement", bfa.Improvements._fields)
def test_each_improvement_acts(improvement):
    problem = random_problem("paper", 3)
    space, colony = survey(problem, Record(problem)), type(problem.settings.bfa)()

    def path(improvements):
        record = Record(problem)
        bfa.forage(record, space, np.random.default_rng(0), colony, improvements)
        return record.evaluations, record.curve

    assert path(bfa.IMPROVED) == path(bfa.IMPROVED) != path(bfa.IMPROVED._replace(**{improvement: False}))


def test_the_answer_does_not_depend_on_the_number_of_workers(tmp_path):
    study = make_study(tmp_path, "abc")
    one, three = (gridforage.size(study, workers=workers, proof=False) for workers in (1, 3))
    assert essence(one) == essence(three) != essence(gridforage.size(study, proof=False, seed=1))


def test_the_frontier_equals_separate_sizings_for_less_work(tmp_path):
    study, limits = make_study(tmp_path, ["north"]), [0, 0.005, 0.02]
    points = gridforage.frontier(study, reversed(limits))
    apart = [gridforage.size(study, max_lpsp=limit)[0] for limit in limits]
    assert [(p.max_lpsp, p.status, p.design) for p in points] == [(r.max_lpsp, "optimal", r.design) for r in apart]
    assert sum(p.evaluations for p in points) < sum(r.evaluations for r in apart)


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"wnd": 1}, "Did you mean 'wind'"),
        ({"pv": -1}, "whole number"),
        ({"pv": 1.5}, "whole number"),
        ({"diesel": 1}, "not on offer"),
    ],
)
def test_a_bad_design_is_refused(design, message):
    with pytest.raises(InputError, match=message):
        evaluate(design, use=GREEN)


@pytest.mark.parametrize(
    ("design", "capital", "om"),
    [
        ({"wind": 51, "pv": 15_041, "battery": 154}, 2_520_595, 74_659),
        ({"pv": 7773, "battery": 32, "microturbine": 3}, 777_944, 31_136),
    ],
)
def test_the_papers_two_schemes_by_its_own_equations(design, capital, om):
    parts = gridforage.evaluate_series(weather(), load(), design, catalog="paper").technologies
    assert sum(tech.capital_cost for tech in parts) == approx(capital, abs=1)
    assert sum(tech.om_cost for tech in parts) == approx(om, abs=1)
