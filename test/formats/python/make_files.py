"""Writes files of many types, codecs and layouts with other people's libraries, and prints what each must read as."""
import json
import os
import sys
import warnings

import cftime
import h5py
import netCDF4
import numcodecs as nc
import numpy as np
import xarray as xr
import zarr
from osgeo import gdal, gdal_array

warnings.simplefilter('ignore')
gdal.UseExceptions()
os.chdir(sys.argv[1])
random = np.random.default_rng(7)
cases = []
INTEGERS = ['i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'i8', 'u8']
NUMBERS = INTEGERS + ['f4', 'f8']


def cells(dtype, shape=(5, 7, 9)):
    dtype = np.dtype(dtype)
    if dtype.kind == 'b':
        return random.random(shape) < 0.5
    if dtype.kind == 'f':
        return (random.normal(size=shape) * 100).astype(dtype)
    limits = np.iinfo(dtype)
    return random.integers(limits.min + 3, min(limits.max - 2, 2**63 - 1), shape).astype(dtype)


def expect(file, values, variable=None, labels=None, tolerance=0):
    values = np.ma.asarray(values)
    if values.dtype.kind == 'f':
        values = np.ma.masked_where(np.isnan(values.data), values).astype('f8')
    texts = [None if value is None else str(int(value) if isinstance(value, bool) else value) for value in values.ravel().tolist()]
    cases.append(dict(file=file, variable=variable, shape=values.shape, values=texts, labels=labels, tolerance=tolerance))


def netcdf_files():
    for kind in ['NETCDF3_CLASSIC', 'NETCDF3_64BIT_OFFSET', 'NETCDF3_64BIT_DATA', 'NETCDF4_CLASSIC', 'NETCDF4']:
        types = NUMBERS if kind in ('NETCDF4', 'NETCDF3_64BIT_DATA') else ['i1', 'i2', 'i4', 'f4', 'f8']
        for records, chosen in [(5, types), (None, types), (None, ['i2'])]:
            name = f'{kind}_{records}_{len(chosen)}.nc'
            with netCDF4.Dataset(name, 'w', format=kind) as file:
                for dimension, size in [('t', records), ('y', 7), ('x', 9)]:
                    file.createDimension(dimension, size)
                for dtype in chosen:
                    file.createVariable(dtype, dtype, ('t', 'y', 'x'))[:5] = values = cells(dtype)
                    expect(name, values, dtype)

    with netCDF4.Dataset('features.nc', 'w') as file:
        for dimension, size in [('t', None), ('y', 7), ('x', 9), ('name', 2), ('length', 6), ('long', 3000)]:
            file.createDimension(dimension, size)
        grid = ('t', 'y', 'x')
        variants = dict(deflated=dict(zlib=True), summed=dict(fletcher32=True, zlib=True), big=dict(endian='big', zlib=True),
                        unshuffled=dict(zlib=True, shuffle=False), rounded=dict(zlib=True, least_significant_digit=1))
        for name, options in variants.items():
            dtype = '>f4' if name == 'big' else 'f4'
            file.createVariable(name, dtype, grid, chunksizes=(2, 3, 4), **options)[:5] = cells('f4')
        file.createVariable('short', 'i2', grid, chunksizes=(1, 7, 9))[:2] = cells('i2', (2, 7, 9))
        file.createVariable('holes', 'f8', grid, chunksizes=(1, 2, 2), fill_value=-1.5)[3, 2:4] = 8.25
        file.createVariable('unwritten', 'f4', ('y', 'x'))
        file.createVariable('deep_tree', 'i4', ('long',), chunksizes=(1,))[:] = np.arange(3000)
        file.createVariable('name', 'S1', ('name', 'length'))[:] = netCDF4.stringtochar(np.array(['Oslo', 'Bergen'], 'S6'))
        file.createVariable('by_name', 'f4', ('name',))[:] = [1, 2]
        file.createVariable('x', 'f4', ('x',))[:] = np.arange(9) / 10
        file.createVariable('y', 'f4', ('t', 'y'))[:5] = cells('f4', (5, 7))
        cloud = file.createEnumType('u1', 'cloud', dict(clear=0, thick=7))
        file.createVariable('clouds', cloud, ('name',))[:] = np.array([7, 0], 'u1')
        file.createVariable('pairs', file.createCompoundType(np.dtype('f4,i4'), 'pair'), ('x',))
        file.createVariable('ragged', file.createVLType('i4', 'list'), ('x',))
        file.createGroup('a').createGroup('b').createVariable('inner', 'f4', ('x',))[:] = cells('f4', (9,))
    with netCDF4.Dataset('features.nc') as file:
        for name in [*variants, 'short', 'holes', 'unwritten', 'deep_tree', 'y', 'clouds']:
            expect('features.nc', file[name][:], name)
        expect('features.nc', file['by_name'][:], 'by_name', [['Oslo', 'Bergen']])
        expect('features.nc', file['a/b/inner'][:], 'a/b/inner', [[str(x / 10).removesuffix('.0') for x in range(9)]])


def calendar_files():
    for calendar in ['standard', 'proleptic_gregorian', 'julian', 'noleap', 'all_leap', '360_day']:
        for index, units in enumerate(['days since 0001-01-01', 'hours since 1582-10-01 06:30', 'seconds since 1970-01-01 00:00 -03:30']):
            counts = np.unique(random.integers(1, 900_000, 60))
            times = cftime.num2date(counts, units, calendar)
            kept = np.array([(time.month, time.day) not in [(2, 28), (2, 29), (2, 30)] for time in times])
            name = f'{calendar}_{index}.nc'
            with netCDF4.Dataset(name, 'w', format='NETCDF3_CLASSIC') as file:
                file.createDimension('time', kept.sum())
                time = file.createVariable('time', 'f8', ('time',))
                time.setncatts(dict(units=units, calendar=calendar))
                time[:] = file.createVariable('v', 'i4', ('time',))[:] = counts[kept]
            expect(name, counts[kept], 'v', [[time.isoformat(' ') for time in times[kept]]])


def hdf5_files():
    variants = dict(plain={}, chunked=dict(chunks=(2, 3, 4)), gzip=dict(compression='gzip', shuffle=True, fletcher32=True),
                    growing=dict(maxshape=(None, None, 9), chunks=(2, 2, 2), compression='gzip'))
    for version, block in [('earliest', 0), ('latest', 0), ('earliest', 1024)]:
        name = f'{version}_{block}.h5'
        with h5py.File(name, 'w', libver=version, userblock_size=block) as file:
            def add(path, values, **options):
                file.create_dataset(path, data=values, **options)
                expect(name, values, path)
            for dtype in ['?', 'i1', '>i2', 'u2', '>u4', 'i8', 'f2', '>f4', '>f8']:
                for variant, options in variants.items():
                    add(f'{variant}/{dtype}', cells(dtype), **options)
            add('scaleoffset', cells('i2').astype('i4'), scaleoffset=0)
            add('szip', cells('f4'), compression='szip')
            if version == 'earliest':
                add('lzf', np.repeat(cells('f4'), 6, axis=2), compression='lzf', shuffle=True)
                for code, codec in [(32015, nc.Zstd()), (32001, nc.Blosc())]:
                    values = cells('f4').round()
                    plugin = file.create_dataset(f'filter {code}', values.shape, 'f4', chunks=values.shape, compression=code, allow_unknown_filter=True)
                    plugin.id.write_direct_chunk((0, 0, 0), codec.encode(values))
                    expect(name, values, f'filter {code}')
            odd = file.create_group('odd')
            for index, dtype in enumerate(['c8', 'V3', 'g', '(2,3)f4', 'S4', h5py.ref_dtype, h5py.regionref_dtype, h5py.vlen_dtype('i4'), 'i2,(2,)f4']):
                odd.create_dataset(str(index), (2,), dtype)
                file.attrs.create(str(index), np.empty((2,), dtype) if np.dtype(dtype).kind != 'O' else h5py.Empty('f4'))
            odd['type'] = np.dtype('f4')
            odd['nothing'] = h5py.Empty('i4')
            odd.create_dataset('none', (0, 3), 'f4')
            add('odd/typed', cells('f4'), dtype=odd['type'])
            add('odd/größe 日本', cells('f4'))
            odd.create_group(b'caf\xe9')['latin'] = [1]
            file.create_dataset('sparse', (4, 4), 'i4', chunks=(2, 2), fillvalue=5)[0, 0] = 1
            expect(name, file['sparse'][:], 'sparse')
            file['soft'] = h5py.SoftLink('/sparse')
            file['broken'] = h5py.SoftLink('/nowhere')
            file['plain/again'] = file['plain']
            expect(name, file['sparse'][:], 'soft')
            file['depth'] = [5.5, 10.5]
            file['depth'].make_scale('depth')
            file['profile'] = [1, 2]
            file['profile'].dims[0].attach_scale(file['depth'])
            expect(name, [1, 2], 'profile', [['5.5', '10.5']])


def zarr_files():
    group = zarr.open_group('codecs.zarr', 'w')

    def add(path, values, tolerance=0, **options):
        group.array(path, values, chunks=(2, 3, 4), **options)
        expect('codecs.zarr', group[path][:], path, tolerance=tolerance)
    for dtype in ['?', 'f2', '>f4', '>i2', '>u8', *NUMBERS]:
        add(f'type {dtype}', cells(dtype))
    compressors = [None, nc.Zlib(), nc.GZip(), nc.Zstd(), nc.LZ4()]
    compressors += [nc.Blosc(name, 5, shuffle) for name in ['blosclz', 'lz4', 'lz4hc', 'zlib', 'zstd'] for shuffle in [0, 1, 2]]
    for index, compressor in enumerate(compressors):
        add(f'compressor {index}', cells('f4').round(), compressor=compressor)
    add('fortran', cells('>f8'), order='F', dimension_separator='/')
    add('delta', cells('i1').astype('i4'), filters=[nc.Delta('i4', 'i2')], order='F')
    add('delta64', cells('i4').astype('i8'), filters=[nc.Delta('i8'), nc.Shuffle(8)])
    add('scaled', cells('f8'), filters=[nc.FixedScaleOffset(10, 20, 'f8', 'i2')])
    add('quantized', cells('f8'), filters=[nc.Quantize(2, 'f8', 'f4')])
    add('rounded', cells('f4'), filters=[nc.BitRound(8)])
    add('narrowed', cells('f8'), filters=[nc.AsType('f4', 'f8')])
    add('bits', cells('?'), filters=[nc.PackBits()])
    group.create('inner/sparse', shape=(4, 4), chunks=(2, 2), dtype='i8', fill_value=2**62 + 1)[0, 0] = 1
    expect('codecs.zarr', group['inner/sparse'][:], 'inner/sparse')

    values = cells('f4', (2, 3, 2))
    values[0, 0] = np.nan
    times = np.array(['2001-02-03T04:05:06.5', '2020-01-01'], 'M8[ns]')
    coordinates = dict(time=times, city=np.array(['Köln', 'Å', 'x'], object), code=np.array(['ab', '日本']))
    data = xr.Dataset(dict(v=(tuple(coordinates), values), packed=(tuple(coordinates), values)), coordinates)
    data.packed.encoding = dict(dtype='i2', scale_factor=0.05, add_offset=3.0, _FillValue=-9999)
    labels = [['2001-02-03 04:05:06.5', '2020-01-01 00:00:00'], ['Köln', 'Å', 'x'], ['ab', '日本']]
    for name, write, read in [('xarray.zarr', data.to_zarr, xr.open_zarr), ('xarray.nc', data.to_netcdf, xr.open_dataset)]:
        write(name)
        expect(name, values, 'v', labels)
        expect(name, read(name).packed.values, 'packed', tolerance=1e-4)


def tiff_files():
    def add(name, values, options, nodata=None, tolerance=0, driver='GTiff', adjust=lambda image: None):
        code = gdal_array.NumericTypeCodeToGDALTypeCode(values.dtype)
        image = gdal.GetDriverByName('MEM').Create('', values.shape[2], values.shape[1], len(values), code)
        image.SetGeoTransform([10, 2, 0, 50, 0, -0.5])
        for band, plane in enumerate(values):
            image.GetRasterBand(band + 1).WriteArray(plane)
            if nodata is not None:
                image.GetRasterBand(band + 1).SetNoDataValue(nodata)
        adjust(image)
        gdal.GetDriverByName(driver).CreateCopy(name, image, options=options.split())
        written = gdal.Open(name)
        band = written.GetRasterBand(len(values))
        read = np.ma.masked_where(band.GetMaskBand().ReadAsArray() == 0, band.ReadAsArray())
        if band.GetScale() not in (None, 1):
            read = read * band.GetScale() + band.GetOffset()
        labels = [[f'{49.75 - y / 2}' for y in range(values.shape[1])], [f'{11 + 2 * x}' for x in range(values.shape[2])]]
        expect(name, read, f'band_{len(values)}', labels, tolerance)

    gdal.SetConfigOption('GDAL_TIFF_INTERNAL_MASK', 'YES')
    shape = (2, 19, 21)
    layouts = ['BLOCKYSIZE=4', 'TILED=YES BLOCKXSIZE=16 BLOCKYSIZE=16 INTERLEAVE=BAND BIGTIFF=YES ENDIANNESS=BIG', 'ENDIANNESS=BIG']
    for dtype in NUMBERS[1:]:
        codecs = ['NONE', 'PACKBITS', 'LZW PREDICTOR=2', 'ZSTD'] + (['DEFLATE PREDICTOR=3'] if dtype[0] == 'f' else [])
        for codec in codecs:
            for index, layout in enumerate(layouts):
                add(f'{dtype} {codec} {index}.tif', cells(dtype, shape), f'COMPRESS={codec} {layout}')
    for bits, dtype in [(1, 'u1'), (4, 'u1'), (12, 'u2'), (20, 'u4')]:
        for order in ['LITTLE', 'BIG']:
            add(f'bits {bits} {order}.tif', cells(dtype, shape) % 2**bits, f'NBITS={bits} ENDIANNESS={order}')
    add('half.tif', cells('f4', shape), 'NBITS=16')
    add('long lzw.tif', cells('u1', (1, 150, 200)) // 64, 'COMPRESS=LZW BLOCKYSIZE=150')
    add('many strips.tif', cells('i2', (1, 700, 2)), 'ENDIANNESS=BIG BLOCKYSIZE=1')
    holed = cells('f4', shape)
    holed[:, :16, :16] = np.nan
    for codec in ['LERC', 'LERC_DEFLATE', 'LERC_ZSTD']:
        add(f'{codec}.tif', holed, f'COMPRESS={codec} INTERLEAVE=BAND', np.nan)
        add(f'{codec} pixels.tif', cells('i2', shape), f'COMPRESS={codec}')
    add('sparse.tif', np.nan_to_num(holed, nan=-9999), 'SPARSE_OK=YES TILED=YES BLOCKXSIZE=16 BLOCKYSIZE=16', -9999)
    add('cog.tif', cells('u1', (1, 140, 130)), 'BLOCKSIZE=128', driver='COG')
    smooth = (np.indices((3, 40, 48)) * np.array([30, 2, 2])[:, None, None, None]).sum(0).astype('u1')
    add('jpeg.tif', smooth, 'COMPRESS=JPEG', tolerance=2)
    add('ycbcr.tif', smooth, 'COMPRESS=JPEG PHOTOMETRIC=YCBCR TILED=YES BLOCKXSIZE=32 BLOCKYSIZE=32', tolerance=6)
    add('point.tif', cells('u1', shape), '', adjust=lambda image: image.SetMetadataItem('AREA_OR_POINT', 'Point'))
    add('scaled.tif', cells('i2', shape), '', adjust=lambda image: (image.GetRasterBand(2).SetScale(0.25), image.GetRasterBand(2).SetOffset(3)))

    def mask(image):
        image.CreateMaskBand(gdal.GMF_PER_DATASET)
        image.GetRasterBand(1).GetMaskBand().WriteArray(cells('?', shape[1:]).astype('u1') * 255)
    add('masked.tif', cells('u1', shape), '', adjust=mask)


def numpy_files():
    for index, dtype in enumerate(['?', 'f2', '>f8', '>u2', *NUMBERS]):
        for order in 'CF':
            values = np.asarray(cells(dtype), order=order)
            np.save(f'{index}{order}.npy', values)
            expect(f'{index}{order}.npy', values)
    halves = np.arange(2**16, dtype='u2').view('f2')
    with open('version3.npy', 'wb') as file:
        np.lib.format.write_array(file, halves, version=(3, 0))
    expect('version3.npy', halves)


for make in [netcdf_files, calendar_files, hdf5_files, zarr_files, tiff_files, numpy_files]:
    make()
json.dump(cases, sys.stdout)
