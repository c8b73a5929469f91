"""The bounds and the proof, against plain enumeration."""

import numpy as np
import pytest
from pytest import approx

from gridforage.core.search.relaxation import relaxation, what_bounds_read
from gridforage.core.search.solver import solve
from gridforage.core.search.variants import variants
from tests.core.problems import FLAVOURS, check_boxes, every_design, random_problem

SEEDS = range(25)


def enumerated(problem):
    designs = every_design(problem)
    found = problem.assess(designs)
    return designs, np.where(found.is_feasible, found.cost, np.inf)


def changed(problem, **settings):
    return variants(problem.settings.model_copy(update=settings), problem.years)


def check_bounds(problem, seed, designs, costs):
    operating = costs - problem.economics.fixed_cost(designs)
    rng = np.random.default_rng(seed)
    corners = designs[rng.integers(len(designs), size=(2, 300))]
    corners[1] = np.where(rng.random(corners[1].shape) < 0.5, corners[0], corners[1])  # thin boxes are the tight ones
    low, high = corners.min(axis=0), corners.max(axis=0)
    check_boxes(relaxation(problem), low, high, designs, operating)
    assert (relaxation(problem).operating_cost(designs, designs)[0] <= operating + 1e-8).all()


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_no_box_is_bounded_above_its_best_design_and_the_proof_ends_at_the_true_optimum(flavour):
    statuses = set()
    for seed in SEEDS:
        problem = random_problem(flavour, seed)
        designs, costs = enumerated(problem)
        optimum, solution = costs.min(), solve([problem])
        check_bounds(problem, seed, designs, costs)
        assert solution.status == ("optimal" if np.isfinite(optimum) else "infeasible")
        assert (solution.cost, solution.lower_bound) == approx((optimum, optimum), rel=1e-9)
        statuses.add(solution.status)
    assert "optimal" in statuses


@pytest.mark.parametrize("flavour", ["paper", "reserve", "everything"])
def test_a_spent_budget_leaves_a_true_gap_and_no_false_claim(flavour):
    statuses = set()
    for seed in SEEDS:
        problem = random_problem(flavour, seed)
        optimum = enumerated(problem)[1].min()
        for budget in (0, 30, 200):
            solution = solve(changed(problem, proof_budget=budget))
            assert solution.lower_bound <= optimum + 1e-8 <= solution.cost + 2e-8
            assert solution.status != "optimal" or solution.cost == approx(optimum, rel=1e-9)
            assert solution.status != "infeasible" or np.isinf(optimum)
            statuses.add(solution.status)
    assert "feasible" in statuses


def test_derived_limits_cut_off_nothing():
    for seed in range(10):
        problem = random_problem("paper", seed)
        free = {
            name: tech.model_copy(update={"max_units": None}) for name, tech in problem.settings.technologies.items()
        }
        unlimited = solve(changed(problem, technologies=free))
        assert unlimited.cost <= enumerated(problem)[1].min() + 1e-8


def test_one_more_technology_on_offer_never_costs_more():
    for seed in range(10):
        problem = random_problem("paper", seed)
        fewer = solve(changed(problem, use=["wind", "pv", "battery"], existing={}))
        assert solve(changed(problem, existing={})).cost <= fewer.cost + 1e-8


def test_of_several_strategies_and_reserves_the_cheapest_wins():
    for seed in range(8):
        rivals = changed(
            random_problem("everything", seed), strategy=["load_following", "cycle_charging"], reserve_soc=[0.3, 0.9]
        )
        optima = [enumerated(rival)[1].min() for rival in rivals]
        solution = solve(rivals)
        assert len(rivals) == 4
        assert solution.cost == approx(min(optima)) == optima[rivals.index(solution.problem)]


@pytest.mark.parametrize("flavour", ["planning", "planning, real operation", "inverter, paper's sets", "DC PV, sets"])
def test_ways_that_share_their_boxes_have_the_same_bounds_and_the_cheapest_wins(flavour):
    ways = {"strategy": ["load_following", "cycle_charging"], "reserve_soc": [0, 0.3, 0.7]}
    saved = 0
    for seed in range(4):
        rivals, found = changed(random_problem(flavour, seed), **ways), {}
        corners = np.sort(np.random.default_rng(seed).choice(every_design(rivals[0]), (2, 50)), axis=0)
        for rival in rivals:
            fixed = rival.variables.fixed_cost(corners[0])
            bounds = np.column_stack([fixed, *relaxation(rival).operating_cost(*corners)])
            assert np.array_equal(found.setdefault(what_bounds_read(rival), bounds), bounds)
        saved += len(rivals) - len(found)
        assert solve(rivals).cost == approx(min(enumerated(rival)[1].min() for rival in rivals))
    assert saved >= 4


def test_the_proof_stops_at_the_gap_asked_for():
    problem = random_problem("reserve", 2)
    whole, early = solve([problem]), solve(changed(problem, proof_gap=0.3))
    assert 0.7 * early.cost <= early.lower_bound <= whole.cost
    assert early.evaluations < whole.evaluations


def test_a_proof_that_cannot_close_within_its_budget_stops_early_with_a_true_gap():
    problem = random_problem("real plant", 1)
    fine = {
        name: tech.model_copy(update={"max_units": 60, "equipment_cost_per_kw": 0.01, "equipment_cost_per_kwh": 0.002})
        for name, tech in problem.settings.technologies.items()
        if name in ("wind", "pv", "battery")
    }
    changes = {"technologies": problem.settings.technologies | fine, "proof_budget": 20_000, "max_lpsp": 0.01}
    spent, stopped = (solve(changed(problem, **changes, proof_patience=patience)) for patience in (None, 1000))
    assert (spent.status, stopped.status) == ("feasible", "feasible")
    assert stopped.evaluations < spent.evaluations / 2 and stopped.lower_bound <= spent.lower_bound
