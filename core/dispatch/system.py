"""A site's equipment and years, and one way of running them: everything that the kernels need."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from typing import Self

import numpy as np

from ...schemas.settings import Settings
from ...schemas.technology import Battery, Generator, Hydro, Inverter, Technology, WeatherDriven, is_dc_coupled
from .. import stopping
from ..arrays import Floats, SiteYear
from ..resources import flexible
from ..resources.unit_output import battery_capacity, share_left
from . import batch, envelope, ideal
from .commitment import Bid, merit_order, renewable_first, stand_ins
from .features import Way, features_of
from .hours import Hours, hours_of
from .plain import PlainPlant, Rule
from .plant import FLEXIBLE_LOAD, GENERATOR, Plant
from .schedules import Scheduler, Steps, scheduler_for
from .totals import Totals
from .trace import Trace, trace
from .year import Cutoff

NO_LIMIT_KW = 1e15


class _Grown(Sequence[Hours]):
    """Years with more load. Each is made when it is asked for, so that project years take no memory."""

    def __init__(self, hours: Sequence[Hours], factor: float) -> None:
        self._hours, self._factor = hours, factor

    def __len__(self) -> int:
        return len(self._hours)

    def __getitem__(self, year: int) -> Hours:  # type: ignore[override]
        return self._hours[year].grown(self._factor)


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
        renewables = [name for name, tech in offered.items() if isinstance(tech, WeatherDriven)]
        renewables.sort(key=lambda name: (is_dc_coupled(offered[name]), not isinstance(offered[name], Hydro)))
        batteries = {name: tech for name, tech in offered.items() if isinstance(tech, Battery)}
        inverters = {name: tech for name, tech in offered.items() if isinstance(tech, Inverter)}
        self.battery = next(iter(batteries.values()), None)
        """The kernels' unit. Any other battery is of the same make, and adds to its bank."""
        self.inverter = next(iter(inverters.values()), None)
        """Any other is as efficient, and adds to its rating."""
        self.bank_kwh: Floats = np.array([battery.unit_kwh for battery in batteries.values()])
        self._inverter_kw: Floats = np.array([inverter.unit_kw for inverter in inverters.values()])
        self.features = features_of(settings, list(offered.values()), way)
        if way.set_order == "renewable_first" and bids:
            fossil = [name for name, tech in offered.items() if isinstance(tech, Generator) and not tech.is_renewable]
            bids = renewable_first(bids, fossil)
        generators = merit_order(bids, is_committed=self.features.cheapest)
        self.names = [*renewables, *batteries, *inverters, *generators]
        self.technologies = [offered[name] for name in self.names]
        self.generators = [tech for tech in self.technologies if isinstance(tech, Generator)]
        self.is_fossil = np.array([not generator.is_renewable for generator in self.generators], np.bool_)

        # Where each kind stands in a design's row.
        self.renewables = slice(0, len(renewables))
        self.bank = slice(len(renewables), len(renewables) + len(batteries))
        self.inverters = slice(self.bank.stop, self.bank.stop + len(inverters))
        self.fleet = slice(self.inverters.stop, len(self.names))

        today = [share_left(tech, np.array(settings.age_today(tech)), settings) for tech in self.technologies]
        self.lost_to_age: Floats = (1 - np.array(today)) * [settings.existing.get(name, 0) for name in self.names]
        """Units' worth of output or capacity that the plant in place has lost by today."""
        self.flexible_loads = flexible.in_order(settings)
        self.storage_kwh: Floats = np.array([load.storage_kwh for load in self.flexible_loads.values()], float)
        self.storage_kwh /= settings.delivered_share
        """Of each flexible load, as the bus sees it."""
        self.hours: Sequence[Hours] = [self._hours(year) for year in years]
        self.load_level = 1.0
        self.demand_kwh: Floats = np.array([hours.demand_kw.sum() for hours in self.hours])
        self.peak_demand_kw = max(float(hours.demand_kw.max()) for hours in self.hours)
        self._least_power_limit_kw = min(float(hours.power_limit_kw.min()) for hours in self.hours)
        self.most_power_limit_kw = max(float(hours.power_limit_kw.max()) for hours in self.hours)
        self.most_capacity_kwh = max(float(hours.capacity_kwh.max()) for hours in self.hours)
        """Of one battery unit, as are the two before."""
        self.bids = [bids[name] for name in generators]
        refills = self.features.reserve_soc or self.features.quiet_hours  # refilling a reserve may ask as much again
        self._most_need_kw = self.peak_demand_kw * (1 + settings.operating_reserve_share + refills)
        """At a load level of 1."""
        self._most_level = max(*settings.load_levels, float(self.features.flexible_loads > 0))  # those do not shrink
        self.scheduler = self._scheduler()
        self.plant = self._plant()

    def simulate(
        self, year: int, designs: Floats, *, time_outages: bool = False, cutoff: Cutoff | None = None
    ) -> Totals:
        stopping.check()
        plant, hours = self.plant._replace(times_outages=time_outages), self.hours[year].array
        return batch.simulate(self.features, plant, hours, self.kernel_rows(designs), self._steps(designs), cutoff)

    def bound(self, year: int, low: Floats, high: Floats) -> envelope.Bounds:
        stopping.check()
        hours = self.hours[year].array
        return envelope.envelope(self.features, self.plant, hours, self.kernel_rows(low), self.kernel_rows(high))

    def mixes(self, low: Floats, high: Floats, firm_kw: Floats | float = 0) -> Floats:
        """Boxes as the ideal battery takes them. Boxes that it cannot tell apart get the same row."""
        has_sets, first_further = high[:, self.fleet].any(axis=1), self.features.first_generator
        mixes = np.zeros((len(high), first_further + ideal.FURTHER_COLUMNS), order="F")
        self._fill_mixes(mixes, high)
        further = mixes[:, first_further:]
        further[:, ideal.FIRM_KW], further[:, ideal.HAS_SETS] = firm_kw, has_sets
        further[:, ideal.FLEXIBLE_SCALE] = self.features.flexible_loads > 0
        if (matters := (~has_sets & self.features.cyclic) | (self.features.flexible_loads > 0)).any():
            further[matters, ideal.LEAST_BATTERY] = self.bank_units(low[matters])
            further[matters, ideal.LEAST_INVERTER_KW] = self.inverter_kw(low[matters])
        return mixes

    def trace(self, year: int, design: Floats) -> Trace:
        rows = design[None]
        return trace(self.features, self.plant, self.hours[year].array, self.kernel_rows(rows)[0], self._steps(rows))

    def plain_twin(self, design: Floats) -> PlainPlant:
        """The design as it is today, under the same rule in plain Python."""
        bids = dict(zip(self.names[self.fleet], self.bids, strict=True))
        settings = self._settings.changed(load_scale=self._settings.load_scale * self.load_level)
        rule, units = Rule(settings, self.way, bids, self.plant.most_need_kw), (design - self.lost_to_age).tolist()
        technologies = dict(zip(self.names, self.technologies, strict=True))
        return PlainPlant(rule, technologies, dict(zip(self.names, units, strict=True)))

    def in_year(self, load_level: float) -> Self:
        """For a project year: it has so many times the fixed load, and its designs already allow for age."""
        other = copy(self)
        other.lost_to_age, other.load_level = np.zeros_like(self.lost_to_age), self.load_level * load_level
        if load_level != 1:
            other.hours = _Grown(self.hours, load_level)
            other.demand_kwh, other.peak_demand_kw = self.demand_kwh * load_level, self.peak_demand_kw * load_level
            if self.features.flexible_loads:
                other.demand_kwh = np.array([hours.demand_kw.sum() for hours in other.hours])
                other.peak_demand_kw = max(float(hours.demand_kw.max()) for hours in other.hours)
        if other.load_level > self._most_level:  # as today's load can be, under a forecast of less
            other._most_level = other.load_level
            other.scheduler = other._scheduler()
            other.plant = other._plant()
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

    def fossil_kwh(self, totals: Totals) -> Floats:
        return np.asarray(totals.generated_kwh @ self.is_fossil)

    def least_hydro_kw(self, design: Floats) -> float:
        """In any hour."""
        schemes = slice(self.features.hydro_schemes)
        return min(float((hours.renewable_kw[:, schemes] @ design[schemes]).min()) for hours in self.hours)

    def renewable_units(self, designs: Floats) -> Floats:
        """Of each type, as they are today."""
        return designs[..., self.renewables] - self.lost_to_age[self.renewables]

    def inverter_kw(self, designs: Floats) -> Floats:
        return designs[..., self.inverters] @ self._inverter_kw

    def bank_units(self, designs: Floats) -> Floats:
        """The whole bank as it is today, in units of `battery`."""
        return (designs[..., self.bank] - self.lost_to_age[self.bank]) @ (self.bank_kwh / self.bank_kwh[:1])

    def firm_kw(self, designs: Floats) -> Floats:
        """Of the sets, and of the inverter as far as the battery's power limit backs it in every hour."""
        return self.generator_kw(designs) + self.battery_kw_at_bus(designs, self._least_power_limit_kw)

    def battery_kw_at_bus(self, designs: Floats, unit_kw: Floats | float) -> Floats:
        """While each of the bank's units gives `unit_kw` at its terminals."""
        battery_kw = self.bank_units(designs) * unit_kw * self.plant.inverter_efficiency
        return np.minimum(battery_kw, self.inverter_kw(designs)) if self.inverter else battery_kw

    def kernel_rows(self, designs: Floats) -> Floats:
        """As the kernels take them, with one column for the bank and one for the inverters."""
        if len(self.bank_kwh) < 2 and not self.inverter and not self.lost_to_age.any():
            return designs
        rows = np.empty((len(designs), self.features.first_generator + len(self.generators)))
        self._fill_mixes(rows, designs)
        rows[:, self.features.first_generator :] = designs[:, self.fleet]
        return rows

    def _fill_mixes(self, rows: Floats, designs: Floats) -> None:
        """The columns before the generators'."""
        rows[:, self.renewables] = self.renewable_units(designs)
        if self.battery:
            rows[:, self.features.renewables] = self.bank_units(designs)
        if self.inverter:
            rows[:, self.features.first_generator - 1] = self.inverter_kw(designs)

    def _scheduler(self) -> Scheduler | None:
        if not self.features.cheapest:
            return None
        return scheduler_for(tuple(self.bids), self._most_need_kw * self._most_level)

    def _steps(self, designs: Floats) -> Steps:
        return self.scheduler.steps(designs[:, self.fleet]) if self.scheduler else Steps.none(len(designs))

    def _hours(self, year: SiteYear) -> Hours:
        demand = year.load_kw * self._settings.load_scale / self._settings.delivered_share
        capacity = limit = np.zeros_like(demand)
        if battery := self.battery:
            capacity = battery_capacity(battery, year.temp_air)
            limit = np.minimum(capacity * battery.max_rate_per_hour, battery.max_kw_per_unit or math.inf)
            capacity = capacity * battery.discharge_efficiency
            if self._settings.worn_battery:
                capacity, limit = capacity * battery.end_of_life_share, limit * battery.end_of_life_share
        outputs = [year.unit_output_kw[name] for name in self.names[self.renewables]]
        schedules = [
            flexible.schedule(name, load, year).at_bus(self._settings.delivered_share)
            for name, load in self.flexible_loads.items()
        ]
        units = [capacity, limit, *outputs]
        return hours_of(self.features, year.time, demand, units, schedules, self._settings.quiet_hours)

    def _plant(self) -> Plant:
        settings, battery, scheduler = self._settings, self.battery, self.scheduler
        records = [
            (
                *(g.unit_kw, g.min_load_share, g.hot_start_cost, g.cold_start_cost, math.exp(-1 / g.cooling_hours)),
                max(g.min_run_hours - 1, 0),
            )
            for g in self.generators
        ]
        first_soc = 0 if not battery else battery.min_soc if battery.initial_soc == "cyclic" else battery.initial_soc
        efficiency = float(self.inverter.efficiency) if self.inverter else 1.0
        retention, (start, end) = (
            1.0 - battery.self_discharge_per_hour if battery else 1.0,
            settings.quiet_hours or (0, 0),
        )
        loads = [
            (
                (load.max_kw or NO_LIMIT_KW) / settings.delivered_share,
                (load.value_per_kwh or 0) * settings.delivered_share,
            )
            for load in self.flexible_loads.values()
        ]
        return Plant(
            min_soc=float(battery.min_soc) if battery else 0.0,
            initial_soc=float(first_soc),
            reserve_soc=float(self.way.reserve_soc),
            setpoint_soc=float(self.way.setpoint_soc) * self.features.setpoint,
            retention=retention,
            night_retention=max(retention ** ((end - start) % 24), 1e-9),
            round_trip_efficiency=float(battery.charge_efficiency * battery.discharge_efficiency) if battery else 1.0,
            inverter_efficiency=efficiency,
            forming_share=efficiency,
            operating_reserve_share=float(self._settings.operating_reserve_share),
            renewable_reserve_share=float(self._settings.renewable_reserve_share),
            most_need_kw=scheduler.most_kw if scheduler else math.inf,
            generators=np.array(records, GENERATOR),
            stands_in=stand_ins(self.bids),
            flexible=np.array(loads, FLEXIBLE_LOAD),
        )
