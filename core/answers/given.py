"""A design that somebody gives: checking it, and finding the best way to run it."""

from collections.abc import Mapping, Sequence
from numbers import Integral

from ...schemas.errors import InputError, listing, suggestion
from ...schemas.settings import Settings
from ..arrays import SiteYear
from ..search.problem import Problem, variants
from .appraisal import Appraisal


def appraise(settings: Settings, years: Sequence[SiteYear], design: Mapping[str, int]) -> Appraisal:
    """In the best of the variants that can hold the design: the cheapest that is feasible, else the most reliable.

    A technology that is left out keeps its existing count.
    """
    for name, units in design.items():
        if not isinstance(units, Integral) or not 0 <= int(units) <= 10**15:
            raise InputError(f"design: {name} = {units!r}, but a count is a whole number, 0 or more.")
        if name not in settings.offered and (units or name not in settings.technologies):
            raise InputError(f"design: {name!r} is not on offer here. {suggestion(name, settings.offered)}")
    for name in settings.offered:
        if design.get(name, existing := settings.existing.get(name, 0)) < existing:
            raise InputError(f"design: counts include existing units, so {name} must be at least {existing}.")
    design = {name: int(design.get(name, settings.existing.get(name, 0))) for name in settings.offered}
    built = {name for name, units in design.items() if units}
    if lacking := [
        n for n, t in settings.offered.items() if t.kind in ("wind", "pv") and n not in years[0].unit_output_kw
    ]:
        raise InputError(f"design: the weather lacks what {listing(lacking)} needs.")
    technologies = settings.technologies | {  # a given design need not keep to the search's bounds
        name: tech.model_copy(update={"min_units": 0, "max_units": _at_least(tech.max_units, design[name])})
        for name, tech in settings.offered.items()
    }
    settings = settings.model_copy(update={"technologies": technologies})
    problems = [problem for problem in variants(settings, years) if built <= set(problem.names)]
    if not problems:
        raise InputError("design: it may hold only one battery type.")

    def rank(problem: Problem) -> tuple[float, float]:
        found = problem.assess(problem.row(design)[None])
        return 0 if found.is_feasible[0] else found.shortage[0] + found.excess[0], found.cost[0]

    best = min(problems, key=rank)
    return Appraisal(best, best.row(design))


def _at_least(most: int | None, units: int) -> int | None:
    return None if most is None else max(most, units)


def as_it_stands(settings: Settings, years: Sequence[SiteYear]) -> Appraisal | None:
    """All the plant in place, whatever the scenario offers. None if there is none, or no weather for it."""
    if not (built := [name for name, units in settings.existing.items() if units]):
        return None
    try:
        return appraise(settings.model_copy(update={"use": built, "max_capital": None}), years, {})
    except InputError:
        return None


def calibrated(settings: Settings, years: Sequence[SiteYear]) -> Settings:
    """With the existing sets' fuel curves scaled to `measured_l_per_kwh`.

    The curves bear a little on which sets run, so the scale is found again until it settles.
    """
    for _ in range(4 if settings.measured_l_per_kwh else 0):
        plant = as_it_stands(settings, years)
        if plant is None or not plant.fuel_l or not (generated := plant.totals.generated_kwh.sum()):
            break
        if abs((scale := (settings.measured_l_per_kwh or 0) * generated / plant.fuel_l) - 1) < 1e-9:
            break
        scaled = {
            name: tech.model_copy(
                update={key: float(getattr(tech, key) * scale) for key in ("fuel_l_per_kwh", "no_load_fuel_l_per_hour")}
            )
            for name, tech in settings.technologies.items()
            if settings.existing.get(name) and tech.kind == "generator"
        }
        settings = settings.model_copy(update={"technologies": settings.technologies | scaled})
    return settings
