"""Where a site's weather and load come from, and how to read them."""

import re
from datetime import timedelta, timezone, tzinfo
from typing import Annotated, Any, Literal, Self, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from .base import Amount, Positive, Rate, Share, Table, as_list, flattened
from .customers import CustomerClass, Shape, ShapeName, with_changes
from .errors import Refusal, figure, suggestion
from .quantities import Quantity

WeatherVariable = Literal[
    "ghi", "dni", "dhi", "poa_global", "pv_output", "temp_air", "wind_speed", "wind_output", "pressure", "flow"
]


def parse_timezone(name: str) -> tzinfo:
    """A zone's name, such as `Europe/Paris`, or a fixed offset, such as `UTC`, `UTC-8` or `+05:30`."""
    fixed = re.fullmatch(r"(?:UTC|GMT)?(?:([+-]?)(\d{1,2}(?:\.\d+)?)(?::(\d\d))?)?", name.strip().upper())
    if fixed and name.strip():
        offset = timedelta(hours=float(fixed[2] or 0), minutes=int(fixed[3] or 0))
        if offset <= timedelta(hours=14):
            return timezone(-offset if fixed[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        places = sorted(zone for zone in available_timezones() if "/" in zone)
        hint = suggestion(name, places) if "/" in name else 'Give a place, as "Europe/Paris", or an offset, as "UTC-8".'
        raise ValueError(f"{name!r} is no time zone. {hint}") from None


def _checked_zone(name: str) -> str:
    parse_timezone(name)
    return name


def _number_as_text(value: Any) -> Any:
    return str(value) if type(value) in (int, float, bool) else value


Timezone = Annotated[str, BeforeValidator(_number_as_text), AfterValidator(_checked_zone)]
Column = Annotated[str, BeforeValidator(_number_as_text)]
Columns = Column | Annotated[list[Column], Field(min_length=1)]
Where = dict[str, Annotated[list[Column], BeforeValidator(as_list)]]
Hour = Annotated[int, Field(ge=0, le=24)]


def _bare_path(given: Any) -> Any:
    return {"path": given} if isinstance(given, str) else given


def _dotted(given: Any) -> Any:
    return dict(flattened(given)) if isinstance(given, dict) else given


class ListSource(Table):
    """How to read a list that was made for another purpose."""

    path: Annotated[str, Field(min_length=1)]
    """Relative to the study."""
    columns: Annotated[dict[str, Column], BeforeValidator(_dotted)] = Field(default_factory=dict)
    """Column names by key, such as `{ "load.annual_kwh" = "generation_mwh" }`. The others are then ignored."""
    units: Annotated[dict[str, str], BeforeValidator(_dotted)] = Field(default_factory=dict)
    """Units by key, such as `{ "load.annual_kwh" = "MWh", fuel_price_per_l = "USD/gal" }`."""
    where: Where = Field(default_factory=dict)
    """Keeps only the rows with these values, such as `{ country = "Kenya", year = [2020, 2021] }`."""
    decimal: Literal[".", ","] | None = None
    """Needed only when the whole table leaves it open."""
    encoding: str | None = None
    """Such as `"cp1251"`."""
    sheet: str | None = None
    """Of a workbook; a map's layer; or the file to read in a zip archive. Unset, the longest sheet."""

    _accept_bare_path = model_validator(mode="before")(staticmethod(_bare_path))


class SitesTable(ListSource):
    """Further options of a table of sites."""

    add_rows: Annotated[list[str], BeforeValidator(as_list)] | None = None
    """Keys to add up over a site's rows, such as `["load.annual_kwh"]`. Unset, energy, where rows are split by fuel."""


class EquipmentTable(ListSource):
    """Further options of a list of quotes."""

    currency: str | None = None
    """Of the prices for which the list names none. Unset, the study's."""
    exchange_rates: dict[str, Positive] = Field(default_factory=dict)
    """The study's currency for one unit of each other, such as `{ EUR = 140 }`. The catalog's has `exchange_rate`."""


class MeteredTable(ListSource):
    """How to read a list of what plants did. It also takes `where`, `decimal`, `encoding` and `sheet`."""

    columns: dict[Literal[Quantity, "name", "period", "year", "month", "source", "energy"], Column] = Field(  # type: ignore[assignment]
        default_factory=dict
    )
    """Column names for `name`; `period`, or `year` and `month`; and any quantity, or `source` and `energy`."""
    units: dict[Literal[Quantity, "energy"], str] = Field(default_factory=dict)  # type: ignore[assignment]
    """Units by quantity, such as `{ energy = "MWh", fuel = "US gal" }`."""
    sources: dict[str, Literal["load", "pv", "wind", "hydro", "generator", "other"]] = Field(default_factory=dict)
    """What the names in the `source` column stand for, where that is not plain: `{ DFO = "generator" }`."""


class Source(Table):
    """Options of every file. Each overrides what the file says, or what would be assumed."""

    timezone: Timezone | None = None
    """The stamps' clock: a name (`"Europe/Paris"`, with daylight saving) or an offset (`"UTC"`, `"UTC-8"`)."""
    stamp: Literal["start", "centre", "end"] | None = None
    """Which moment of its interval a stamp marks: `start`, `centre` or `end`."""
    time_column: Column | None = None
    """Name, or number from 1, of the column with the stamps."""
    step_minutes: Literal[1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60] | None = None
    """Between rows that have no stamps. Unset, their number and their daily cycle tell it."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """`dmy`, `mdy` or `ymd`. Needed only when the whole column leaves it open."""
    decimal: Literal[".", ","] | None = None
    """`"."` or `","`. Needed only when every number could be read either way."""
    encoding: str | None = None
    """Such as `"cp1251"`."""
    sheet: str | None = None
    """Of a workbook; or the file to read in a zip archive. Unset, the longest."""
    where: Where = Field(default_factory=dict)
    """Keeps only the rows with these values, such as `{ station = "Lodwar" }`."""

    _accept_bare_path = model_validator(mode="before")(staticmethod(_bare_path))


class WeatherSource(Source):
    """Further options of a weather file."""

    path: Annotated[str, Field(min_length=1)]
    """A file, a folder or a glob, relative to the study."""
    columns: dict[WeatherVariable, Column] = Field(default_factory=dict)
    """Column names by variable, such as `{ ghi = "Sun", wind_speed = "WS" }`."""
    units: dict[WeatherVariable, str] = Field(default_factory=dict)
    """Units by variable, such as `{ wind_speed = "km/h" }`."""
    variables: list[WeatherVariable] | None = None
    """Take only these from the file."""
    wind_height_m: Positive | None = None
    """Picks one of the file's wind heights, or states the height of its only one."""


class MeteredSource(Source):
    """Further options of a meter's file."""

    path: Annotated[str, Field(min_length=1)]
    """A file, a folder or a glob, relative to the study."""
    columns: dict[Quantity, Columns] = Field(default_factory=dict)
    """A column, or a list to add, for any of `load`, `pv`, `wind`, `hydro`, `generator` and `fuel`. Unset, by name."""
    units: dict[Quantity, str] = Field(default_factory=dict)
    """Units by quantity, such as `{ pv = "Wh", fuel = "US gal" }`."""
    unit: str | None = None
    """Of every column but fuel's, as for a load."""
    cumulative: bool | list[Quantity] | None = None
    """Whether the columns are running totals; or the quantities that are. Unset, their values tell."""
    blackouts: bool = True
    """Takes zero load at a time that is usually served as a [blackout](year-two.md#blackouts)."""


class LoadSource(Source):
    """Further options of a load: a file (`path`), or a synthetic load (`customers`, or `shape` and `annual_kwh`)."""

    path: Annotated[str, Field(min_length=1)] | None = None
    """A file, relative to the study; or a folder or a glob, whose files are joined in time."""
    column: Columns | None = None
    """Name, or number from 1, of the load's column; or several to add, as a list or a pattern such as `"meter*"`."""
    add_rows_by: Column | None = None
    """The column that tells apart several meters' rows, which are then added. Unset, one named like a customer."""
    unit: str | None = None
    """W, kW or MW; or Wh, kWh or MWh in each interval."""
    year: int | None = None
    """Which of several whole years to use. Unset, the latest."""
    annual_kwh: Positive | None = None
    """Scales the load to this energy."""
    peak_kw: Positive | None = None
    """Scales the load to this highest hour. Beside `annual_kwh`, the shape is stretched to meet both."""
    monthly_kwh: Annotated[list[Positive], Field(min_length=12, max_length=12)] | None = None
    """Scales each month to its bill, from January."""
    fill: bool = False
    """Makes up the days that the file lacks, [from like days](inputs.md#loads-from-little-data)."""
    blackouts: bool = True
    """Takes a long run of zeros at times that are usually served as a [blackout](year-two.md#blackouts)."""
    service_hours: Annotated[list[Hour], Field(min_length=2, max_length=2)] | None = None
    """Such as `[15, 23]`: all of each day's energy falls from 15:00 to 23:00. `[18, 2]` runs past midnight."""
    customers: dict[str, Amount] | None = None
    """Counts by [class](inputs.md#customers), such as `{ household = 300, shop = 20, clinic = 1 }`."""
    classes: dict[str, CustomerClass] = Field(default_factory=dict)
    """Changes to the classes, or new ones, such as `{ household = { daily_kwh = 0.8 } }`."""
    shape: Shape | None = None
    """`flat`, `residential`, `commercial`, `village`, or 24 hourly weights from midnight."""
    seasonal_swing: Rate = 0
    """Share by which a synthetic load rises in `peak_month`, and falls six months later."""
    peak_month: Annotated[int, Field(ge=1, le=12)] = 1
    """See `seasonal_swing`."""
    noise: Share = 0
    """Relative spread of a synthetic load, from day to day and from hour to hour."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Of the noise, and of the days that `fill` draws."""

    @property
    def is_scaled(self) -> bool:
        return bool(self.annual_kwh or self.peak_kw or self.monthly_kwh)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(given is not None for given in (self.path, self.shape, self.customers)) != 1:
            raise Refusal("give either a path or a shape, or customers", "path", "customers", "shape")
        classes = with_changes(self.classes)
        for name in self.customers or {}:
            if name not in classes or classes[name].daily_kwh is None:
                raise Refusal(
                    f"class {name!r} needs classes.{name}.daily_kwh. {suggestion(name, classes)}",
                    ("customers", name),
                    ("classes", name),
                )
        if self.customers is not None and not any(self.customers.values()):
            raise Refusal("customers counts nobody", "customers")
        if self.monthly_kwh and (self.annual_kwh or self.peak_kw):
            raise Refusal("give monthly_kwh in place of annual_kwh or peak_kw, not beside them", "monthly_kwh")
        if self.path in get_args(ShapeName):
            raise Refusal(f'for a synthetic load, write {{ shape = "{self.path}", annual_kwh = 100_000 }}', "path")
        if self.annual_kwh and self.peak_kw and self.annual_kwh > 8784 * self.peak_kw:
            raise Refusal(
                f"annual_kwh needs a mean of {figure(self.annual_kwh / 8760, 4)} kW, above peak_kw",
                "peak_kw",
                "annual_kwh",
            )
        if self.shape and not self.is_scaled:
            raise Refusal("a shape needs annual_kwh or peak_kw", "annual_kwh", "peak_kw", "monthly_kwh")
        if self.service_hours and self.service_hours != [0, 24] and len({h % 24 for h in self.service_hours}) == 1:
            raise Refusal(
                f"service_hours = {self.service_hours} holds no hour. For the whole day, leave it out", "service_hours"
            )
        if self.path and (self.seasonal_swing or self.noise):
            raise Refusal("seasonal_swing and noise go with a shape, not a path", "noise", "seasonal_swing")
        return self


FileSource = WeatherSource | LoadSource | MeteredSource


class Fetch(Table):
    """Downloading a site's weather by its coordinates."""

    service: Literal["nasa-power", "open-meteo"]
    """`nasa-power`, or `open-meteo`, whose free service is for non-commercial use only."""
    first_year: Annotated[int, Field(ge=1940, le=2200)]
    """NASA POWER begins in 2001, Open-Meteo in 1940."""
    last_year: Annotated[int, Field(ge=1940, le=2200)] | None = None
    """Unset, last year."""
    cell_selection: Literal["land", "sea", "nearest"] | None = None
    """Open-Meteo's grid cell: `land`, `sea` or `nearest`. Its default, land, may be far from a small island."""
    url: Annotated[str, Field(pattern=r"^https?://")] | None = None
    """Another address for the service, such as a mirror."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.service == "nasa-power" and self.first_year < 2001:
            raise Refusal(f"first_year = {self.first_year}, but NASA POWER's hourly data begin in 2001", "first_year")
        if self.cell_selection and self.service != "open-meteo":
            raise Refusal("cell_selection is Open-Meteo's alone", "cell_selection")
        if self.last_year is not None and self.last_year < self.first_year:
            raise Refusal("last_year is before first_year", "last_year", "first_year")
        return self
