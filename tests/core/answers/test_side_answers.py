"""Alternatives, entry prices, `standing` and staged ladders, against enumeration."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import gridforage
from gridforage.adapters.study.study_file import load_study
from gridforage.core.answers import alternatives
from gridforage.core.answers.appraisal import Appraisal
from gridforage.core.answers.standing import standing
from gridforage.core.fingerprint import resolved
from gridforage.core.life.plans import Plans
from gridforage.core.life.timeline import Timeline
from gridforage.core.region.ladder import Reach, ladder
from gridforage.core.search.variants import variants
from gridforage.pipeline import inputs
from gridforage.schemas.results import Result
from gridforage.schemas.wording import standing_text
from tests.core.life.lives import every_plan, lifelong
from tests.core.problems import every_design, random_problem
from tests.support import bare_study

MOST = {"wind": 1, "pv": 2, "battery": 2, "small": 1, "large": 2}
CASES = [(flavour, staged) for flavour in ("paper", "odd money", "planning") for staged in (False, True)]


def small(flavour, seed, staged):
    if staged:
        return lifelong(flavour, seed, most=MOST, build_years=[0, 3], max_lpsp=0.15)
    return random_problem(flavour, seed)


def enumerated(problem):
    """Every plan's row, the units that it buys in each build, and its cost if it is feasible."""
    if problem.settings.is_whole_life:
        plans = Plans(Timeline(problem))
        rows, costs = every_plan(plans)
        return rows, plans.builds(rows), costs
    found = problem.assess(rows := every_design(problem))
    return rows, (rows - problem.existing)[:, None], np.where(found.is_feasible, found.cost, np.inf)


def with_and_without(problem, names):
    _, bought, costs = enumerated(problem)
    buys = bought[..., [name in names for name in problem.names]].any(axis=(1, 2))
    return costs[buys].min(initial=np.inf), costs[~buys].min(initial=np.inf)


def at_price(problem, name, price_scale):
    settings = problem.settings.with_technologies({name: {"price_scale": price_scale}})
    return variants(settings, problem.years)[0]


@pytest.mark.parametrize(("flavour", "staged"), CASES)
def test_alternatives_and_entry_prices(flavour, staged):
    checked = 0
    for seed in range(6):
        rows, _, costs = enumerated(problem := small(flavour, seed, staged))
        for other in alternatives.by_kind(Appraisal(problem, rows[costs.argmin()])) if np.isfinite(costs.min()) else ():
            names = [name for name, tech in problem.settings.offered.items() if tech.kind == other.kind]
            expected = with_and_without(problem, names)[not other.has_kind]
            assert (np.inf if other.design is None else other.annual_cost) == approx(expected, rel=1e-9)
            checked += 1
            if other.has_kind and other.kind != "generator":
                entry = other.entry_price_scale
                for scale, enters in [(0.99 * entry, True), (1.01 * entry, False)] if entry else [(0.01, False)]:
                    assert np.less(*with_and_without(at_price(problem, names[0], scale), names)) == enters
    assert checked


@pytest.mark.parametrize(("flavour", "staged"), CASES)
def test_the_additions_that_restore_a_design_are_the_cheapest(flavour, staged):
    checked = 0
    for seed in range(8):
        problem = small(flavour, seed, staged)
        (problem,) = variants(problem.settings.model_copy(update={"max_capital": None}), problem.years)
        rows, _, costs = enumerated(problem)
        if len(failing := rows[np.isinf(costs)]):
            old, previous = failing[len(failing) // 3], Result(study="", site="", scenario="", status="optimal")
            then = Appraisal(problem, old)
            previous.design, previous.plan = problem.design(then.design), then.life.plan()
            previous.technologies, previous.settings = then._technologies(), resolved(problem.settings)
            found = standing(SimpleNamespace(widened=problem.settings, years=problem.years), previous)
            cheapest = costs[(rows >= old).all(axis=1)].min()
            assert not found.is_within_limits and (found.additions is None) == np.isinf(cheapest)
            if found.additions is not None:
                assert found.annual_cost + found.added_annual_cost == approx(cheapest, rel=1e-9)
                checked += 1
    assert checked


@pytest.mark.parametrize("flavour", ["paper", "load following", "planning"])
def test_a_staged_ladder_has_the_cheapest_plan_at_every_first_cost(flavour):
    checked = 0
    for seed in range(4):
        rows, _, costs = enumerated(problem := small(flavour, seed, True))
        capitals = problem.economics.initial_capital(rows[:, : len(problem.names)])
        rungs = ladder(problem.settings, problem.years, Reach()).rungs
        for budget in np.unique(capitals[np.isfinite(costs)]) + 1e-6:
            best = min(rung.annual_cost for rung in rungs if rung.initial_capital <= budget)
            assert best == approx(costs[capitals <= budget].min(), rel=1e-9)
            checked += 1
    assert checked


def test_less_co2_in_stages_is_never_worse_than_at_once_and_later_builds_stay_modest(tmp_path):
    study = bare_study(tmp_path, "existing.gen = 1\nproject_years = 10\nwhole_life = true\nfuel_price_per_l = 0.5")
    dirty = {"goal": "co2", "technologies": {"gen": {"co2_kg_per_l": 2.7}}}
    once, staged = (gridforage.allocate(study, 15_000, build_years=years, **dirty) for years in ([0], [0, 5]))
    (best,) = gridforage.size(study, build_years=[0, 5])
    assert staged.co2_avoided_kg >= once.co2_avoided_kg > 0
    assert staged.sites[0].plan[0].capital <= sum(build.capital for build in best.plan)


def test_a_kind_may_enter_in_a_later_build(tmp_path):
    study = bare_study(tmp_path, 'use = ["pv", "gen"]\nexisting.gen = 1\nbuild_years = [0, 10]\nalternatives = true')
    dear = {"fuel_price_per_l": 0.5, "fuel_escalation": 0.05, "technologies": {"pv": {"equipment_cost_per_kw": 8000}}}
    pv = gridforage.size(study, **dear)[0].alternatives[0]
    assert (pv.extra_cost, pv.entry_price, pv.plan[1].additions) == (approx(834, abs=1), approx(5699, abs=1), {"pv": 1})


def test_standing_names_what_a_later_build_must_add(tmp_path):
    study = bare_study(tmp_path, 'use = ["gen"]\nbuild_years = [0, 5]\nproject_years = 10\nmax_lpsp = 0')
    (previous,), (case,) = gridforage.size(study), inputs.cases(load_study(study, load_growth=0.15))
    assert "add 1 gen in year 5, for 10,000" in standing_text(standing(case, previous))


def test_a_scenario_that_cannot_run_a_plan_does_not_count_against_it(tmp_path):
    sweep = 'use = ["gen"]\nload_growth = 0.08\n[[scenarios]]\nname = "stages"\nsweep.build_years = [[0], [0, 10]]'
    once, staged = gridforage.size(bare_study(tmp_path, sweep))
    assert (staged.regret.scenarios_broken, staged.regret.is_least, once.regret.is_least) == (0, True, False)
