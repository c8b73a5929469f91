"""Programs and studies of the first release, commit c603b07, keep working."""

import json

import pytest

import gridforage
from gridforage.app.cli import app
from tests.first_release import record
from tests.support import assert_holds, blocks, run_examples

RECORDED = json.loads((record.HERE / "recorded.json").read_text())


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
