"""An open study as the workbench's pages see it. None of this is public, so it may change with the pages."""

from collections.abc import Mapping, Sequence
from typing import Any, BinaryIO, NamedTuple

import pandas as pd

from ..adapters.study import saving, uploads
from ..adapters.study.editing import addresses, dotted, key_parts, value_at
from ..core.resources.equipment import unconverted_prices
from ..core.resources.precompute import Case
from ..pipeline.inputs import Failure
from ..schemas.allocation import Allocation
from ..schemas.base import as_list
from ..schemas.errors import InputError
from ..schemas.results import Result
from ..schemas.series import Location
from ..schemas.settings import Settings
from ..schemas.study import BrokenSite, Job, Names, Site, StudyKeys
from ..schemas.technology import Technology
from . import previews, records
from .defaults import common_settings, described
from .draft import table_at
from .fields import Field
from .previews import Preview
from .questions import Given, Plan
from .reviews import SiteReview, reviews_of
from .study import OpenStudy, evaluated

_FILE_KEYS = {"catalog", "weather", "load", "load_today", "metered"}
_FILE_KEYS |= {key for key in StudyKeys.model_fields if key.endswith("_table")}


class WhatIf(NamedTuple):
    result: Result
    hours: pd.DataFrame
    """As `dispatch` gives them."""


class StudyView(OpenStudy):
    @property
    def version(self) -> str:
        """A hash of the file, as it was when last read or saved here."""
        return self._on_disk.version

    @property
    def can_undo(self) -> bool:
        return saving.can_undo(self.path, self.version)

    # Its settings

    @property
    def locations(self) -> dict[str, Location]:
        """Of the sites to which the study gives coordinates."""
        sound = self._checked().sound
        return {name: place for name in self.sites if sound and (place := sound.sites[name].location)}

    def fields(
        self, part: str = "", *, site: str | None = None, scenario: str | None = None, future: str | None = None
    ) -> list[Field]:
        """Each setting with its unit, value, default and source; or each key of a `part`, such as `load`."""
        stated = self._stated()
        table = table_at(stated, site, scenario, future)
        return described(stated, value_at(stated, table) or {}, self.path, part, site, is_top=not table)

    @property
    def technologies(self) -> dict[str, Technology]:
        """The catalog's and the quotes', with the study's changes. A site is offered those that suit its peak."""
        common = common_settings(self._stated(), self.path)
        return dict(common.technologies) if common else {}

    def settings(self, site: str, scenario: str | None = None, **settings: Any) -> Settings:
        """As a sizing has them: `offered` holds the technologies that suit the site, and its plant in place."""
        return self._case(site, scenario, settings).settings

    def weather_years(self, site: str, scenario: str | None = None) -> list[int | None]:
        """Those that a sizing can use. None stands for a typical year."""
        return [year.year for year in self._case(site, scenario, {}).years]

    def scenario_keys(self, scenario: str) -> dict[str, Any]:
        """What a scenario states, by dotted key, for another to start from. One of a sweep has its own values."""
        job = next(job for job in self._loaded().only(scenario=scenario).all_jobs)
        entries = (entry for entry in self.get("scenarios") or [] if entry["name"] == (job.sweep_of or job.scenario))
        own = {dotted([key]): value for key, value in next(entries, {}).items() if key not in ("name", "sweep")}
        return own | job.sweep

    def site_values(self, keys: Sequence[str], *, site: str | None = None) -> dict[str, dict[str, Any]]:
        """By site: each dotted key as it was read, under the first scenario. A site with a fault has only None."""
        sound = self._checked().sound
        if sound is None:
            raise InputError(self.check()[0].message)

        def value(entry: Site, job: Job, key: str) -> Any:
            first = key_parts(key)[0]
            model = entry if first in Site.model_fields else job.settings
            stated = {} if isinstance(entry, BrokenSite) else model.model_dump(include={first}, warnings=False)
            return value_at(stated, key_parts(key))

        sites = sound.only(site).sites.items()
        return {name: {key: value(entry, sound.jobs[name][0], key) for key in keys} for name, entry in sites}

    def remarks(self) -> tuple[list[str], list[str]]:
        """The warnings and the notes from reading the study and its lists, each once."""
        jobs = sound.all_jobs if (sound := self._checked().sound) else []
        warnings = dict.fromkeys(warning for job in jobs for warning in job.warnings)
        return [*self._unconverted(), *warnings], list(dict.fromkeys(note for job in jobs for note in job.notes))

    def _unconverted(self) -> list[str]:
        sound = self._checked().sound
        job = next((job for job in (sound.all_jobs if sound else ()) if job.unconverted), None)
        return list(unconverted_prices(job.settings, job.unconverted)) if job else []

    def _case(self, site: str, scenario: str | None, settings: dict[str, Any]) -> Case:
        loaded = self._loaded(settings, site).only(site)
        case = next(self._remembered.cases(loaded.only(scenario=scenario or loaded.all_jobs[0].scenario)))
        if not isinstance(case, Case):
            raise InputError(case.message)
        return case

    # Its data

    def add_files(self, *files: tuple[str, BinaryIO]) -> str:
        """Copies named streams into `uploads` beside the study. Returns the path by which to name them."""
        return uploads.keep(self.path.parent, files)

    def add_catalog(self, file: tuple[str, BinaryIO]) -> str:
        return uploads.keep(self.path.parent, [file], uploads.CATALOG_SUFFIXES)

    def named_paths(self, *, key: str | None = None, with_lists: bool = True) -> set[str]:
        """The files, folders and globs that the study names, with those that its list of sites names.

        With `key`, such as `weather`, only those that the study file gives for it.
        """
        stated, paths = self._stated(), set[str]()
        for address in addresses(stated):
            if address[-1] in ({key} if key else _FILE_KEYS) and not {"columns", "units"} & set(address[-2:-1]):
                sources = as_list(value_at(stated, address))
                paths |= {str(one.get("path", "") if isinstance(one, dict) else one) for one in sources}
        sound = self._checked().sound if with_lists and not key else None
        paths |= {path for site in (sound.sites.values() if sound else ()) for path in site.paths}
        return paths - {""}

    def uploaded_paths(self, *, of_catalogs: bool = False) -> list[str]:
        paths = uploads.kept_paths(self.path.parent)
        return [path for path in paths if path.endswith(uploads.CATALOG_SUFFIXES) == of_catalogs]

    def columns(self, key: str, source: Mapping[str, Any]) -> dict[str, list[str]]:
        """The columns of the file that `key` would name, each with a few values."""
        return previews.columns(self.path.parent, key, source)

    def preview(self, key: str, source: Mapping[str, Any]) -> list[Preview]:
        """What would be read if `weather`, `load`, `load_today` or `metered` were this table of options."""
        return previews.of_source(self.path.parent, key, source)

    def inputs(self, site: str) -> list[Preview]:
        """A site's weather, demand and meters as a sizing reads them, with every note and warning."""
        _, data = self._remembered.site_data(self._loaded({}, site).only(site).sites[site])
        if isinstance(data, Failure):
            raise InputError(data.message)
        return previews.of_site(data)

    # Its answers, and its past

    def what_if(
        self, design: Given, *, site: str, scenario: str | None = None, plan: Plan = (), **settings: Any
    ) -> WhatIf:
        """One design at one site: its result and its hours together."""
        found, hours = evaluated(self, design, site, scenario, plan, True, None, None, settings)
        if isinstance(found, list) or hours is None:
            raise InputError(f"{scenario} is a sweep. Name one of its scenarios.")
        return WhatIf(found, hours.drop(columns=["site", "scenario"]))

    def reviews(self, site: str, scenario: str) -> list[SiteReview]:
        """None if the site has no meters."""
        return reviews_of(self._loaded({}, site).only(site, scenario), self.db)

    def overview(self) -> pd.DataFrame:
        """`status`, with the columns of `history` for each job's newest result."""
        frame = status = self.status()
        if self._has_stored():
            stored = records.history(self.path, db=self.db, latest=True).drop(columns="study")
            frame = status.merge(stored, "left", ["site", "scenario"])
            frame.attrs = status.attrs
        return frame

    def results(self, *, site: Names, scenario: Names, latest: bool = False) -> list[Result]:
        if not self._has_stored(site, scenario):
            return []
        return records.results(self.path, db=self.db, site=site, scenario=scenario, latest=latest)

    def runs(self) -> pd.DataFrame:
        return records.runs(self.path, db=self.db) if self._has_stored() else pd.DataFrame()

    def allocation(self) -> Allocation | None:
        """The latest."""
        return next(iter(records.allocations(self.path, db=self.db, latest=True) if self._has_stored() else ()), None)

    def _has_stored(self, site: Names = None, scenario: Names = None) -> bool:
        """A study, a site or a scenario that has not been run yet has an empty past, which is no fault."""
        return records.has_stored(self.path, self.db, site, scenario)
