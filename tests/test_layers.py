"""A folder imports only from those above it, and the lower ones know nothing of the outside world."""

import ast
import os
import subprocess
import sys
import tomllib

import pytest

import gridforage
from tests.support import ROOT

# In each house, a room imports only from those before it. A name may be a folder or a file.
HOUSES = {
    "": "schemas core adapters pipeline tasks flows app",
    "core": "arrays memo stopping progress cores fingerprint resources dispatch economics search life futures answers "
    "region",
    "adapters/readers": "faults limits tables time formats series odd_lines cache files meter_files inspection",
}
IO = {"sqlalchemy", "alembic", "httpx", "openpyxl", "os", "subprocess"}
FORBIDDEN = {
    "schemas": IO | {"prefect"},
    "core": IO | {"prefect", "pathlib"},
    "adapters": {"prefect"},
    "pipeline": {"prefect"},
    "app": {"prefect"},
}


def imports(path):
    """Each imported name's dotted parts. The source's own start with `gridforage`."""
    package = ["gridforage", *path.relative_to(ROOT).parent.parts]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            base = [] if isinstance(node, ast.Import) or not node.module else node.module.split(".")
            level = getattr(node, "level", 0)
            for alias in node.names:
                parts = base + alias.name.split(".")
                assert level or parts[0] != "gridforage", f"{path} should import {'.'.join(parts)} relatively"
                yield package[: len(package) + 1 - level] + parts if level else parts


@pytest.mark.parametrize("house", HOUSES)
def test_imports_point_one_way(house):
    rooms, prefix = HOUSES[house].split(), ["gridforage", *filter(None, house.split("/"))]
    if house:
        assert {path.stem for path in (ROOT / house).glob("[a-z]*")} == set(rooms)
    for rank, room in enumerate(rooms):
        paths = [*(ROOT / house / room).rglob("*.py"), *(ROOT / house).glob(f"{room}.py")]
        assert paths
        for path in paths:
            for parts in imports(path):
                assert house or parts[0] not in FORBIDDEN.get(room, ()), path
                if parts[: len(prefix)] == prefix:
                    assert parts[len(prefix)] in rooms[: rank + 1], f"{path} imports {'.'.join(parts)}"


def test_every_folder_is_packaged():
    folders = {path.parent for room in HOUSES[""].split() for path in (ROOT / room).rglob("*.py")} | {ROOT}
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert {".".join(["gridforage", *folder.relative_to(ROOT).parts]) for folder in folders} == set(listed)


def test_the_public_api_is_imported_without_prefect_and_leaves_the_environment_alone():
    program = f"""
import os, sys
before = dict(os.environ)
import gridforage, gridforage.app.cli
assert "pandas" not in sys.modules
[getattr(gridforage, name) for name in {gridforage.__all__}]
assert "prefect" not in sys.modules and os.environ == before
"""
    subprocess.run([sys.executable, "-P", "-c", program], check=True, env={"PYTHONPATH": os.getenv("PYTHONPATH", "")})
