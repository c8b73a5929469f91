"""A ladder's shortcuts, against enumeration and against sizing."""

import numpy as np
import pytest
from pytest import approx

import gridforage
from gridforage.adapters.study.study_file import load_study
from gridforage.core.answers.appraisal import Appraisal
from gridforage.core.region import site_front
from gridforage.core.region.ladder import Reach, Sized, ladder
from gridforage.core.search.variants import variants
from gridforage.pipeline.inputs import cases
from gridforage.schemas.wording import allocation_text
from tests.core.answers.test_buildable import said
from tests.core.answers.test_side_answers import MOST, enumerated, small
from tests.core.life.lives import enumerated as feasible_cases
from tests.support import bare_study

DIRTY = "existing.gen = 1\ntechnologies.gen.co2_kg_per_l = 2.7\n"


def under_floors(floors, capital):
    return min(value for at, value in floors if at <= capital + 1e-6)


@pytest.mark.parametrize("flavour", ["paper", "planning"])
def test_floors_lie_under_every_plan_however_soon_the_search_stops(flavour):
    is_open = []
    for seed in range(3):
        rows, _, costs = enumerated(problem := small(flavour, seed, True))
        capitals = problem.economics.initial_capital(rows[:, : len(problem.names)])
        if np.isfinite(costs.min()):
            found = ladder(problem.settings.changed(proof_patience=100), problem.years, Reach())
            least = {at: costs[capitals <= at].min() for at in np.unique(capitals[np.isfinite(costs)])}
            assert all(under_floors(found.floors, at) <= cost + 1e-6 for at, cost in least.items())
            is_open += [under_floors(found.floors, at) < cost * 0.999 for at, cost in least.items()]
    assert any(is_open)


@pytest.mark.parametrize("flavour", ["planning", "valued"])
def test_floors_of_co2_lie_under_every_design(flavour):
    checked = 0
    for seed in range(4):
        rows, _, costs = enumerated(problem := small(flavour, seed, False))
        if len(rows := rows[np.isfinite(costs)]) and len(variants(problem.settings, problem.years)) == 1:
            floors = ladder(problem.settings, problem.years, Reach(co2_up_to=1e9)).floors
            co2 = problem.economics.running.co2_kg.total(problem.simulate(rows).mean())
            for capital, kg in zip(problem.economics.initial_capital(rows), co2, strict=True):
                assert under_floors(floors, capital) <= kg + 1e-6
            checked += 1
    assert checked


def test_a_budget_for_co2_reaches_plant_that_is_cheap_to_build_and_dear_to_own(tmp_path):
    study = bare_study(tmp_path, f"{DIRTY}use = ['gen', 'pv']\ntechnologies.pv.om_cost_per_kw_year = 1e4")
    assert gridforage.allocate(study, 20_000, goal="co2").sites[0].design["pv"] == 2


def test_what_was_paid_for_past_builds_is_not_taken_for_co2(tmp_path):
    text = "start_year = 2020\ncurrent_year = 2022\nbuilt = [{ year = 2020, design = { pv = 1 }, cost = 5e5 }]"
    (case,) = cases(load_study(bare_study(tmp_path, f"{DIRTY}use = ['gen', 'pv']\nproject_years = 4\n{text}")))
    found = ladder(case.settings, case.years, Reach(co2_up_to=1e5))
    for rung in found.rungs:
        assert under_floors(found.floors, rung.initial_capital) == approx(rung.co2_kg, rel=0.01)
    assert len(found.rungs) == 2


def test_a_ladder_does_not_search_again_for_what_sizing_proved(monkeypatch):
    problem = small("planning", 0, False)
    alone = ladder(problem.settings, problem.years, Reach())
    best = alone.rungs[-1]
    sized = gridforage.Result(study="", site="", scenario="", status="optimal", design=best.design)
    monkeypatch.setattr(site_front, "solve_any", lambda *_, **__: pytest.fail("it searched"))
    assert ladder(problem.settings, problem.years, Reach(), Sized.of(sized)).rungs == alone.rungs


def test_size_and_allocate_both_warn_that_ageing_breaks_the_peak_margin(tmp_path):
    """The set carries the peak of 10 kW, but the margin also needs the battery, which fades."""
    text = "existing.gen = 1\nuse = ['gen', 'battery']\npeak_margin = 1.9\ntechnologies.battery.end_of_life_share = 0.6"
    study = bare_study(tmp_path, text)
    (result,) = gridforage.size(study)
    found = gridforage.allocate(study, 1e6)
    assert found.sites[0].design == result.design and said(result, "Ageing alone breaks")
    assert found.sites[0].fails_in_year == result.holds_until_year + 1 and said(found, "ageing alone breaks")


@pytest.mark.parametrize("goal", ["savings", "co2"])
def test_a_small_budget_reaches_a_rented_set_that_is_dearer_than_the_whole_optimum(tmp_path, goal):
    rented = "kind = 'generator', unit_kw = 20, equipment_cost_per_kw = 0, om_cost_per_kw_year = 2000"
    study = bare_study(tmp_path, f"use = ['gen', 'rented']\ntechnologies.rented = {{ {rented}, fuel_l_per_kwh = 0.3 }}")
    (case,) = cases(load_study(study))
    rungs = ladder(case.settings, case.years, Reach(100 if goal == "co2" else None)).rungs
    assert (rungs[0].initial_capital, rungs[0].design) == (0, {"gen": 0, "rented": 1})


def test_a_ladder_begins_with_leased_plant_that_is_dearer_than_the_whole_optimum(tmp_path):
    leased = "technologies.pv.equipment_cost_per_kw = 0\ntechnologies.pv.om_cost_per_kw_year = 3000"
    (case,) = cases(load_study(bare_study(tmp_path, f"use = ['gen', 'pv']\nmax_lpsp = 0.51\n{leased}")))
    rungs = ladder(case.settings, case.years, Reach()).rungs
    assert [rung.design for rung in rungs] == [{"gen": 0, "pv": 2}, {"gen": 1, "pv": 0}]


def test_a_rung_promises_the_co2_of_its_cheapest_order_of_sets(tmp_path):
    """Under a limit both orders are tried. The funded design is then run in the cheaper, which here is the dirtier."""
    biogas = "kind = 'generator', unit_kw = 20, equipment_cost_per_kw = 9, fuel_cost_per_kwh = 1, is_renewable = true"
    text = f"{DIRTY}use = ['gen', 'biogas']\ntechnologies.biogas = {{ {biogas}, min_units = 1 }}\nmax_co2_kg = 1e6"
    (case,) = cases(load_study(study := bare_study(tmp_path, text)))
    (rung,) = ladder(case.settings, case.years, Reach(co2_up_to=200)).rungs
    assert rung.co2_kg == approx(gridforage.evaluate(study, rung.design).co2_kg) == approx(87_600 * 0.3 * 2.7)


def test_floors_of_co2_lie_under_every_staged_plan_within_the_cap_and_the_ladder_says_that_it_has_one():
    options = {"most": MOST, "build_years": [0, 3], "max_lpsp": 0.15}
    for _, plans, rows, costs in feasible_cases("paper", 2, **options):
        problem, builds = plans.timeline.problem, plans.builds(rows)
        found = ladder(problem.settings, problem.years, Reach(co2_up_to=1e9))
        is_offered = np.isfinite(costs) & (builds[:, 1] <= builds[costs.argmin()].sum(axis=0)).all(axis=1)
        assert found.is_capped and is_offered.any()
        for row in np.random.default_rng(0).permutation(rows[is_offered])[:25]:
            plan = Appraisal(problem, row)
            assert under_floors(found.floors, plan.initial_capital) <= plan.co2_kg + 1e-6


@pytest.mark.parametrize(
    ("text", "is_restricted"),
    [
        ("build_years = [0, 1]\nproject_years = 3", True),
        ("technologies.pv = { equipment_cost_per_kw = 0, om_cost_per_kw_year = 1e4 }", True),
        ("", False),
    ],
)
def test_a_budget_for_co2_claims_no_more_than_the_plans_that_it_searched(tmp_path, text, is_restricted):
    """PV is too dear for the least-cost plan, but units that the budget does not pay for would halve the CO2."""
    dear = "technologies.pv.price_scale = 50\n" * ("build_years" in text)
    found = gridforage.allocate(bare_study(tmp_path, f"{DIRTY}use = ['gen', 'pv']\n{dear}{text}"), 10, goal="co2")
    assert found.is_restricted == bool(said(found, "could avoid more CO2")) == is_restricted
    assert ("Among the plans on offer" in allocation_text(found)) == is_restricted


def test_a_ladder_of_cost_rules_out_a_dear_later_build_by_its_bound_and_not_by_a_cap(tmp_path):
    text = f"{DIRTY}use = ['gen', 'pv']\nbuild_years = [0, 1]\nproject_years = 3"
    (case,) = cases(load_study(bare_study(tmp_path, text)))
    problems = variants(case.settings, case.years)
    best = site_front.optimum_of(problems).best
    search = site_front._FrontSearch(problems, best, None)
    variables = search._costs[0][0].variables
    later = slice(len(problems[0].names), None)
    assert ((search._space(variables, best).high * variables.unit_cost)[later] > 2 * best.annual_cost)[0]
    assert gridforage.allocate(tmp_path / "study.toml", 1000).gap == approx(0, abs=1e-9)
