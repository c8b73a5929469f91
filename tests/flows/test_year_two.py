"""Meter files and the calendar make a site due, and a run reviews it."""

import signal
from functools import partial
from threading import Event
from types import SimpleNamespace

import pandas as pd
import pytest
from pytest import approx

import gridforage
from gridforage.adapters import watch
from gridforage.adapters.store.address import store_url
from gridforage.adapters.store.database import Database
from gridforage.adapters.study.study_file import load_study
from gridforage.core.fingerprint import reasons, resolved
from gridforage.pipeline import inputs
from gridforage.schemas import calendar
from tests.meters import PLANT, log, metered_study, monthly
from tests.services import process, wait_for
from tests.support import ROOT, blocks, edit, write

SCENARIOS = '[[scenarios]]\nname = "z"\n[[scenarios]]\nname = "a"\nload_scale = 2\n'


def view(db, name):
    with Database(store_url(db, ROOT)) as database:
        return database.read(partial(pd.read_sql, f"SELECT * FROM {name}"))


def test_a_meter_file_makes_its_site_due_and_a_shortfall_is_stored_and_announced_once(tmp_path, prefect, db):
    read, name = pd.concat([monthly(log(2021))[:6], monthly(log(2021, demand=1.5))[6:]]), tmp_path.name
    read.loc["2021-07":, "pv_kwh"] *= 0.7
    study = metered_study(tmp_path, read[:6], f'name = "{name}"\nfuel_price_per_l = 1\n{PLANT}', SCENARIOS)
    assert not any(result.review.shortfalls for result in gridforage.run(study, db=db))
    assert not view(db, "plant_status")["falls_short"].any()

    write(tmp_path / "meter/later.csv", read[6:])
    assert gridforage.status(study, db=db)["reasons"].tolist() == [["new meter readings"]] * 2
    first, _ = gridforage.run(study, db=db)
    assert first.change.by_demand > 0 and first.change.by_weather == first.change.by_settings == 0

    stored, asked = view(db, "current_review"), gridforage.review(study, db=db)
    columns = ["period", "quantity", "planned", "expected", "metered", "by_performance"]
    assert sorted(stored[columns].to_numpy().tolist()) == sorted(asked[columns].to_numpy().tolist())
    assert set(stored["scenario"]) == {"z"} and len(view(db, "review_history")) == 2 * 4 * (6 + 12)
    (plant,) = view(db, "plant_status").itertuples()
    assert plant.falls_short and plant.shortfalls == "PV −30% since 2021-07" and plant.last_period == "2021-12"
    assert plant.has_outgrown_its_plan and plant.demand_over_forecast == approx(1 + 0.5 * 184 / 365)
    (example,) = (code for _, code in blocks(ROOT / "docs/database.md") if "plant_status" in code)
    assert view(db, f"({example}) AS shown")["site"].tolist() == ["s"]
    assert plant.buy_pv_kw == 10 * (first.design["pv"] - 4) > 0 == plant.buy_generator_kw

    edit(study, "fuel_price_per_l = 1", "fuel_price_per_l = 2")
    gridforage.run(study, db=db)
    write(tmp_path / "meter/2022.csv", read[-1:].set_axis(pd.Index(["2022-01"], name="month")) * [1, 0.5, 1, 1])
    gridforage.run(study, db=db)

    def announced():
        chosen = {"event": {"name": ["gridforage.plant.underperforms"]}, "order": "ASC"}
        chosen["resource"] = {"labels": {"gridforage.study": name}}
        events = prefect.post("/events/filter", json={"filter": chosen}).json()["events"]
        until = [one["until"] for event in events for one in event["payload"]["shortfalls"] if one["quantity"] == "pv"]
        return "2022-01" in until and until

    assert wait_for(announced, "the events", 30) == ["2021-12", "2022-01"]
    reviews = {"task_runs": {"name": {"any_": ["review s"]}}}
    wait_for(lambda: prefect.post("/task_runs/filter", json=reviews).json(), "the review's task", 30)


def test_serve_notices_a_meter_file_a_table_of_readings_and_a_new_calendar_year(tmp_path, monkeypatch):
    table = monthly(log(2021)).assign(site="s")
    write(tmp_path / "readings.csv", table[:6])
    study = metered_study(tmp_path, top=f'metered_table = "readings.csv"\n{PLANT}', site='metered = "meter"')
    stop = Event()
    waits = iter(range(20))
    monkeypatch.setattr(stop, "wait", lambda seconds: next(waits, None) is None)
    changes = watch.settled_changes(study, 0, stop)
    next(changes)
    write(tmp_path / "meter/2022.csv", monthly(log(2022)))
    next(changes)
    write(tmp_path / "readings.csv", table)
    next(changes)
    monkeypatch.setattr(calendar, "this_year", lambda: 2999)
    next(changes)
    assert list(changes) == []


@pytest.mark.processes
def test_under_serve_a_new_meter_file_is_reviewed_sized_and_reported(tmp_path, prefect):
    study, report = metered_study(tmp_path, top=f'name = "{tmp_path.name}"\n{PLANT}'), tmp_path / "report.html"
    read = monthly(log(2021, demand=1.5))
    read.loc["2021-07":, "pv_kwh"] *= 0.7
    with process("gridforage", "serve", study, "--settle-seconds", 0.2, log=tmp_path / "log") as serve:
        try:
            wait_for(report.exists, "the first report")
            (before,) = gridforage.results(study)
            write(tmp_path / "meter/2021.csv", read)
            wait_for(lambda: "Since 2021-07, the metered PV" in report.read_text(), "a report with the review")
            serve.send_signal(signal.SIGINT)
            assert serve.wait(120) == 0
        finally:
            for deployment in prefect.post("/deployments/filter").json():  # other tests share the server
                prefect.delete(f"/deployments/{deployment['id']}")
    (after,) = gridforage.results(study, latest=True)
    assert before.review is None and after.reasons == ["new meter readings"]
    assert after.review.demand_over_forecast == approx(1.5) and after.design["pv"] > before.design["pv"]
    assert [(one.quantity, one.since) for one in after.review.shortfalls] == [("pv", "2021-07")]


def test_new_readings_are_the_only_reason_though_they_correct_each_future(tmp_path):
    futures = '[{ name = "low", probability = 0.4, load_scale = 0.8 }, { name = "high", probability = 0.6 }]'
    built = "start_year = 2021\ncurrent_year = 2022\nbuilt = [{ year = 2021, design = { pv = 4, gen = 3 } }]\n"
    study = metered_study(tmp_path, top=f"project_years = 3\n{built}futures = {futures}\n")
    (before,) = inputs.cases(load_study(study))
    write(tmp_path / "meter/2021.csv", monthly(log(2021, demand=1.5)))
    (after,) = inputs.cases(load_study(study))
    stored = SimpleNamespace(provenance=before.provenance, settings=resolved(before.settings))
    assert stored.settings["futures"] != resolved(after.settings)["futures"]
    assert reasons(stored, resolved(after.settings), after.provenance) == ["new meter readings"]


def test_the_note_of_a_correction_says_when_flexible_loads_are_taken_off(tmp_path):
    ice = "flexible_loads.ice = { daily_kwh = 72, max_kw = 6 }\n"
    (case,) = inputs.cases(load_study(metered_study(tmp_path, monthly(log(2021)), PLANT + ice)))
    assert any("less the flexible loads' draw, is 236,520 kWh" in note for note in case.notes)
