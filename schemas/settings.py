"""Everything that decides a result besides weather and load."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import accumulate, pairwise
from typing import Any, Self, get_args

from pydantic import model_validator

from . import calendar
from .base import check_amount
from .errors import InputError, Refusal, figure, suggestion
from .futures import Future
from .keys import Key, keys_of
from .setting_keys import MOST_VARIANTS, Colony, Method, SettingKeys, Strategy
from .technology import Battery, Generator, Kind, Technology

__all__ = ["Colony", "Method", "Settings", "Strategy"]

EXISTING_BATTERY = "existing_battery"
EXISTING_INVERTER = "existing_inverter"
"""The names that `existing_battery_kwh` and `existing_inverter_kw` go by in a design."""
MOST_OF_A_KIND = 32
LITRES_PER_GALLON = 3.785411784
MOST_GROWTH = 1000
NETWORK, LINES, CONNECTIONS, CONVERTER = "network", "network lines", "connections", "converter"
"""The items of a bill that are not technologies. The first is an `other_capital` that is one number."""
COMMON_COSTS = ("other_capital", "network_km", "cost_per_km", "other_cost_per_year", "cost_per_connection")
"""They add the same to every design."""
WHOLE_LIFE_KEYS = ("whole_life", "connected_share", "load_growth", "fuel_escalation", "build_years")


def declaration(key: str) -> Key | None:
    """Of a setting or a technology's key, bare or dotted: `existing.pv`, `technologies.pv.unit_kw`, `unit_kw`."""
    first, *rest = key.split(".")
    if first == "technologies" and rest:
        names, models = rest[:0:-1], get_args(Technology)  # from the end, since a technology's name may hold a dot
    else:
        names, models = [first], (Settings, *get_args(Technology))
    return next((keys_of(model)[name] for name in names for model in models if name in keys_of(model)), None)


def is_money(key: str) -> bool:
    """Whether a setting, or a technology's key, is an amount of money."""
    return (declared := declaration(key)) is not None and declared.is_money


def changes_design(key: str) -> bool:
    """Whether a change in this key calls for a new search. Any that is not declared does."""
    return (declared := declaration(key)) is None or declared.changes_design


class Settings(SettingKeys):
    """Each may stand in the catalog, the study, a site or a scenario; the later wins."""

    def with_technologies(self, changes: Mapping[str, Mapping[str, Any]]) -> Self:
        """A validated copy, with other values for some technologies' keys: `{"pv": {"max_units": 0}}`."""
        changed = {name: self.technologies[name].changed(**keys) for name, keys in changes.items()}
        return self.changed(technologies=self.technologies | changed)

    def in_future(self, future: Future) -> Self:
        """The settings of one future by itself."""
        stated = future.stated
        if isinstance(price := stated.get("fuel_price_per_gal"), int | float) and "fuel_price_per_l" not in stated:
            stated |= {"fuel_price_per_l": price / LITRES_PER_GALLON, "fuel_price_per_gal": None}
        elif price is not None:
            raise InputError.at(
                "", "fuel_price_per_gal takes a number, in place of fuel_price_per_l.", "fuel_price_per_gal"
            )
        return self.changed(**stated, load_changes=future.load, futures=[])

    @property
    def offered(self) -> dict[str, Technology]:
        """The technologies that a design may hold."""
        return {name: self.technologies[name] for name in self.use or self.technologies}

    @property
    def generators(self) -> dict[str, Generator]:
        """The makings of a generator-only design: the generators on offer, else all in the catalog."""
        offered, known = (
            {name: tech for name, tech in group.items() if isinstance(tech, Generator)}
            for group in (self.offered, self.technologies)
        )
        return offered or known

    @property
    def sets_in_place_kw(self) -> list[float]:
        sizes, count = self.existing_sets_kw, self.existing_sets_count
        return [sizes[0] / count] * count if count and len(sizes) == 1 else sizes

    @property
    def nominal_rate(self) -> float:
        """The discount rate, or the weighted cost of capital (11)."""
        if self.discount_rate is not None:
            return self.discount_rate
        debt = self.debt_rate * self.debt_share * (1 - self.tax_rate)
        return debt + self.equity_rate * (1 - self.debt_share)

    @property
    def real_rate(self) -> float:
        return (self.nominal_rate - self.inflation_rate) / (1 + self.inflation_rate)

    @property
    def is_ageing(self) -> bool:
        """Whether costs and limits allow for what age does to the equipment."""
        return any(getattr(self, key) for key in WHOLE_LIFE_KEYS)

    @property
    def is_whole_life(self) -> bool:
        """Whether the project's years may differ, so that each is run by itself."""
        return self.is_ageing or bool(self.built or self.load_correction or self.fuel_correction)

    @property
    def first_year(self) -> int | None:
        """The calendar year of project year 1. A project that has built nothing has not started."""
        if self.start_year is None or self.built:
            return self.start_year
        return max(self.start_year, self.current_year or 0)

    @property
    def now(self) -> int:
        """How many project years are past."""
        return (self.current_year or 0) - (self.start_year or 0) if self.built else 0

    @property
    def builds(self) -> list[int]:
        """The build years that are still to come, from `now` even if nothing may be bought then."""
        return sorted({self.now, *self.open_builds})

    @property
    def open_builds(self) -> list[int]:
        """Those in which units may be bought."""
        years = self.build_years or [0]
        return [self.now, *(year for year in years if year > self.now)] if self.built else years

    @property
    def built_units(self) -> dict[str, int]:
        """All that the project has bought."""
        return dict(sum((Counter(build.counts) for build in self.built), Counter[str]()))

    @property
    def standing(self) -> dict[str, int]:
        """Units from before the project, and those that it has bought."""
        return dict(Counter(self.existing) + Counter(self.built_units))

    def from_now(self, other: Self) -> Self:
        """`other`, which is these settings with another load or price of fuel, but with the past kept as it was."""
        if not (now := self.now):
            return other

        def correction(was: list[float], would_be: list[float], own: list[float] | None) -> list[float]:
            ratios = [
                a / b if a and b and year < now else 1 for year, (a, b) in enumerate(zip(was, would_be, strict=True))
            ]
            return [ratio * level for ratio, level in zip(ratios, self._by_year(own), strict=True)]

        loads = ([one.load_scale * level for level in one.load_levels] for one in (self, other))
        prices = (
            [(one.fuel_price_per_l or 1) * one.fuel_price_scale * level for level in one.fuel_levels]
            for one in (self, other)
        )
        return other.changed(
            load_correction=correction(next(loads), next(loads), other.load_correction),
            fuel_correction=correction(next(prices), next(prices), other.fuel_correction),
        )

    @property
    def delivered_share(self) -> float:
        """Of the energy at the bus, what reaches the customers."""
        return self.converter_efficiency * (1 - self.network_loss_share)

    @property
    def scale_today(self) -> float:
        return self.load_scale_today or self.load_scale

    @property
    def load_levels(self) -> list[float]:
        """Each project year's load, as a multiple of the load that is given."""
        factors = self.compounded(self.load_growth), self.connected_shares, self._by_year(self.load_correction)
        return [math.prod(year) for year in zip(*factors, strict=True)]

    @property
    def fuel_levels(self) -> list[float]:
        """Each project year's real price of fuel, as a multiple of the price that is given."""
        factors = self.compounded(self.fuel_escalation), self._by_year(self.fuel_correction)
        return [math.prod(year) for year in zip(*factors, strict=True)]

    @property
    def connected_shares(self) -> list[float]:
        """In each project year."""
        return self._by_year(self.connected_share)

    @property
    def connections_in_place(self) -> float:
        """Before the project."""
        if self.existing_connections is not None:
            return self.existing_connections
        return round((self.connections or 0) * self.connected_shares[0]) * any(self.existing.values())

    def _by_year(self, values: list[float] | None) -> list[float]:
        values = values or [1.0]
        return [values[min(year, len(values) - 1)] for year in range(self.project_years)]

    @property
    def other_items(self) -> dict[str, float]:
        """What is bought at the start whatever the design, but for connections and the converter."""
        items = self.other_capital if isinstance(self.other_capital, dict) else {NETWORK: self.other_capital}
        return {name: price for name, price in (items | {LINES: self.network_km * self.cost_per_km}).items() if price}

    @property
    def has_charges(self) -> bool:
        return self.tariff_per_kwh is not None or bool(self.fixed_charge_per_month)

    @property
    def keys_of_money_alone(self) -> set[str]:
        """Those whose values, here, have no bearing on which design is the cheapest."""
        keys = {name for name, key in keys_of(Settings).items() if not key.changes_design}
        if self.discount_rate is not None:
            keys |= {"debt_share", "debt_rate", "equity_rate", "tax_rate"}
        limits = {self.max_capital, *(future.stated.get("max_capital") for future in self.futures)}
        return keys | set(COMMON_COSTS) if limits == {None} else keys

    def with_margin(self, peak_load_kw: float) -> float:
        """The load that `peak_margin` asks the plant to carry, given the highest hourly load after `load_scale`."""
        return max(peak_load_kw, (self.metered_peak_kw or 0) * self.load_scale) * (1 + (self.peak_margin or 0))

    def compounded(self, rates: list[float] | None) -> list[float]:
        """Each project year's level, as a multiple of the first's."""
        rates = rates or [0]
        yearly = (1 + rates[min(year, len(rates) - 1)] for year in range(self.project_years - 1))
        return list(accumulate(yearly, lambda level, factor: level * factor, initial=1.0))

    def age_years(self, kind: Kind) -> float:
        ages = self.existing_age_years
        if not isinstance(ages, dict):
            return ages
        return ages.get(kind, ages.get("battery", 0.0) if kind == "inverter" else 0.0)

    def age_today(self, tech: Technology) -> float:
        """Of a unit in place. One that is past its life is replaced at the start."""
        return min(self.age_years(tech.kind), tech.life_years or math.inf)

    def fuel_price(self, generator: Generator) -> float:
        own = generator.fuel_price_per_l
        return ((self.fuel_price_per_l or 0.0) if own is None else own) * self.fuel_price_scale

    @model_validator(mode="before")
    @classmethod
    def _read_the_clock(cls, given: Any) -> Any:
        return calendar.with_current_year(given) if isinstance(given, Mapping) else given

    @model_validator(mode="after")
    def _check_built(self) -> Self:
        calendar.check_years(self)
        calendar.check_equipment(self)
        if self.connections is not None and (self.existing_connections or 0) > self.connections:
            raise Refusal(
                f"existing_connections = {figure(self.existing_connections or 0)} is more than the "
                f"{figure(self.connections)} connections that there are once all are made",
                "existing_connections",
                "connections",
            )
        return self

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for key, names in (("use", self.use or []), ("existing", list(self.existing))):
            for name in names:
                if name not in self.technologies:
                    raise Refusal(
                        f"{key}: no technology {name!r}. {suggestion(name, self.technologies)}",
                        key,
                        ("technologies", name),
                        "catalog",
                        "equipment_table",
                    )
        return self

    @model_validator(mode="after")
    def _check_existing(self) -> Self:
        built = {name: self.technologies[name] for name, units in self.existing.items() if units}
        for name, tech in built.items():
            if tech.max_units is not None and self.existing[name] > tech.max_units:
                raise Refusal(
                    f"existing.{name} = {self.existing[name]} is above its max_units",
                    ("existing", name),
                    ("technologies", name, "max_units"),
                )
        if sum(isinstance(tech, Battery) and name != EXISTING_BATTERY for name, tech in built.items()) > 1:
            raise Refusal("existing: a design holds one battery type", "existing")
        if self.existing_hydro_kw and self.head_m is None:
            raise Refusal(
                "existing_hydro_kw needs head_m, the scheme's net head in metres", "existing_hydro_kw", "head_m"
            )
        if (sizes := len(self.existing_sets_kw)) > 1 and (self.existing_sets_count or sizes) != sizes:
            raise Refusal(
                f"existing_sets_count = {self.existing_sets_count}, but existing_sets_kw has {sizes} sizes",
                "existing_sets_count",
                "existing_sets_kw",
            )
        return self

    def too_much_work(self, offered: Iterable[Technology]) -> str | None:
        """Which limit these technologies pass, with the ways of running them."""
        kinds = Counter(tech.kind for tech in offered)
        for kind, count in kinds.items():
            if count > MOST_OF_A_KIND:
                return f"{count} {kind} types are on offer; the limit is {MOST_OF_A_KIND}. Narrow them with `use`"
        ways = sum(len(set(self.setpoint_soc)) if name == "cycle_charging" else 1 for name in set(self.strategy))
        if (variants := ways * len(set(self.reserve_soc)) * max(kinds["battery"], 1)) > MOST_VARIANTS:
            return f"the ways of running and the batteries make {variants:,} variants; the limit is {MOST_VARIANTS}"
        return None

    @model_validator(mode="after")
    def _check_work(self) -> Self:
        if fault := self.too_much_work(tech for tech in self.offered.values() if tech.for_peak_kw is None):
            raise Refusal(fault, "use", "reserve_soc", "setpoint_soc", "technologies")
        return self

    @model_validator(mode="after")
    def _check_life(self) -> Self:
        years = self.build_years or [0]
        if any(earlier >= later for earlier, later in pairwise(years)):
            raise Refusal(f"build_years = {years} must rise, with each year once", "build_years")
        if years[-1] >= self.project_years:
            raise Refusal(
                f"build_years has {years[-1]}, outside the project: its years count from 0, and the last in which "
                f"to build is {self.project_years - 1}",
                "build_years",
                "project_years",
            )
        if (self.loan_years or 0) > self.project_years:
            raise Refusal(
                f"loan_years = {self.loan_years} is longer than project_years = {self.project_years}",
                "loan_years",
                "project_years",
            )
        if (growth := max(self.compounded(self.load_growth))) > MOST_GROWTH:
            raise Refusal(
                f"load_growth multiplies the load by {growth:,.0f}; the limit is {MOST_GROWTH:,}",
                "load_growth",
                "project_years",
            )
        return self

    @model_validator(mode="after")
    def _check_prices(self) -> Self:
        if self.real_rate < -0.1:
            raise Refusal(
                f"inflation_rate = {figure(self.inflation_rate)} is far above the discount rate, "
                f"{figure(self.nominal_rate)}. The discount rate is nominal: it includes inflation",
                "inflation_rate",
                "discount_rate",
                "debt_rate",
                "equity_rate",
            )
        if any(self.existing_sets_kw) and self.fuel_price_per_l is None:
            raise Refusal("existing_sets_kw needs fuel_price_per_l", "existing_sets_kw", "fuel_price_per_l")
        for name, tech in self.generators.items():
            has_price = tech.fuel_price_per_l is not None or self.fuel_price_per_l is not None
            if (tech.fuel_l_per_kwh or tech.no_load_fuel_l_per_hour) and not has_price:
                raise Refusal(
                    f"technologies.{name} has a fuel curve, so it needs fuel_price_per_l",
                    "fuel_price_per_l",
                    ("technologies", name),
                )
        return self

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        if self.loan_years and self.grace_years >= self.loan_years:
            raise Refusal(
                f"grace_years = {self.grace_years} leaves none of loan_years = {self.loan_years} to repay",
                "grace_years",
                "loan_years",
            )
        for key in ("energy_by_class", "connections_by_class"):
            if (amounts := getattr(self, key)) and not any(amounts.values()):
                raise Refusal(f"{key} is 0 for every class", key)
        for name in self.other_capital if isinstance(self.other_capital, dict) else ():
            if name in (*self.technologies, LINES, CONNECTIONS, CONVERTER):
                raise Refusal(
                    f"other_capital.{name}: the bill already has an item of that name. Choose another",
                    ("other_capital", name),
                )
        return self

    @model_validator(mode="after")
    def _check_totals(self) -> Self:
        """Amounts that keep the limit one by one may pass it once they are multiplied."""
        for key in ("cost_per_connection", "grant_per_connection"):
            check_amount(f"connections times {key}", (self.connections or 0) * getattr(self, key), key, "connections")
        total = sum(self.other_items.values())
        check_amount(
            "other_capital, with network_km times cost_per_km,", total, "other_capital", "cost_per_km", "network_km"
        )
        highest_level, keys = max(self.fuel_levels), ("fuel_price_per_l", "fuel_price_scale", "fuel_escalation")
        for name, tech in self.generators.items():
            price = max(self.fuel_price(tech), tech.fuel_cost_per_kwh * self.fuel_price_scale) * highest_level
            check_amount(f"the price of {name}'s fuel, after fuel_price_scale and fuel_escalation,", price, *keys)
        return self

    @model_validator(mode="after")
    def _check_futures(self) -> Self:
        for at, future in enumerate(self.futures):
            try:
                self.in_future(future)
            except InputError as error:
                keys = error.blame.keys if error.blame else ()
                raise Refusal(
                    f"futures: in {future.name!r}, {error}", *(("futures", at, *key) for key in keys or [()])
                ) from None
        return self
