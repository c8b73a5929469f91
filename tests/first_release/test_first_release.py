"""Programs, studies and stores of the first release, commit c603b07, keep working."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from pytest import approx

import gridforage
from gridforage.app.cli import app
from tests.first_release import record
from tests.support import ROOT, blocks, run_examples

RECORDED = json.loads((record.HERE / "recorded.json").read_text())
STORE = ROOT / "tests/fixtures/store-0001.db"


def assert_holds(now, then, where=""):
    """Whatever was there is still there; more may have been added."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, f"{where}.{key}")
    elif isinstance(then, list):
        for i, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{where}[{i}]")
    else:
        assert now == (approx(then, rel=1e-9, abs=1e-7) if isinstance(then, float) else then), where


@pytest.mark.parametrize("name", record.STUDIES)
def test_studies_keep_their_answers(tmp_path, name):
    assert_holds(record.answers(name, tmp_path), RECORDED[name])


def test_every_argument_flag_and_field_is_still_there():
    for name, (positional, named) in RECORDED["functions"].items():
        now = record.arguments(getattr(gridforage, name))
        assert now[0][: len(positional)] == positional and set(now[1]) >= set(named), name
    flags = record.flags(app)
    assert {name: set(then) - set(flags[name]) for name, then in RECORDED["flags"].items()} == {
        name: set() for name in RECORDED["flags"]
    }
    assert set(gridforage.Result.model_fields) >= set(RECORDED["fields"])
    assert issubclass(gridforage.InputError, gridforage.GridforageError)


def test_its_examples_and_its_deployments_entry_point_run(tmp_path, monkeypatch, prefect, capsys):
    from prefect.flows import load_flow_from_entrypoint

    monkeypatch.chdir(tmp_path)
    namespace = run_examples(blocks(record.HERE / "examples.md"))
    assert capsys.readouterr().out.startswith("optimal")
    assert len(namespace["latest"]) == 6

    flow = load_flow_from_entrypoint("gridforage.flows.refresh.refresh_portfolio")
    report = str(tmp_path / "board.html")
    parameters = {"db": None, "fetch": True, "only_if_changed": False, "workers": 1, "dask": None}
    assert flow(study=str(tmp_path / "isles/study.toml"), report=report, settle_seconds=0.1, **parameters) == report


def test_its_store_keeps_every_document_and_every_row_of_its_views(tmp_path):
    db = shutil.copy(STORE, tmp_path)
    views = record.views(db)

    def contents():
        with closing(sqlite3.connect(db)) as raw:
            rows = {name: set(raw.execute(f"SELECT {', '.join(views[name])} FROM {name}")) for name in views}
            return rows, dict(raw.execute("SELECT result_id, document FROM results"))

    rows, documents = contents()
    for result in gridforage.results(db=db):
        written = json.loads(documents.pop(result.result_id))
        kept = {key: value for key, value in written.items() if key not in ("result_id", "run_id", "created_at")}
        assert_holds(result.model_dump(mode="json"), kept)
    assert (documents, contents()[0]) == ({}, rows)
    assert {name: record.views(db)[name][: len(columns)] for name, columns in views.items()} == views


def test_its_store_serves_every_command(tmp_path):
    db = shutil.copy(STORE, tmp_path)
    with closing(sqlite3.connect(db)) as raw:
        written = raw.execute("SELECT result_id, annual_cost, lpsp FROM results ORDER BY 1").fetchall()
    results = sorted(gridforage.results(db=db), key=lambda result: result.result_id)
    assert [(r.result_id, r.annual_cost, r.lpsp) for r in results] == written
    assert {r.status for r in results} == {"optimal", "infeasible", "failed"}
    (change,) = gridforage.diff(db=db).query("scenario == 'green'").itertuples()
    assert change.reasons == ["new weather year: 2022"] and change.standing["additions"]
    hourly = gridforage.dispatch(db=db, site="north", scenario="green")
    newest = gridforage.results(db=db, site="north", scenario="green", latest=True)[0]
    assert hourly["unserved_kw"].sum() == approx(sum(year.unserved_kwh for year in newest.years))
    assert len(gridforage.history(db=db, latest=True)) == 4
    assert "The cost of reliability" in gridforage.report(db=db, run=1, out=tmp_path / "report.html").read_text()
