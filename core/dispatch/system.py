"""A site's equipment and years, and one way of running them: everything that the kernels need."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...schemas.settings import Settings, Strategy
from ...schemas.technology import PV, Battery, Generator, Technology, Wind
from ..arrays import Floats, SiteYear
from ..resources.unit_output import battery_capacity
from . import batch, envelope
from .commitment import Bid, merit_order, stand_ins
from .plant import GENERATOR, Features, Hours, Plant
from .totals import Totals
from .trace import Trace, trace


class Way(NamedTuple):
    """How generators and the battery share the work."""

    strategy: Strategy = "load_following"
    reserve_soc: float = 0.0


class System:
    """Runs designs, which are rows of unit counts in the order of `names`."""

    def __init__(
        self,
        settings: Settings,
        years: Sequence[SiteYear],
        offered: Mapping[str, Technology],
        bids: Mapping[str, Bid],
        way: Way,
    ) -> None:
        self.way, self._settings = way, settings
        renewables = [name for name, tech in offered.items() if isinstance(tech, Wind | PV)]
        batteries = {name: tech for name, tech in offered.items() if isinstance(tech, Battery)}
        generators = merit_order(bids)
        self.names = [*renewables, *batteries, *generators]
        self.technologies = [offered[name] for name in self.names]
        self.battery = next(iter(batteries.values()), None)
        self.generators = [tech for tech in self.technologies if isinstance(tech, Generator)]

        # Where each kind stands in a design's row.
        self.renewables = slice(0, len(renewables))
        self.bank = slice(len(renewables), len(renewables) + len(batteries))
        self.fleet = slice(self.bank.stop, len(self.names))

        self.hours = [self._hours(year) for year in years]
        self.demand_kwh: Floats = np.array([hours.demand_kw.sum() for hours in self.hours])
        self.plant = self._plant([bids[name] for name in generators])
        self.features = self._features()

    def simulate(self, year: int, designs: Floats, *, time_outages: bool = False) -> Totals:
        features = self.features._replace(outage_durations=time_outages)
        return batch.simulate(features, self.plant, self.hours[year].array, designs)

    def bound(self, year: int, low: Floats, high: Floats) -> envelope.Bounds:
        return envelope.envelope(self.features, self.plant, self.hours[year].array, low, high)

    def trace(self, year: int, design: Floats, *, initial_soc: float | None = None) -> Trace:
        plant = self.plant if initial_soc is None else self.plant._replace(initial_soc=initial_soc)
        return trace(self.features, plant, self.hours[year].array, design)

    def _hours(self, year: SiteYear) -> Hours:
        demand = year.load_kw * self._settings.load_scale / self._settings.converter_efficiency
        capacity = limit = np.zeros_like(demand)
        if battery := self.battery:
            capacity = battery_capacity(battery, year.temp_air)
            limit = np.minimum(capacity * battery.max_rate_per_hour, battery.max_kw_per_unit or math.inf)
            capacity = capacity * battery.discharge_efficiency
        outputs = [year.unit_output_kw[name] for name in self.names[self.renewables]]
        return Hours(np.column_stack([demand, capacity, limit, *outputs]))

    def _plant(self, bids: Sequence[Bid]) -> Plant:
        battery = self.battery
        records = [
            (g.unit_kw, g.min_load_share, g.hot_start_cost, g.cold_start_cost, math.exp(-1 / g.cooling_hours))
            for g in self.generators
        ]
        return Plant(
            min_soc=float(battery.min_soc) if battery else 0.0,
            initial_soc=float(battery.initial_soc) if battery else 0.0,
            reserve_soc=float(self.way.reserve_soc),
            retention=1.0 - battery.self_discharge_per_hour if battery else 1.0,
            round_trip_efficiency=float(battery.charge_efficiency * battery.discharge_efficiency) if battery else 1.0,
            operating_reserve_share=float(self._settings.operating_reserve_share),
            renewable_reserve_share=float(self._settings.renewable_reserve_share),
            generators=np.array(records, GENERATOR),
            stands_in=stand_ins(bids),
        )

    def _features(self) -> Features:
        has_both = bool(self.battery and self.generators)
        cycle_charging = has_both and self.way.strategy == "cycle_charging"
        start_costs = any(g.hot_start_cost or g.cold_start_cost for g in self.generators)
        counts_hours = any(
            g.min_load_share or g.no_load_fuel_l_per_hour or g.om_cost_per_hour or g.life_hours for g in self.generators
        )
        return Features(
            renewables=self.renewables.stop,
            generators=len(self.generators),
            battery=self.battery is not None,
            battery_wear=bool(self.battery and self.battery.life_cycles),
            reserve_soc=has_both and self.way.reserve_soc > 0,
            whole_units=cycle_charging or start_costs or counts_hours,
            cycle_charging=cycle_charging,
            operating_reserve=bool(self.plant.operating_reserve_share or self.plant.renewable_reserve_share),
            start_costs=start_costs,
        )
