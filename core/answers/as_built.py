"""The plant with nothing added: as it stood before the project, as it has been built, and in any one year."""

from collections.abc import Sequence
from typing import Any

from ...schemas.errors import InputError
from ...schemas.settings import WHOLE_LIFE_KEYS, Settings
from ...schemas.technology import Battery, Inverter, is_dc_coupled
from ..arrays import Floats, SiteYear
from ..search.problem import Problem
from .appraisal import Appraisal
from .given import appraise

AS_NEW = dict.fromkeys([*WHOLE_LIFE_KEYS, "load_correction", "fuel_correction"]) | {"whole_life": False, "built": []}


def as_it_stands(settings: Settings, years: Sequence[SiteYear]) -> Appraisal | None:
    """The plant from before the project, whatever is on offer. None if there is none, or no weather for it."""
    if not (built := [name for name, units in settings.existing.items() if units]):
        return None
    changes: dict[str, Any] = {"use": built, "max_capital": None, "other_capital": 0, "cost_per_connection": 0}
    changes |= {"network_km": 0, "built": []}
    if not any(isinstance(settings.technologies[name], Battery) for name in built):
        # A cyclic battery on offer gives each year a run-up, and sets with a minimum running time carry that over.
        cyclic = [
            n for n, tech in settings.offered.items() if isinstance(tech, Battery) and tech.initial_soc == "cyclic"
        ]
        changes |= {"use": built + cyclic[:1], "strategy": ["load_following"], "reserve_soc": [0]}
    if any(is_dc_coupled(settings.technologies[name]) for name in built):  # it needs one on offer, even if none stands
        changes["use"] = list(
            dict.fromkeys([*changes["use"], *(n for n, t in settings.offered.items() if isinstance(t, Inverter))])
        )
    changes["technologies"] = {name: settings.technologies[name] for name in changes["use"]}
    changes["existing"] = {name: settings.existing[name] for name in built}
    try:
        return appraise(settings.changed(**changes), years, {})
    except InputError:
        return None


def as_built(settings: Settings, years: Sequence[SiteYear]) -> Appraisal | None:
    """What stands now, over the whole project, run in the best way. None if nothing stands."""
    return appraise(settings, years, {}) if settings.built else as_it_stands(settings, years)


def plant_in(settings: Settings, years: Sequence[SiteYear], calendar_year: int) -> tuple[Problem, Floats] | None:
    """That year's problem, on the forecast demand, and its design in units as new. None if nothing stood then.

    Before the project, or with no calendar, it is the plant in place on today's load. After it, it is the last year's.
    Units age here only if they do in the study's costs.
    """
    first_year, settings = settings.first_year, settings.changed(load_correction=None)
    if first_year is None or calendar_year < first_year:
        year, plant = 0, as_it_stands(settings.changed(**AS_NEW, load_scale=settings.scale_today), years)
    else:
        year, plant = min(calendar_year - first_year, settings.project_years - 1), as_built(settings, years)
    if plant is None or not plant.life.designs[year].any():
        return None
    return plant.life.problems[year], plant.life.designs[year]
