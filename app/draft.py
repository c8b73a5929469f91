"""A study's text while it is open: reading, changing, checking and saving it."""

import copy
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from ..adapters.atomic import shown
from ..adapters.study import checking, editing, saving
from ..adapters.study.editing import key_parts, value_at
from ..adapters.study.layers import Values
from ..adapters.study.study_file import study_path
from ..schemas.errors import Address, FaultyStudyError, InputError, StudyFault, suggestion
from ..schemas.study import Study
from .remembered import Remembered


class Draft:
    """Changes stay in memory until they are saved. Each question sees the study wholly before a change or after it.

    `site`, `scenario` and `future` name the table that a key stands in. With none, it is at the top of the file.
    """

    def __init__(self, path: str | Path) -> None:
        self.path = study_path(path)
        self._lock, self._remembered = threading.RLock(), Remembered(self.path)
        self._on_disk = saving.read(self.path)
        self._text = self._on_disk.text

    @property
    def text(self) -> str:
        """As it would be saved."""
        return self._text

    @property
    def is_changed(self) -> bool:
        with self._lock:
            return self._text != self._on_disk.text

    @property
    def name(self) -> str:
        return str(self.get("name") or shown(self.path.stem))

    @property
    def sites(self) -> list[str]:
        """While the study has faults, those of its sound part."""
        sound = self._checked().sound
        return [name for name in (sound.sites if sound else ()) if not name.startswith(checking.STAND_IN)]

    @property
    def scenarios(self) -> list[str]:
        """With each combination of a sweep."""
        jobs = next(iter(sound.jobs.values())) if (sound := self._checked().sound) else []
        return [job.scenario for job in jobs if not job.scenario.startswith(checking.STAND_IN)]

    def copy(self) -> Self:
        """To try changes on. It shares what has been read, so its questions are as quick."""
        with self._lock:
            other = copy.copy(self)
        other._lock = threading.RLock()
        return other

    def get(self, key: str, *, site: str | None = None, scenario: str | None = None, future: str | None = None) -> Any:
        """What the study states for a dotted key, or None."""
        stated = self._stated()
        return copy.deepcopy(value_at(stated, (*table_at(stated, site, scenario, future), *key_parts(key))))

    def change(
        self,
        changes: Mapping[str, Any] | None = None,
        /,
        *,
        site: str | None = None,
        scenario: str | None = None,
        future: str | None = None,
        **keys: Any,
    ) -> Self:
        """Sets dotted keys, all or none. None takes a key out. Values are judged by `check` and `save`, not here."""
        with self._lock:
            text, table = self._text, table_at(self._stated(), site, scenario, future)
            if table[:1] == ("site_overrides",) and site not in (sites := self.sites):
                raise InputError(f"{self.path.name}: no site {site!r}. {suggestion(str(site), sites)}")
            for key, value in {**(changes or {}), **keys}.items():
                text = editing.edited(text, (*table, *key_parts(key)), value)
            self._text = text
        return self

    def add(
        self,
        keys: Mapping[str, Any] | None = None,
        /,
        *,
        site: str | None = None,
        scenario: str | None = None,
        future: str | None = None,
        **more: Any,
    ) -> Self:
        """Adds a site, a scenario or a future of that name, with its keys. A future may be a scenario's own."""
        with self._lock:
            stated, text = self._stated(), self._text
            group, name = _group(stated, site, scenario, future)
            entries = value_at(stated, group) or []
            if group == ("scenarios",) and not entries and name != "base":  # which would otherwise be lost
                text, entries = editing.edited(text, (*group, 0), {"name": "base"}), [{"name": "base"}]
            if name in _names(entries):
                raise InputError(f"There is already a {str(group[-1]).removesuffix('s')} named {name!r}.")
            entry: Values = {"name": name}
            for key, value in {**(keys or {}), **more}.items():
                entry = editing.with_value(entry, key_parts(key), value)
            self._text = editing.edited(text, (*group, len(entries)), entry)
        return self

    def remove(self, *, site: str | None = None, scenario: str | None = None, future: str | None = None) -> Self:
        """Takes a site, a scenario or a future out. Its stored results stay."""
        with self._lock:
            stated = self._stated()
            group, name = _group(stated, site, scenario, future)
            self._text = editing.edited(self._text, _entry(stated, group, name), None)
        return self

    def check(self) -> list[StudyFault]:
        """Every fault that can be found without reading the weather and the loads."""
        faults, sound = self._checked()
        return [*faults, *(checking.site_faults(sound) if sound else ())]

    def save(self) -> None:
        """Writes the file whole, with its comments.

        It raises `ConflictError` if the file has changed since it was read, and `FaultyStudyError` if the changes
        bring a fault that would stop the study from loading. The faults that the file already has do not prevent it.
        """
        with self._lock:
            if not self.is_changed:
                return
            if faults := self._checked().faults:
                known = self._remembered.checked(self._on_disk.text).faults
                if new := [fault for fault in faults if fault not in known]:
                    raise FaultyStudyError(new)
            self._on_disk = saving.save(self.path, self._text, over=self._on_disk.version)

    def undo(self) -> None:
        """Takes back the last save, and any changes since. It raises `ConflictError` if another has edited the file."""
        with self._lock:
            self._on_disk = saving.undo(self.path, self._on_disk.version)
            self._text = self._on_disk.text

    def reload(self) -> Self:
        """Reads the file again, and drops the changes that were not saved."""
        with self._lock:
            self._on_disk = saving.read(self.path)
            self._text = self._on_disk.text
        return self

    def _stated(self) -> Values:
        return self._remembered.stated(self._text)

    def _loaded(self, settings: Values | None = None, only_site: str | None = None) -> Study:
        return self._remembered.loaded(self._text, settings or {}, only_site)

    def _checked(self) -> checking.Checked:
        return self._remembered.checked(self._text)


def table_at(stated: Values, site: str | None, scenario: str | None, future: str | None) -> Address:
    if site is None and scenario is None and future is None:
        return ()
    group, name = _group(stated, site, scenario, future)
    if site is not None and site not in _names(stated.get("sites")):
        return "site_overrides", site
    return _entry(stated, group, name)


def _group(stated: Values, site: str | None, scenario: str | None, future: str | None) -> tuple[Address, str]:
    """The list that holds such a table, and its name."""
    if site is not None and scenario is None and future is None:
        return ("sites",), site
    if site is None and future is not None:
        return (*table_at(stated, None, scenario, None), "futures"), future
    if site is None and scenario is not None:
        return ("scenarios",), scenario
    raise InputError("Name one site, one scenario or one future.")


def _entry(stated: Values, group: Address, name: str) -> Address:
    if name not in (names := _names(value_at(stated, group))):
        noun = str(group[-1]).removesuffix("s")
        raise InputError(f"The study file has no {noun} {name!r}. {suggestion(name, names)}")
    return *group, names.index(name)


def _names(entries: Any) -> list[str]:
    tables = entries if isinstance(entries, list) else []
    return [str(value_at(entry, ("name",)) or number) for number, entry in enumerate(tables, 1)]
