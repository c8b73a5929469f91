"""Plain words on which limits a design breaks or leans on, and what would help."""

from ...schemas.errors import listing
from ..arrays import Floats
from ..search.limits import ROUNDING
from ..search.problem import Problem


def at_max_units(problem: Problem, design: Floats) -> list[str]:
    """Technologies that sit on a `max_units` which left the search a choice."""
    rows = zip(problem.names, problem.technologies, design, problem.existing, strict=True)
    return [name for name, tech, units, existing in rows if existing < units == tech.max_units]


def broken_limits(problem: Problem, design: Floats) -> list[str]:
    found = problem.assess(design[None])
    overshoots = problem.limits.simulated_overshoots(design[None], problem.simulate(design[None]).mean())
    overshoots = {"max_lpsp": found.shortage - problem.settings.max_lpsp} | overshoots
    return [f"{name} = {getattr(problem.settings, name):.10g}" for name, by in overshoots.items() if by[0] > ROUNDING]


def why_infeasible(problem: Problem, nearest: Floats, lpsp: float) -> str:
    settings = problem.settings
    remedies = []
    capped = [name for name, tech in settings.offered.items() if tech.max_units is not None]
    if capped:
        remedies.append(f"raise max_units of {listing(capped)}")
    if not problem.system.battery:
        remedies.append("add a battery to `use`")
    if not problem.system.generators:
        remedies.append("add a generator to `use`")
    further = [name for name in ("max_capital", "max_co2_kg") if getattr(settings, name) is not None]
    further += ["min_renewable_share"] if settings.min_renewable_share else []
    remedies.append(f"loosen {' or '.join(['max_lpsp', *further])}")
    among = " within the other limits" if further else ""
    return (
        f"No design meets {' and '.join(broken_limits(problem, nearest))}{among}. "
        f"The best LPSP found within reach is {lpsp:.3%}. What would help: {'; '.join(remedies)}."
    )
