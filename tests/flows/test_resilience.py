"""Whatever befalls a run, the store ends with exactly the results of an undisturbed one."""

import signal
from contextlib import ExitStack

import psutil
import pytest

import gridforage
from gridforage import GridforageError
from tests.services import free_port, process, wait_for
from tests.support import ENDLESS, RENEWABLES, cli, essence, make_study

pytestmark = [pytest.mark.processes, pytest.mark.usefixtures("prefect")]
# A larger colony keeps a run in flight for long enough to be struck.
SWEEP = (
    RENEWABLES + "bfa = { bacteria = 20, dispersals = 3, reproductions = 4 }\nsweep.max_lpsp = [0, 0.001, 0.01, 0.02]"
)
JOBS = 24


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    study = make_study(tmp_path_factory.mktemp("region"), "abcdef", SWEEP)
    return study, essence(gridforage.size(study))


def stored(db):
    try:
        return gridforage.results(db=db)
    except GridforageError:
        return []


def await_first_result(run, db):
    wait_for(lambda: stored(db) or run.poll() is not None, "a first result")
    assert run.poll() is None


def started(study, db, log, *options):
    return process("gridforage", "run", study, "--db", db, "--workers", 1, *options, log=log)


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT], ids=["killed", "ctrl-c"])
def test_a_run_stopped_in_mid_flight_is_finished_by_the_next(tmp_path, region, db, blow):
    study, expected = region
    with started(study, db, tmp_path / "log") as run:
        await_first_result(run, db)
        assert gridforage.runs(db=db)["status"].tolist() == ["running"]
        run.send_signal(blow)
        assert run.wait(120) != 0
    kept = len(stored(db))
    assert 0 < kept < JOBS and "Traceback" not in (tmp_path / "log").read_text()
    assert "interrupted" in cli("status", study, "--db", db).out

    assert sum(result.reused for result in gridforage.run(study, db=db)) == kept
    assert essence(stored(db)) == expected
    assert gridforage.runs(db=db)["status"].tolist() == ["interrupted", "finished"]


def test_two_runs_raced_on_a_new_store(tmp_path, region, db):
    study, expected = make_study(tmp_path, "ab", SWEEP), [row for row in region[1] if row[0] in "ab"]
    with started(study, db, tmp_path / "one") as one, started(study, db, tmp_path / "two") as two:
        assert (one.wait(300), two.wait(300)) == (0, 0)
    assert essence(stored(db)) == expected
    assert gridforage.runs(db=db)["results_made"].tolist() == [8, 0]


def test_postgresql_restarted_during_a_run(tmp_path, region, postgres):
    (study, expected), db = region, postgres.new_database()
    with started(study, db, tmp_path / "log") as run:
        await_first_result(run, db)
        postgres.stop()
        with pytest.raises(psutil.TimeoutExpired):
            run.wait(2)
        postgres.start()
        assert run.wait(300) == 0
    assert essence(stored(db)) == expected


def test_a_dask_worker_lost_during_a_run(tmp_path, region):
    from distributed import Client

    (study, expected), db, port = region, tmp_path / "store.db", free_port()
    address, private = (
        f"tcp://127.0.0.1:{port}",
        ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
    )
    with ExitStack() as stack:
        stack.enter_context(
            process("distributed.cli.dask_scheduler", "--port", port, *private, log=tmp_path / "scheduler")
        )
        workers = {
            name: stack.enter_context(
                process(
                    "distributed.cli.dask_worker",
                    address,
                    "--name",
                    name,
                    "--nthreads",
                    1,
                    "--no-nanny",
                    *private,
                    log=tmp_path / name,
                    cwd=tmp_path,
                )
            )
            for name in ("one", "two")
        }
        client = stack.enter_context(Client(address, timeout=120, set_as_default=False))
        client.wait_for_workers(2, 120)
        addresses = {about["name"]: at for at, about in client.scheduler_info()["workers"].items()}
        run = stack.enter_context(started(study, db, tmp_path / "log", "--dask", address))
        await_first_result(run, db)
        wait_for(lambda: client.processing()[addresses["one"]], "the worker to be busy")
        workers["one"].kill()
        assert len(stored(db)) < JOBS
        assert run.wait(300) == 0
        opened = [file.path for file in workers["two"].open_files()]
    assert essence(stored(db)) == expected
    assert str(db) not in opened


def test_a_local_dask_cluster_stays_on_loopback_and_gives_the_same(tmp_path, region):
    (study, expected), db = region, tmp_path / "store.db"
    with started(study, db, tmp_path / "log", "--dask", "local") as run:
        await_first_result(run, db)
        sockets = [c for member in [run, *run.children(recursive=True)] for c in member.net_connections()]
        assert {c.laddr.ip for c in sockets if c.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        assert run.wait(300) == 0
    assert essence(stored(db)) == expected and "Traceback" not in (tmp_path / "log").read_text()


@pytest.mark.parametrize("options", [(), ("--dask", "local")], ids=["threads", "dask"])
def test_ctrl_c_ends_a_sizing_that_would_never_finish_and_keeps_the_rest(tmp_path, options):
    study, db = make_study(tmp_path, ["north"], RENEWABLES + ENDLESS), tmp_path / "store.db"
    with started(study, db, tmp_path / "log", *options) as run:
        await_first_result(run, db)
        family = run.children(recursive=True)
        run.send_signal(signal.SIGINT)
        assert run.wait(120) == 130 and psutil.wait_procs(family, timeout=60)[1] == []
    assert [result.scenario for result in stored(db)] == ["green"]
    log = (tmp_path / "log").read_text()
    assert "Stopping" in log and "Traceback" not in log
