"""A study: its sites and scenarios, and the jobs that they make together."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from .base import Table, as_list
from .errors import InputError, suggestion
from .series import Location
from .settings import Settings
from .sources import Fetch, LoadSource, Timezone, WeatherSource

Name = Annotated[str, StringConstraints(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f\x7f]+$")]
MOST_JOBS = 100_000

Progress = Callable[[str, int, int], object]
"""Takes what is happening to a study, how many of its jobs are done, and how many there are."""


class StudyKeys(Table):
    """The top of the study file, beside any [setting](#settings)."""

    name: Name | None = None
    """Names its results in the store. Unset, the file's name."""
    catalog: str
    """`"current"`, `"paper"`, or a file."""
    sites: list[dict[str, Any]] = Field(default_factory=list)
    """See [sites](#sites)."""
    sites_table: str | None = None
    """A CSV or xlsx file with a further site in each row."""
    scenarios: list[dict[str, Any]] = Field(default_factory=list)
    """See [scenarios](#scenarios). With none, one named `base` uses the whole catalog."""
    fetch: Fetch | None = None
    """For every site that has coordinates and no `fetch` of its own."""


class Site(Table):
    """Each `[[sites]]` table, beside any [setting](#settings)."""

    name: Name
    """Unique in the study."""
    weather: Annotated[list[WeatherSource], Field(min_length=1), BeforeValidator(as_list)]
    """A path, a table of [options](#weather-files), or a list of these. Files may split years or variables."""
    load: LoadSource
    """A path, or a table of [options](#loads)."""
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Degrees north. Unset, the weather file's."""
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    """Degrees east."""
    timezone: Timezone | None = None
    """Gives the site's standard time. Unset, it comes from the weather, the load or the longitude."""
    fetch: Fetch | None = None
    """See [fetch](#fetch)."""

    @property
    def location(self) -> Location | None:
        if self.latitude is None or self.longitude is None:
            return None
        return Location(self.latitude, self.longitude)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        if self.fetch and self.location is None:
            raise ValueError("fetch needs the site's latitude and longitude")
        return self


class Scenario(Table):
    """Each `[[scenarios]]` table, beside any [setting](#settings)."""

    name: Name
    """Unique in the study. Every scenario runs at every site."""
    sweep: dict[str, Any] = Field(default_factory=dict)
    """Lists of values, such as `sweep.max_lpsp = [0, 0.01]`. Each combination becomes a scenario."""


@dataclass(frozen=True)
class Job:
    """One scenario at one site, with its settings resolved."""

    study: str
    site: str
    scenario: str
    settings: Settings
    sweep: dict[str, Any] = field(default_factory=dict)
    sweep_of: str | None = None

    @property
    def key(self) -> tuple[str, str]:
        return self.site, self.scenario


@dataclass(frozen=True)
class Study:
    name: str
    path: Path
    jobs: dict[str, list[Job]]
    """By site."""
    sites: dict[str, Site]
    includes: tuple[Path, ...] = ()
    """Its catalog file and its table of sites."""

    @property
    def folder(self) -> Path:
        return self.path.parent

    @property
    def all_jobs(self) -> list[Job]:
        return [job for jobs in self.jobs.values() for job in jobs]

    def only(self, site: str | None = None, scenario: str | None = None) -> Self:
        """The study cut down to one site, or one scenario, or both. A sweep's name keeps all of it."""
        scenarios = dict.fromkeys(name for job in self.all_jobs for name in (job.scenario, job.sweep_of) if name)
        for kind, name, known in (("site", site, self.sites), ("scenario", scenario, scenarios)):
            if name is not None and name not in known:
                raise InputError(f"{self.path.name}: no {kind} {name!r}. {suggestion(name, known)}")
        sites = {name: entry for name, entry in self.sites.items() if site in (None, name)}
        jobs = {
            name: [job for job in self.jobs[name] if scenario is None or scenario in (job.scenario, job.sweep_of)]
            for name in sites
        }
        return replace(self, jobs=jobs, sites=sites)
