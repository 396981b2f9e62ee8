import cftime
import h5py
import netCDF4
import numpy as np
import scipy.io

from cases import NUMBERS, cells, expect, random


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


def convention_files():
    def times(name, units, calendar, counts):
        with netCDF4.Dataset(name, 'w') as file:
            file.createDimension('time', len(counts))
            time = file.createVariable('time', 'f8', ('time',))
            time.setncatts(dict(units=units, calendar=calendar))
            time[:] = file.createVariable('v', 'f8', ('time',))[:] = counts
        moments = cftime.num2date(counts, units.replace('after', 'since'), calendar)
        expect(name, counts, 'v', [[moment.isoformat(' ') for moment in moments]])

    for calendar in ['standard', 'julian', 'proleptic_gregorian', 'noleap']:
        times(f'julian days {calendar}.nc', 'days since -4713-01-01 12:00:00', calendar, [2451545.0, 2460000.25])
    times('after.nc', 'hours after 1990-1-1 0:0:0', 'standard', [1.0, 30.5])

    with netCDF4.Dataset('conventions.nc', 'w') as file:
        file.createDimension('x', 3)

        def add(path, dtype, stored, **properties):
            variable = file.createVariable(path, dtype, ('x',), fill_value=properties.pop('fill', None))
            variable[:] = stored
            variable.setncatts(properties)
        add('signed', 'u1', [1, 200, 254], _Unsigned='false', fill=254)
        add('kelvins', 'u2', [100, 7500, 15000], scale_factor=0.02, valid_range=np.array([7500, 65535], 'f4'))
        add('swath/x', 'f8', [0.5, 1.5, 2.5])
        add('swath/v', 'i2', [1, 2, 3])
        add('swath/inner/v', 'i2', [4, 5, 6])
        expect('conventions.nc', np.ma.masked_equal([1, -56, -2], -2), 'signed')
        expect('conventions.nc', file['kelvins'][:], 'kelvins')
        for path in ['swath/v', 'swath/inner/v']:
            expect('conventions.nc', file[path][:], path, [['0.5', '1.5', '2.5']])

    # NetCDF can leave the scales unattached, and then numbers each variable's dimensions.
    with netCDF4.Dataset('unattached.nc', 'w') as file:
        for name, labels in [('y', [7, 8]), ('x', [1, 2, 3])]:
            file.createDimension(name, len(labels))
            file.createVariable(name, 'i4', (name,))[:] = labels
        file.createVariable('v', 'f4', ('x', 'y'))[:] = values = cells('f4', (3, 2))
    with h5py.File('unattached.nc', 'r+') as file:
        for axis, name in enumerate('xy'):
            file['v'].dims[axis].detach_scale(file[name])
    expect('unattached.nc', values, 'v', [['1', '2', '3'], ['7', '8']])


def scipy_files():
    for index, types in enumerate([['i1'], ['i2'], ['i1', 'i2', 'f8']]):
        name = f'scipy {index}.nc'
        with scipy.io.netcdf_file(name, 'w') as file:
            file.createDimension('t', None)
            file.createDimension('x', 3)
            for dtype in types:
                file.createVariable(dtype, dtype, ('t', 'x'))[:5] = values = cells(dtype, (5, 3))
                expect(name, values, dtype)
                expect(f'streamed {name}', values, dtype)
        with open(name, 'rb') as counted, open(f'streamed {name}', 'wb') as streamed:
            streamed.write(counted.read(4) + b'\xff' * 4 + counted.read()[4:])
