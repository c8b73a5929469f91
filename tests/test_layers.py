"""A folder imports only from those above it, and the lower ones know nothing of the outside world."""

import ast
import subprocess
import sys

import pytest

import gridforage
from tests.support import ROOT

LAYERS = ["schemas", "core", "adapters", "tasks", "flows", "app"]
IO = {"sqlalchemy", "alembic", "httpx", "openpyxl", "os", "subprocess"}
FORBIDDEN = {
    "schemas": IO | {"prefect"},
    "core": IO | {"prefect", "pathlib"},
    "adapters": {"prefect"},
    "app": {"prefect"},
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    paths = list((ROOT / layer).rglob("*.py"))
    assert paths
    for path in paths:
        for parts in imports(path):
            assert parts[0] not in FORBIDDEN.get(layer, ()), path
            if parts[0] == "gridforage":
                target = parts[1] if parts[1:2] and parts[1] in LAYERS else "app"
                assert LAYERS.index(target) <= LAYERS.index(layer), f"{path} imports {'.'.join(parts)}"


def test_prefect_is_imported_only_when_needed_and_never_before_telemetry_is_off():
    program = f"""
import os, sys, gridforage, gridforage.cli
assert "pandas" not in sys.modules
[getattr(gridforage, name) for name in {gridforage.__all__}]
assert "prefect" not in sys.modules
import gridforage.flows
assert "prefect" not in sys.modules and os.environ["DO_NOT_TRACK"] == "1"
assert os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] == "false"
"""
    subprocess.run([sys.executable, "-P", "-c", program], check=True, env={})
