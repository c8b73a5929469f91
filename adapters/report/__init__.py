"""The report: one HTML file, made from the store alone, that needs no network."""

from pathlib import Path

from ..atomic import write_output
from ..store.changes import find_run
from ..store.database import Database
from .content import gather
from .pages import rendered
from .region import FUNDED


def write_report(database: Database, study: str | None, run_id: int | None, path: Path) -> Path:
    content = gather(database, find_run(database, study, run_id))
    return write_output(path.absolute(), rendered("report.html", **content, outcomes=FUNDED))
