"""A site's equipment and years, and one way of running them: everything that the kernels need."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from ...schemas.settings import Settings, Strategy
from ...schemas.technology import PV, Battery, Generator, Technology, Wind
from .. import stopping
from ..arrays import Floats, SiteYear
from ..resources.unit_output import battery_capacity
from . import batch, envelope
from .commitment import Bid, merit_order, stand_ins
from .plant import GENERATOR, Features, Hours, Plant
from .schedules import Scheduler, scheduler_for
from .totals import Totals
from .trace import Trace, trace


class Way(NamedTuple):
    """How generators and the battery share the work."""

    strategy: Strategy = "load_following"
    reserve_soc: float = 0.0
    setpoint_soc: float = 0.0


class _Grown(Sequence[Hours]):
    """Years with more load. Each is made when it is asked for, so that project years take no memory."""

    def __init__(self, hours: Sequence[Hours], factor: float) -> None:
        self._hours, self._factor = hours, factor

    def __len__(self) -> int:
        return len(self._hours)

    def __getitem__(self, year: int) -> Hours:  # type: ignore[override]
        hours = Hours(self._hours[year].array.copy())
        hours.demand_kw[:] *= self._factor
        return hours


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
        self.battery = next(iter(batteries.values()), None)
        """The kernels' unit. Any other battery is of the same make, and adds to its bank."""
        self.bank_kwh: Floats = np.array([battery.unit_kwh for battery in batteries.values()])
        self.features = self._features(len(renewables), [t for t in offered.values() if isinstance(t, Generator)])
        generators = merit_order(bids, is_committed=self.features.cheapest)
        self.names = [*renewables, *batteries, *generators]
        self.technologies = [offered[name] for name in self.names]
        self.generators = [tech for tech in self.technologies if isinstance(tech, Generator)]

        # Where each kind stands in a design's row.
        self.renewables = slice(0, len(renewables))
        self.bank = slice(len(renewables), len(renewables) + len(batteries))
        self.fleet = slice(self.bank.stop, len(self.names))

        self.hours: Sequence[Hours] = [self._hours(year) for year in years]
        self.demand_kwh: Floats = np.array([hours.demand_kw.sum() for hours in self.hours])
        self.peak_demand_kw = max(float(hours.demand_kw.max()) for hours in self.hours)
        self.bids = [bids[name] for name in generators]
        self.scheduler: Scheduler | None = None
        if self.features.cheapest:  # refilling a reserve may ask as much again
            most_kw = self.peak_demand_kw * (1 + settings.operating_reserve_share + self.features.reserve_soc)
            self.scheduler = scheduler_for(tuple(self.bids), most_kw * max(settings.compounded(settings.load_growth)))
        self.plant = self._plant()

    def simulate(self, year: int, designs: Floats, *, time_outages: bool = False) -> Totals:
        stopping.check()
        features = self.features._replace(outage_durations=time_outages)
        return batch.simulate(features, self.plant, self.hours[year].array, self._rows(designs), self._steps(designs))

    def bound(self, year: int, low: Floats, high: Floats) -> envelope.Bounds:
        stopping.check()
        return envelope.envelope(self.features, self.plant, self.hours[year].array, self._rows(low), self._rows(high))

    def bound_one_out(self, year: int, low: Floats, high: Floats) -> Floats:
        """The least unserved energy with the largest set out. It holds under any rule, since it assumes the best."""
        features = self.features._replace(operating_reserve=False, carry_load=True)
        rows, most_kw = (self._rows(low), self._rows(high)), self.generator_kw(self.one_out(high))
        return envelope.envelope(features, self.plant, self.hours[year].array, *rows, most_kw).shortage_kwh

    def trace(self, year: int, design: Floats) -> Trace:
        rows = design[None]
        return trace(self.features, self.plant, self.hours[year].array, self._rows(rows)[0], self._steps(rows)[0])

    def grown(self, factor: float) -> Self:
        """The same system, with so many times the load."""
        other = copy(self)
        if factor != 1:
            other.hours = _Grown(self.hours, factor)
            other.demand_kwh, other.peak_demand_kw = self.demand_kwh * factor, self.peak_demand_kw * factor
        return other

    def averaged(self) -> Self:
        """For bounding the mean of several project years at once, from their mean load and capacities (G)."""
        other = self.starting_at(1.0)
        other.features = self.features._replace(averaged=True, cyclic=False)
        return other

    def starting_at(self, soc: float) -> Self:
        """The same system, with another first charge."""
        other = copy(self)
        other.plant = self.plant._replace(initial_soc=soc)
        return other

    def one_out(self, designs: Floats) -> Floats:
        """Each design less its largest set."""
        less = designs.copy()
        if self.generators:
            sizes = (designs[:, self.fleet] > 0) * self.plant.generators["unit_kw"]
            less[np.arange(len(less)), self.fleet.start + sizes.argmax(axis=1)] -= sizes.any(axis=1)
        return less

    def generator_kw(self, designs: Floats) -> Floats:
        return np.asarray(designs[..., self.fleet] @ self.plant.generators["unit_kw"])

    def bank_units(self, designs: Floats) -> Floats:
        """The whole bank, in units of `battery`."""
        return designs[..., self.bank] @ (self.bank_kwh / self.bank_kwh[:1])

    def _rows(self, designs: Floats) -> Floats:
        """As the kernels take them, with one column for the bank."""
        if len(self.bank_kwh) < 2:
            return designs
        return np.hstack(
            [designs[:, self.renewables], self.bank_units(designs)[:, None], designs[:, self.fleet]]
        ).copy()

    def _steps(self, designs: Floats) -> Floats:
        return self.scheduler.steps(designs[:, self.fleet]) if self.scheduler else np.empty((len(designs), 0))

    def _hours(self, year: SiteYear) -> Hours:
        demand = year.load_kw * self._settings.load_scale / self._settings.delivered_share
        capacity = limit = np.zeros_like(demand)
        if battery := self.battery:
            capacity = battery_capacity(battery, year.temp_air)
            limit = np.minimum(capacity * battery.max_rate_per_hour, battery.max_kw_per_unit or math.inf)
            capacity = capacity * battery.discharge_efficiency
        outputs = [year.unit_output_kw[name] for name in self.names[self.renewables]]
        return Hours(np.column_stack([demand, capacity, limit, *outputs]))

    def _plant(self) -> Plant:
        battery, scheduler = self.battery, self.scheduler
        records = [
            (
                *(g.unit_kw, g.min_load_share, g.hot_start_cost, g.cold_start_cost, math.exp(-1 / g.cooling_hours)),
                max(g.min_run_hours - 1, 0),
                *((scheduler.places[k], scheduler.bases[k]) if scheduler else (1, 1)),
            )
            for k, g in enumerate(self.generators)
        ]
        first_soc = 0 if not battery else battery.min_soc if battery.initial_soc == "cyclic" else battery.initial_soc
        return Plant(
            min_soc=float(battery.min_soc) if battery else 0.0,
            initial_soc=float(first_soc),
            reserve_soc=float(self.way.reserve_soc),
            setpoint_soc=float(self.way.setpoint_soc) * self.features.setpoint,
            retention=1.0 - battery.self_discharge_per_hour if battery else 1.0,
            round_trip_efficiency=float(battery.charge_efficiency * battery.discharge_efficiency) if battery else 1.0,
            operating_reserve_share=float(self._settings.operating_reserve_share),
            renewable_reserve_share=float(self._settings.renewable_reserve_share),
            most_need_kw=scheduler.most_kw if scheduler else math.inf,
            generators=np.array(records, GENERATOR),
            stands_in=stand_ins(self.bids),
        )

    def _features(self, renewables: int, generators: Sequence[Generator]) -> Features:
        settings, battery, has_both = self._settings, self.battery, bool(self.battery and generators)
        cycle_charging = has_both and self.way.strategy == "cycle_charging"
        carry_load = has_both and not cycle_charging and settings.running_sets_carry_load
        start_costs = any(g.hot_start_cost or g.cold_start_cost for g in generators)
        min_run = any(g.min_run_hours > 1 for g in generators)
        counts_hours = any(
            g.min_load_share or g.no_load_fuel_l_per_hour or g.om_cost_per_hour or g.life_hours for g in generators
        )
        whole_units = cycle_charging or carry_load or start_costs or min_run or counts_hours
        return Features(
            renewables=renewables,
            generators=len(generators),
            battery=battery is not None,
            battery_wear=bool(battery and battery.life_cycles),
            reserve_soc=has_both and self.way.reserve_soc > 0,
            whole_units=whole_units,
            cycle_charging=cycle_charging,
            operating_reserve=bool(settings.operating_reserve_share or settings.renewable_reserve_share),
            start_costs=start_costs,
            cheapest=whole_units and settings.commitment == "cheapest",  # else the merit order is the cheapest
            min_run=min_run,
            setpoint=cycle_charging and self.way.setpoint_soc > 0,
            carry_load=carry_load,
            cyclic=bool(battery and battery.initial_soc == "cyclic"),
        )
