"""Prints what other people's libraries find in the files that export.test.ts wrote."""
import json
import os
import sys

import numpy as np
import xarray as xr
from osgeo import gdal

os.chdir(sys.argv[1])


def listed(values):
    return [None if value != value else value for value in np.ravel(values).tolist()]


def dataset(data):
    return dict(values=listed(data.SST.values), ice=listed(data.ice.values), units=data.SST.units, dimensions=data.SST.dims,
                times=[str(time) for time in data.time.values], calendar=data.time.encoding['calendar'], lat=listed(data.lat.values))


def raster(name):
    image = gdal.Open(name)
    band = image.GetRasterBand(1)
    values = np.where(band.GetMaskBand().ReadAsArray() == 0, np.nan, band.ReadAsArray())
    system = image.GetSpatialRef()
    return dict(values=listed(values), transform=[round(term, 6) for term in image.GetGeoTransform()], units=band.GetUnitType(),
                epsg=system and system.GetAuthorityCode(None))


json.dump(dict(
    netcdf=dataset(xr.open_dataset('out.nc')),
    zarr=dataset(xr.open_zarr('out.zarr', consolidated=True)),
    zipped=dataset(xr.open_zarr('out.zip')),
    flags=listed(xr.open_dataset('flags.nc').warm.values),
    geotiff=raster('out.tif'),
    gdalNetcdf=raster('NETCDF:out.nc:SST'),
    npy=dict(values=listed(np.load('out.npy')), shape=np.load('out.npy').shape, dtype=str(np.load('out.npy').dtype)),
), sys.stdout)
