import h5py
import numcodecs as nc
import numpy as np

from cases import cells, expect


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


def datatype_files():
    for version in ['earliest', 'latest']:
        name = f'types {version}.h5'
        with h5py.File(name, 'w', libver=version) as file:
            def create(path, datatype, values, prepare=lambda plist: None):
                plist = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
                prepare(plist)
                h5py.h5d.create(file.id, path.encode(), datatype, h5py.h5s.create_simple(values.shape), plist)
                file[path][...] = values
                expect(name, file[path][...], path)

            for dtype in ['i1', 'u1', '>i2', '>u4']:
                members = dict(low=-3 if 'i' in dtype else 3, high=120 if 'i' in dtype else 250)
                values = np.array([*members.values()], h5py.enum_dtype(members, dtype))
                expect(name, file.create_dataset(f'enum {dtype}', data=values)[...].astype('i8'), f'enum {dtype}')
            packed = file.create_dataset('packed', data=np.array([-9999, 4, 300], '>i2'))
            packed.attrs.update(_FillValue=np.array([-9999], '>i2'), scale_factor=np.array([0.5], '>f4'), add_offset=np.array([1], '>f8'))
            packed.attrs['kind'] = np.array(1, h5py.enum_dtype(dict(one=1), '>i4'))
            expect(name, [np.nan, 3, 151], 'packed')
            for dtype in ['>f2', '>i8']:
                holes = file.create_dataset(f'holes {dtype}', (4, 4), dtype, chunks=(2, 2), fillvalue=7)
                holes[0, 0] = 1
                expect(name, holes[...], f'holes {dtype}')
            expect(name, file.create_dataset('unwritten', (3,), '>f4', fillvalue=2.5)[...], 'unwritten')
            create('compact', h5py.h5t.STD_I32BE, cells('i4'), lambda plist: plist.set_layout(h5py.h5d.COMPACT))
            narrow = h5py.h5t.STD_I32BE.copy()
            narrow.set_precision(17)
            narrow.set_offset(3)
            create('narrow', narrow, cells('i1').astype('i4'))
            create('nbit', narrow, cells('i1').astype('i4'), lambda plist: (plist.set_chunk((2, 3, 4)), plist.set_filter(5)))
            short = h5py.h5t.IEEE_F32LE.copy()
            short.set_fields(15, 7, 8, 0, 7)
            short.set_precision(16)
            short.set_size(2)
            create('bfloat', short, cells('f4'))
            expect(name, file.create_dataset('decimals', data=cells('f4'), scaleoffset=2)[...], 'decimals', tolerance=0.01)
            shrunk = file.create_dataset('shrunk', data=cells('i4'), chunks=(2, 3, 4), maxshape=(None, 9, 9), compression='gzip')
            shrunk.resize((3, 9, 5))
            expect(name, shrunk[...], 'shrunk')
            layout = h5py.VirtualLayout((2, 9, 5), 'i4')
            layout[0] = h5py.VirtualSource('.', 'shrunk', (3, 9, 5))[1]
            expect(name, file.create_virtual_dataset('virtual', layout, fillvalue=-1)[...], 'virtual')


def chunk_index_files():
    shapes = dict(single=((6, 40), (6, 40), None), fixed=((7, 50), (2, 16), None), roomy=((7, 50), (2, 16), (11, 90)),
                  rows=((70, 20), (1, 16), (None, 40)), columns=((5, 90), (2, 8), (9, None)), tree=((9, 70), (1, 2), (None, None)))
    with h5py.File('indexes.h5', 'w', libver='latest') as file:
        for path, (shape, chunks, most) in shapes.items():
            dataset = file.create_dataset(path, shape, '>i4', chunks=chunks, maxshape=most, compression='gzip', fillvalue=-1)
            dataset[4:] = cells('i4', shape)[4:]
            expect('indexes.h5', dataset[...], path)
