"""One cell of a netCDF grid, as the text of a table. Only that cell's values are read."""

import io
import threading
from collections.abc import Sequence
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ....core.arrays import Floats
from ....schemas.errors import listing
from ....schemas.series import Location
from .. import limits
from ..faults import Fault
from .archives import check_unpacked

CLASSIC, HDF = (b"CDF\x01", b"CDF\x02"), b"\x89HDF"
_WANTED = ("u10", "v10", "u100", "v100", "t2m", "ssrd", "sp")
_HDF_LIBRARY = threading.Lock()  # it is not safe on several threads


def is_netcdf(start: bytes) -> bool:
    return start.startswith((*CLASSIC, HDF))


def nearest(latitudes: Floats, longitudes: Floats, place: Location | None) -> Location:
    """The grid's point that is nearest to the site. Longitudes may run from -180 or from 0."""
    if place is None:
        if len(set(latitudes)) > 1 or len(set(longitudes)) > 1:
            raise Fault("holds a grid of places. Give the site's latitude and longitude, to pick its cell.")
        return Location(latitudes[0], longitudes[0])
    eastward = (longitudes - place.longitude + 180) % 360 - 180
    return Location(latitudes[np.abs(latitudes - place.latitude).argmin()], longitudes[np.abs(eastward).argmin()])


def cell_text(parts: Sequence[Path | bytes], place: Location | None) -> bytes:
    """In the layout of Copernicus's CSV. The parts may split the variables, or the months."""
    if not (find_spec("xarray") and find_spec("h5netcdf")):
        raise Fault("is netCDF, which needs an extra: pip install 'gridforage[netcdf]'.")
    try:
        with _HDF_LIBRARY:
            cells = pd.concat([_cell(part, place) for part in parts])
    except Fault:
        raise
    except Exception as error:  # xarray lets through whatever its two readers raise
        raise Fault(f"is a damaged or cut-off netCDF file ({error}).") from None
    return cells.groupby(level=0).first().to_csv(index_label="valid_time").encode()


def _cell(part: Path | bytes, place: Location | None) -> pd.DataFrame:
    import xarray

    with ExitStack() as stack:
        file = stack.enter_context(part.open("rb") if isinstance(part, Path) else io.BytesIO(part))
        engine = "h5netcdf" if file.read(len(HDF)) == HDF else "scipy"
        file.seek(0)
        source: Any = part if isinstance(part, Path) else file  # a path is mapped, where a file would be read whole
        grid = stack.enter_context(
            xarray.open_dataset(source, engine=engine, decode_times=False, create_default_indexes=False)
        )
        names = [name for name in _WANTED if name in grid.data_vars]
        if not names or not {"latitude", "longitude"} <= set(grid.variables):
            raise Fault(
                f"is netCDF with {listing(map(str, grid.data_vars), 8)}, but only ERA5's are known: "
                f"{listing(_WANTED, 8)}. Save the site's series as CSV, and name its `columns`."
            )
        _check_size(grid, names)
        time = "valid_time" if "valid_time" in grid.variables else "time"
        axes = {name: np.atleast_1d(grid[name].to_numpy()).astype(float) for name in ("latitude", "longitude")}
        point = nearest(axes["latitude"], axes["longitude"], place)
        at = {name: int((axes[name] == value).argmax()) for name, value in point._asdict().items() if name in grid.dims}
        cell = grid[names].isel(at)
        if others := [name for name, size in cell.sizes.items() if size > 1 and name not in (time, "expver")]:
            raise Fault(f"has several values of {others[0]} for each hour. Download the reanalysis, on single levels.")
        # Under `expver`, final and preliminary data each fill the hours that the other leaves empty.
        series = cell.mean([name for name in cell.dims if name != time])
        hours = xarray.decode_cf(grid[[time]])[time].to_numpy()
        frame = pd.DataFrame({name: series[name].to_numpy() for name in names}, hours)
    return frame.assign(latitude=round(point.latitude, 4), longitude=round(point.longitude, 4))


def _check_size(grid: Any, names: list[str]) -> None:
    for name, size in (dict(grid.sizes) | {n: grid[n].size for n in grid.coords}).items():
        if size > (most := 2 if name == "expver" else limits.MOST_NETCDF_STEPS):
            raise Fault(f"has {size:,} values of {name}; the limit is {most:,}. Split it by year.")
    for name in [*names, *grid.coords]:
        check_unpacked(8 * np.prod(grid[name].encoding.get("chunksizes") or 1, dtype=float))
