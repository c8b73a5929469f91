"""A Prefect server for as long as a command needs one.

With PREFECT_API_URL set, that server is used. Otherwise Prefect's own application is started on loopback,
on the user's usual Prefect database. Unlike Prefect's launcher, this one keeps the server's chatter out of
the terminal, lets two commands start at once, and ends the server even if the command is killed.
"""

import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

import httpx
from filelock import FileLock
from prefect import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from ..schemas.errors import ServiceError

START_TIMEOUT_S = 300
FLUSH_S = 1  # Prefect rounds this down to whole seconds, and at 0 its server spins on a full core

# With Prefect's defaults, a short-lived server loses most task states when it exits.
_DEFAULTS = {
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "200",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "200",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": str(FLUSH_S),
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": str(FLUSH_S),
}


@contextmanager
def prefect_server(*, is_lasting: bool = False, port: int = 0) -> Iterator[str]:
    """Yields the API's URL. A lasting server also has the scheduler and the web interface."""
    if url := PREFECT_API_URL.value():
        with get_client(sync_client=True, httpx_settings={"timeout": 10}) as client:
            if error := client.api_healthcheck():
                where = httpx.URL(url).copy_with(userinfo=b"")
                raise ServiceError(f"No Prefect server at {where} ({error}). Start it, or unset PREFECT_API_URL.")
        yield url
        return
    with launched(is_lasting=is_lasting, port=port) as url, temporary_settings({PREFECT_API_URL: url}):
        try:
            yield url
        finally:
            EventsWorker.drain_all(timeout=30)
            APILogWorker.drain_all(timeout=30)


@contextmanager
def launched(*, is_lasting: bool, port: int = 0) -> Iterator[str]:
    settings = get_current_settings()
    try:
        settings.home.mkdir(parents=True, exist_ok=True)
        with socket.create_server(("127.0.0.1", port)) as probe:
            port = probe.getsockname()[1]
    except OSError as error:
        raise ServiceError(f"Prefect's server cannot start: {error}.") from None
    url = f"http://127.0.0.1:{port}/api"
    environment = _DEFAULTS | dict(os.environ) | settings.to_environment_variables(exclude_unset=True)
    environment |= {"PREFECT_API_URL": url, "PREFECT_SERVER_UI_ENABLED": str(is_lasting)}
    command = [sys.executable, "-P", "-m", __name__, str(port), "lasting" if is_lasting else "temporary"]

    with tempfile.TemporaryFile() as log, FileLock(settings.home / "gridforage-start.lock") as starting:
        server = subprocess.Popen(
            command, env=environment, stdin=subprocess.PIPE, stdout=log, stderr=log, start_new_session=True
        )
        assert server.stdin
        try:
            _wait_until_up(server, url, log)
            starting.release()  # two servers must not migrate Prefect's database at once
            yield url
        finally:
            server.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                server.wait(15)
            server.kill()


def _wait_until_up(server: subprocess.Popen[bytes], url: str, log: IO[bytes]) -> None:
    deadline = time.monotonic() + START_TIMEOUT_S
    with httpx.Client(trust_env=False) as client:
        while server.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                if client.get(f"{url}/health").is_success:
                    return
            time.sleep(0.1)
    log.seek(0)
    raise ServiceError(f"Prefect's server did not start: {log.read().decode(errors='replace').strip()[-500:]}")


def _serve(port: int, is_lasting: bool) -> None:
    """Runs until standard input closes, which the parent's death also does."""
    import uvicorn
    from prefect.server.api.server import create_app

    application = create_app(ephemeral=not is_lasting)
    server = uvicorn.Server(
        uvicorn.Config(application, "127.0.0.1", port, log_level="error", timeout_graceful_shutdown=2)
    )

    def stop_with_parent() -> None:
        sys.stdin.read()
        time.sleep(1.3 * FLUSH_S)
        server.should_exit = True
        time.sleep(10)
        os._exit(1)

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run()
    os._exit(0)


if __name__ == "__main__":
    _serve(int(sys.argv[1]), sys.argv[2] == "lasting")
