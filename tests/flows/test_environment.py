"""Prefect's usage reports are off before it is imported, and the caller's environment is left as it was found."""

import os
import subprocess
import sys

import pytest

from tests.services import free_port
from tests.support import make_study

AT_THE_IMPORT = """
import os, sys

class Watch:
    def find_spec(self, name, *_):
        if name == "prefect":
            print(os.environ.get("DO_NOT_TRACK"), os.environ.get("PREFECT_SERVER_ANALYTICS_ENABLED"), flush=True)
            os._exit(0)

sys.meta_path.insert(0, Watch())
import gridforage
"""


def python(program, **changes):
    environment = {name: os.environ[name] for name in ("PATH", "PYTHONPATH", "PREFECT_HOME") if name in os.environ}
    environment |= {name: value for name, value in os.environ.items() if name.startswith("NUMBA_")} | changes
    done = subprocess.run([sys.executable, "-P", "-c", program], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.parametrize("module", ["flows.refresh", "flows.portfolio", "tasks.steps"])
def test_reports_are_off_for_a_program_that_imports_a_flow_or_a_task(module):
    assert python(f"{AT_THE_IMPORT}import gridforage.{module}") == ["1", "false"]


def test_the_users_own_choice_stands():
    assert python(f"{AT_THE_IMPORT}import gridforage.flows.refresh", DO_NOT_TRACK="0") == ["0", "false"]


@pytest.mark.processes
@pytest.mark.parametrize("call", ["run(study)", "serve(study, '0 3 * * 1')"])
def test_reports_are_off_before_the_api_imports_prefect(tmp_path, call):
    program = f"{AT_THE_IMPORT}study = {str(make_study(tmp_path, ['north']))!r}\ngridforage.{call}"
    assert python(program, PREFECT_API_URL=f"http://127.0.0.1:{free_port()}/api") == ["1", "false"]


@pytest.mark.processes
def test_run_and_serve_leave_the_environment_as_they_found_it(tmp_path, prefect):
    program = f"""
import os, contextlib
before, seen = dict(os.environ), set()
import gridforage
study = {str(make_study(tmp_path, ["north"]))!r}
gridforage.run(study, progress=lambda stage, *_: "Sizing" in stage and seen.add(os.environ["DO_NOT_TRACK"]))
assert os.environ == before and seen == {{"1"}}

def stop(url):
    raise KeyboardInterrupt

with contextlib.suppress(KeyboardInterrupt):
    gridforage.serve(study, "0 3 * * 1", on_ready=stop)
print(*dict(os.environ.items() ^ before.items()))
"""
    server = {name: os.environ[name] for name in ("PREFECT_API_URL", "PREFECT_API_AUTH_STRING")}
    try:
        assert python(program, HTTP_PROXY=f"http://127.0.0.1:{free_port()}", **server) == []
    finally:
        for deployment in prefect.post("/deployments/filter").json():  # other tests share the server
            prefect.delete(f"/deployments/{deployment['id']}")
