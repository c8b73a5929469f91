"""The features of the dispatch rule. Each is declared here, and nowhere else.

Kernels test these flags. Every bound and shortcut lists the features for which it has been argued, and is off under any
other (see `core/search/shortcuts.py`). So a new feature is at first only slow.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ...schemas.setting_keys import SetOrder, Strategy
from ...schemas.settings import Settings
from ...schemas.technology import Battery, Generator, Hydro, Inverter, Technology, WeatherDriven, is_dc_coupled


class Way(NamedTuple):
    """How sets and the battery share the work. Each field is a setting, of whose values the cheapest wins."""

    strategy: Strategy = "load_following"
    reserve_soc: float = 0.0
    setpoint_soc: float = 0.0
    set_order: SetOrder = "cheapest_first"


class Features(NamedTuple):
    """What a system uses, and how many types. A field is 0 or False where its feature is not in use."""

    renewables: int
    dc_renewables: int
    """How many of the `renewables` are on the battery's side of the inverter."""
    hydro_schemes: int
    """How many of them can form the grid."""
    generators: int
    first_generator: int
    """Its column in a design's row."""
    battery: bool
    battery_wear: bool
    cyclic: bool
    inverter: bool
    grid_former: bool
    operating_reserve: bool
    reserve_soc: bool
    whole_units: bool
    """Otherwise it does not matter how many sets give the output."""
    cheapest: bool
    min_run: bool
    start_costs: bool
    cycle_charging: bool
    setpoint: bool
    carry_load: bool
    quiet_hours: bool
    flexible_loads: int
    """That must be served."""
    valued_loads: int
    """Flexible loads that may go short."""

    def are_among(self, names: frozenset[str]) -> bool:
        """Whether every feature that is in use is one of these."""
        return all(name in names for name, value in zip(self._fields, self, strict=True) if value)

    @property
    def sets_may_charge(self) -> bool:
        """Whether they can charge the battery by more than their minimum load forces."""
        return self.cycle_charging or self.reserve_soc or self.quiet_hours or self.dc_renewables > 0


def features_of(settings: Settings, technologies: Sequence[Technology], way: Way) -> Features:
    generators = [tech for tech in technologies if isinstance(tech, Generator)]
    battery = next((tech for tech in technologies if isinstance(tech, Battery)), None)
    has_inverter = any(isinstance(tech, Inverter) for tech in technologies)
    renewables = sum(isinstance(tech, WeatherDriven) for tech in technologies)

    has_both = bool(battery and generators)
    cycle_charging = has_both and way.strategy == "cycle_charging"
    carry_load = has_both and not cycle_charging and settings.running_sets_carry_load
    start_costs = any(g.hot_start_cost or g.cold_start_cost for g in generators)
    min_run = any(g.min_run_hours > 1 for g in generators)
    counts_hours = any(
        g.min_load_share or g.no_load_fuel_l_per_hour or g.om_cost_per_hour or g.life_hours for g in generators
    )
    must_form = bool(generators) and settings.needs_grid_former
    whole_units = cycle_charging or carry_load or start_costs or min_run or counts_hours or must_form
    valued_loads = sum(load.value_per_kwh is not None for load in settings.flexible_loads.values())
    return Features(
        renewables=renewables,
        dc_renewables=sum(map(is_dc_coupled, technologies)),
        hydro_schemes=sum(isinstance(tech, Hydro) for tech in technologies),
        generators=len(generators),
        first_generator=renewables + bool(battery) + has_inverter,
        battery=battery is not None,
        battery_wear=bool(battery and battery.life_cycles),
        cyclic=bool(battery and battery.initial_soc == "cyclic"),
        inverter=has_inverter,
        grid_former=settings.needs_grid_former,
        operating_reserve=bool(settings.operating_reserve_share or settings.renewable_reserve_share),
        reserve_soc=has_both and way.reserve_soc > 0,
        whole_units=whole_units,
        cheapest=whole_units and settings.commitment == "cheapest",  # else the merit order is the cheapest
        min_run=min_run,
        start_costs=start_costs,
        cycle_charging=cycle_charging,
        setpoint=cycle_charging and way.setpoint_soc > 0,
        carry_load=carry_load,
        quiet_hours=bool(generators and settings.quiet_hours),
        flexible_loads=len(settings.flexible_loads) - valued_loads,
        valued_loads=valued_loads,
    )


PAPERS_MODEL = frozenset(
    {"renewables", "hydro_schemes", "generators", "first_generator", "battery", "battery_wear", "operating_reserve"}
    | {"reserve_soc", "whole_units", "start_costs", "cycle_charging"}
)
"""Sets that run only when they are needed, and a battery that needs no inverter."""


def is_simple(features: Features) -> bool:
    """Whether it gets kernels with its features compiled in. Others share one, which reads them as it runs.

    Real plants come in too many shapes to compile for each, and their hour is long enough to hide the tests.
    """
    return features.are_among(PAPERS_MODEL)
