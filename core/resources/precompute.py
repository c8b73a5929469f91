"""From a site's weather and load to what each of its scenarios simulates."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ...schemas.errors import InputError, listing
from ...schemas.keys import Topic, keys_of
from ...schemas.results import Provenance, Result
from ...schemas.review import Review
from ...schemas.series import SUN, VARIABLES, WIND, Load, Location, SiteData, Year
from ...schemas.settings import Settings
from ...schemas.study import Job
from ...schemas.technology import PV, Battery, Hydro, WeatherDriven, Wind
from ..arrays import Floats, SiteYear
from ..fingerprint import provenance, with_readings
from . import built, equipment, flexible, rivers, unit_output
from .forecasts import Forecast, forecasts, notes_on_futures
from .given_sizes import with_sizes
from .loads import load_over
from .metering import Metering, measured
from .proportions import check_proportions
from .sales import uncharged_classes

# Changing these leaves a unit's output as it was.
_COMMERCIAL = {
    name
    for model in (Wind, PV)
    for name, key in keys_of(model).items()
    if key.topic in (Topic.OFFER, Topic.PRICES, Topic.WEAR) and name != "kind"
} | {"coupling"}


@dataclass(frozen=True)
class Case:
    """A job with all its data: enough to size it on a machine that has no files."""

    job: Job
    settings: Settings
    """The job's, fitted to the site."""
    widened: Settings
    """The same, with the technologies of `job.held` on offer too."""
    years: list[SiteYear]
    notes: list[str]
    warnings: list[str]
    provenance: Provenance
    metering: Metering | None = field(default=None, kw_only=True)
    review: Review | None = field(default=None, kw_only=True)
    """Of the metering, once it is made."""
    is_load_synthetic: bool
    location: Location | None = None
    metered_peak_kw: float | None = None
    """Within an hour, where the load's file shows that."""
    load_filled_share: float = 0
    is_wind_height_assumed: bool = False
    repeated_years: int = 0
    """How many of the years only repeat another's sun and wind, beside a river's flow."""
    future_years: list[list[SiteYear]] = field(default_factory=list)
    """For each of `settings.futures`, the years with its own load. `settings` and `years` are the likeliest's."""
    earlier_output_kw: list[dict[str, Floats]] = field(default_factory=list)
    """In each of the years, that of one unit of each technology as `job.earlier` has it."""

    def in_futures(self) -> list[Self]:
        """Each future by itself."""
        return [
            replace(
                self,
                settings=self.settings.in_future(future),
                widened=self.widened.in_future(future),
                years=years,
                future_years=[],
            )
            for future, years in zip(self.settings.futures, self.future_years, strict=True)
        ]

    def changed(self, **settings: Any) -> Self:
        """A side question. The settings must not bear on what is offered, or on its output."""
        if self.settings.futures:  # it overrules theirs too
            settings["futures"] = [future.without(settings) for future in self.settings.futures]
        return replace(self, settings=self.settings.changed(**settings), widened=self.widened.changed(**settings))


def precompute(data: SiteData, jobs: Sequence[Job]) -> list[Case | Result]:
    """A case for each job, or a failed result that says why there is none. Jobs share their arrays."""
    loads: dict[tuple[str, int | None, int], Floats] = {}
    outputs: dict[tuple[int | None, str | None, str], Floats] = {}

    def load(forecast: Forecast, year: Year) -> Floats:
        if (key := (repr(forecast.settings.load_changes), year.year, len(year.whole))) not in loads:
            loads[key] = load_over(forecast.load.kw, pd.DatetimeIndex(year.whole.index))
        return loads[key]

    def output(tech: Wind | PV, year: Year) -> Floats:
        key = year.year, year.sun_and_wind_of, tech.model_dump_json(exclude=_COMMERCIAL)
        if key not in outputs:
            outputs[key] = (
                unit_output.wind_output(tech, year.whole, data.weather.altitude_m)
                if isinstance(tech, Wind)
                else unit_output.pv_output(tech, year.whole, data.weather.location)
            )
        return outputs[key]

    def site_year(
        year: Year, sources: dict[str, WeatherDriven], settings: Settings, load_kw: Floats, draws: dict[str, Load]
    ) -> SiteYear:
        unit_kw = {name: output(tech, year) for name, tech in sources.items() if not isinstance(tech, Hydro)}
        if schemes := {name: tech for name, tech in sources.items() if isinstance(tech, Hydro)}:
            unit_kw |= rivers.outputs(schemes, year, settings)
        air = unit_output.air_temperature(year.whole)
        hours = pd.DatetimeIndex(year.whole.index)
        flexible_kw = {name: load_over(draw.kw, hours) for name, draw in draws.items()}
        return SiteYear(year.year, hours.to_numpy(), load_kw, air, unit_kw, flexible_kw=flexible_kw)

    def earlier_outputs(then: Settings, years: list[Year]) -> list[dict[str, Floats]]:
        known = then.technologies.items()
        sources = {n: tech for n, tech in known if isinstance(tech, WeatherDriven) and _can_run(tech, years, data)}
        return [site_year(year, sources, then, np.empty(0), {}).unit_output_kw for year in years]

    def case(job: Job) -> Case:
        forecast, futures = forecasts(job.settings, data)
        peak_kw, others_kw = forecast.peak_kw, [kw for future in futures for kw in future.peaks_kw]
        written, no_river = rivers.without_dry_offers(forecast.settings, data.weather)
        widened = settings = equipment.fitted(written, peak_kw, (), others_kw)
        if job.held - set(settings.offered):
            widened = equipment.fitted(written, peak_kw, job.held, others_kw)
        widened = with_sizes(widened, job.held)
        check_proportions(settings, peak_kw)
        years, notes = _usable_years(data, settings)
        others = {name: widened.technologies[name] for name in [*widened.offered, *widened.existing]}
        if any(isinstance(tech, Hydro) for tech in settings.offered.values()):
            years, remarks = rivers.with_flow(years, data.weather, settings)
            notes += remarks
        renewables = {
            name: tech
            for name, tech in (others | settings.offered).items()
            if isinstance(tech, WeatherDriven) and (name in settings.offered or _can_run(tech, years, data))
        }
        draws = flexible.followed(settings, data)
        site_years = [site_year(year, renewables, settings, load(forecast, year), draws) for year in years]
        future_years = [
            [replace(its, load_kw=load(future, year)) for its, year in zip(site_years, years, strict=True)]
            for future in futures
        ]
        notes += [*_assumptions(data, years, settings), *equipment.notes(job.settings, settings, peak_kw, others_kw)]
        notes += notes_on_futures(settings)
        doubts = [*job.warnings, *data.weather.left_out, *data.weather.warnings]
        doubts += dict.fromkeys(said for one in (forecast, *futures) for said in one.load.warnings)
        doubts += equipment.warnings(job.settings, settings, job.changed, peak_kw)
        doubts += [*no_river, *uncharged_classes(settings), *built.warnings(settings)]
        doubts += flexible.doubts(settings, site_years)
        notes += built.notes(job.settings, settings)
        for name, its in draws.items():
            notes += [f"flexible_loads.{name}: {said}" for said in its.notes]
            doubts += [f"flexible_loads.{name}: {said}" for said in its.warnings]
        doubts += equipment.unconverted_prices(settings, job.unconverted)
        return Case(
            job,
            settings,
            widened,
            site_years,
            [*job.notes, *data.weather.notes, *forecast.load.notes, *notes],
            doubts,
            provenance(settings, years, data).model_copy(update={"input_warnings": len(doubts)}),
            data.load.is_synthetic,
            data.weather.location,
            written.metered_peak_kw or forecast.load.peak_kw,
            data.load.filled_share,
            _lacks_wind_height(years),
            len(years) - len({year.sun_and_wind_of or year.name for year in years}),
            future_years=future_years,
            earlier_output_kw=earlier_outputs(job.earlier, years) if job.earlier else [],
        )

    cases: list[Case | Result] = []
    for job in jobs:
        try:
            cases.append(_with_meters(case(job), data))
        except InputError as error:
            cases.append(failure(job, str(error)))
    return cases


def failure(job: Job, message: str) -> Result:
    return Result(
        study=job.study,
        site=job.site,
        scenario=job.scenario,
        status="failed",
        message=message,
        sweep=job.sweep,
        sweep_of=job.sweep_of,
    )


def _with_meters(case: Case, data: SiteData) -> Case:
    """With what the site's meters and its load of today add, and the forecast as they correct it."""
    if data.metered is None and data.load_today is None:
        return case
    found = measured(data, case.job.settings, case.settings, case.years)
    warnings, years = [*case.warnings, *found.warnings], [*map(found.corrected, case.years)]
    known = with_readings(case.provenance, found.digest, years, found.changes.get("load_correction"))
    return replace(
        case,
        settings=case.settings.changed(**found.changes),
        widened=case.widened.changed(**found.changes),
        years=years,
        future_years=[[*map(found.corrected, years)] for years in case.future_years],
        metering=found.metering,
        is_load_synthetic=case.is_load_synthetic and not found.has_logged_shape,
        notes=[*case.notes, *found.notes],
        warnings=warnings,
        provenance=known.model_copy(update={"input_warnings": len(warnings)}),
    )


def _usable_years(data: SiteData, settings: Settings) -> tuple[list[Year], list[str]]:
    """The years that have all that the scenario needs, and a note for each of the others."""
    offered, years = list(settings.offered.values()), data.weather.years
    needs: dict[str, tuple[str, ...]] = {}
    if any(isinstance(tech, PV) for tech in offered):
        needs["irradiance"] = SUN
    if any(isinstance(tech, Wind) for tech in offered):
        needs["wind speed"] = WIND
    if _feels_temperature(settings) and any("temp_air" in year.whole for year in years):
        needs["air temperature"] = ("temp_air",)

    usable, faults = [], []
    for year in years:
        lacking = {
            meaning: next((f"{meaning} {year.faults[n]}" for n in names if n in year.faults), f"no {meaning}")
            for meaning, names in (needs or {"weather": tuple(VARIABLES)}).items()
            if not any(name in year.whole for name in names)
        }
        if lacking:
            faults.append((year.name, next(iter(lacking.values()))))
        else:
            usable.append(year)
    if not usable:
        files = listing((file.name for file in data.files if file.role == "weather"), 3) or "the weather"
        why = listing(f"{name}: {fault}" for name, fault in faults)
        raise InputError(
            f"{files}: no whole year has what this scenario needs ({why}). "
            "Add the missing data, name its columns with `columns`, or leave technologies out with `use`."
            + "".join(f" {fault}" for fault in data.weather.left_out[:3])
        )
    return usable, [f"Left out {name}: {fault}." for name, fault in faults]


def _can_run(tech: WeatherDriven, years: Sequence[Year], data: SiteData) -> bool:
    if isinstance(tech, Hydro):
        return all("flow" in year.whole for year in years)
    if isinstance(tech, Wind):
        return all(any(name in year.whole for name in WIND) for year in years)
    is_placed = data.weather.location is not None or not tech.tilt_deg
    return is_placed and all(any(name in year.whole for name in SUN) for year in years)


def _feels_temperature(settings: Settings) -> bool:
    offered = settings.offered.values()
    return any(isinstance(tech, PV | Battery) and tech.temperature_coefficient_per_c for tech in offered)


def _lacks_wind_height(years: Sequence[Year]) -> bool:
    measured = [year.whole for year in years if "wind_speed" in year.whole and "wind_output" not in year.whole]
    return any(whole["wind_height_m"].hasnans for whole in measured)


def _assumptions(data: SiteData, years: Sequence[Year], settings: Settings) -> list[str]:
    def some_lack(name: str) -> bool:
        return any(name not in year.whole or year.whole[name].hasnans for year in years)

    offered, notes = settings.offered, []
    panels = [tech for tech in offered.values() if isinstance(tech, PV)]
    turbines = [tech for tech in offered.values() if isinstance(tech, Wind)]
    if _feels_temperature(settings) and some_lack("temp_air"):
        notes.append(f"No air temperature: {unit_output.RATED_TEMPERATURE_C:g} °C is assumed.")
    if panels and some_lack("wind_speed") and some_lack("pv_output"):
        notes.append(f"No wind speed: panels are cooled by an assumed {unit_output.STILL_AIR_M_S:g} m/s.")
    if panels and any("pv_output" in year.whole for year in years):
        notes.append("The file's PV output is used as it is, with no tilt, temperature or losses applied.")
    if panels and any("poa_global" in year.whole for year in years):
        notes.append("The file's irradiance is already on the panel's plane, so tilt_deg is not applied.")
    if turbines and any("wind_output" in year.whole for year in years):
        notes.append("The file's wind output is used as it is, for every turbine, with no power curve or hub height.")
    turbines *= some_lack("wind_output")
    if any(turbine.hub_height_m for turbine in turbines) and _lacks_wind_height(years):
        notes.append(f"Wind is assumed to be measured at {unit_output.USUAL_WIND_HEIGHT_M:g} m; see wind_height_m.")
    if any(turbine.corrects_density for turbine in turbines) and some_lack("pressure"):
        altitude = data.weather.altitude_m
        where = "sea level; see altitude_m" if altitude is None else f"an altitude of {altitude:,.0f} m"
        notes.append(f"No air pressure: the turbines' air density is for {where}.")
    if data.load.year is not None and any(year.year != data.load.year for year in years):
        notes.append(
            f"The load of {data.load.year} is matched to the weather by date and hour, and keeps its own weekdays."
        )
    return notes
