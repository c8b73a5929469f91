"""Futures in the store, the workbook, a budget and the report."""

import shutil
from dataclasses import replace

import openpyxl
import pytest
import sqlalchemy as sa
from playwright.sync_api import expect, sync_playwright
from pytest import approx

import gridforage
from gridforage.adapters.study.study_file import load_study
from gridforage.core.answers import sizing
from gridforage.core.answers.change import cost_change
from gridforage.core.answers.restated import restated
from gridforage.pipeline.inputs import cases
from tests.core.futures.studies import TWO, WEATHER, write
from tests.services import require
from tests.support import COLONY_LINES, bare_study, edit

HOSTILE = "=<b>high</b>"
TOP = f"build_years = [0, 2]\nconnected_share = [0.5, 0.7, 1]\nmax_lpsp = 0.01\ntariff_per_kwh = 0.2\n{COLONY_LINES}"
SECOND = f"[[sites]]\nname = 'w'\nweather = '{WEATHER}'\nload = {{ shape = 'village', annual_kwh = 12000 }}"


def test_a_budget_of_capital_gives_each_site_its_plan_or_nothing(tmp_path):
    study = write(tmp_path, TOP + TWO, end=SECOND)
    large, small = gridforage.size(study)
    found = gridforage.allocate(study, large.initial_capital - 1, goal="served", db=tmp_path / "store.db")
    assert [site.outcome for site in found.sites] == ["waits", "optimum"]
    assert (found.sites[1].design, found.sites[1].annual_cost) == (small.design, approx(small.annual_cost))
    assert found.newly_served_kwh == approx(12000 * (0.7 * 0.5 + 0.3 * 2.5))
    assert "the choice is the whole plan or nothing" in " ".join(found.warnings)


PLANT = "use = ['gen', 'pv']\nproject_years = 5\ntechnologies.gen.co2_kg_per_l = 2.7\n"
FUTURES = "futures = [{ name = 'a', probability = 0.6 }, { name = 'b', probability = 0.4, load_scale = 1.5 }]\n"
BUILT = "start_year = 2020\ncurrent_year = 2022\nbuilt = [{ year = 2020, design = { gen = 1 } }]"


@pytest.mark.parametrize("stands", ["existing.gen = 1", BUILT], ids=["in place", "built"])
def test_a_budget_may_leave_a_plant_that_suffices_in_every_future(tmp_path, stands):
    study = bare_study(tmp_path, PLANT + FUTURES + stands)
    as_it_stands = gridforage.evaluate(study, {})
    poor, rich = (gridforage.allocate(study, amount, goal="co2") for amount in (10, 1e6))
    assert (poor.needed, poor.sites[0].outcome) == (0, "as it stands")
    assert poor.annual_cost == approx(as_it_stands.annual_cost)
    assert rich.annual_savings == approx(as_it_stands.annual_cost - rich.annual_cost) and rich.annual_savings > 0
    assert (rich.newly_served_kwh, rich.gap, rich.is_restricted) == (0, 0, True)


def test_a_result_with_futures_is_restated_for_the_report_in_expected_figures(tmp_path):
    futures = FUTURES.replace("load_scale = 1.5", "load.annual_kwh = 130_000")
    (case,) = cases(load_study(bare_study(tmp_path, f"{PLANT}{futures}build_years = [0, 3]\n{BUILT}")))
    result = sizing.size(case)
    idle = restated(result, case.years, result.as_built.design, {})
    assert not any(build.additions for future in idle.futures for build in future.plan[1:])
    assert (idle.annual_cost, idle.fuel_l) == approx((result.as_built.annual_cost, result.as_built.fuel_l))


@pytest.mark.processes
def test_a_run_keeps_each_future_and_shows_it(tmp_path, prefect, db):
    budget = 'budget = { amount = 1e6, spend = "subsidy", goal = "served" }\n'
    study = write(tmp_path, TOP + budget + TWO.replace("high", HOSTILE), end=SECOND)
    results = gridforage.run(study, db=db)
    futures = [future for result in results for future in result.futures]

    with (engine := sa.create_engine(db if "://" in str(db) else f"sqlite:///{db}")).connect() as connection:
        names = "future, annual_cost, regret, subsidy_needed, next_build_due_at_kwh"
        rows = connection.execute(sa.text(f"SELECT {names} FROM design_futures ORDER BY site, probability DESC")).all()
    engine.dispose()
    assert rows == [(f.name, f.annual_cost, f.regret, f.finance.subsidy_needed, f.due_at_kwh.get(2)) for f in futures]
    spent = gridforage.allocate(study, db=db).spent
    assert spent == approx(sum(future.probability * future.finance.subsidy_needed for future in futures))

    gridforage.export(study, db=db, out=tmp_path / "out.xlsx")
    titles, *cells = openpyxl.load_workbook(tmp_path / "out.xlsx")["futures"].iter_rows()
    column = [cell.value for cell in titles].index("future")
    assert [(row[column].value, row[column].data_type) for row in cells] == [(f.name, "s") for f in futures]

    chromium, faults = require(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium"), []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.on("pageerror", faults.append)
        page.goto(gridforage.report(study, db=db, out=tmp_path / "report.html").as_uri())
        expect(page.locator("body")).to_contain_text("Subsidy is at risk")
        expect(page.locator("#futures")).to_contain_text("kWh a year, by the end of year 2")
        page.locator("#futures figure").scroll_into_view_if_needed()
        expect(page.locator("#futures .legend")).to_contain_text(f"{HOSTILE} (30%)", timeout=60_000)
    assert not faults

    edit(study, "load_scale = 2.5", "load_scale = 3")
    again = gridforage.run(study, db=db)[0]
    assert f"futures.{HOSTILE}.load_scale 2.5 → 3" in again.reasons[0]
    assert not again.standing.is_within_limits and again.change.by_demand > 0


def test_a_budget_does_not_pay_for_this_years_connections_of_a_built_site(tmp_path):
    growing = "connections = 100\ncost_per_connection = 50\nconnected_share = [0.2, 0.4, 0.6, 0.8, 1]\n"
    (site,) = gridforage.allocate(bare_study(tmp_path, PLANT + FUTURES + growing + BUILT), 1e6).sites
    assert site.initial_capital == site.bought["pv"] * 1000


def test_dearer_fuel_in_one_future_is_a_change_by_settings_and_not_by_demand(tmp_path):
    def sized(scale):
        text = PLANT + FUTURES.replace("1.5", f"1.5, fuel_price_scale = {scale}")
        (case,) = cases(load_study(bare_study(tmp_path, text)))
        return case, sizing.size(case)

    (then, last), (case, new) = sized(1.1), sized(1.2)
    outputs = [year.unit_output_kw for year in case.years]
    case = replace(case, job=replace(case.job, earlier=then.settings), earlier_output_kw=outputs)
    change = cost_change(last, then.years, case, new)
    assert change.by_demand == 0 and change.by_settings == approx(new.annual_cost - last.annual_cost) != 0
