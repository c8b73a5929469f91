"""Real servers and processes for tests, all on loopback."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import psutil
import pytest

PASSWORD = "tern-and-puffin-42"


def require(program, name):
    if program:
        return program
    if os.environ.get("GRIDFORAGE_REQUIRE_SERVICES"):
        pytest.fail(f"{name} is required here, and is not installed")
    pytest.skip(f"{name} is not installed")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=150):
    """Polls until the condition gives something. The limit only stops a hung test.

    A costly condition is asked less often, so that it leaves the processor to what it waits for.
    """
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        started = time.thread_time()
        if found := condition():
            return found
        time.sleep(min(0.05 + 8 * (time.thread_time() - started), 0.4))
    pytest.fail(f"gave up waiting for {what}")


def is_alive(started):
    """An orphan stays a zombie where nothing collects it, as in many containers.

    A process shows as a zombie once its first thread has ended, but it holds its files and locks until its last has.
    """
    with suppress(psutil.NoSuchProcess):
        return started.is_running() and (started.status() != psutil.STATUS_ZOMBIE or started.num_threads() > 1)
    return False


@contextmanager
def process(*arguments, log, python=sys.executable, **options):
    """Runs `python -m ...`; afterwards ends it and its children, by their ids."""
    with Path(log).open("wb") as output:
        command = [python, "-P", "-m", *map(str, arguments)]
        started = psutil.Popen(command, stdout=output, stderr=subprocess.STDOUT, **options)
    try:
        yield started
    finally:
        with suppress(psutil.NoSuchProcess):
            family = [started, *started.children(recursive=True)]
            started.terminate()
            for survivor in psutil.wait_procs(family, timeout=3)[1]:
                with suppress(psutil.NoSuchProcess):
                    survivor.kill()


class Postgres:
    def __enter__(self):
        found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
        self._bin = Path(require(found[-1], "PostgreSQL")).parent
        self._user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        self._folder, self.port = Path(tempfile.mkdtemp(prefix="postgres-")), free_port()
        (self._folder / "password").write_text(PASSWORD)
        if self._user:
            shutil.chown(self._folder, self._user)
            shutil.chown(self._folder / "password", self._user)
        self._run(
            "initdb", "-D", "data", "-U", "planner", "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "-N"
        )
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories='' -c fsync=off"
        self._run("pg_ctl", "-D", "data", "-l", "log", "-o", options, "-w", "start")

    def stop(self):
        self._run("pg_ctl", "-D", "data", "-m", "fast", "-w", "stop")

    def new_database(self, encoding="UTF8"):
        import psycopg

        name, server = f"d{uuid.uuid4().hex}", f"postgresql://planner:{PASSWORD}@127.0.0.1:{self.port}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
        return f"{server}/{name}"

    def _run(self, program, *arguments):
        subprocess.run(
            [self._bin / program, *arguments], cwd=self._folder, user=self._user, check=True, capture_output=True
        )


@contextmanager
def weather_service(answer):
    """Serves `answer(query) -> (status, body, headers)`. Yields its URL and the queries, with any key as `header`."""
    queries = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            queries.append(dict(parse_qsl(urlsplit(self.path).query)) | {"header": self.headers["X-Api-Key"]})
            status, body, headers = answer(queries[-1])
            with suppress(ConnectionError):
                self.send_response(status)
                for name, value in ({"Content-Length": len(body.encode())} | headers).items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/", queries
        server.shutdown()
