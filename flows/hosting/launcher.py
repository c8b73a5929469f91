"""Starting a Prefect server of our own, without waiting for it and without importing Prefect.

It listens on loopback, answers only to a secret made at each start, and keeps a database of its own, which it
prunes. Its chatter stays out of the terminal, two commands can start at once, and it ends even if its command
is killed.
"""

import os
import re
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO
from urllib.request import getproxies, getproxies_environment

import httpx
from filelock import FileLock

from ...adapters.machine import environment_with, process_wide, usage_reports_off
from ...core import stopping
from ...schemas.errors import ServiceError
from . import own_database

START_TIMEOUT_S = 300
FLUSH_S = 1  # Prefect rounds this down to whole seconds, and at 0 its server spins on a full core

# With Prefect's defaults, a short-lived server loses most task states when it exits, and none prunes its runs.
_DEFAULTS = {
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "200",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "200",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": str(FLUSH_S),
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": str(FLUSH_S),
    "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "true",
    "PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD": str(own_database.RETENTION_S),
    "PY_KEY_VALUE_DISABLE_BEARTYPE": "true",  # a dependency's type checks, which slow the start
}
_PASSED_ON = re.compile("PREFECT_(SERVER_(SERVICES|ANALYTICS|LOGGING)|CLOUD_ENABLE)_")


def users_home() -> Path:
    return Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser().absolute()


def is_configured() -> bool:
    """Whether the user names a server. Prefect is asked only if one of the places where it looks might do so."""
    profiles = os.environ.get("PREFECT_PROFILES_PATH") or users_home() / "profiles.toml"
    may_be = "prefect" in sys.modules or any(name.upper() == "PREFECT_API_URL" for name in os.environ)
    for path in map(Path, (profiles, "prefect.toml", "pyproject.toml", ".env")):
        with suppress(OSError):
            text = path.read_bytes().lower()
            may_be |= b"prefect_api_url" in text or b"tool.prefect" in text or path.name == "prefect.toml"
    if not may_be:
        return False
    with usage_reports_off():
        from prefect.settings import PREFECT_API_URL

    return bool(PREFECT_API_URL.value())


class Server:
    def __init__(self, port: int, is_lasting: bool, home: Path, log: IO[bytes]) -> None:
        self.origin, self.secret = f"http://127.0.0.1:{port}", f"planner:{secrets.token_urlsafe(24)}"
        self.url, self.is_lasting, self._log = f"{self.origin}/api", is_lasting, log
        inherited = (name for name in os.environ if _PASSED_ON.match(name) or not name.upper().startswith("PREFECT_"))
        environment = _DEFAULTS | {name: os.environ[name] for name in inherited}
        with start_lock(home):
            database = own_database.prepared(home)
        environment |= {
            "PREFECT_HOME": str(home),
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{database}",
            "PREFECT_API_URL": self.url,
            "PREFECT_API_AUTH_STRING": self.secret,
            "PREFECT_SERVER_API_AUTH_STRING": self.secret,
            "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": self.origin,
            "PREFECT_SERVER_UI_ENABLED": str(is_lasting),
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(is_lasting),  # only the web interface lists them
            "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": str(is_lasting),
        }
        command = [sys.executable, "-P", "-m", f"{__package__}.server", str(port), "lasting" if is_lasting else "brief"]
        self.process = subprocess.Popen(
            command,
            env=environment,
            cwd=home,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            start_new_session=True,  # this keeps Ctrl-C from the server; on Windows, the next line does
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def wait_until_up(self) -> None:
        deadline = time.monotonic() + START_TIMEOUT_S
        with httpx.Client(trust_env=False, verify=False) as client:  # plain HTTP: certificates would only take time
            while self.process.poll() is None and time.monotonic() < deadline:
                with suppress(httpx.TransportError):
                    if client.get(f"{self.url}/health").is_success:
                        return
                stopping.check()
                time.sleep(0.1)
        self._log.seek(0)
        last_words = self._log.read().decode(errors="replace").strip()[-500:]
        raise ServiceError(f"Prefect's server did not start: {last_words}")


@contextmanager
def launched(*, is_lasting: bool, port: int = 0) -> Iterator[Server]:
    """A lasting server also has the scheduler and the web interface."""
    home = users_home() / "gridforage"
    try:
        home.mkdir(0o700, parents=True, exist_ok=True)
        with socket.create_server(("127.0.0.1", port)) as probe:
            port = probe.getsockname()[1]
    except OSError as error:
        raise ServiceError(f"Prefect's server cannot start: {error}.") from None
    with tempfile.TemporaryFile() as log, usage_reports_off(), no_proxy_for_loopback():
        server = Server(port, is_lasting, home, log)
        assert server.process.stdin
        try:
            yield server
        except BaseException:
            server.process.terminate()  # one that is still starting need not finish
            raise
        finally:
            server.process.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                server.process.wait(15)
            server.process.kill()


@contextmanager
def unless_configured(*, is_lasting: bool = False, port: int = 0) -> Iterator[Server | None]:
    """None where the user names a server. Within it, Prefect may be imported and used."""
    if is_configured():
        with usage_reports_off():
            yield None
    else:
        with launched(is_lasting=is_lasting, port=port) as server:
            yield server


def start_lock(home: Path) -> FileLock:
    """Two servers must not migrate the database at once."""
    return FileLock(home / "start.lock", thread_local=False)


@process_wide
def no_proxy_for_loopback() -> Iterator[None]:
    """Prefect's clients would send even these requests to a proxy, and heed nothing but the environment.

    Where no proxy is named, the environment is left alone.
    """
    if not getproxies().keys() - {"no"}:
        yield
        return
    # Python heeds the system's proxies, on Windows and macOS, only while the environment says nothing of proxies.
    system = {} if getproxies_environment() else {f"{scheme}_proxy": url for scheme, url in getproxies().items()}
    known = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    direct = known if known == "*" else f"{known},127.0.0.1,localhost".lstrip(",")
    with environment_with(system | {"no_proxy": direct, "NO_PROXY": direct}):
        yield
