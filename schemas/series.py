"""Hourly weather and load, as readers hand them to the core. Column names are pvlib's where it has one."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .metered import Metered, no_hours
from .results import InputFile
from .sources import LoadSource

if TYPE_CHECKING:
    from pandera.pandas import DataFrameSchema

TYPICAL_YEAR = 2001
"""The calendar on which a typical year is laid out: any year of 365 days would do."""

SUN = ("poa_global", "ghi", "pv_output")
"""A panel's output can come from any of these; the first that a year has whole is used."""


WIND = ("wind_output", "wind_speed")
"""Likewise a turbine's."""


class Variable(NamedTuple):
    meaning: str
    unit: str
    lowest: float
    highest: float

    def is_outside(self, values: NDArray[np.float64]) -> NDArray[np.bool_]:
        return (values < self.lowest) | (values > self.highest)


VARIABLES = {
    "ghi": Variable("horizontal irradiance", "W/m2", 0, 1800),
    "dni": Variable("direct normal irradiance", "W/m2", 0, 1500),
    "dhi": Variable("diffuse irradiance", "W/m2", 0, 1300),
    "poa_global": Variable("irradiance on the panel's plane", "W/m2", 0, 1900),
    "pv_output": Variable("PV output", "kW/kWp", 0, 1.5),
    "temp_air": Variable("air temperature", "C", -90, 60),
    "wind_speed": Variable("wind speed", "m/s", 0, 75),
    "wind_output": Variable("wind output", "kW/kW", 0, 1.5),
    "flow": Variable("river flow", "m3/s", 0, 400_000),
    "load": Variable("load", "kW", 0, 1e9),
}


def _is_in_range(frame: pd.DataFrame) -> bool:
    columns = zip(frame, frame.to_numpy().T, strict=True)
    return not any(VARIABLES[name].is_outside(values).any() for name, values in columns if name in VARIABLES)


def whole_year() -> "DataFrameSchema":
    """A year with no gaps, indexed by the start of each hour in the site's standard time."""
    import pandera.pandas as pa

    return pa.DataFrameSchema(
        {name: pa.Column(float, required=False) for name in VARIABLES}
        | {
            "wind_height_m": pa.Column(float, nullable=True, required=False),
            # In hPa. It only corrects wind, so its gaps and faults never cost a year.
            "pressure": pa.Column(float, nullable=True, required=False),
            # Hours from the row's stamp to the UTC instant on which its irradiance is centred.
            "sun_offset_h": pa.Column(float, nullable=True, required=False),
        },
        checks=[
            pa.Check(lambda frame: len(frame) in (8760, 8784), error="a year has 8,760 or 8,784 hours"),
            pa.Check(_is_in_range, error="values are within their variable's range"),  # quicker than a check a column
        ],
        strict=True,
        name="whole year",
    )


class Location(NamedTuple):
    latitude: float
    longitude: float


@dataclass(frozen=True)
class Year:
    """What a site's files hold for one year."""

    year: int | None
    """None for a typical year."""
    whole: pd.DataFrame
    """The variables that are whole, as a `whole_year`."""
    partial: pd.DataFrame
    """The others, gaps and all; and any that is set aside for a rival."""
    faults: dict[str, str]
    """What keeps each partial variable from being whole."""
    sun_and_wind_of: str | None = None
    """For a river's year that has none of its own: the name of the weather year that stands in."""

    @property
    def name(self) -> str:
        return year_name(self.year)


@dataclass(frozen=True)
class Weather:
    years: list[Year]
    location: Location | None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    altitude_m: float | None = None
    left_out: list[str] = field(default_factory=list)
    """A sentence for each file that could not be read."""
    river: list[Year] = field(default_factory=list)
    """The years of its flow, which need not be those of its sun and wind."""
    part_years: dict[int, pd.DataFrame] = field(default_factory=dict)
    """By calendar year, those in which some variable is not whole. They cannot be sized on, but serve a review.

    Each has every hour of its year and the columns of a `whole_year`, with NaN where there is no value.
    """


@dataclass(frozen=True)
class Load:
    kw: pd.Series
    """One whole year, indexed by the start of each hour in the site's standard time."""
    year: int | None
    """None when it has no calendar year of its own."""
    is_synthetic: bool = False
    notes: list[str] = field(default_factory=list)
    peak_kw: float | None = None
    """At the file's own step, if that is above its highest hour."""
    warnings: list[str] = field(default_factory=list)
    filled_share: float = 0
    """Of its hours, made up by `fill`."""
    customers_by_class: dict[str, float] = field(default_factory=dict)
    energy_by_class: dict[str, float] = field(default_factory=dict)
    """kWh a year. Both are empty if it counts no customers."""
    outages: pd.DatetimeIndex = field(default_factory=no_hours)
    """The hours of blackout in its file. Their demand is made up from like days."""


def year_name(year: int | None) -> str:
    return "the typical year" if year is None else str(year)


@dataclass(frozen=True)
class SiteData:
    """Everything read for a site."""

    weather: Weather
    load: Load
    files: list[InputFile] = field(default_factory=list)
    metered: Metered | None = None
    """None if the site has neither `metered` nor rows in the `metered_table`."""
    load_today: Load | None = None
    """What the plant serves now, so its blackouts stay zero. None unless the site gives it."""
    load_parts: list[tuple[LoadSource, Load]] = field(default_factory=list)
    """What `load` is the sum of, each with its options."""
    flexible_files: list[tuple[LoadSource, Load]] = field(default_factory=list)
    """What flexible loads follow, each with its options."""
