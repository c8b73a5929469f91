"""The command line. Each command calls the Python API, and prints what comes back.

A command imports its part of the API when it runs, so that `--help` need not wait for pandas.
"""

import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from ...schemas.errors import GridforageError
from . import portfolio, project, records, what_if
from .output import complain

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode="markdown"
)

_PANELS = {
    "Start": (project.init, project.inspect, project.catalog),
    "Size and store": (portfolio.run, portfolio.status, portfolio.fetch, portfolio.serve),
    "What if": (what_if.size, what_if.evaluate, what_if.frontier),
    "Read the store": (records.report, records.history, records.diff, records.export),
}
for _panel, _commands in _PANELS.items():
    for _command in _commands:
        app.command(rich_help_panel=_panel)(_command)


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        print(f"gridforage {version('gridforage')}")
        raise typer.Exit


@app.callback()
def _about(
    _: Annotated[bool, typer.Option("--version", metavar="", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Size islanded microgrids at least annual cost, with proof.

    New here? Try `gridforage init demo`, then `gridforage run demo/study.toml`.

    Exit status: 0 done, 1 some sites failed, 2 bad usage, study or store.
    """


def main() -> None:
    # Kernels take microseconds between releases of the GIL, and should not wait Python's default 5 ms for it.
    sys.setswitchinterval(0.0005)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="gridforage")
    except GridforageError as error:
        complain(str(error))
        sys.exit(2)
