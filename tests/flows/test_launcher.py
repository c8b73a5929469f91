"""Our own Prefect server, and what must not break a run."""

import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

import httpx
import pytest

import gridforage
from gridforage import GridforageError
from gridforage.flows import launcher
from tests.services import wait_for
from tests.support import ROOT, cli, make_study, write


def test_old_runs_and_the_databases_of_other_versions_are_pruned(tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    monkeypatch.setenv("PREFECT_SERVER_SERVICES_DB_VACUUM_LOOP_SECONDS", "1")
    os.utime(stale := write(tmp_path / "gridforage/prefect-3.0.0.db", "old"), (time.time() - 40 * 86_400,) * 2)
    with launcher.launched(is_lasting=True) as server:
        server.wait_until_up()
        with httpx.Client(base_url=server.url, auth=tuple(server.secret.split(":"))) as api:

            def post(path, body):  # the pruning may hold the database for a moment
                return wait_for(lambda: (sent := api.post(path, json=body)).is_success and sent, path, 60).json()

            flow = post("/flows/", {"name": "any"})["id"]
            for days in (20, 40):
                run = post("/flow_runs/", {"flow_id": flow, "name": str(days), "state": {"type": "RUNNING"}})
                post(f"/flow_runs/{run['id']}/set_state", {"state": {"type": "COMPLETED"}})
                ended = (datetime.now(UTC) - timedelta(days)).replace(tzinfo=None)
                with closing(sqlite3.connect(next(tmp_path.glob("gridforage/*.db")), timeout=30)) as own, own:
                    own.execute("UPDATE flow_run SET end_time = ? WHERE name = ?", (str(ended), str(days)))
            wait_for(lambda: [run["name"] for run in post("/flow_runs/filter", {})] == ["20"], "pruning", 60)
    assert not stale.exists()


def test_an_automation_in_our_database_acts_on_a_plain_run(tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    trigger = {"type": "event", "posture": "Reactive", "expect": ["gridforage.sizing.failed"]}
    with launcher.launched(is_lasting=False) as server:
        server.wait_until_up()
        automation = {"name": "alert", "trigger": trigger, "actions": [{"type": "do-nothing"}]}
        httpx.post(
            f"{server.url}/automations/", json=automation, auth=tuple(server.secret.split(":"))
        ).raise_for_status()
    study = make_study(tmp_path, ["north"])
    write(tmp_path / "weather/0/2021.csv", "not weather")
    assert subprocess.run([sys.executable, "-P", "-m", "gridforage", "run", study], capture_output=True).returncode == 1
    with closing(sqlite3.connect(next(tmp_path.glob("gridforage/*.db")))) as own:
        assert ("prefect.automation.action.executed",) in own.execute("SELECT event FROM events").fetchall()


def test_a_damaged_kernel_cache_is_compiled_again(tmp_path):
    program = "from tests.support import *; import gridforage as g\n"
    program += "print(g.evaluate_series(weather(), load(), {'pv': 900}, catalog='paper', use=['pv']).lpsp)"

    def evaluated():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.run(
            [sys.executable, "-c", program], cwd=ROOT, env=environment, capture_output=True, check=True
        ).stdout

    right, cached = evaluated(), sorted(tmp_path.rglob("*.nb?"))
    assert len(cached) > 1
    for number, path in enumerate(cached):
        data = path.read_bytes()
        path.write_bytes(data[: len(data) // 2] + (b"" if number % 3 else bytes(200) + data[len(data) // 2 + 200 :]))
    assert evaluated() == right


def test_a_file_whose_name_is_not_utf8_is_read_and_shown(tmp_path, prefect):
    study = make_study(tmp_path, ["north"])
    (tmp_path / "weather/0/2021.csv").rename(tmp_path / "weather/0" / os.fsdecode(b"m\xe9t\xe9o.csv"))
    done = cli("run", study)
    assert done.code == 0 and "weather/0/m" in done.out and gridforage.report(study).exists()


def test_a_database_in_latin1_is_refused_before_any_work_and_one_in_sql_ascii_will_do(tmp_path, postgres, prefect):
    study = make_study(tmp_path, ["北岛"])
    with pytest.raises(GridforageError, match="LATIN1"):
        gridforage.run(study, db=postgres.new_database("LATIN1"))
    gridforage.run(study, db=(db := postgres.new_database("SQL_ASCII")))
    assert {result.site for result in gridforage.results(db=db)} == {"北岛"}
