"""The workbench and a running `serve`, on one study and one store."""

import signal

import pytest

import gridforage
from gridforage.app.view import StudyView
from gridforage.app.web.server import serving
from tests.app.web.conftest import client_of
from tests.services import process, wait_for
from tests.support import ENDLESS, make_study


@pytest.mark.processes
def test_serve_sizes_what_the_workbench_saves_and_their_runs_take_turns(tmp_path, prefect):
    brief = ENDLESS.replace("1e5", "1").replace("1_000_000_000", "100")
    path = make_study(tmp_path, ["north"], brief, top='currency = "KES"\n')  # with no rate, which earns a warning
    study = StudyView(path)

    def states():
        return list(study.runs().get("status", []))

    def post(address, **entries):
        assert client.post(address, data={"version": study.reload().version, **entries}).status_code == 303

    with (
        process("gridforage", "serve", path, "--settle-seconds", 0.2, log=tmp_path / "log") as serve,
        serving(path, port=0) as admission,
        client_of(admission) as client,
    ):
        try:
            wait_for(lambda: states() == ["finished"], "the first run of serve")
            post("/settings?scenario=endless", load_scale="100000", proof_budget="1000000000")
            wait_for(lambda: states() == ["finished", "running"], "serve to see the save")
            assert "Another program is running this study" in client.get("/").text

            post("/run")
            wait_for(lambda: "Waiting for another run" in client.get("/work/run").text, "the workbench to wait")
            post("/settings?scenario=endless", load_scale="2", proof_budget="100")
            serve.send_signal(signal.SIGINT)
            assert serve.wait(120) == 0
            wait_for(lambda: not client.get("/work/run").json()["is_active"], "the workbench's turn")
            region = client.get("/").text
            assert "Everything is current" in region and "prices are not converted" in region
        finally:
            for deployment in prefect.post("/deployments/filter").json():  # other tests share the server
                prefect.delete(f"/deployments/{deployment['id']}")
    assert states() == ["finished", "interrupted", "finished"]
    assert [result.settings["load_scale"] for result in gridforage.results(path)] == [1, 2]
