"""A known year of weather, written as each provider writes it. The site is at 40 N, 30 E, on UTC+2."""

import json

import pandas as pd

from tests.support import weather

LATITUDE, LONGITUDE, OFFSET = 40, 30, 2


def _stamped(sky, hours):
    return sky.set_axis(sky.index + pd.Timedelta(hours=hours))


def _rows(sky, template):
    return "".join(template.format(t=t, g=g, c=c, w=w, h=t.hour + 1) + "\n" for t, g, c, w in sky.itertuples())


def nasa_csv(sky, standard="UTC"):
    header = f"""-BEGIN HEADER-
NASA/POWER Source Native Resolution Hourly Data
Dates (month/day/year): 01/01/2021 through 12/31/2021 in {standard}
Location: Latitude  {LATITUDE}   Longitude {LONGITUDE}
Parameter(s):
ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance (Wh/m^2)
T2M                   MERRA-2 Temperature at 2 Meters (C)
WS10M                 MERRA-2 Wind Speed at 10 Meters (m/s)
-END HEADER-
YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,T2M,WS10M
"""
    return header + _rows(
        _stamped(sky, -OFFSET * (standard == "UTC")), "{t.year},{t.month},{t.day},{t.hour},{g},{c},{w}"
    )


def nasa_json(sky):
    sky = _stamped(sky, -OFFSET).set_axis(["ALLSKY_SFC_SW_DWN", "T2M", "WS10M"], axis=1)
    return json.dumps(
        {
            "geometry": {"coordinates": [LONGITUDE, LATITUDE, 5]},
            "properties": {"parameter": sky.set_axis(sky.index.strftime("%Y%m%d%H")).to_dict()},
            "header": {"fill_value": -999.0, "time_standard": "UTC"},
            "parameters": {name: {"units": unit} for name, unit in zip(sky, ["Wh/m^2", "C", "m/s"], strict=True)},
        }
    )


def open_meteo_json(sky):
    """Asked for in summer: one offset, an hour ahead of standard time, holds for the whole year."""
    sky = _stamped(sky, 2)
    hourly = {
        "time": list(sky.index.strftime("%Y-%m-%dT%H:%M")),
        "shortwave_radiation": list(sky["ghi"]),
        "temperature_2m": list(sky["temp_air"] * 1.8 + 32),
        "wind_speed_10m": list(sky["wind_speed"] * 3.6),
    }
    units = dict(zip(hourly, ["iso8601", "W/m²", "°F", "km/h"], strict=True))
    site = {"latitude": LATITUDE, "longitude": LONGITUDE, "utc_offset_seconds": 10800, "timezone": "Europe/Athens"}
    return json.dumps(site | {"hourly_units": units, "hourly": hourly})


def open_meteo_csv(sky):
    header = f"""latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
{LATITUDE},{LONGITUDE},5.0,0,GMT,GMT

time,shortwave_radiation (W/m²),temperature_2m (°C),wind_speed_10m (m/s)
"""
    return header + _rows(_stamped(sky, 1 - OFFSET), "{t:%Y-%m-%dT%H:%M},{g},{c},{w}")


def nsrdb(sky):
    header = f"""Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone
NSRDB,1,{LATITUDE},{LONGITUDE},0,5,{OFFSET}
Year,Month,Day,Hour,Minute,Clearsky GHI,GHI,Temperature,Wind Speed
"""
    return header + _rows(_stamped(sky, -OFFSET), "{t.year},{t.month},{t.day},{t.hour},30,1,{g},{c},{w}")


def wind_toolkit(sky):
    header = f"SiteID,1,Site Timezone,{OFFSET},Data Timezone,0,Longitude,{LONGITUDE},Latitude,{LATITUDE}\n"
    header += "Year,Month,Day,Hour,Minute,ghi,air temperature at 2m (C),wind speed at 80m (m/s)\n"
    return header + _rows(_stamped(sky, -OFFSET), "{t.year},{t.month},{t.day},{t.hour},30,{g},{c},{w}")


def epw(sky, zone=OFFSET):
    header = (
        f"LOCATION,Isle,-,X,made up,0,{LATITUDE},{LONGITUDE},{zone},5\nDESIGN CONDITIONS,0\nTYPICAL/EXTREME PERIODS,0\n"
    )
    header += "GROUND TEMPERATURES,0\nHOLIDAYS/DAYLIGHT SAVING,No,0,0,0\nCOMMENTS 1,\nCOMMENTS 2,\n"
    header += "DATA PERIODS,1,1,Data,Friday,1/1,12/31\n"
    row = "{t.year},{t.month},{t.day},{h},60,?,{c},9,50,99999,0,0,0,{g},9999,9999,0,0,0,0,180,{w}" + ",9" * 13
    return header + _rows(sky, row)


def pvgis_csv(sky):
    header = f"Latitude (decimal degrees):\t{LATITUDE}\nLongitude (decimal degrees):\t{LONGITUDE}\n\nSlope: 0 deg.\n"
    rows = _rows(_stamped(sky, -OFFSET), "{t:%Y%m%d:%H}10,{g},1,{c},{w}")
    return f"{header}time,G(i),H_sun,T2m,WS10m\n{rows}\nG(i): Global irradiance (W/m2)\n\nPVGIS, 2001-2024\n"


def pvgis_json(sky):
    rows = [
        {"time": f"{t:%Y%m%d:%H}10", "G(i)": g, "T2m": c, "WS10m": w}
        for t, g, c, w in _stamped(sky, -OFFSET).itertuples()
    ]
    inputs = {
        "location": {"latitude": LATITUDE, "longitude": LONGITUDE},
        "mounting_system": {"fixed": {"slope": {"value": 0}}},
    }
    return json.dumps({"inputs": inputs, "outputs": {"hourly": rows}})


def ninja(sky):
    params = json.dumps({"params": {"lat": str(LATITUDE), "lon": str(LONGITUDE), "height": "60"}})
    header = (
        f"# Renewables.ninja Weather (Point API)\n# Units: time in UTC\n# {params}\ntime,swgdn,temperature,wind_speed\n"
    )
    return header + _rows(_stamped(sky, -OFFSET), "{t:%Y-%m-%d %H:%M},{g},{c},{w}")


def srw(sky, shift=0):
    header = (
        f"1,Isle,-,X,2021,{LATITUDE},{LONGITUDE},5\nMade up\nTemperature,Speed,Direction\nC,m/s,degrees\n50,50,50\n"
    )
    return header + _rows(pd.concat([sky[shift:], sky[:shift]]), "{c},{w},180")


WRITERS = (nasa_csv, nasa_json, open_meteo_json, open_meteo_csv, nsrdb, wind_toolkit, epw, pvgis_csv, pvgis_json, ninja)
SKY = weather(2021, LATITUDE)
