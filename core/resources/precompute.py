"""From a site's weather and load to what each of its scenarios simulates."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ...schemas.errors import InputError, listing
from ...schemas.results import Provenance, Result
from ...schemas.series import SUN, VARIABLES, SiteData, Year
from ...schemas.settings import Settings
from ...schemas.study import Job
from ...schemas.technology import PV, Battery, Wind
from ..arrays import Floats, SiteYear
from ..fingerprint import provenance
from . import unit_output
from .loads import load_over

# Changing these leaves a unit's output as it was.
_COMMERCIAL = {
    "equipment_cost_per_kw",
    "installation_cost_per_kw",
    "om_cost_per_kw_year",
    "life_years",
    "replacement_cost_share",
    "max_units",
}


@dataclass(frozen=True)
class Case:
    """A job with all its data: enough to size it on a machine that has no files."""

    job: Job
    years: list[SiteYear]
    notes: list[str]
    warnings: list[str]
    provenance: Provenance
    is_load_synthetic: bool


def precompute(data: SiteData, jobs: Sequence[Job]) -> list[Case | Result]:
    """A case for each job, or a failed result that says why there is none. Jobs share their arrays."""
    loads = {year.year: load_over(data.load.kw, pd.DatetimeIndex(year.whole.index)) for year in data.weather.years}
    outputs: dict[tuple[int | None, str], Floats] = {}

    def output(tech: Wind | PV, year: Year) -> Floats:
        key = year.year, tech.model_dump_json(exclude=_COMMERCIAL)
        if key not in outputs:
            outputs[key] = (
                unit_output.wind_output(tech, year.whole)
                if isinstance(tech, Wind)
                else unit_output.pv_output(tech, year.whole, data.weather.location)
            )
        return outputs[key]

    def case(job: Job) -> Case:
        years, notes = _usable_years(data, job.settings)
        renewables = {name: tech for name, tech in job.settings.offered.items() if isinstance(tech, Wind | PV)}
        site_years = [
            SiteYear(
                year.year,
                year.whole.index.to_numpy(),
                loads[year.year],
                unit_output.air_temperature(year.whole),
                {name: output(tech, year) for name, tech in renewables.items()},
            )
            for year in years
        ]
        notes = [*data.weather.notes, *data.load.notes, *notes, *_assumptions(data, years, job.settings)]
        return Case(
            job, site_years, notes, data.weather.warnings, provenance(job.settings, years, data), data.load.is_synthetic
        )

    cases: list[Case | Result] = []
    for job in jobs:
        try:
            cases.append(case(job))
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


def _usable_years(data: SiteData, settings: Settings) -> tuple[list[Year], list[str]]:
    """The years that have all that the scenario needs, and a note for each of the others."""
    offered, years = list(settings.offered.values()), data.weather.years
    needs: dict[str, tuple[str, ...]] = {}
    if any(isinstance(tech, PV) for tech in offered):
        needs["irradiance"] = SUN
    if any(isinstance(tech, Wind) for tech in offered):
        needs["wind speed"] = ("wind_speed",)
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
        )
    return usable, [f"Left out {name}: {fault}." for name, fault in faults]


def _feels_temperature(settings: Settings) -> bool:
    offered = settings.offered.values()
    return any(isinstance(tech, PV | Battery) and tech.temperature_coefficient_per_c for tech in offered)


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
    if any(turbine.hub_height_m for turbine in turbines) and some_lack("wind_height_m"):
        notes.append(f"Wind is assumed to be measured at {unit_output.USUAL_WIND_HEIGHT_M:g} m; see wind_height_m.")
    if unused := [name for name, units in settings.existing.items() if units and name not in offered]:
        notes.append(f"Existing {listing(unused)} is not in this scenario's `use`, and is left out.")
    if data.load.year is not None and any(year.year != data.load.year for year in years):
        notes.append(
            f"The load of {data.load.year} is matched to the weather by date and hour, and keeps its own weekdays."
        )
    return notes
