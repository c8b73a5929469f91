"""A study: its sites and scenarios, and the jobs that they make together."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    PrivateAttr,
    StringConstraints,
    Tag,
    model_validator,
)

from .allocation import Budget
from .base import Table, as_list
from .errors import Blame, InputError, Refusal, listing, suggestion
from .futures import LoadChanges
from .metered import ListedReadings
from .series import Location
from .settings import Settings
from .sources import (
    EquipmentTable,
    Fetch,
    FileSource,
    ListSource,
    LoadSource,
    MeteredSource,
    MeteredTable,
    SitesTable,
    Timezone,
    WeatherSource,
)


def _one_line(name: str) -> str:
    if odd := re.search(r"[\x00-\x1f\x7f]", name):
        what = {"\t": "a tab", "\n": "a line break", "\r": "a line break"}.get(odd[0], "a control character")
        raise ValueError(f"{name!r} has {what} in it. Write it on one line, with plain spaces")
    return name


Name = Annotated[str, StringConstraints(min_length=1, max_length=200), AfterValidator(_one_line)]
Names = str | Sequence[str] | None
"""One name, several, or all."""
Loads = Annotated[
    Annotated[LoadSource, Tag("[one]")] | Annotated[list[LoadSource], Field(min_length=1), Tag("[parts]")],
    Discriminator(lambda given: "[parts]" if isinstance(given, list) else "[one]"),
]
MOST_JOBS = 100_000

Progress = Callable[[str, int, int], object]
"""Takes what is happening to a study, how many of its jobs are done, and how many there are."""


class StudyKeys(Table):
    """The top of the study file, beside any [setting](#settings)."""

    name: Name | None = None
    """Names its results in the store. Unset, the file's name."""
    catalog: str
    """`"planning"`, `"current"`, `"paper"`, or a file."""
    sites: list[dict[str, Any]] = Field(default_factory=list)
    """See [sites](#sites)."""
    sites_table: SitesTable | None = None
    """A [list](inputs.md#lists-of-sites) with a further site in each row: a path, or [options](#a-table-of-sites)."""
    built_table: ListSource | None = None
    """A [list](year-two.md#a-table-of-builds) with a row for each site and build: a path, or options."""
    metered_table: MeteredTable | None = None
    """A [list](year-two.md#a-table-of-metered-plants) with a row for each site and period: a path, or options."""
    equipment_table: EquipmentTable | None = None
    """A list of [quotes](inputs.md#quotes), which replace the catalog's offer of their kinds: a path, or options."""
    site_defaults: dict[str, Any] = Field(default_factory=dict)
    """Any site key or setting, for the sites that lack it."""
    site_overrides: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """By a site's name: site keys and settings that win over its row in `sites_table`."""
    scenarios: list[dict[str, Any]] = Field(default_factory=list)
    """See [scenarios](#scenarios). With none, one named `base` uses the whole catalog."""
    budget: Budget | None = None
    """An amount, or a table of [options](#budget). `run` then keeps its [allocation](region.md) current."""
    fetch: Fetch | None = None
    """For every site that has coordinates and no `fetch` of its own."""


class Site(Table):
    """Each `[[sites]]` table, beside any [setting](#settings)."""

    name: Name
    """Unique in the study."""
    weather: Annotated[list[WeatherSource], Field(min_length=1), BeforeValidator(as_list)]
    """A path, a table of [options](#weather-files), or a list of these. Files may split years or variables."""
    load: Loads
    """A path, a table of [options](#loads), or a list. Files of different periods are joined, and the rest added."""
    load_today: Loads | None = None
    """What the plant serves now, where that is not the planned load. It is given as `load` is."""
    metered: Annotated[list[MeteredSource], BeforeValidator(as_list)] = Field(default_factory=list)
    """What the plant did: a path, a table of [options](year-two.md#meters), or a list of these."""
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Degrees north. Unset, the weather file's."""
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    """Degrees east."""
    altitude_m: Annotated[float, Field(ge=-500, le=9000)] | None = None
    """For air density, where the weather has no pressure. Unset, the file's elevation."""
    timezone: Timezone | None = None
    """Gives the site's standard time. Unset, it comes from the weather, the load or the longitude."""
    fetch: Fetch | None = None
    """See [fetch](#fetch)."""
    _flexible_files: list[LoadSource] = PrivateAttr(default_factory=list)

    @property
    def flexible_files(self) -> list[LoadSource]:
        """Those that the flexible loads of its scenarios follow. They are no key of its own."""
        return self._flexible_files

    def note_flexible_files(self, scenarios: Iterable[Settings]) -> None:
        loads = (load.load for settings in scenarios for load in settings.flexible_loads.values())
        self._flexible_files = list({repr(load): load for load in loads if load and load.path}.values())

    @property
    def loads(self) -> list[LoadSource]:
        return self.load if isinstance(self.load, list) else [self.load]

    @property
    def loads_today(self) -> list[LoadSource]:
        return list(as_list(self.load_today or []))

    @property
    def listed_readings(self) -> ListedReadings | None:
        """Its rows of the study's `metered_table`."""
        return None

    @property
    def paths(self) -> list[str]:
        """Of its files, folders and globs."""
        sources: list[FileSource] = [*self.weather, *self.loads, *self.loads_today, *self.metered, *self.flexible_files]
        return [source.path for source in sources if source.path]

    @property
    def location(self) -> Location | None:
        if self.latitude is None or self.longitude is None:
            return None
        return Location(self.latitude, self.longitude)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise Refusal("give both latitude and longitude, or neither", "latitude", "longitude")
        if self.fetch and self.location is None:
            raise Refusal("fetch needs the site's latitude and longitude", "fetch", "latitude", "longitude")
        return self


class ListedSite(Site):
    """A site that has rows in the `metered_table`. They are no key of its own."""

    listed: ListedReadings

    @property
    def listed_readings(self) -> ListedReadings:
        return self.listed

    @staticmethod
    def of(site: Site, listed: ListedReadings) -> Site:
        return ListedSite.model_construct(site.model_fields_set, **dict(site), listed=listed)


class BrokenSite(Site):
    """A row of the sites table that cannot be used. Its jobs fail, and the others go on."""

    blame: Blame

    @property
    def fault(self) -> str:
        return f"{self.blame.where.text}: {self.blame.cause}"

    @staticmethod
    def named(name: str, blame: Blame) -> Site:
        return BrokenSite.model_construct(name=name, weather=[], load=LoadSource.model_construct(), blame=blame)


class Scenario(Table):
    """Each `[[scenarios]]` table, beside any [setting](#settings)."""

    name: Name
    """Unique in the study. Every scenario runs at every site."""
    sweep: dict[str, Any] = Field(default_factory=dict)
    """Lists of values, such as `sweep.max_lpsp = [0, 0.01]`. Each combination becomes a scenario."""
    load: LoadChanges = Field(default_factory=dict)
    """[Changes](futures.md#changing-the-load) to each site's load, such as `load.customers.shop = 40`."""


@dataclass(frozen=True)
class Job:
    """One scenario at one site, with its settings resolved."""

    study: str
    site: str
    scenario: str
    settings: Settings
    sweep: dict[str, Any] = field(default_factory=dict)
    sweep_of: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """From reading the study, as are the notes."""
    changed: frozenset[tuple[str, str]] = frozenset()
    """The technologies' keys that the study states, each after its technology's name."""
    unconverted: frozenset[str] = frozenset()
    """Dotted keys of the catalog's prices that are used as they are, though the study has another currency."""
    held: frozenset[str] = frozenset()
    """Technologies that a given or earlier design holds. It is priced even if they are not offered at this peak."""
    earlier: Settings | None = None
    """Those of the job's last design, as they were fitted to the site."""

    @property
    def key(self) -> tuple[str, str]:
        return self.site, self.scenario

    def holding(self, *designs: Mapping[str, int]) -> Self:
        return replace(self, held=frozenset(name for design in designs for name, units in design.items() if units))


@dataclass(frozen=True)
class Study:
    name: str
    path: Path
    jobs: dict[str, list[Job]]
    """By site."""
    sites: dict[str, Site]
    includes: tuple[Path, ...] = ()
    """Its catalog file and its tables."""
    budget: Budget | None = None

    @property
    def folder(self) -> Path:
        return self.path.parent

    @property
    def all_jobs(self) -> list[Job]:
        return [job for jobs in self.jobs.values() for job in jobs]

    def funded(self, budget: Budget) -> Self:
        """The study cut down to the one scenario for which a budget is spent."""
        funded = self.only(scenario=budget.scenario or self.all_jobs[0].scenario)
        if len(names := dict.fromkeys(job.scenario for job in funded.all_jobs)) > 1:
            raise InputError(f"A budget is for one scenario, not a sweep. Name one: {listing(names)}.")
        return funded

    def budget_currency(self, budget: Budget) -> str:
        """Of a funded study. It also checks that the sites state what the budget needs."""
        jobs = [job for job in self.all_jobs if not isinstance(self.sites[job.site], BrokenSite)]
        if budget.spend == "subsidy" and (lacking := [job.site for job in jobs if job.settings.tariff_per_kwh is None]):
            raise InputError(f"A budget of subsidy needs a tariff_per_kwh, and there is none at {listing(lacking)}.")
        counts = (
            job.settings.connections or any(part.customers for part in self.sites[job.site].loads) for job in jobs
        )
        if budget.goal == "connections" and not any(counts):
            raise InputError("The goal connections needs `connections`, or loads that count `customers`.")
        if len(currencies := sorted({job.settings.currency for job in jobs})) > 1:
            raise InputError(
                f"A budget is in one currency, but the sites use {listing(currencies)}. Give them all the same "
                "currency, or share out a budget for each in a study of its own."
            )
        return "".join(currencies)

    def only(self, site: Names = None, scenario: Names = None) -> Self:
        """The study cut down to some sites, or some scenarios, or both. A sweep's name keeps all of it."""
        scenarios = dict.fromkeys(name for job in self.all_jobs for name in (job.scenario, job.sweep_of) if name)
        for kind, names, known in (("site", site, self.sites), ("scenario", scenario, scenarios)):
            for name in as_list(names or []):
                if name not in known:
                    raise InputError(f"{self.path.name}: no {kind} {name!r}. {suggestion(name, known)}")
        wanted, kept = set(as_list(site or list(self.sites))), set(as_list(scenario or list(scenarios)))
        sites = {name: entry for name, entry in self.sites.items() if name in wanted}
        jobs = {name: [job for job in self.jobs[name] if kept & {job.scenario, job.sweep_of}] for name in sites}
        return replace(self, jobs=jobs, sites=sites)
