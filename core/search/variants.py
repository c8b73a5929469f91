"""The choices that are not unit counts: which battery, inverters and hydro scheme, and which way of running."""

from collections.abc import Iterator, Sequence
from itertools import product

from ...schemas.errors import InputError, listing
from ...schemas.settings import EXISTING_BATTERY, Settings
from ...schemas.technology import Battery, Generator, Hydro, Inverter, Technology, is_dc_coupled, needs_inverter
from ..arrays import SiteYear
from ..dispatch.system import Way
from .problem import Problem


def variants(settings: Settings, years: Sequence[SiteYear], like: Problem | None = None) -> list[Problem]:
    """One problem for each of the choices among which a scenario takes the cheapest.

    They reuse the work of `like`, which must differ only in its prices and its limits on counts.
    """
    problems = []
    for offered in _equipment(settings):
        alike = [Problem(settings, years, offered, way) for way in _ways(settings)]
        first = like if like and like.names == alike[0].names else alike[0]
        for problem in alike:
            problem.system.shared = first.system.shared
        problems += alike
    return problems


def _ways(settings: Settings) -> list[Way]:
    ways = [
        Way(strategy, reserve, setpoint if strategy == "cycle_charging" else 0.0)
        for strategy, reserve, setpoint in product(settings.strategy, settings.reserve_soc, settings.setpoint_soc)
    ]
    has_both = {Battery, Generator} <= set(map(type, settings.offered.values()))
    return list(dict.fromkeys(ways)) if has_both else ways[:1]  # they differ only in how those two share the work


def _equipment(settings: Settings) -> Iterator[dict[str, Technology]]:
    """What each variant offers: one type of battery, inverters of one efficiency, and one new hydro scheme."""
    offered = settings.offered
    on_sale = [name for name, tech in offered.items() if isinstance(tech, Battery) and name != EXISTING_BATTERY]
    if len(required := _required(settings, on_sale)) > 1:
        raise InputError(f"A design holds one battery type, but existing or min_units asks for {listing(required)}.")
    schemes = [name for name, tech in offered.items() if isinstance(tech, Hydro) and not settings.existing.get(name)]
    if len(wanted := _required(settings, schemes)) > 1:
        raise InputError(f"A site builds at most one hydro scheme, but min_units asks for {listing(wanted)}.")
    for chosen in product(required or on_sale or [""], wanted or schemes or [""]):
        rest = {name: tech for name, tech in offered.items() if name in chosen or name not in (*on_sale, *schemes)}
        for inverters in _inverter_choices(settings, rest):
            yield {name: tech for name, tech in rest.items() if name in inverters or not isinstance(tech, Inverter)}


def _inverter_choices(settings: Settings, offered: dict[str, Technology]) -> list[list[str]]:
    efficiencies = {name: tech.efficiency for name, tech in offered.items() if isinstance(tech, Inverter)}
    required = _required(settings, list(efficiencies))
    dc = [name for name, tech in offered.items() if is_dc_coupled(tech)]
    if own := [name for name, tech in offered.items() if isinstance(tech, Battery) and tech.has_own_inverter]:
        if dc or required:
            raise InputError(
                f"{own[-1]} prices its own inverter (equipment_cost_per_kw), so it cannot share one with "
                f"{listing(dc or required)}. Set that price to 0, and offer a technology of kind inverter."
            )
        return [[]]
    if dc and not efficiencies:
        raise InputError(f'{listing(dc)} has coupling = "dc", so it needs a technology of kind inverter on offer.')
    if len({efficiencies[name] for name in required}) > 1:
        raise InputError(
            f"A design's inverters have one efficiency, but existing or min_units asks for {listing(required)}."
        )
    if not (required or any(map(needs_inverter, offered.values()))):
        return [[]]
    choices = dict.fromkeys(efficiencies[name] for name in required or efficiencies)
    return [[name for name in efficiencies if efficiencies[name] == choice] for choice in choices] or [[]]


def _required(settings: Settings, names: list[str]) -> list[str]:
    return [name for name in names if settings.existing.get(name) or settings.offered[name].min_units]
