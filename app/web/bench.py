"""All that the server holds: which study is open, and the work in hand. The file and the store hold the rest."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from fastapi import Depends, Request

from ...adapters.site_files import located, matching_files
from ...schemas.errors import ConflictError, InputError
from ..view import StudyView
from ..work import Work

STOP_WITHIN_S = 5


class NoStudyError(Exception):
    """None has been started or chosen yet."""


class Task(NamedTuple):
    work: Work[Any]
    asked: dict[str, str]
    """The entries of the page that began it."""


class Bench:
    def __init__(self, study: str | Path | None, db: str | Path | None) -> None:
        """A folder with no `study.toml`, or with no argument the current one, is where studies are started."""
        self.home = Path(study or ".").absolute()
        self.notice: str | None = None
        """For the next page to show, once."""
        self.tasks: dict[str, Task] = {}
        self._db, self._lock = db, threading.Lock()
        self._study: StudyView | None = None
        if self.home.suffix == ".toml" or self.home.is_file() or (self.home / "study.toml").is_file():
            self._study = StudyView(self.home, db=db)
        self.can_start = self._study is None

    def open(self, path: Path) -> None:
        if any(task.work.is_active for task in self.tasks.values()):
            raise InputError("Work is still going on in the study that is open. Stop it first.")
        self._study, self.tasks = StudyView(path, db=self._db), {}

    def study(self) -> StudyView:
        """As the file is now, for one request alone."""
        if self._study is None:
            raise NoStudyError
        return self._study.copy().reload()

    def require_open(self, folder: str) -> None:
        """`folder` is that of the study from which a page was made. Another tab may have opened another since."""
        if folder and self.can_start and self._study and folder != (now := self._study.path.parent.name).strip():
            raise ConflictError(
                f"That page is of the study in {folder}, but the one in {now} has since been opened, so nothing was "
                f"done. Choose Gridforage above, and carry on with {folder}."
            )

    def save(self, version: str, change: Callable[[StudyView], object], notice: str) -> None:
        """`version` is that of the file from which the page was made."""
        study = self.study()
        if study.version != version:
            raise ConflictError(
                "The study was changed elsewhere after this page was opened, so nothing was saved. "
                "The page now shows the study as it is, with your entries. Save again to apply them."
            )
        changed = tried(study, change)
        self.notice = notice if changed.is_changed else "Nothing was changed."
        try:
            changed.save()
        except Exception:
            self.notice = None
            raise

    def begin(self, name: str, start: Callable[[], Work[Any]], asked: dict[str, str] | None = None) -> None:
        """Asking again for what is in hand changes nothing. Asking for something else cancels it."""
        with self._lock:
            if (earlier := self.tasks.get(name)) and earlier.work.is_active:
                if earlier.asked == (asked or {}):
                    return
                earlier.work.cancel()
            self.tasks[name] = Task(start(), asked or {})

    def cancel_all(self) -> None:
        for task in (tasks := list(self.tasks.values())):
            task.work.cancel()
        for task in tasks:
            task.work.wait(STOP_WITHIN_S)


def tried(study: StudyView, change: Callable[[StudyView], object]) -> StudyView:
    """A changed copy. It may name no new file outside the study's folder, even through a list that it names."""
    change(changed := study.copy())
    for with_lists in (False, True):  # a list is read only once its own path has passed
        for path in changed.named_paths(with_lists=with_lists) - study.named_paths():
            if not _is_inside(study.path.parent, path):
                raise InputError(f"{path!r} is outside the study's folder, so it cannot be used from here. Upload it.")
    return changed


def require_named(study: StudyView, path: str) -> None:
    is_uploaded = path in study.uploaded_paths() and _is_inside(study.path.parent, path)
    if not is_uploaded and path not in study.named_paths():
        raise InputError(f"The study names no file {path!r}, and none was uploaded under that name.")


def _is_inside(folder: Path, path: str) -> bool:
    parts = path.replace("\\", "/").split("/")
    if Path(path).anchor or "\0" in path or any(part.startswith((".", "~")) and part != "." for part in parts):
        return False
    found = [located(folder, path), *matching_files(folder, path)]
    return all(one.resolve().is_relative_to(folder.resolve()) for one in found)


def bench_of(request: Request) -> Bench:
    return request.app.state.bench  # type: ignore[no-any-return]


def _study_of(request: Request) -> StudyView:
    request.state.study = study = bench_of(request).study()
    return study


TheBench = Annotated[Bench, Depends(bench_of)]
Study = Annotated[StudyView, Depends(_study_of)]
