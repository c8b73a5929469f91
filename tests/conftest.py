import gc
import os
import re
import shutil
import signal
import tempfile
from pathlib import Path

import certifi

# Before anything imports Prefect: no telemetry, and none of the developer's own settings.
for name in [name for name in os.environ if name.startswith("PREFECT_") or name == "GRIDFORAGE_DATABASE_URL"]:
    del os.environ[name]
PREFECT_HOME = tempfile.mkdtemp(prefix="prefect-home-")
os.environ |= {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_HOME": PREFECT_HOME,
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "OPENBLAS_NUM_THREADS": "1",
    "COLUMNS": "160",
}
# Tests speak plain HTTP on loopback, yet each client would first load every certificate authority. One is enough.
ONE_AUTHORITY = Path(PREFECT_HOME, "authority.pem")
ONE_AUTHORITY.write_text(re.search("(?s)-----BEGIN.*?END CERTIFICATE-----", certifi.contents())[0])
os.environ["SSL_CERT_FILE"] = str(ONE_AUTHORITY)
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of the many commands would compile the package again
# A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
gc.set_threshold(20_000)  # with every library loaded, Python's frequent sweeps slow the compiler and Prefect

import pytest  # noqa: E402
from filelock import FileLock  # noqa: E402

from tests.services import Postgres, wait_for  # noqa: E402
from tests.support import SHARED  # noqa: E402

LONGEST = """
    test_stages test_deployments test_resilience test_install test_launcher test_interrupts test_portfolio test_releases
    test_proof test_side_answers test_report test_allocation test_docs test_known_optima test_field_files test_dispatch
    test_pages
""".split()  # noqa: SIM905


@pytest.hookimpl(tryfirst=True)  # before tests are chosen by their markers
def pytest_collection_modifyitems(items):
    """The longest files go first, so that the workers finish together. The first compiles most of the kernels."""
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("processes")
    items.sort(key=lambda item: LONGEST.index(item.path.stem) if item.path.stem in LONGEST else len(LONGEST))


def pytest_unconfigure():
    shutil.rmtree(PREFECT_HOME, ignore_errors=True)


@pytest.fixture(scope="session", autouse=True)
def compile_each_kernel_once(tmp_path_factory):
    """A worker that needs a kernel which another is compiling waits for it, and then loads it from the cache."""
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.dispatcher import Dispatcher

    folder, unlocked = tmp_path_factory.getbasetemp().parent, Dispatcher.compile

    def in_turn(dispatcher, signature):
        if dispatcher.stats.cache_path is None:
            return unlocked(dispatcher, signature)
        with global_compiler_lock, FileLock(folder / f"{dispatcher.py_func.__qualname__}.lock", is_singleton=True):
            return unlocked(dispatcher, signature)

    with pytest.MonkeyPatch.context() as patch:
        if "PYTEST_XDIST_WORKER" in os.environ:
            patch.setattr(Dispatcher, "compile", in_turn)
        yield


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the public data and known optima in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def set_up_prefect_home(tmp_path_factory, worker_id):
    """Gives a PREFECT_HOME the database of a server that has started once, since migrating it takes the longest."""
    from gridforage.flows.hosting.launcher import launched

    folder = tmp_path_factory.getbasetemp()
    first = (folder if worker_id == "master" else folder.parent) / "first-prefect-home"
    with FileLock(f"{first}.lock"), pytest.MonkeyPatch.context() as patch:
        if not first.exists():
            patch.setenv("PREFECT_HOME", str(first))
            with launched(is_lasting=False) as server:
                server.wait_until_up()
    return lambda home: shutil.copytree(first, home, dirs_exist_ok=True)


@pytest.fixture(scope="session")
def prefect_server(set_up_prefect_home):
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    from gridforage.flows.hosting.launcher import launched

    set_up_prefect_home(PREFECT_HOME)
    with launched(is_lasting=False) as server:
        server.wait_until_up()
        yield server
        EventsWorker.drain_all(timeout=10)
        APILogWorker.drain_all(timeout=10)


@pytest.fixture
def prefect(prefect_server, monkeypatch):
    """A real server, for this process and its children. Gives an HTTP client for its API."""
    import httpx
    from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

    class Patient(httpx.Client):
        """Like Prefect's own clients, it asks again when the server says that its SQLite is locked."""

        def request(self, *arguments, **options):
            send = super().request
            return wait_for(lambda: (sent := send(*arguments, **options)).status_code != 503 and sent, "the server")

    url, secret = prefect_server.url, prefect_server.secret
    monkeypatch.setenv("PREFECT_API_URL", url)
    monkeypatch.setenv("PREFECT_API_AUTH_STRING", secret)
    with (
        temporary_settings({PREFECT_API_URL: url, PREFECT_API_AUTH_STRING: secret}),
        Patient(base_url=url, auth=tuple(secret.split(":")), timeout=60) as client,
    ):
        yield client


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, tmp_path):
    """The URL of a new, empty store."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'store.db'}"
    return request.getfixturevalue("postgres").new_database()
