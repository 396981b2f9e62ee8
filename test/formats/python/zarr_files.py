import json

import numcodecs as nc
import numpy as np
import xarray as xr
import zarr

from cases import NUMBERS, cells, expect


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


def store_files():
    def amend(path, change):
        with open(path) as file:
            metadata = json.load(file)
        change(metadata)
        with open(path, 'w') as file:
            json.dump(metadata, file)

    group = zarr.open_group('stores.zarr', 'w')

    def add(path, values, **options):
        expect('stores.zarr', group.array(path, values, chunks=(2, 3, 4), **options)[:], path)
    add('nested', cells('i2'), dimension_separator='/')
    amend('stores.zarr/nested/.zarray', lambda array: array.pop('dimension_separator'))
    add('nczarr', cells('f8'), filters=[nc.Shuffle(8)])
    amend('stores.zarr/nczarr/.zarray', lambda array: array['filters'][0].update(elementsize='0'))
    add('crc32', cells('f4'), filters=[nc.CRC32()])
    add('adler32', cells('f4'), compressor=nc.Adler32())
    add('float delta', cells('f4'), filters=[nc.Delta('f4')])
    add('big delta', cells('i1').astype('>i4'), filters=[nc.Delta('>i4', '>i2')])
    add('wrapping delta', cells('u1'), filters=[nc.Delta('u1')])

    # zarr gives every array the fill_value 0 unless it is told otherwise.
    for path, values in [('x', np.arange(3)), ('labelled', np.array([4, 5, 6]))]:
        group.array(path, values).attrs['_ARRAY_DIMENSIONS'] = ['x']
    expect('stores.zarr', [4, 5, 6], 'labelled', [['0', '1', '2']])
