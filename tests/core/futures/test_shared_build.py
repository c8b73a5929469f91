"""The least expected cost, and its bound, against enumeration: every first build, then every plan in each future."""

from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import cache
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from pytest import approx

from gridforage.core.answers.appraisal import Appraisal
from gridforage.core.futures.budget import Budget
from gridforage.core.futures.first_builds import FirstBuilds
from gridforage.core.futures.first_stage import FirstStage
from gridforage.core.futures.outlook import Outlook
from gridforage.core.futures.rounds import Rounds
from gridforage.core.futures.solver import Future, solve_shared
from gridforage.core.futures.variant import Tried, Variant
from gridforage.core.life.plans import Plans
from gridforage.core.life.shortcuts import STAGES
from gridforage.core.life.solver import solve_any
from gridforage.core.life.stage_bounds import StageBounds
from gridforage.core.life.stage_costs import StageCosts
from gridforage.core.life.timeline import Timeline
from gridforage.core.search.record import Record
from gridforage.core.search.shortcuts import without
from gridforage.core.search.space import survey
from gridforage.core.search.variants import variants
from tests.core.life.lives import SMALL, every_plan, has_feasible_plans, lifelong
from tests.core.problems import FLAVOURS, every_design, random_problem, tiny_problem

SLOW = pytest.mark.processes
SOME = ["renewables", "real plant", *(pytest.param(f, marks=SLOW) for f in ("paper", "odd money", "planning"))]
MOST_SEEDS = 30


def futures_of(problem, seed, count=3):
    """They differ in demand, its shape and growth, the price of fuel, and the limit."""
    rng, settings = np.random.default_rng([seed, 7]), problem.settings
    found = []
    for probability in rng.dirichlet(np.full(count, 2)):
        own = {
            "load_scale": settings.load_scale * rng.uniform(0.25, 1.1),
            "fuel_price_scale": rng.uniform(0.3, 3),
            "max_lpsp": settings.max_lpsp * rng.uniform(0.6, 1.3),
        }
        own |= {"load_growth": [rng.uniform(-0.05, 0.15)]} if settings.is_whole_life else {}
        years = [replace(year, load_kw=np.roll(year.load_kw, rng.integers(6))) for year in problem.years]
        found.append(Future(probability, settings.changed(**own), years))
    return found


def by_first_build(problem):
    """The least cost of a plan that begins with each feasible first build, which is given in order of names."""
    if problem.settings.is_whole_life:
        rows, costs = every_plan(Plans(Timeline(problem)))
    else:
        found = problem.assess(rows := every_design(problem))
        costs = np.where(found.is_feasible, found.cost, np.inf)
    order = np.argsort(-costs)[np.isinf(costs).sum() :]
    return dict(zip(map(tuple, rows[order][:, np.argsort(problem.names)].tolist()), costs[order], strict=True))


def expected_costs(futures):
    """For each variant, by first build."""
    found = []
    for problems in zip(*(variants(future.settings, future.years) for future in futures), strict=True):
        each = list(map(by_first_build, problems))
        firsts = set.intersection(*map(set, each))
        found.append(
            {one: sum(f.probability * its[one] for f, its in zip(futures, each, strict=True)) for one in firsts}
        )
    return found


def cases(flavour, count, futures=2, **options):
    """So many in which several first builds are feasible: the futures, and each variant's expected costs."""
    few = SMALL | {"large": 1} if len(options["build_years"]) > 1 else SMALL
    options = {"most": few, "max_lpsp": 0.15, "project_years": 5} | options
    if "no generators" in FLAVOURS[flavour]:
        options |= {"most": {"wind": 2, "pv": 2, "battery": 2}, "max_lpsp": 0.5}
    if "one out" in FLAVOURS[flavour]:  # two sets carry little with one out
        options |= {"max_lpsp_one_out": 0.6, "load_scale": 0.5}
    found = []
    for seed in range(MOST_SEEDS):
        its = futures_of(lifelong(flavour, seed, **options), seed, futures)
        is_likely = all(has_feasible_plans(Plans(Timeline(variants(f.settings, f.years)[0]))) for f in its)
        if is_likely and len((costs := expected_costs(its))[0]) > (options["build_years"][0] == 0):
            found.append((its, costs))
        if len(found) == count:
            return found
    raise AssertionError(f"{flavour} has too few feasible cases")


@cache
def usual_cases(flavour, builds):
    return cases(
        flavour, 2, 3 if builds == 1 or flavour == "paper" else 2, build_years=[[0], [0, 3], [0, 2, 4]][builds - 1]
    )


def least(costs):
    return min(min(variant.values(), default=np.inf) for variant in costs)


def check(futures, optimum):
    found = solve_shared(futures)
    assert found.expected.status == "optimal" and found.expected.cost == approx(optimum, rel=1e-9)
    fares = [Appraisal(*plan) for plan in found.plans]
    assert not any(one.overshoots for one in fares)
    assert sum(f.probability * one.annual_cost for f, one in zip(futures, fares, strict=True)) == approx(optimum)
    assert all(one.problem.design(one.design) == fares[0].problem.design(fares[0].design) for one in fares)
    return found


@contextmanager
def blind():
    """The heuristics offer only the most of everything, so that the proof has all the work to do."""

    def search_from(variant, starts, *, uses_heuristic):
        variant.record.assess(variant.completed(first := variant.first_row(dict.fromkeys(starts[0], 9)))[None])
        return variant.problems[0].design(first)

    with (
        patch.object(Variant, "search_from", search_from),
        patch.object(FirstBuilds, "follow", return_value=Tried(np.inf, [])),
    ):
        yield


@pytest.mark.parametrize("flavour", SOME)
@pytest.mark.parametrize("builds", [1, 2, 3])
def test_the_answer_agrees_with_enumeration(flavour, builds):
    for number, (futures, costs) in enumerate(usual_cases(flavour, builds)):
        with blind() if number else nullcontext():
            found = check(futures, least(costs))
        for future, tried in () if number else found.if_planned_for.items():
            own = found.alone[future]
            first = tuple(own.design[np.argsort(own.problem.names)])
            assert bool(tried.fails_in) == (first not in costs[0])
            assert tried.lower_bound * (1 - 1e-9) <= costs[0].get(first, np.inf) <= tried.expected_cost * (1 + 1e-9)


@pytest.mark.parametrize("flavour", SOME)
@pytest.mark.parametrize("budget", [0, 10**6])
def test_the_later_builds_after_one_first_build_are_the_best_or_are_bounded(flavour, budget):
    futures, (costs,) = usual_cases(flavour, 3)[0]
    alone = [solve_any(future.settings, future.years) for future in futures]
    problems = [variants(f.settings.changed(proof_budget=budget or 1), f.years)[0] for f in futures]
    variant = Variant(problems, np.array([future.probability for future in futures]), alone)
    variant.record.offer(variant.shared.variables.least, min(costs.values()))
    rounds = Rounds([variant])
    for first, cost in sorted(costs.items(), key=lambda pair: pair[1])[:3]:
        found = rounds.prove_later_builds(
            dict(zip(sorted(problems[0].names), first, strict=True)), cost + abs(cost) / 9
        )
        assert found.lower_bound * (1 - 1e-9) <= cost <= found.expected_cost * (1 + 1e-9)
        assert (found.lower_bound == approx(found.expected_cost)) == bool(budget)


@pytest.mark.parametrize("flavour", SOME)
def test_the_first_stage_keeps_back_no_build_that_is_under_its_threshold(flavour):
    for futures, (costs,) in usual_cases(flavour, 3)[:1]:
        problems = [variants(future.settings, future.years)[0] for future in futures]
        alone = [solve_any(future.settings, future.years) for future in futures]
        variant = Variant(problems, np.array([future.probability for future in futures]), alone)
        space = survey(variant.shared, Record(variant.shared))
        stage = FirstStage([variant], replace(space, high=variant.shared.variables.most), Budget())
        order, handed_out, lowest = np.argsort(problems[0].names), set(), min(costs.values())
        for threshold in (0.8 * lowest, 0.95 * lowest, *np.quantile(list(costs.values()), [0, 0.1, 0.5, 1]) + 1e-6):
            handed_out |= {tuple(row[order]) for row in stage.hand_out(threshold) + problems[0].existing}
            kept_back = [cost for first, cost in costs.items() if first not in handed_out]
            assert threshold <= stage.lower_bound <= min(kept_back, default=np.inf) * (1 + 1e-9)
        assert set(costs) <= handed_out


@pytest.mark.parametrize("limit", [{"proof_budget": 60}, {"proof_gap": 0.05}, {"proof": False}])
def test_a_proof_that_is_cut_short_still_gives_a_true_bound(limit):
    statuses = set()
    for futures, costs in (case for builds in (1, 2, 3) for case in usual_cases("real plant", builds)):
        futures = [future._replace(settings=future.settings.changed(**limit)) for future in futures]
        with blind():
            found = solve_shared(futures).expected
        assert found.lower_bound <= least(costs) * (1 + 1e-9) and least(costs) <= found.cost * (1 + 1e-9)
        assert found.status != "optimal" or found.cost == approx(least(costs), rel=1e-9)
        statuses.add(found.status)
    assert "feasible" in statuses


@pytest.mark.parametrize("flavour", ["renewables", "real plant"])
def test_an_outlook_is_the_least_of_the_stages_bound_over_all_that_holds_the_units(flavour):
    (future, *_), _ = usual_cases(flavour, 3)[0]
    plans = Plans(Timeline(variants(future.settings, future.years)[0]))
    space = replace(survey(plans, Record(plans)), high=plans.variables.most)
    stage = StageBounds([plans], 2, space)
    totals = np.array(list(product(*(range(int(most) + 1) for most in stage.space.high))), float)
    totals = totals[(totals >= stage.space.low).all(axis=1)]
    rows = plans.rows(np.stack([0 * totals, 0 * totals, totals], axis=1))
    real = StageCosts(plans, 2, stage.variables.unit_cost).of(plans.builds(rows), np.full(len(rows), np.inf), 10**9)
    holds = (totals[:, None] <= totals).all(axis=-1)
    truth, bounds = (np.where(holds, costs, np.inf).min(axis=1) for costs in (real, stage.assess(totals).cost))
    assert np.isfinite(truth).any()

    outlook = Outlook(stage, np.ones(totals.shape[1]), Budget())
    for finest in (4, 2, 0):
        least = outlook.sharpest(totals, np.full(len(totals), np.inf), np.full(len(totals), finest))
        assert (least <= truth * (1 + 1e-9)).all()
    assert (least >= bounds * (1 - 1e-9)).all()
    limit = np.median(real[np.isfinite(real)]) * 1.001
    listed = {tuple(row) for row in outlook.candidates(totals[:1], np.array([limit])).totals}
    assert {tuple(row) for row in totals[real < limit]} <= listed


@pytest.mark.parametrize("flavour", ["planning, flexible", "planning, real operation"])
@SLOW
def test_flexible_loads_quiet_hours_and_limits_on_fuel_and_land_agree_with_enumeration(flavour):
    for futures, costs in cases(flavour, 2, build_years=[0, 3]):
        with blind():
            check(futures, least(costs))


def test_ways_of_running_share_their_stages_and_the_cheapest_wins():
    ways = {"strategy": ["load_following", "cycle_charging"], "reserve_soc": [0, 0.7]}
    for futures, costs in cases("load following", 1, build_years=[0, 3], **ways):
        assert len(costs) == 4
        found = check(futures, least(costs))
        future, tried = min(found.if_planned_for.items(), key=lambda pair: pair[1].expected_cost)
        first = tuple(found.alone[future].design[np.argsort(found.alone[future].problem.names)])
        assert tried.expected_cost == approx(min(way.get(first, np.inf) for way in costs), rel=1e-9)


@pytest.mark.parametrize("flavour", ["renewables", "paper", pytest.param("planning", marks=SLOW)])
def test_futures_of_a_single_year_agree_with_enumeration(flavour):
    each = [futures_of(random_problem(flavour, seed), seed) for seed in range(4)]
    optima = [least(expected_costs(futures)) for futures in each]
    assert np.isfinite(optima).any()
    for futures, optimum in zip(each, optima, strict=True):
        found = solve_shared(futures).expected
        assert found.status == ("optimal" if np.isfinite(optimum) else "infeasible")
        assert found.cost == approx(optimum, rel=1e-9)


def test_nothing_need_be_bought_at_first_and_without_the_stages_the_answer_is_the_same():
    old = {"existing": {"large": 1, "small": 1}, "max_lpsp": 0.4}
    for futures, costs in cases("load following", 1, build_years=[2], **old):
        check(futures, least(costs))
        with without(STAGES):
            check(futures, least(costs))


def test_one_future_alone_is_the_plain_search():
    problem = lifelong("planning", 1, most=SMALL, build_years=[0, 3], max_lpsp=0.3)
    plain, found = (
        solve_any(problem.settings, problem.years),
        solve_shared([Future(1, problem.settings, problem.years)]),
    )
    assert plain.status == found.expected.status == "optimal" and plain.cost == found.expected.cost
    assert (plain.design == found.plans[0][1]).all() and plain.evaluations == found.expected.evaluations


def sets(*scales_and_settings, **settings):
    """A flat load of 10 kW, and sets of 10 kW that cost 100 a year. Money is not discounted."""
    gen = {"kind": "generator", "unit_kw": 10, "equipment_cost_per_kw": 40, "life_years": 4, "max_units": 6}
    problem = tiny_problem([10] * 24, {"gen": gen}, project_years=4, discount_rate=0, max_lpsp=0, **settings)
    return [
        Future(1 / len(scales_and_settings), problem.settings.changed(**own), problem.years)
        for own in scales_and_settings
    ]


def test_the_first_build_carries_the_high_future_only_until_the_second():
    """The high future needs 2 sets for two years, and then 4. The low one needs 1, so it pays for one too many."""
    futures = sets({"load_scale": 0.5}, {"load_scale": 4, "connected_share": [0.5, 0.5, 1]}, build_years=[0, 2])
    found = check(futures, (200 + 300) / 2)
    assert [list(row) for _, row in found.plans] == [[2, 0], [2, 2]]
    assert [one.cost for one in found.alone] == approx([100, 300])
    assert found.if_planned_for[0].fails_in == [1] and found.if_planned_for[1].expected_cost == approx(250)


@pytest.mark.parametrize("life", [{}, {"build_years": [0, 2]}], ids=["one year", "in stages"])
def test_futures_that_are_each_feasible_may_have_no_build_in_common(life):
    found = solve_shared(sets({"max_capital": 500}, {"load_scale": 2}, **life))
    assert found.expected.status == "infeasible" and [one.status for one in found.alone] == ["optimal"] * 2


def test_the_stages_find_a_plan_where_the_heuristic_has_none():
    futures = sets({"load_scale": 0.5}, {"load_scale": 4, "connected_share": [0.5, 0.5, 1]}, build_years=[0, 2])
    alone = [solve_any(future.settings, future.years) for future in futures]
    variant = Variant([one.problem for one in alone], np.array([0.5, 0.5]), alone)
    with patch("gridforage.core.futures.rounds.survey", lambda shared, _: survey(shared, Record(shared))):
        rounds = Rounds([variant])
    assert rounds.best == np.inf
    rounds.prove()
    assert rounds.best == approx(250) == rounds.lower_bound
