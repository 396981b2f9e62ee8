"""The Python peers. Reads one call a line, as JSON, and answers with its result and its time."""

import functools
import json
import sys
import time
import traceback

import dask
import netCDF4
import numpy as np
import scipy
import scipy.ndimage
import xarray as xr
import zarr

CHUNK_CELLS = 2_000_000


def to_netcdf4(source, target):
    with xr.open_dataset(source, decode_cf=False) as cube:
        (name,) = cube.data_vars
        step = (1, *cube[name].shape[1:])
        cube.to_netcdf(target, encoding={name: dict(zlib=True, complevel=4, shuffle=True, chunksizes=step)})


def to_zarr(source, target):
    """Chunks of 8 MB that are cut along every axis, under Zarr's default Blosc LZ4."""
    with xr.open_dataset(source) as cube:
        (name,) = cube.data_vars
        rows, columns = (min(length, 180) for length in cube[name].shape[1:])
        chunks = dict(time=CHUNK_CELLS // (rows * columns), lat=rows, lon=columns)
        cube[name].encoding = {}
        cube.chunk(chunks).to_zarr(target)


def read_netcdf(path, variable):
    with netCDF4.Dataset(path) as file:
        return file[variable][:].size


@functools.cache
def open_zarr(path):
    (variable,) = xr.open_zarr(path).data_vars.values()
    return variable


def between(v, name, low, high):
    return slice(low, high) if v[name][0] < v[name][-1] else slice(high, low)


def weighted_mean(v, p):
    return v.weighted(np.cos(np.radians(v.lat))).mean(("lat", "lon"))


def anomaly(v, p):
    months = v.groupby("time.month")
    return abs(months - months.mean()).mean(("lat", "lon"))


def trend(v, p):
    seconds = (v.time - v.time[0]) / np.timedelta64(1, "s")
    x = seconds.where(v.notnull())
    x = x - x.mean("time")
    return ((x * v).sum("time") / (x * x).sum("time")).max()


QUERIES = dict(
    mean=lambda v, p: v.mean(),
    hottest=lambda v, p: v.where(v > p["threshold"]).sum(),
    box=lambda v, p: v.sel(
        time=slice(*p["times"]), lat=between(v, "lat", *p["lats"]), lon=between(v, "lon", *p["lons"])
    ).mean(),
    series=lambda v, p: v.sel(lat=p["lat"], lon=p["lon"]),
    monthly=lambda v, p: v.resample(time="MS").mean(...),
    map=lambda v, p: v.mean("time"),
    weighted=weighted_mean,
    top=lambda v, p: v.fillna(-np.inf).data.topk(10, axis=0).ravel().topk(10),
    rolling=lambda v, p: v.rolling(time=p["steps"], min_periods=1).mean().max(),
    decode=lambda v, p: abs(v - p["centre"]).mean(),
    anomaly=anomaly,
    trend=trend,
)


def query(path, name, parameters):
    return QUERIES[name](open_zarr(path), parameters).compute()


@functools.cache
def open_grid(path):
    with xr.open_dataset(path) as cube:
        (variable,) = cube.data_vars.values()
        return variable.values[0]


def window(path, name, size):
    """SciPy pads where Orthant clips, so the result is the mean over the cells whose window is whole."""
    grid = open_grid(path)
    moving = scipy.ndimage.uniform_filter if name == "avg" else scipy.ndimage.maximum_filter
    result = moving(grid, size)
    return lambda: result[size:-size, size:-size].mean(dtype=np.float64)


def serve():
    versions = {module.__name__: module.__version__ for module in (xr, dask, zarr, scipy, netCDF4)}
    # Debian's build of xarray calls itself 999.
    if versions["xarray"] == "999":
        versions["xarray"] = "the system's package"
    print(json.dumps(versions), flush=True)
    for line in sys.stdin:
        call = json.loads(line)
        try:
            start = time.perf_counter()
            result = globals()[call["name"]](**call["parameters"])
            milliseconds = (time.perf_counter() - start) * 1000
            # A function that returns a function has work left that is not to be timed.
            values = np.ravel(np.asarray(result() if callable(result) else result, dtype=np.float64))
            reply = dict(milliseconds=milliseconds, answer=values[~np.isnan(values)].tolist())
        except Exception:
            reply = dict(error=traceback.format_exc())
        print(json.dumps(reply), flush=True)


serve()
