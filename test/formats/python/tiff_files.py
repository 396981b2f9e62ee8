import struct
import zlib

import numpy as np
from osgeo import gdal, gdal_array

from cases import NUMBERS, cells, expect

gdal.UseExceptions()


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


def quirk_files():
    def compare(name, tolerance=0):
        image = gdal.Open(name)
        left, across, _, top, _, down = image.GetGeoTransform()
        axes = [(top, down, image.RasterYSize), (left, across, image.RasterXSize)]
        labels = [[f'{start + (at + 0.5) * step:g}' for at in range(size)] for start, step, size in axes]
        for number in range(1, image.RasterCount + 1):
            band = image.GetRasterBand(number)
            absent = band.GetMaskBand().ReadAsArray() == 0 if band.GetMaskFlags() == gdal.GMF_NODATA else False
            expect(name, np.ma.masked_where(absent, band.ReadAsArray()), f'band_{number}', labels if left else None, tolerance)

    def by_gdal(name, values, options, nodata=None, tolerance=0, down=-1):
        image = gdal_array.OpenArray(values)
        image.SetGeoTransform([10, 2, 0, 50, 0, down])
        if nodata is not None:
            image.GetRasterBand(1).SetNoDataValue(nodata)
        gdal.GetDriverByName('GTiff').CreateCopy(name, image, options=options.split())
        compare(name, tolerance)

    def by_hand(name, values, tags, strip=None):
        strip = values.tobytes() if strip is None else strip
        plain = {256: values.shape[1], 257: values.shape[0], 258: values.itemsize * 8, 262: 1, 273: 8, 279: len(strip), 339: 'uif'.index(values.dtype.kind) + 1}
        entries, extra = [], b''
        for tag, value in sorted(item for item in {**plain, **tags}.items() if item[1] is not None):
            code, body = (2, value.encode().ljust(8, b'\0') + b'\0') if isinstance(value, str) else (12, np.array(value, '<f8').tobytes())
            if isinstance(value, int):
                entries.append(struct.pack('<HHII', tag, 4, 1, value))
            else:
                entries.append(struct.pack('<HHII', tag, code, len(body) // (8 if code == 12 else 1), 8 + len(strip) + len(extra)))
                extra += body
        with open(name, 'wb') as file:
            file.write(b'II*\0' + struct.pack('<I', 8 + len(strip) + len(extra)) + strip + extra)
            file.write(struct.pack('<H', len(entries)) + b''.join(entries) + bytes(4))
        compare(name)

    gdal.PushErrorHandler('CPLQuietErrorHandler')
    small = cells('u1', (4, 6))
    by_hand('idle predictor.tif', small, {317: 2})
    by_hand('packbits predictor.tif', small, {259: 32773, 317: 2}, b''.join(b'\x05' + row.tobytes() for row in small))
    by_hand('negative scale.tif', small, {33550: [2, -1, 0], 33922: [1, 2, 0, 10, 50, 0]})
    by_hand('no lengths.tif', small, {279: None})
    by_hand('padded strip.tif', small, {259: 8, 278: 16}, zlib.compress(small.tobytes() * 4))
    by_hand('idle packbits code.tif', small, {259: 32773}, b''.join(b'\x80\x05' + row.tobytes() for row in small))
    lowest = np.finfo('f4').min
    for index, text in enumerate(['-3.40282e+38', '-3.402823e+38', '-3.4028234663852886e+38', '-3.4e38']):
        by_hand(f'lowest real {index}.tif', np.array([[lowest, 1.5]], 'f4'), {42113: text})
    by_hand('lowest real as double.tif', np.array([[lowest, 1.5]], 'f8'), {42113: '-3.40282346638529e+38'})
    by_hand('lowest double.tif', np.array([[np.finfo('f8').min, 1.5]]), {42113: '-1.79769e+308'})
    by_hand('decimal comma.tif', np.array([[-9999, 1.5]], 'f4'), {42113: '-9999,0'})
    by_hand('unit scale.tif', np.array([[2**60 + 1, 1]], 'i8'), {42112: '<GDALMetadata><Item name="OFFSET" sample="0" role="offset">0</Item><Item name="SCALE" sample="0" role="scale">1</Item></GDALMetadata>'})
    by_gdal('south up.tif', small, '', down=1)
    by_gdal('sparse bytes.tif', np.zeros((20, 20), 'u1'), 'SPARSE_OK=YES', -9999)
    by_gdal('half predictor.tif', cells('f4', (2, 9, 11)), 'NBITS=16 COMPRESS=ZSTD PREDICTOR=3')
    for bits in [3, 7, 9, 31]:
        by_gdal(f'planes of {bits} bits.tif', (cells('u4', (2, 19, 21)) % 2**bits).astype('u1' if bits < 8 else 'u2' if bits < 16 else 'u4'), f'NBITS={bits} INTERLEAVE=BAND TILED=YES BLOCKXSIZE=16 BLOCKYSIZE=16')
    by_gdal('zstd zeros.tif', np.zeros((600, 500), 'u1'), 'COMPRESS=ZSTD BLOCKYSIZE=600')
    reals = cells('f4', (3, 19, 21))
    alpha = cells('u1', (4, 19, 21))
    alpha[3] = (alpha[3] > 99) * 255
    for index, (values, options) in enumerate([(reals, ''), (reals.astype('f8'), 'MAX_Z_ERROR=0.01'), (alpha, 'ALPHA=YES'), (cells('i2', (2, 19, 21)), 'ENDIANNESS=BIG'),
                                               (cells('u1', (3, 19, 21)) // 32, 'BLOCKYSIZE=8'), (np.ones((3, 19, 21), 'i4') * np.array([1, 2, 3], 'i4')[:, None, None], '')]):
        by_gdal(f'lerc {index}.tif', values, f'COMPRESS=LERC {options}')
    for bands, options in [(1, ''), (2, ''), (4, ''), (3, 'INTERLEAVE=BAND'), (3, 'PHOTOMETRIC=YCBCR'), (3, 'JPEGTABLESMODE=0')]:
        smooth = (np.indices((bands, 37, 43)) * np.array([30, 2, 2])[:, None, None, None]).sum(0).astype('u1')
        by_gdal(f'jpeg {bands} {options}.tif', smooth, f'COMPRESS=JPEG BLOCKYSIZE=16 {options}', tolerance=6 if 'YCBCR' in options else 2)
