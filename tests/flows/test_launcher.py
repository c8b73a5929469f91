"""Our own Prefect server, and what must not break a run."""

import os
import sqlite3
import subprocess
import sys
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta
from functools import partial

import httpx
import pytest

import gridforage
from gridforage import GridforageError
from gridforage.adapters.machine import output_to_stderr
from gridforage.flows.hosting import launcher
from gridforage.flows.hosting.connection import connected
from tests.services import wait_for
from tests.support import ROOT, cli, make_study, write


def post(server, path, body):
    """The pruning may hold the database for a moment."""
    send = partial(httpx.post, server.url + path, json=body, auth=tuple(server.secret.split(":")), timeout=60)
    return wait_for(lambda: (sent := send()).is_success and sent, path, 60).json()


@pytest.mark.processes
@pytest.mark.parametrize("is_lasting", [True, False], ids=["serve", "run"])
def test_old_runs_are_pruned(tmp_path, monkeypatch, set_up_prefect_home, is_lasting):
    set_up_prefect_home(tmp_path)
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    monkeypatch.setenv("PREFECT_SERVER_SERVICES_DB_VACUUM_LOOP_SECONDS", "1")
    with launcher.launched(is_lasting=is_lasting) as server:
        server.wait_until_up()
        flow = post(server, "/flows/", {"name": "any"})["id"]
        for days in (20, 40):
            run = post(server, "/flow_runs/", {"flow_id": flow, "name": str(days), "state": {"type": "RUNNING"}})
            post(server, f"/flow_runs/{run['id']}/set_state", {"state": {"type": "COMPLETED"}})
            ended = (datetime.now(UTC) - timedelta(days)).replace(tzinfo=None)
            with closing(sqlite3.connect(next(tmp_path.glob("gridforage/*.db")), timeout=30)) as own, own:
                own.execute("UPDATE flow_run SET end_time = ? WHERE name = ?", (str(ended), str(days)))
        with connected(server):
            wait_for(lambda: [run["name"] for run in post(server, "/flow_runs/filter", {})] == ["20"], "pruning", 60)


def test_a_system_proxy_stays_in_use_and_loopback_goes_direct(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(launcher, "getproxies", lambda: {"https": "http://127.0.0.1:1"})  # as from Windows's registry
    with launcher.no_proxy_for_loopback():
        assert urllib.request.getproxies() == {"https": "http://127.0.0.1:1", "no": "127.0.0.1,localhost"}
    assert urllib.request.getproxies() == {}


@pytest.mark.parametrize("change", [output_to_stderr, launcher.no_proxy_for_loopback])
def test_a_change_to_the_process_lasts_until_the_last_thread_leaves_it(change, capfd, monkeypatch):
    def state():
        return os.fstat(1).st_ino, os.environ["no_proxy"]

    monkeypatch.setenv("no_proxy", "example.org")
    monkeypatch.setenv("https_proxy", "http://127.0.0.1:1")
    before, first, second = state(), change(), change()
    with ThreadPoolExecutor(1) as other:
        first.__enter__()
        changed = state()
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        meanwhile = state()
        other.submit(second.__exit__, None, None, None).result()
    assert meanwhile == changed != before == state()


@pytest.mark.processes
def test_an_automation_outlasts_idle_months_and_an_upgrade_and_acts_on_a_plain_run(
    tmp_path, monkeypatch, set_up_prefect_home
):
    set_up_prefect_home(tmp_path)
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    trigger = {"type": "event", "posture": "Reactive", "expect": ["gridforage.sizing.failed"]}
    with launcher.launched(is_lasting=False) as server:
        server.wait_until_up()
        automation = {"name": "alert", "trigger": trigger, "actions": [{"type": "do-nothing"}]}
        httpx.post(
            f"{server.url}/automations/", json=automation, auth=tuple(server.secret.split(":"))
        ).raise_for_status()
    (made,), earlier = tmp_path.glob("gridforage/*.db"), "prefect-3.0.0.db"
    for part in list(made.parent.glob(f"{made.name}*")):
        os.utime(part.rename(part.with_name(part.name.replace(made.name, earlier))), (time.time() - 90 * 86_400,) * 2)
    study = make_study(tmp_path, ["north"])
    write(tmp_path / "weather/0/2021.csv", "not weather")
    assert subprocess.run([sys.executable, "-P", "-m", "gridforage", "run", study], capture_output=True).returncode == 1
    with closing(sqlite3.connect(made)) as own:
        assert ("prefect.automation.action.executed",) in own.execute("SELECT event FROM events").fetchall()


@pytest.mark.processes
def test_a_damaged_kernel_cache_is_compiled_again(tmp_path):
    program = """
import numpy as np
from gridforage.core.dispatch import lanes, part_load
tables, row = np.arange(part_load.BINS * lanes.WIDTH, dtype=float).reshape(1, -1, lanes.WIDTH), np.zeros(1, np.int64)
for kind in (np.uint16, float):
    print(part_load.surcharged(tables, row, np.ones((1, 1, 2 * part_load.BINS), kind), row, np.ones(1)))
"""

    def evaluated():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.run(
            [sys.executable, "-c", program], cwd=ROOT, env=environment, capture_output=True, check=True
        ).stdout

    right, whole = evaluated(), {path: path.read_bytes() for path in tmp_path.rglob("*.nb?")}
    assert sorted(path.suffix for path in whole) == [".nbc", ".nbc", ".nbi"]
    for suffix in (".nbc", ".nbi"):  # the machine code, then its index
        for number, (path, data) in enumerate(sorted(whole.items())):
            cut, zeroed = data[: len(data) // 2], data[: len(data) // 2] + bytes(200) + data[len(data) // 2 + 200 :]
            path.write_bytes(data if path.suffix != suffix else cut if number % 2 else zeroed)
        assert evaluated() == right


@pytest.mark.processes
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
