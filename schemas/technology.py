"""The kinds of technology. Defaults are the paper's model; numbers in brackets are its equations."""

import math
from abc import abstractmethod
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from .base import Amount, Count, Efficiency, Fraction, Number, Positive, Rate, Share, Table, check_amount
from .errors import Refusal, figure
from .keys import Key, Topic

GRAVITY_M_S2 = 9.81
USUAL_HYDRO_EFFICIENCY = 0.75

Edge = Annotated[Number, Field(ge=0)]
"""Of a range, which may be left open with any large number."""


class Pollutants(Table):
    """One figure for each pollutant."""

    nox: Amount = 0
    co2: Amount = 0
    co: Amount = 0
    so2: Amount = 0


class Equipment(Table):
    """Keys of every technology."""

    like: Annotated[str | None, Key(Topic.OFFER, "")] = Field(default=None, exclude=True)
    """Another technology, whose keys this one takes where it states none. Except for generators, `max_units` carries
    over as kW or kWh."""
    for_peak_kw: Annotated[tuple[Edge, Edge] | None, Key(Topic.OFFER, "kW")] = None
    """`[least, most]`: it is offered only at sites whose peak load is in this range."""
    min_units: Annotated[Count, Key(Topic.OFFER, "units")] = 0
    """Least units that a design may hold, existing ones included."""
    max_units: Annotated[Count | None, Key(Topic.OFFER, "units")] = None
    """Most units that a design may hold, existing ones included."""
    price_scale: Annotated[Amount, Field(le=1000), Key(Topic.PRICES, "ratio")] = 1
    """Multiplies its prices to buy and install, so that a sweep can be relative."""
    life_years: Annotated[Annotated[float, Field(ge=0.1)] | None, Key(Topic.WEAR, "years")] = None
    """Years until replacement. Unset, a unit lasts the project, or until its use wears it out."""
    replacement_cost_share: Annotated[Fraction, Field(ge=0, le=10), Key(Topic.PRICES, "share")] = 1
    """Price of a replacement, and basis of the salvage value, as a share of the first price."""

    @property
    @abstractmethod
    def unit_price(self) -> float:
        """To buy and install."""

    @property
    @abstractmethod
    def unit_om_cost(self) -> float:
        """Each year."""

    @model_validator(mode="after")
    def _check_totals(self) -> Self:
        check_amount("the price of one unit", self.unit_price)
        check_amount("the yearly upkeep of one unit", self.unit_om_cost)
        return self

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        if self.for_peak_kw and self.for_peak_kw[0] > self.for_peak_kw[1]:
            raise Refusal("for_peak_kw is [least, most], so its first value may not be the greater", "for_peak_kw")
        if self.max_units is not None and self.min_units > self.max_units:
            raise Refusal(
                f"min_units = {self.min_units} is above max_units = {self.max_units}", "min_units", "max_units"
            )
        return self


class PowerEquipment(Equipment):
    """Keys of every technology but a battery."""

    unit_kw: Annotated[Positive, Key(Topic.RATING, "kW")]
    """Rated power of one unit."""
    equipment_cost_per_kw: Annotated[Amount, Key(Topic.PRICES, "money/kW")]
    """Purchase price."""
    installation_cost_per_kw: Annotated[Amount, Key(Topic.PRICES, "money/kW")] = 0
    """Price of putting it in place."""
    om_cost_per_kw_year: Annotated[Amount, Key(Topic.PRICES, "money/kW/year")] = 0
    """Fixed operation and maintenance."""

    @property
    def size(self) -> float:
        """Of a unit: kW, or a battery's kWh."""
        return self.unit_kw

    @property
    def unit_price(self) -> float:
        return self.unit_kw * (self.equipment_cost_per_kw + self.installation_cost_per_kw) * self.price_scale

    @property
    def unit_om_cost(self) -> float:
        return self.unit_kw * self.om_cost_per_kw_year


class Wind(PowerEquipment):
    """A wind turbine (1, 2)."""

    kind: Annotated[Literal["wind"], Key(Topic.OFFER, "")]
    cut_in_m_s: Annotated[Amount, Key(Topic.PERFORMANCE, "m/s")] = 2.5
    """Output starts here and rises linearly."""
    rated_m_s: Annotated[Positive, Key(Topic.PERFORMANCE, "m/s")] = 12
    """Output reaches `unit_kw` here."""
    cut_out_m_s: Annotated[Positive, Key(Topic.PERFORMANCE, "m/s")] = 18
    """Output is zero above this."""
    power_curve: Annotated[
        Annotated[list[tuple[Amount, Amount]], Field(max_length=1000)] | None, Key(Topic.PERFORMANCE, "m/s, kW")
    ] = None
    """`[[m/s, kW], ...]`, in place of the three speeds. Output is zero outside the table."""
    hub_height_m: Annotated[Positive | None, Key(Topic.PERFORMANCE, "m")] = None
    """Unset, the file's wind speed is used as it is."""
    shear_exponent: Annotated[Share, Key(Topic.PERFORMANCE, "ratio")] = 1 / 7
    """Of the power law that carries wind from the measured height to the hub."""
    corrects_density: Annotated[bool, Key(Topic.PERFORMANCE, "")] = False
    """Scales the speed by (air density / 1.225)^(1/3) before the power curve, as in IEC 61400-12."""
    loss_share: Annotated[Share, Key(Topic.PERFORMANCE, "share")] = 0
    """Share of the power curve's output that is lost to downtime, icing, wakes and wiring."""

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        if not self.cut_in_m_s < self.rated_m_s <= self.cut_out_m_s:
            raise Refusal(
                "the speeds must rise from cut_in_m_s through rated_m_s to cut_out_m_s",
                "cut_in_m_s",
                "rated_m_s",
                "cut_out_m_s",
            )
        if (curve := self.power_curve) is not None:
            if len(curve) < 2 or any(a[0] >= b[0] for a, b in pairwise(curve)):
                raise Refusal("power_curve needs two or more [m/s, kW] points, in rising order of speed", "power_curve")
            if not 0.5 <= (peak := max(kw for _, kw in curve)) / self.unit_kw <= 2:
                raise Refusal(
                    f"power_curve peaks at {figure(peak)} kW but unit_kw is {figure(self.unit_kw)}; "
                    "both must be in kW and describe the same turbine",
                    "power_curve",
                    "unit_kw",
                )
        return self


class PV(PowerEquipment):
    """A panel, or a block of panels (3-5)."""

    kind: Annotated[Literal["pv"], Key(Topic.OFFER, "")]
    temperature_coefficient_per_c: Annotated[
        float, Field(ge=-0.02, le=0.02), Key(Topic.PERFORMANCE, "share/°C")
    ] = -0.005
    """Change in output for each degree of cell temperature above 25 °C."""
    heating_c1: Annotated[Amount, Key(Topic.PERFORMANCE, "°C m2/W")] = 0.003
    """Cell temperature is `Ta + G (c1 + c2 exp(c3 v))`; the defaults are Sandia's open-rack module."""
    heating_c2: Annotated[Amount, Key(Topic.PERFORMANCE, "°C m2/W")] = math.exp(-3.56)
    """`c2` in the cell temperature of `heating_c1`: the heating that wind can remove."""
    heating_c3: Annotated[float, Field(le=0), Key(Topic.PERFORMANCE, "s/m")] = -0.075
    """`c3` in the cell temperature of `heating_c1`: how fast wind removes that heating."""
    tilt_deg: Annotated[
        Annotated[float, Field(ge=0, le=90)] | Literal["latitude"] | None, Key(Topic.PERFORMANCE, "degrees")
    ] = None
    """Degrees from horizontal, or `"latitude"`. Unset, the panel receives the horizontal irradiance."""
    azimuth_deg: Annotated[Annotated[float, Field(ge=0, le=360)] | None, Key(Topic.PERFORMANCE, "degrees")] = None
    """Degrees clockwise from north. Unset, the panel faces the equator."""
    albedo: Annotated[Share, Key(Topic.PERFORMANCE, "share")] = 0.25
    """Share of light that the ground reflects."""
    loss_share: Annotated[Share, Key(Topic.PERFORMANCE, "share")] = 0
    """System losses: soiling, wiring, mismatch."""
    degradation_per_year: Annotated[Share, Field(le=0.1), Key(Topic.WEAR, "share/year")] = 0
    """Output is times (1 - this) to the power of its age, in whole years at the year's start."""
    dc_ac_ratio: Annotated[Annotated[Number, Field(ge=0.5, le=5)] | None, Key(Topic.RATING, "ratio")] = None
    """Its own inverter or charge controller clips output at `unit_kw` over this. Unset, nothing is clipped."""
    coupling: Annotated[Literal["ac", "dc"], Key(Topic.PERFORMANCE, "")] = "ac"
    """`ac` feeds the load directly. `dc` charges the battery directly, and reaches the load through its inverter."""


class Hydro(PowerEquipment):
    """A run-of-river scheme. A site builds at most one, since two cannot use the same water."""

    kind: Annotated[Literal["hydro"], Key(Topic.OFFER, "")]
    head_m: Annotated[Positive, Field(le=2000), Key(Topic.RATING, "m")]
    """Net of the losses in the penstock. It may be given once for the site instead."""
    design_flow_m3_s: Annotated[Positive, Key(Topic.RATING, "m3/s")]
    """The most that the turbine takes. `unit_kw` may be given instead, since each follows from the other."""
    efficiency: Annotated[Efficiency, Key(Topic.PERFORMANCE, "share")] = USUAL_HYDRO_EFFICIENCY
    """From water to wire. Output is 9.81 × head × efficiency × flow, in kW."""
    min_flow_share: Annotated[Share, Key(Topic.PERFORMANCE, "share")] = 0
    """Below this share of the design flow, the turbine stands still."""
    max_units: Annotated[Count, Field(le=1), Key(Topic.OFFER, "units")] = 1
    """1; or 0, to withdraw the offer."""

    @model_validator(mode="before")
    @classmethod
    def _rate(cls, given: Any) -> Any:
        """Fills in whichever of the power and the design flow is left out."""
        if not isinstance(given, dict):
            return given
        if given.get("head_m") is None:
            raise Refusal("a scheme needs head_m, its net head in metres", "head_m")
        power, flow = given.get("unit_kw"), given.get("design_flow_m3_s")
        if power is None and flow is None:
            raise Refusal("a scheme needs design_flow_m3_s, or its unit_kw", "design_flow_m3_s", "unit_kw")
        try:
            per_flow = GRAVITY_M_S2 * given["head_m"] * given.get("efficiency", USUAL_HYDRO_EFFICIENCY)
            rated = {"unit_kw": per_flow * flow} if power is None else {"design_flow_m3_s": power / per_flow}
        except (TypeError, ArithmeticError):
            raise Refusal(
                "its head_m, efficiency and design_flow_m3_s must be numbers above 0",
                "head_m",
                "efficiency",
                "design_flow_m3_s",
            ) from None
        if power is not None and flow is not None and not math.isclose(rated["design_flow_m3_s"], flow, rel_tol=1e-6):
            raise Refusal(
                "give design_flow_m3_s or unit_kw, not both, since each follows from the other",
                "unit_kw",
                "design_flow_m3_s",
            )
        return rated | given


class Battery(Equipment):
    """A storage module (6-9)."""

    kind: Annotated[Literal["battery"], Key(Topic.OFFER, "")]
    unit_kwh: Annotated[Positive, Key(Topic.RATING, "kWh")]
    """Capacity of one unit at 25 °C."""
    equipment_cost_per_kwh: Annotated[Amount, Key(Topic.PRICES, "money/kWh")]
    """Purchase price."""
    equipment_cost_per_kw: Annotated[Amount, Key(Topic.PRICES, "money/kW")] = 0
    """For a battery with a built-in inverter, priced on the unit's power limit. It is then offered no other."""
    installation_cost_per_kwh: Annotated[Amount, Key(Topic.PRICES, "money/kWh")] = 0
    """Price of putting it in place."""
    om_cost_per_kwh_year: Annotated[Amount, Key(Topic.PRICES, "money/kWh/year")] = 0
    """Fixed operation and maintenance."""
    min_soc: Annotated[Rate, Key(Topic.PERFORMANCE, "share")] = 0.2
    """The floor: it is never discharged below this state of charge."""
    initial_soc: Annotated[Share | Literal["cyclic"], Key(Topic.PERFORMANCE, "share")] = 1
    """State of charge at the start of each year; or `"cyclic"`, as the year's last two weeks leave it."""
    charge_efficiency: Annotated[Efficiency, Key(Topic.PERFORMANCE, "share")] = 0.72
    """Share of the charging energy that is stored."""
    discharge_efficiency: Annotated[Efficiency, Key(Topic.PERFORMANCE, "share")] = 1
    """Share of the withdrawn energy that reaches the battery's terminals."""
    self_discharge_per_hour: Annotated[float, Field(ge=0, le=0.05), Key(Topic.PERFORMANCE, "share/hour")] = 0.0001
    """Share of the stored energy lost each hour."""
    temperature_coefficient_per_c: Annotated[Number, Field(ge=-0.05, le=0.05), Key(Topic.PERFORMANCE, "share/°C")] = (
        0.006
    )
    """Change in capacity for each degree of air temperature above 25 °C."""
    max_rate_per_hour: Annotated[Positive, Key(Topic.RATING, "share/hour")] = 0.2
    """Most charge or discharge in an hour, as a share of capacity."""
    max_kw_per_unit: Annotated[Positive | None, Key(Topic.RATING, "kW/unit")] = None
    """A further limit on one unit's power."""
    end_of_life_share: Annotated[Efficiency, Key(Topic.WEAR, "share")] = 1
    """Capacity falls in a straight line to this share over `life_years`. A replacement restores it."""
    life_cycles: Annotated[Annotated[float, Field(ge=100)] | None, Key(Topic.WEAR, "cycles")] = None
    """Throughput until replacement, in full cycles: (charge + discharge) / 2 / capacity."""

    @property
    def size(self) -> float:
        return self.unit_kwh

    @property
    def unit_kw(self) -> float:
        """A unit's power limit at 25 °C."""
        return min(self.unit_kwh * self.max_rate_per_hour, self.max_kw_per_unit or math.inf)

    @property
    def has_own_inverter(self) -> bool:
        return self.equipment_cost_per_kw > 0

    @property
    def unit_price(self) -> float:
        cells = self.unit_kwh * (self.equipment_cost_per_kwh + self.installation_cost_per_kwh)
        return (cells + self.unit_kw * self.equipment_cost_per_kw) * self.price_scale

    @property
    def unit_om_cost(self) -> float:
        return self.unit_kwh * self.om_cost_per_kwh_year


class Inverter(PowerEquipment):
    """The battery's inverter and charger. Its `unit_kw` is on the AC side."""

    kind: Annotated[Literal["inverter"], Key(Topic.OFFER, "")]
    efficiency: Annotated[Efficiency, Key(Topic.PERFORMANCE, "share")] = 0.96
    """Share of the power that passes through, in each direction."""


class Generator(PowerEquipment):
    """A dispatchable source (13-17). Costs per kWh and per litre add up."""

    kind: Annotated[Literal["generator"], Key(Topic.OFFER, "")]
    is_renewable: Annotated[bool, Key(Topic.PERFORMANCE, "")] = False
    """For biogas or wood: its output counts toward the renewable share."""
    fuel_cost_per_kwh: Annotated[Amount, Key(Topic.PRICES, "money/kWh")] = 0
    """Fuel cost of each kWh generated, for fuels not counted in litres."""
    fuel_l_per_kwh: Annotated[Amount, Key(Topic.PERFORMANCE, "L/kWh")] = 0
    """Slope of the fuel curve."""
    no_load_fuel_l_per_hour: Annotated[Amount, Key(Topic.PERFORMANCE, "L/hour")] = 0
    """Intercept of the fuel curve, for each running unit."""
    fuel_price_per_l: Annotated[Amount | None, Key(Topic.PRICES, "money/L")] = None
    """Unset, the study's `fuel_price_per_l`."""
    emissions_g_per_kwh: Annotated[Pollutants, Key(Topic.PERFORMANCE, "g/kWh")] = Pollutants()
    """A table of `nox`, `co2`, `co` and `so2`."""
    co2_kg_per_l: Annotated[Amount, Key(Topic.PERFORMANCE, "kg/L")] = 0
    """CO2 from the fuel that is counted in litres."""
    om_cost_per_hour: Annotated[Amount, Key(Topic.PRICES, "money/hour")] = 0
    """For each running unit."""
    min_load_share: Annotated[Share, Key(Topic.PERFORMANCE, "share")] = 0
    """Least output of a running unit, as a share of `unit_kw`."""
    min_run_hours: Annotated[Count, Field(le=168), Key(Topic.PERFORMANCE, "hours")] = 1
    """Once started, a unit runs at least this long."""
    life_hours: Annotated[Annotated[float, Field(ge=500)] | None, Key(Topic.WEAR, "hours")] = None
    """Running hours until replacement. The units of a type share their hours evenly."""
    hot_start_cost: Annotated[Amount, Key(Topic.PRICES, "money")] = 0
    """A start costs `hot + cold (1 - exp(-hours_off / cooling_hours))`."""
    cold_start_cost: Annotated[Amount, Key(Topic.PRICES, "money")] = 0
    """What a start costs beyond `hot_start_cost`, once the unit is cold. Every unit begins the year cold."""
    cooling_hours: Annotated[Positive, Key(Topic.PRICES, "hours")] = 1
    """The time constant with which a stopped unit cools, for `cold_start_cost`."""


Kind = Literal["wind", "pv", "hydro", "battery", "inverter", "generator"]
WeatherDriven = Wind | PV | Hydro
Technology = WeatherDriven | Battery | Inverter | Generator
TaggedTechnology = Annotated[Technology, Field(discriminator="kind")]


class KindName(NamedTuple):
    """How results speak of one kind of technology."""

    kind: str
    unit: str
    label: str
    plural: str

    @property
    def column(self) -> str:
        """Of its total size, in tables: `pv_kw`."""
        return f"{self.kind}_{self.unit.lower()}"


KINDS = {
    name.kind: name
    for name in (
        KindName("wind", "kW", "Wind", "wind turbines"),
        KindName("pv", "kW", "PV", "solar panels"),
        KindName("hydro", "kW", "Hydro", "hydro schemes"),
        KindName("battery", "kWh", "Battery", "batteries"),
        KindName("inverter", "kW", "Inverter", "inverters"),
        KindName("generator", "kW", "Generators", "generators"),
    )
}


def is_dc_coupled(tech: Technology) -> bool:
    return isinstance(tech, PV) and tech.coupling == "dc"


def needs_inverter(tech: Technology) -> bool:
    return is_dc_coupled(tech) or (isinstance(tech, Battery) and not tech.has_own_inverter)
