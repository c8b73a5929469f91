"""The report: one HTML file, made from the store alone, that needs no network."""

from importlib.resources import files
from inspect import getmembers, isfunction
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from ...schemas import wording
from ..atomic import write_output
from ..store.changes import find_run
from ..store.database import Database
from .content import gather
from .region import FUNDED


def write_report(database: Database, study: str | None, run_id: int | None, path: Path) -> Path:
    pages = Environment(
        loader=PackageLoader(__name__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= dict(getmembers(wording, isfunction))
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    plotly = (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    page = pages.get_template("report.html").render(
        gather(database, find_run(database, study, run_id)), plotly=plotly, outcomes=FUNDED
    )
    return write_output(path.absolute(), page.encode())
