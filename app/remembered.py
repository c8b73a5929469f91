"""What an open study keeps between questions. Each thing is kept under all that it depends on, so none goes stale."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from copy import deepcopy
from datetime import date
from pathlib import Path
from typing import Generic, TypeVar

from ..adapters import site_files
from ..adapters.study import checking
from ..adapters.study.layers import Values
from ..adapters.study.study_file import study_from
from ..adapters.study.toml_files import parsed_toml
from ..core.resources.precompute import Case, failure
from ..pipeline import inputs
from ..schemas.base import as_list
from ..schemas.errors import InputError, StudyFault
from ..schemas.results import Result
from ..schemas.series import SiteData
from ..schemas.study import Site, Study

T = TypeVar("T")

MOST_TEXTS = 3
MOST_STUDIES = 8
MOST_SITES = 4
MOST_CASES = 8


class _Recent(Generic[T]):
    """The last few things that were made. Two threads may both make one, but neither waits for the other."""

    def __init__(self, most: int) -> None:
        self._most, self._things, self._lock = most, OrderedDict[Hashable, T](), threading.Lock()

    def get(self, key: Hashable, make: Callable[[], T], is_good: Callable[[T], bool] = lambda thing: True) -> T:
        with self._lock:
            thing = self._things.get(key)
        if thing is None or not is_good(thing):
            thing = make()
        with self._lock:
            self._things[key] = thing
            self._things.move_to_end(key)
            if len(self._things) > self._most:
                self._things.popitem(last=False)
        return thing


class Remembered:
    def __init__(self, path: Path) -> None:
        self._path, self._parsing = path, threading.Lock()
        self._parsed = site_files.parse_cache(path, is_writable=False)
        self._studies = _Recent[Study](MOST_STUDIES)
        self._stated, self._checks = _Recent[Values](MOST_TEXTS), _Recent[checking.Checked](MOST_TEXTS)
        self._sites = _Recent[SiteData | inputs.Failure](MOST_SITES)
        self._cases = _Recent[inputs.Cases](MOST_CASES)

    def loaded(self, text: str, settings: Values, only_site: str | None = None) -> Study:
        key = text, self._stamps(stated := self.stated(text)), repr(settings), only_site
        study = self._studies.get(key, lambda: study_from(deepcopy(stated), self._path, settings, only_site))
        return study if only_site is None or study.sites else self.loaded(text, settings)  # which can suggest a name

    def stated(self, text: str) -> Values:
        """Shared, so not to be changed."""
        return self._stated.get(text, lambda: parsed_toml(text, self._path))

    def checked(self, text: str) -> checking.Checked:
        try:
            stated = self.stated(text)
        except InputError as error:
            return checking.Checked([StudyFault("", str(error), str(error))], None)

        def check() -> checking.Checked:
            loaded = None
            with suppress(InputError):
                loaded = self.loaded(text, {})
            return checking.checked(stated, self._path, loaded)

        return self._checks.get((text, self._stamps(stated)), check)

    def _stamps(self, stated: Values) -> Hashable:
        """Of the catalog and the lists that a study names; and the year, which `current_year` follows."""
        named = (value for key, value in stated.items() if key == "catalog" or key.endswith("_table"))
        sources = (source for value in named for source in as_list(value))
        stamps: list[Hashable] = [date.today().year]
        for path in (str(source.get("path") if isinstance(source, dict) else source) for source in sources):
            with suppress(OSError, ValueError):
                file = site_files.located(self._path.parent, path)
                for part in (file, file.with_suffix(".dbf"))[: 1 + (file.suffix.lower() == ".shp")]:
                    about = part.stat()
                    stamps.append((path, about.st_ino, about.st_size, about.st_mtime_ns))
        return tuple(stamps)

    def cases(self, study: Study) -> Iterator[Case | Result]:
        """As `pipeline.inputs.cases` gives them. Files are hashed each time, and read again only if they differ."""
        for name, jobs in study.jobs.items():
            try:
                yield from self._site_cases(study, name).values()
            except InputError as error:
                yield from (failure(job, str(error)) for job in jobs)

    def site_data(self, site: Site) -> tuple[Hashable, SiteData | inputs.Failure]:
        """With a key that changes whenever the data may."""
        files = site_files.find_inputs(site, self._path.parent)
        key = repr(site), site_files.inputs_key(site, files), *(file.name for file in files)

        def read() -> SiteData | inputs.Failure:
            with self._parsing:
                parsed = site_files.parse_here(files, self._parsed)
            return inputs.validated_data(site, files, parsed)

        return key, self._sites.get(key, read)

    def _site_cases(self, study: Study, name: str) -> inputs.Cases:
        (key, data), jobs = self.site_data(study.sites[name]), study.jobs[name]

        def prepare() -> inputs.Cases:
            return inputs.precomputed(data, jobs)

        def are_for_these_jobs(cases: inputs.Cases) -> bool:
            return [isinstance(case, Case) and case.job for case in cases.values()] == jobs

        return self._cases.get((key, *(job.scenario for job in jobs)), prepare, are_for_these_jobs)
