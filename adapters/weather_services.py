"""Downloading a site's missing weather years from NASA POWER or Open-Meteo."""

import glob
import os
from datetime import date
from fnmatch import fnmatch
from pathlib import Path
from typing import Literal, NamedTuple

import httpx
from tenacity import RetryCallState, retry, retry_if_exception_type, stop_after_attempt

from ..core.fingerprint import code_version
from ..schemas.errors import GridforageError, InputError, ServiceError
from ..schemas.series import SUN, Location, Weather
from ..schemas.sources import Fetch, WeatherSource
from ..schemas.study import Site
from . import ingest
from .atomic import write_output
from .readers import files
from .readers.faults import blaming
from .readers.series import weather

TIMEOUT = httpx.Timeout(120, connect=15)
ATTEMPTS = 4
LONGEST_WAIT_S = 90
API_KEY_VARIABLE = "GRIDFORAGE_OPEN_METEO_API_KEY"


class Download(NamedTuple):
    site: str
    year: int | None
    status: Literal["downloaded", "not whole yet", "failed"]
    detail: str
    """The file, or the cause."""


class _Busy(ServiceError):
    """Worth asking again, after `wait_s` if the service says so."""

    def __init__(self, message: str, wait_s: float | None = None) -> None:
        super().__init__(message)
        self.wait_s = wait_s


def fetch_site(site: Site, study_path: Path) -> list[Download]:
    """One request a missing year. The first failure ends the site's requests; no file is ever replaced."""
    fetch, place = site.fetch, site.location
    if fetch is None or place is None:
        return []
    last_year = min(fetch.last_year or 9999, date.today().year - 1)
    try:
        paths = {
            year: _destination(site, study_path.parent, fetch, year) for year in range(fetch.first_year, last_year + 1)
        }
    except InputError as error:
        return [Download(site.name, None, "failed", str(error))]
    try:
        present = _whole_years(ingest.read_weather(site, study_path.parent, ingest.parse_cache(study_path)))
    except InputError:  # no files yet, or a bad one, which sizing will report
        present = set()

    downloads = []
    for year, path in paths.items():
        if year in present or path.exists():
            continue
        try:
            content = _get(fetch.service, *_request(fetch, place, year, path.suffix.lower() == ".json"))
            if _holds_year(content, year, fetch.service):
                downloads.append(Download(site.name, year, "downloaded", str(write_output(path, content))))
            else:
                downloads.append(Download(site.name, year, "not whole yet", "the service has only part of it"))
        except GridforageError as error:
            return [*downloads, Download(site.name, year, "failed", str(error))]
    return downloads


def _destination(site: Site, folder: Path, fetch: Fetch, year: int) -> Path:
    """A file that the site's own `weather` will pick up."""
    for source in site.weather:
        path = ingest.located(folder, source.path)
        if path.is_dir() or not (path.exists() or path.suffix or glob.has_magic(source.path)):
            return path / f"{fetch.service}-{year}.csv"
        if path.name.count("*") == 1 and not glob.has_magic(str(Path(source.path).parent)):
            for ending in ("", ".csv"):
                name = path.name.replace("*", f"{fetch.service}-{year}{ending}")
                if name.lower().endswith((".csv", ".json")) and fnmatch(name, path.name):
                    return path.with_name(name)
    raise InputError('to fetch, weather must be a folder, or a glob such as "weather/site/*.csv".')


def _request(fetch: Fetch, place: Location, year: int, as_json: bool) -> tuple[str, dict[str, str | float]]:
    query: dict[str, str | float] = {"latitude": place.latitude, "longitude": place.longitude}
    if fetch.service == "nasa-power":
        return fetch.url or "https://power.larc.nasa.gov/api/temporal/hourly/point", query | {
            "start": f"{year}0101",
            "end": f"{year}1231",
            "parameters": "ALLSKY_SFC_SW_DWN,ALLSKY_SFC_SW_DNI,ALLSKY_SFC_SW_DIFF,T2M,WS10M,WS50M",
            "community": "RE",  # another community changes the units
            "time-standard": "UTC",
            "format": "JSON" if as_json else "CSV",
        }
    key = os.environ.get(API_KEY_VARIABLE)
    query |= {
        "start_date": f"{year}-01-01",
        "end_date": f"{year + 1}-01-01",  # the year's last hour is stamped at its end
        "hourly": "shortwave_radiation,direct_normal_irradiance,diffuse_radiation,"
        "temperature_2m,wind_speed_10m,wind_speed_100m",
        "wind_speed_unit": "ms",
        "timezone": "GMT",
        "models": "era5",  # the default blends models, and so shifts between years
    }
    query |= ({} if as_json else {"format": "csv"}) | ({"apikey": key} if key else {})
    return fetch.url or f"https://{'customer-' if key else ''}archive-api.open-meteo.com/v1/archive", query


def _pause(state: RetryCallState) -> float:
    error = state.outcome.exception() if state.outcome else None
    asked = error.wait_s if isinstance(error, _Busy) else None
    return 2.0 ** (state.attempt_number - 1) if asked is None else asked


@retry(retry=retry_if_exception_type(_Busy), stop=stop_after_attempt(ATTEMPTS), wait=_pause, reraise=True)
def _get(service: str, url: str, query: dict[str, str | float]) -> bytes:
    try:
        response = httpx.get(url, params=query, timeout=TIMEOUT, headers={"User-Agent": f"gridforage/{code_version()}"})
    except httpx.InvalidURL as error:
        raise ServiceError(f"fetch.url is not valid: {error}") from None
    except httpx.RequestError as error:
        raise _Busy(f"{service} did not answer: {type(error).__name__}: {error}") from None
    if response.is_success:
        return response.content
    reason = _reason(response)
    message = f"{service} answered {response.status_code}: {reason}"
    if key := query.get("apikey"):
        message = message.replace(str(key), "***")
    if response.status_code != 429 and not response.is_server_error:
        raise ServiceError(message)
    stated = response.headers.get("Retry-After", "")
    wait_s = float(stated) if stated.isdecimal() else 60 if "Minutely" in reason else None
    if (wait_s or 0) > LONGEST_WAIT_S or "Hourly API request limit" in reason or "Daily API request limit" in reason:
        raise ServiceError(message)
    raise _Busy(message, wait_s)


def _reason(response: httpx.Response) -> str:
    """The service's own words."""
    try:
        body = response.json()
        return str(body.get("reason") or " ".join(map(str, body.get("messages") or [])) or body)[:500]
    except (ValueError, AttributeError):
        return " ".join(response.text.split())[:200] or response.reason_phrase


def _holds_year(content: bytes, year: int, service: str) -> bool:
    """Recent dates come back as rows of missing values, so a full row count proves nothing."""
    name = f"the answer of {service}"
    with blaming(name):
        file = files.read_weather(content, WeatherSource(path=name))
    return year in _whole_years(weather.assemble([(name, file)], file.location, file.utc_offset_h or 0, []))


def _whole_years(found: Weather) -> set[int | None]:
    return {
        year.year
        for year in found.years
        if any(name in year.whole for name in SUN) and "wind_speed" in year.whole and "temp_air" in year.whole
    }
