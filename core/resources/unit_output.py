"""What one turbine, panel, hydro scheme or battery can do in each hour of weather (1-6).

Weather frames follow `schemas.series.whole_year`, and use pvlib's column names.
"""

import math

import numpy as np
import pandas as pd

from ...schemas.errors import InputError
from ...schemas.series import Location
from ...schemas.settings import Settings
from ...schemas.technology import PV, Battery, Hydro, Technology, Wind
from ..arrays import Floats

USUAL_WIND_HEIGHT_M = 10.0
STILL_AIR_M_S = 1.0
RATED_TEMPERATURE_C = 25.0
STANDARD_AIR_KG_M3 = 1.225


def wind_output(turbine: Wind, weather: pd.DataFrame, altitude_m: float | None = None) -> Floats:
    """kW from one turbine (1, 2), with the wind carried to its hub by the power law.

    A file's own output per kW is used as it is.
    """
    if "wind_output" in weather:
        return np.asarray(turbine.unit_kw * weather["wind_output"].to_numpy())
    speed = weather["wind_speed"].to_numpy()
    if turbine.hub_height_m is not None:
        measured_at = weather["wind_height_m"].fillna(USUAL_WIND_HEIGHT_M).to_numpy()
        speed = speed * (turbine.hub_height_m / measured_at) ** turbine.shear_exponent
    if turbine.corrects_density:
        speed = speed * (air_density(weather, altitude_m) / STANDARD_AIR_KG_M3) ** (1 / 3)
    curve = turbine.power_curve or [
        (turbine.cut_in_m_s, 0.0),
        (turbine.rated_m_s, turbine.unit_kw),
        (turbine.cut_out_m_s, turbine.unit_kw),
    ]
    speeds, kw = np.transpose(curve)
    return np.asarray(np.interp(speed, speeds, kw, left=0.0, right=0.0) * (1 - turbine.loss_share))


def air_density(weather: pd.DataFrame, altitude_m: float | None) -> Floats:
    """kg/m³ of dry air. The standard atmosphere stands in for a missing pressure or temperature."""
    standard_k = 288.15 - 0.0065 * (altitude_m or 0)
    hectopascals = np.full(len(weather), 1013.25 * (standard_k / 288.15) ** 5.25588)
    if "pressure" in weather:
        hectopascals = np.where(weather["pressure"].isna(), hectopascals, weather["pressure"])
    kelvin = weather["temp_air"].to_numpy() + 273.15 if "temp_air" in weather else standard_k
    return np.asarray(100 * hectopascals / (287.05 * kelvin))


def pv_output(panel: PV, weather: pd.DataFrame, location: Location | None) -> Floats:
    """kW from one panel (3-5). A file's own PV output, or tilted irradiance, is used as it is."""
    from pvlib.temperature import sapm_cell  # pvlib is slow to import, and most commands do without it

    inverter_kw = panel.unit_kw / panel.dc_ac_ratio if panel.dc_ac_ratio else math.inf
    if "pv_output" in weather:
        return np.asarray(np.minimum(panel.unit_kw * weather["pv_output"].to_numpy(), inverter_kw))
    if "poa_global" in weather:
        irradiance = weather["poa_global"].to_numpy()
    elif panel.tilt_deg:
        irradiance = _on_tilted_plane(panel, weather, location)
    else:
        irradiance = weather["ghi"].to_numpy()
    cell = sapm_cell(
        irradiance,
        air_temperature(weather),
        weather["wind_speed"].to_numpy() if "wind_speed" in weather else STILL_AIR_M_S,
        a=math.log(panel.heating_c2) if panel.heating_c2 else -math.inf,
        b=panel.heating_c3,
        deltaT=1000 * panel.heating_c1,
    )
    heat = 1 + panel.temperature_coefficient_per_c * (cell - RATED_TEMPERATURE_C)
    return np.asarray(np.clip(panel.unit_kw * irradiance / 1000 * heat * (1 - panel.loss_share), 0, inverter_kw))


def hydro_output(scheme: Hydro, flow_m3_s: Floats) -> Floats:
    """kW from the flow that reaches its intake."""
    share = flow_m3_s / scheme.design_flow_m3_s
    return np.asarray(scheme.unit_kw * np.minimum(share, 1) * (share >= scheme.min_flow_share - 1e-12))


def battery_capacity(battery: Battery, temp_air: Floats) -> Floats:
    """kWh that one unit holds (6)."""
    change = battery.temperature_coefficient_per_c * (temp_air - RATED_TEMPERATURE_C)
    return battery.unit_kwh * np.maximum(1 + change, 0)


def share_left(tech: Technology, ages: Floats, settings: Settings) -> Floats:
    """Of a unit's output or capacity, at each age. A replacement at the end of `life_years` restores it."""
    life = tech.life_years or settings.project_years
    ages = ages % life if tech.life_years else ages
    if isinstance(tech, PV):
        return np.asarray((1 - tech.degradation_per_year) ** np.floor(ages + 1e-9))
    if isinstance(tech, Battery) and not settings.worn_battery:  # which is already at its weakest
        return 1 - (1 - tech.end_of_life_share) * np.minimum(ages / life, 1)
    return np.ones_like(ages, np.float64)


def air_temperature(weather: pd.DataFrame) -> Floats:
    if "temp_air" in weather:
        return weather["temp_air"].to_numpy()
    return np.full(len(weather), RATED_TEMPERATURE_C)


def _on_tilted_plane(panel: PV, weather: pd.DataFrame, location: Location | None) -> Floats:
    """W/m² by Hay and Davies, with GHI split by Erbs where the file lacks its components."""
    from pvlib import irradiance, solarposition

    if location is None:
        raise InputError("tilted panels need the site's latitude and longitude, and its weather gives none.")
    instants = pd.DatetimeIndex(weather.index + pd.to_timedelta(weather["sun_offset_h"].to_numpy(), "h"))
    sun = solarposition.ephemeris(instants.tz_localize("UTC"), location.latitude, location.longitude)
    ghi, day = weather["ghi"].to_numpy(), instants.day_of_year.to_numpy()
    if "dni" in weather and "dhi" in weather:
        dni, dhi = weather["dni"].to_numpy(), weather["dhi"].to_numpy()
    else:
        split = irradiance.erbs(ghi, sun["zenith"].to_numpy(), day)
        dni, dhi = split["dni"], split["dhi"]
    towards_equator = 180.0 if location.latitude >= 0 else 0.0
    plane = irradiance.get_total_irradiance(
        abs(location.latitude) if panel.tilt_deg == "latitude" else panel.tilt_deg,
        towards_equator if panel.azimuth_deg is None else panel.azimuth_deg,
        sun["apparent_zenith"].to_numpy(),
        sun["azimuth"].to_numpy(),
        dni,
        ghi,
        dhi,
        dni_extra=irradiance.get_extra_radiation(day),
        albedo=panel.albedo,
        model="haydavies",
    )
    return np.asarray(plane["poa_global"])
