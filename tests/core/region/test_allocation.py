"""A budget across sites, against plain enumeration."""

import itertools
import json
import os
import subprocess
import sys
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridforage
from gridforage import InputError
from gridforage.adapters.store.address import store_url
from gridforage.adapters.store.database import Database
from gridforage.adapters.study.study_file import load_study
from gridforage.core.answers.given import appraise
from gridforage.pipeline import funding, inputs
from gridforage.schemas.wording import allocation_text
from tests.services import wait_for
from tests.support import bare_study, cli, edit, weather, write

MOST = {"pv": 5, "battery": 3, "diesel": 2}
CATALOG = """
name = "isles"
catalog = "paper"
use = ["pv", "battery", "diesel"]
max_lpsp = 0.01
technologies.pv = { unit_kw = 20, equipment_cost_per_kw = 1200, installation_cost_per_kw = 0, max_units = 5 }
technologies.battery = { unit_kwh = 60, equipment_cost_per_kwh = 200, installation_cost_per_kwh = 0, max_units = 3 }
technologies.diesel = { unit_kw = 30, max_units = 2 }
"""


def region(folder, seed, top=""):
    """One plant that suffices, one that is too small, and none."""
    text, rng = top + CATALOG, np.random.default_rng(seed)
    for name, sets in (("sound", 2), ("short", 1), ("bare", 0)):
        write(folder / f"{name}.csv", weather(seed=rng.integers(9)))
        text += f'''[[sites]]
name = "{name}"
weather = "{name}.csv"
load = {{ shape = "commercial", annual_kwh = {rng.integers(230, 300) * 1000} }}
existing.diesel = {sets}
technologies.diesel.fuel_cost_per_kwh = {rng.uniform(0.25, 0.6)}
'''
    return write(folder / "study.toml", text)


def every_choice(study):
    """First cost, annual cost and CO2 of each way to give every site a design within its limits."""
    sites = []
    for case in inputs.cases(load_study(study)):
        ranges = (range(case.settings.existing.get(name, 0), most + 1) for name, most in MOST.items())
        found = (
            appraise(case.settings, case.years, dict(zip(MOST, row, strict=True)), {})
            for row in itertools.product(*ranges)
        )
        sites.append([(one.initial_capital, one.annual_cost, one.co2_kg) for one in found if not one.overshoots])
    return np.array([*itertools.product(*sites)]).sum(axis=1)


@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_enumeration_never_overspends_and_gains_from_more_money(tmp_path, seed):
    study, costs = region(tmp_path, seed), []
    choices = every_choice(study)
    for budget in choices[:, 0].min() + np.array([1, 30e3, 90e3, 200e3, 1e6]):
        found, affordable = gridforage.allocate(study, budget), choices[choices[:, 0] <= budget]
        assert found.spent <= budget and found.needed == approx(choices[:, 0].min())
        assert (found.annual_cost, found.gap) == approx((affordable[:, 1].min(), 0))
        costs.append(found.annual_cost)
    assert costs == sorted(costs, reverse=True) and costs[-1] < costs[0]

    budget = choices[:, 0].min() + 90e3
    found = gridforage.allocate(study, budget, goal="co2")
    priced = [gridforage.evaluate(study, site.design, site=site.site) for site in found.sites]
    assert [(p.annual_cost, p.initial_capital) for p in priced] == [
        approx((site.annual_cost, site.initial_capital)) for site in found.sites
    ]
    emitted, least = sum(p.co2_kg for p in priced), choices[choices[:, 0] <= budget, 2].min()
    assert emitted * (1 - found.gap) <= least * (1 + 1e-9) and found.gap < 0.05


def test_what_the_solver_prints_stays_out_of_standard_output(tmp_path, monkeypatch, capfd):
    allocate = funding.allocate
    monkeypatch.setattr(funding, "allocate", lambda *given: os.write(1, b"chatter") and allocate(*given))
    gridforage.allocate(region(tmp_path, 0), 1e6)
    os.write(1, b"answer")
    assert capfd.readouterr() == ("answer", "chatter")


def test_no_site_is_dropped_in_silence_and_a_small_budget_says_what_it_needs(tmp_path):
    study = region(tmp_path, 0)
    needed = gridforage.allocate(study, 1e6).needed
    with pytest.raises(InputError, match=f"needs {np.ceil(needed):,.0f}, for bare, short"):
        gridforage.allocate(study, needed - 1)
    write(tmp_path / "sound.csv", "no weather")
    found = gridforage.allocate(study, 1, rule="may-wait")
    assert [site.outcome for site in found.sites] == ["no design", "waits", "waits"]
    assert "short, bare" in found.warnings[0] and "sound" in found.warnings[1]
    assert gridforage.allocate(study, needed - 1, goal="served").newly_served_kwh > 0


@pytest.mark.parametrize("rule", ["limits-first", "may-wait"])
def test_a_plant_that_suffices_needs_no_network(tmp_path, rule):
    study = region(tmp_path, 0)
    needed = gridforage.allocate(study, 1e6).needed
    found = gridforage.allocate(study, needed + 100_001, rule=rule, other_capital=50_000)
    assert found.needed == approx(needed + 100_000)
    if rule == "limits-first":
        assert (found.sites[0].outcome, found.sites[0].initial_capital, found.gap) == ("as it stands", 0, 0)


def test_a_site_that_builds_later_is_not_left_as_it_stands(tmp_path):
    study = region(tmp_path, 0, "build_years = [0, 2]")
    found = gridforage.allocate(study, 1, rule="may-wait")
    later = sum(build.capital for site in found.sites for build in site.plan)
    assert (found.sites[0].outcome, found.sites[0].initial_capital) == ("in part", 0)
    assert f"later builds of {later:,.0f}, which the budget does not cover" in allocation_text(found)


def test_the_report_shows_the_first_scenario_and_no_allocation_of_other_inputs(tmp_path, prefect):
    scenarios = 'scenarios = [{ name = "plan" }, { name = "cheap", fuel_price_scale = 0.5 }]'
    study = region(tmp_path, 0, scenarios)

    def report():
        return gridforage.report(study).read_text().partition("<script")[0]

    assert "*: that plant breaks the limits" in " ".join(cli("run", study).out.split())
    assert "in the scenario “plan”" in report() and "* Against a plant that breaks" in report()
    assert gridforage.history(study, scenario="plan")["is_as_is_within_limits"].tolist() == [None, False, True]
    gridforage.allocate(study, 1e6)
    assert "Where the budget goes" in report()
    write(tmp_path / "short.csv", weather(seed=77))
    gridforage.run(study)
    assert "Where the budget goes" not in report() and "settings at short." in report()

    def exported(**filters):
        path = gridforage.export(study, out=tmp_path / "a.csv", table="allocation", site="bare", **filters)
        return pd.read_csv(path)[["site", "budget", "is_outdated"]].to_numpy().tolist()

    before = datetime.now(UTC)
    gridforage.allocate(study, 2e6)
    assert (exported(as_of=before), exported(latest=True)) == ([["bare", 1e6, True]], [["bare", 2e6, False]])
    text = study.read_text()
    for budget, is_due in ((3e6, True), (2e6, False)):
        write(study, f"budget = {budget}\n{text}")
        assert ("allocation is out of date" in cli("status", study).out) == is_due


def test_a_funded_design_that_ageing_soon_breaks_is_named(tmp_path):
    study = region(tmp_path, 0)
    edit(study, "max_units = 5 }", "max_units = 5, degradation_per_year = 0.04 }")
    edit(study, "max_units = 2 }", "max_units = 2, equipment_cost_per_kw = 5000 }")
    edit(study, "max_lpsp = 0.01", "max_lpsp = 0.1")
    found = gridforage.allocate(study, gridforage.allocate(study, 1e6).needed + 1)
    for site in found.sites:
        holds = gridforage.evaluate(study, site.design, site=site.site).holds_until_year
        assert site.fails_in_year == (holds + 1 if holds < 13 else None)
    assert f"short in year {found.sites[1].fails_in_year}. Set whole_life" in found.warnings[0]


def test_a_run_keeps_the_budget_current_and_works_out_only_what_changed(tmp_path, prefect, db, monkeypatch):
    study, worked, work = region(tmp_path, 0, "budget = 400_000"), [], funding.LadderJob.work
    monkeypatch.setattr(funding.LadderJob, "work", lambda job: worked.append(job.site) or work(job))
    for change in (None, None, ("400_000", "500_000"), ("existing.diesel = 1", "existing.diesel = 2")):
        if change:
            edit(study, *change)
        gridforage.run(study, db=db)
    assert sorted(worked) == ["bare", "short", "short", "sound"]
    assert [one.budget for one in gridforage.allocations(study, db=db)] == [400e3, 500e3, 500e3]
    tasks = {"task_runs": {"name": {"like_": "ladder"}}}
    assert wait_for(lambda: prefect.post("/task_runs/filter", json=tasks).json(), "the ladders' tasks")

    shown = cli("allocate", study, "--db", db, "--budget", "0.3M", "--json").json
    with Database(store_url(db, tmp_path)) as store, store.engine.connect() as connection:
        spent = connection.exec_driver_sql("SELECT SUM(initial_capital) FROM current_allocation").scalar()
    assert (shown["budget"], spent, len(worked)) == (300e3, approx(shown["spent"]), 4)
    table = gridforage.export(study, db=db, out=tmp_path / "a.csv", table="allocation").read_text()
    assert "sound" in table and "300000" in table
    sheet = pd.read_excel(gridforage.export(study, db=db, out=tmp_path / "a.xlsx"), "allocation", engine="openpyxl")
    last = sheet[sheet["budget"] == 300e3]
    assert last["initial_capital"].sum() == approx(shown["spent"])
    assert last.filter(like="bought_").sum().sum() == approx(sum(sum(s["bought"].values()) for s in shown["sites"]))


CHATTY_SOLVER = """
import ctypes, sys, scipy.optimize
from gridforage.app.cli import main

def milp(*arguments, solve=scipy.optimize.milp, **options):
    ctypes.CDLL(None).puts(b"HighsMipSolverData::transformNewIntegerFeasibleSolution tmpSolver.run();")
    print("solved", file=sys.stderr)
    return solve(*arguments, **options)

scipy.optimize.milp = milp
main()
"""


@pytest.mark.processes
def test_what_the_solver_prints_from_c_stays_out_of_the_json(tmp_path):
    command = [
        sys.executable,
        "-P",
        "-c",
        CHATTY_SOLVER,
        "allocate",
        bare_study(tmp_path),
        "--budget",
        "50000",
        "--json",
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "solved" in done.stderr and 0 < json.loads(done.stdout)["spent"] <= 50_000
