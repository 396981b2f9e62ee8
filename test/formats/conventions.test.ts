import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { encodeNumbers, type StoredNumber, type StoredType } from '../../formats/stored-type.ts';
import { TAG } from '../../formats/tiff/directories.ts';
import type { Field } from '../../formats/tiff/print-directory.ts';
import { useServer } from '../support/server.ts';
import { classicFile, type FixtureVariable, type Properties } from './fixtures/classic-file.ts';
import { fitsUnit, type Tree, tiffFile, writeTree, zarr2, zarr3Array } from './fixtures/other-files.ts';

const server = useServer();
let files = 0;

/** Saves a file, and gives the call that reads it. */
function saved(content: Uint8Array | Tree, options = '', name = `file ${files++}`) {
  if (content instanceof Uint8Array) writeFileSync(join(server.filesFolder, name), content);
  else writeTree(join(server.filesFolder, name), content);
  return `read_array('${name}'${options && `, ${options}`})`;
}

function variable(type: StoredType, values: StoredNumber[], properties: Properties = {}) {
  return classicFile({ i: values.length }, { value: { type, on: ['i'], values, properties } });
}

function axis(type: StoredType, values: StoredNumber[], properties: Properties = {}, value?: Partial<FixtureVariable>) {
  const counting = values.map((_, at) => at);
  const variables = {
    x: { type, on: ['x'], values, properties },
    value: { type: 'int32' as const, on: ['x'], values: counting, ...value },
  };
  return classicFile({ x: values.length }, variables);
}

/** As printed, in the order of the first column. */
async function cells(from: string) {
  return (await server.client.printed(`SELECT * FROM ${from} ORDER BY 1`)).rows.map((row) => row.at(-1));
}

async function labels(from: string) {
  return (await server.client.printed(`SELECT x FROM ${from} ORDER BY value`)).rows.flat();
}

const typeOf = (from: string, column = 'value') =>
  server.value(`SELECT pg_typeof(${column})::text FROM ${from} LIMIT 1`);
const lastNotice = () => server.client.notices.at(-1)?.message;

describe('missing values and packing', () => {
  test('the fill value and every missing value are NULL', async () => {
    const file = variable('float32', [-999, -99, -9, 1], {
      _FillValue: ['float32', -999],
      missing_value: ['float32', -99, -9],
    });
    expect(await cells(saved(file))).toEqual([null, null, null, '1']);
  });

  test('a marker is rounded to the stored type, and one that the type cannot hold marks nothing', async () => {
    expect(await cells(saved(variable('float32', [1e20, 2], { missing_value: ['float64', 1e20] })))).toEqual([
      null,
      '2',
    ]);
    expect(await cells(saved(variable('int16', [0, 1, 2], { missing_value: ['float64', 1e20, 1.5, 65536] })))).toEqual([
      '0',
      '1',
      '2',
    ]);
  });

  test('the valid range applies before scaling, and can be ignored', async () => {
    const file = variable('int16', [4000, 11000], {
      scale_factor: ['float64', 0.01],
      valid_range: ['int16', 0, 10000],
    });
    expect(await cells(saved(file))).toEqual(['40', null]);
    expect(await cells(saved(file, 'valid_range => false'))).toEqual(['40', '110']);
    expect(await cells(saved(file, 'unpack => false'))).toEqual(['4000', null]);
  });

  test('a range of floats on packed integers is in unpacked units', async () => {
    const file = variable('int16', [4000, 11000], {
      scale_factor: ['float32', 0.01],
      valid_range: ['float32', 0, 100],
    });
    expect(await cells(saved(file))).toEqual(['40', null]);
    expect(lastNotice()).toMatch(/unpacked units/);
  });

  test('_Unsigned turns the cells, the fill and the range', async () => {
    const properties: Properties = { _Unsigned: 'true', _FillValue: ['int16', -1], valid_range: ['int16', 0, -6] };
    expect(await cells(saved(variable('int16', [-30000, -1, -5, -6], properties)))).toEqual([
      '35536',
      null,
      null,
      '65530',
    ]);
  });

  test('the type of the scale is the type of the result', async () => {
    const double = saved(variable('int16', [1873], { scale_factor: ['float64', 0.01] }));
    expect([await cells(double), await typeOf(double)]).toEqual([['18.73'], 'double precision']);
    expect(await typeOf(saved(variable('int16', [1873], { scale_factor: ['float32', 0.01] })))).toBe('real');
    expect(await cells(saved(variable('int32', [123456789], { scale_factor: ['float32', 0.5] })))).toEqual([
      '61728394.5',
    ]);
  });

  test("NetCDF's default fill is NULL, also in Zarr, but bytes have none", async () => {
    const fill = 9.969209968386869e36;
    expect(await cells(saved(variable('float32', [fill, 1])))).toEqual([null, '1']);
    expect(await cells(saved(variable('int16', [-32767, 1])))).toEqual([null, '1']);
    expect(
      await cells(saved(zarr2('float32', [fill, 1], { fill_value: 'NaN' }, { _ARRAY_DIMENSIONS: ['i'] }))),
    ).toEqual([null, '1']);
    expect(await cells(saved(variable('uint8', [255])))).toEqual(['255']);
    expect(await cells(saved(variable('int8', [-127])))).toEqual(['-127']);
  });

  test('NaN is NULL unless it is asked for', async () => {
    const file = variable('float64', [Number.NaN, -1, Infinity], { _FillValue: ['float64', -1] });
    expect(await cells(saved(file))).toEqual([null, null, 'Infinity']);
    expect(await cells(saved(file, 'nan_is_null => false'))).toEqual(['NaN', null, 'Infinity']);
  });

  test('each file of a series is unpacked with its own scale and offset', async () => {
    const part = (label: number, scale: Properties[string], offset: Properties[string]) =>
      axis(
        'int32',
        [label],
        {},
        { type: 'int16', values: [10], properties: { scale_factor: scale, add_offset: offset } },
      );
    saved(part(1, ['float32', 0.5], ['float32', 100]), '', 'packed_1.nc');
    saved(part(2, ['float64', 0.001], ['float64', -3]), '', 'packed_2.nc');
    expect(await cells("read_array('packed_*.nc')")).toEqual(['105', '-2.99']);
  });

  test("Zarr's fill_value is NULL only in version 2 as xarray writes it", async () => {
    const values = [0, 1, 2, 3, 4];
    const all = values.map(String);
    expect(await cells(saved(zarr2('int32', values, { fill_value: 0 })))).toEqual(all);
    const xarrays = zarr2('int32', values, { fill_value: 0 }, { _ARRAY_DIMENSIONS: ['i'] });
    expect(await cells(saved(xarrays))).toEqual([null, ...all.slice(1)]);
    expect(lastNotice()).toMatch(/fill_is_null => false/);
    expect(await cells(saved(xarrays, 'fill_is_null => false'))).toEqual(all);
    const attributes = { _FillValue: Buffer.from(encodeNumbers('float64', [3])).toString('base64') };
    const third = {
      'zarr.json': zarr3Array('float32', [5], [5], { attributes, dimension_names: ['i'] }),
      'c/0': encodeNumbers('float32', values),
    };
    expect(await cells(saved(third))).toEqual(['0', '1', '2', null, '4']);
  });

  test.each([
    ['-3.4e38', -3.4e38],
    ['nan', Number.NaN],
    ['-3.40282347e+38', -3.4028234663852886e38],
  ])("a TIFF's nodata of %s is compared as a real", async (text, value) => {
    const file = tiffFile('float32', [2, 1], encodeNumbers('float32', [value, 1]), [
      { tag: TAG.gdalNodata, type: 'text', text },
    ]);
    expect(await cells(saved(file))).toEqual([null, '1']);
  });

  test('a 64-bit fill is compared exactly', async () => {
    const fill = 2n ** 63n - 2n;
    const expected = [null, String(fill - 1n)];
    expect(await cells(saved(variable('int64', [fill, fill - 1n], { _FillValue: ['int64', fill] })))).toEqual(expected);
    expect(
      await cells(saved(zarr2('int64', [fill, fill - 1n], { fill_value: fill }, { _ARRAY_DIMENSIONS: ['i'] }))),
    ).toEqual(expected);
    expect(await cells(saved(variable('uint64', [2n ** 64n - 2n, 5n])))).toEqual([null, '5']);
    const beyond = saved(variable('uint64', [2n ** 63n]));
    expect((await server.error(`SELECT * FROM ${beyond}`)).message).toMatch(/too large for bigint/);
  });

  test('FITS spells unsigned integers as an offset, and keeps images in extensions', async () => {
    const image = { BITPIX: 16, NAXIS: 2, NAXIS1: 1, NAXIS2: 3 };
    const file = Buffer.concat([
      fitsUnit({ SIMPLE: 'T', ...image, BZERO: 32768, BLANK: 0 }, 'int16', [-32768, 0, 32767]),
      fitsUnit({ XTENSION: "'IMAGE   '", ...image, EXTNAME: "'SCI'", BSCALE: '5.0D-1', BZERO: 1 }, 'int16', [-2, 0, 3]),
    ]);
    expect([await cells(saved(file)), await typeOf(saved(file))]).toEqual([['0', null, '65535'], 'integer']);
    expect(await cells(saved(file, "variable => 'SCI'"))).toEqual(['0', '1', '2.5']);
  });
});

describe('time', () => {
  test.each<[units: string, calendar: string, type: StoredType, values: number[], expected: string[]]>([
    ['days since 2000-01-01', 'standard', 'int32', [59], ['2000-02-29 00:00:00']],
    ['days since 2000-01-01', 'noleap', 'int32', [59], ['2000-03-01 00:00:00']],
    ['days since 2000-01-01', '365_day', 'int32', [59], ['2000-03-01 00:00:00']],
    ['days since 2001-01-01', 'all_leap', 'int32', [58, 59], ['2001-02-28 00:00:00', '2001-02-28 12:00:00']],
    [
      'days since 2000-01-01',
      '360_day',
      'int32',
      [57, 58, 59],
      ['2000-02-28 00:00:00', '2000-02-29 00:00:00', '2000-02-29 12:00:00'],
    ],
    [
      'months since 1958-1-1',
      '',
      'int32',
      [-1, 0, 1, 2],
      ['1957-12-01', '1958-01-01', '1958-02-01', '1958-03-01'].map((day) => `${day} 00:00:00`),
    ],
    ['months since 1958-1-1', '360_day', 'float32', [1.5], ['1958-02-16 00:00:00']],
    ['days since 0001-01-01', 'standard', 'int32', [725738], ['1988-01-01 00:00:00']],
    ['days since 2000-01-01', '', 'float64', [0.041666666667], ['2000-01-01 01:00:00']],
    ['days since 2000-01-01', '', 'float32', [7 / 24], ['2000-01-01 07:00:00']],
    ['seconds since 1970-01-01', '', 'float64', [1700000000.000125], ['2023-11-14 22:13:20.000125']],
    ['Hour since 2001-12-31T23:00:00Z', '', 'int16', [1], ['2002-01-01 00:00:00']],
    ['hrs since 2000-01-01 00:00:0.0', 'gregorian', 'int16', [-1], ['1999-12-31 23:00:00']],
    ['minutes since 1992-10-8 15:15:42.5 -6:00', '', 'int16', [0], ['1992-10-08 21:15:42.5']],
    ['days since 2000-01-01T00:00:00+0530', '', 'int16', [0], ['1999-12-31 18:30:00']],
    ['days since 0000-01-01', 'noleap', 'int32', [0, 365], ['0001-01-01 00:00:00 BC', '0001-01-01 00:00:00']],
  ])('%s, %s, %s %j', async (units, calendar, type, values, expected) => {
    expect(await labels(saved(axis(type, values, calendar ? { units, calendar } : { units })))).toEqual(expected);
  });

  test("360_day's surplus days share the last real one, and keep their true labels through an export", async () => {
    const file = saved(axis('int32', [57, 58, 59, 60], { units: 'days since 2001-01-01', calendar: '360_day' }));
    await server.query(`CREATE TABLE model USING mdarray AS SELECT * FROM ${file}`);
    expect(server.client.notices.some(({ message }) => message?.includes('360_day calendar'))).toBe(true);
    const shared = ['2001-02-28 00:00:00', '2001-02-28 08:00:00', '2001-02-28 16:00:00', '2001-03-01 00:00:00'];
    expect(await labels('model')).toEqual(shared);
    expect((await server.rows('SELECT * FROM mda.coordinates')).join()).toContain('2001-02-30 00:00:00');
    await server.query("COPY model TO 'model.nc' (FORMAT netcdf)");
    expect(await labels("read_array('model.nc')")).toEqual(shared);
    expect(await labels("read_array('model.nc', decode_times => false)")).toEqual(['57', '58', '59', '60']);
  });

  test.each<Properties>([
    { units: 'fortnights since lunch' },
    { units: 'days since 2000-01-01', calendar: 'lunar' },
    { units: 'years since 9000-01-01' },
  ])('the axis stays numeric for %j', async (properties) => {
    expect(await labels(saved(axis('int32', [3, 5_000_000], properties)))).toEqual(['3', '5000000']);
    expect(lastNotice()).toMatch(/stays numeric/);
  });
});

describe('coordinates', () => {
  const count = (from: string, where = 'true') => server.value(`SELECT count(*)::int FROM ${from} WHERE ${where}`);

  test('a range finds its rows on an axis that descends', async () => {
    const file = saved(axis('float32', [90, 60, 30, 0, -30]));
    expect(await labels(`subset(${file}, x BETWEEN 20 AND 60)`)).toEqual(['60', '30']);
    expect(await count(file, 'x BETWEEN 20 AND 60')).toBe(2);
  });

  test('wrap crosses the seam of the longitudes, and BETWEEN does not', async () => {
    const file = saved(axis('float32', [...Array(360).keys()]));
    expect(await count(`subset(${file}, wrap(x, -60, 60))`)).toBe(121);
    expect(await count(`subset(${file}, x BETWEEN -60 AND 60)`)).toBe(61);
  });

  test('a real label is found by its decimal', async () => {
    const file = saved(axis('float32', [10.35, 10.45]));
    expect([await count(file, 'x = 10.45'), await count(file, 'x >= 10.45'), await typeOf(file, 'x')]).toEqual([
      1,
      1,
      'double precision',
    ]);
  });

  test.each([[[5, 5, 6]], [[5, Number.NaN, 6]]])(
    'the coordinate %j becomes a column beside a dimension that counts',
    async (values) => {
      const { rows } = await server.query(`SELECT * FROM ${saved(axis('float64', values))} ORDER BY 1`);
      expect(rows).toEqual(values.map((x, at) => ({ x_index: at, x: Number.isNaN(x) ? null : x, value: at })));
      expect(lastNotice()).toMatch(/x_index counts from 0/);
    },
  );

  test('text with repeats stays readable too', async () => {
    const names = { type: 'char' as const, on: ['x', 'length'], values: [...Buffer.from('abab\0\0')] };
    const file = saved(
      classicFile({ x: 3, length: 2 }, { x: names, value: { type: 'int32', on: ['x'], values: [1, 2, 4] } }),
    );
    await server.query(`CREATE TABLE repeats USING mdarray AS SELECT * FROM ${file}`);
    for (const from of [file, 'repeats']) {
      expect(await server.rows(`SELECT x, sum(value)::int FROM ${from} GROUP BY x ORDER BY x`)).toEqual([
        ['ab', 3],
        [null, 4],
      ]);
    }
  });

  test('a series is ordered by label, and an overlap names both files and the label', async () => {
    const part = (name: string, days: number[]) =>
      saved(axis('int32', days, { units: 'days since 2000-01-01' }, { values: days }), '', name);
    part('day_a.nc', [4, 6]);
    part('day_b.nc', [0, 1]);
    part('day_c.nc', [2, 5]);
    expect(await cells("read_array('day_?.nc')")).toEqual(['0', '1', '2', '4', '5', '6']);
    expect(await cells("subset(read_array('day_[ab].nc'), index(x) BETWEEN 1 AND 2)")).toEqual(['1', '4']);
    part('day_d.nc', [6, 7]);
    const { message } = await server.error("SELECT * FROM read_array('day_*.nc')");
    expect(message).toMatch(/day_a\.nc" and ".*day_d\.nc" overlap: both have x = 2000-01-07/);
  });

  test('a time without labels is joined in the order of the names, also where the files are equally long', async () => {
    for (const [name, values] of Object.entries({ a: [1, 2], b: [3, 4] })) {
      saved(
        classicFile({ Time: 2, x: 1 }, { value: { type: 'int32', on: ['Time', 'x'], values } }),
        '',
        `wrf_${name}.nc`,
      );
    }
    expect(await cells("read_array('wrf_?.nc')")).toEqual(['1', '2', '3', '4']);
  });

  test('files of one grid are stacked by a scalar coordinate, or by name', async () => {
    for (const [name, day] of Object.entries({ a: 9, b: 2 })) {
      const time = { type: 'int32' as const, on: [], values: [day], properties: { units: 'days since 2000-01-01' } };
      saved(classicFile({ x: 1 }, { time, value: { type: 'int32', on: ['x'], values: [day] } }), '', `map_${name}.nc`);
    }
    const stacked = (by: string) => server.rows(`SELECT * FROM read_array('map_?.nc', stack => '${by}') ORDER BY 1`);
    expect(await stacked('time')).toEqual([
      ['2000-01-03 00:00:00', 0, 2],
      ['2000-01-10 00:00:00', 0, 9],
    ]);
    expect(await stacked('file')).toEqual([
      ['map_a.nc', 0, 9],
      ['map_b.nc', 0, 2],
    ]);
  });

  test.each([
    [1, [49.5, 100.5]],
    [2, [50, 100]],
  ])("a TIFF's first centre, for raster type %i", async (raster, centre) => {
    const fields: Field[] = [
      { tag: TAG.pixelScale, type: 'float64', values: [1, 1, 0] },
      { tag: TAG.tiePoints, type: 'float64', values: [0, 0, 0, 100, 50, 0] },
      { tag: TAG.geoKeys, type: 'uint16', values: [1, 1, 0, 1, 1025, 0, 1, raster] },
    ];
    const file = saved(tiffFile('uint8', [2, 2], encodeNumbers('uint8', [1, 2, 3, 4]), fields));
    await server.query(`COPY (SELECT * FROM ${file}) TO 'centres.tif' (FORMAT geotiff)`);
    for (const from of [file, "read_array('centres.tif')"]) {
      expect(await server.rows(`SELECT y, x FROM ${from} WHERE band_1 = 1`)).toEqual([centre]);
    }
  });
});

describe('names', () => {
  test('quotes, paths and control characters stay text', async () => {
    const hostile = `'); DROP TABLE x; -- "../../up\x1b[2J`;
    const one = {
      type: 'int32' as const,
      on: [hostile],
      values: [7],
      properties: { units: hostile, [hostile]: 'a\u2028b' },
    };
    const file = saved(classicFile({ [hostile]: 1 }, { '../../Out': one, select: one, T: one, t: one, '2m': one }));
    await server.query(`CREATE TABLE named USING mdarray AS SELECT * FROM ${file}`);
    const names = async (from: string) => (await server.query(`SELECT * FROM ${from}`)).fields.map(({ name }) => name);
    expect((await names('named')).join()).toMatch(/^\w+,______out,select_,t,t_2,_2m$/);
    expect(await server.value("SELECT col_description('named'::regclass, 3)")).toContain(hostile);
    for (const format of ['netcdf', 'zarr']) {
      await server.query(`COPY named TO 'named.${format}' (FORMAT ${format})`);
      expect(await server.rows(`SELECT t, t_2, _2m, select_ FROM read_array('named.${format}')`)).toEqual([
        [7, 7, 7, 7],
      ]);
    }
  });
});

test('a query, also through a view, reads only the chunks that it needs', async () => {
  const file = saved({ ...zarr2('int8', [1, 2], { shape: [6] }), 1: Buffer.from('damaged'), 2: Buffer.from([5, 6]) });
  await server.query(`CREATE VIEW lazy AS SELECT * FROM ${file}`);
  expect(await server.value('SELECT sum(value)::int FROM lazy WHERE dim_0 >= 4')).toBe(11);
  expect((await server.error('SELECT sum(value) FROM lazy')).message).toMatch(/in "1", a chunk holds 7 bytes/);
});
