import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inflateSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { streamStatement } from '../../cli/stream-statement.ts';
import { GEO_KEY, geoKey, georeferenceIn } from '../../formats/georeference.ts';
import { viridis } from '../../formats/picture/viridis.ts';
import { TAG } from '../../formats/tiff/directories.ts';
import { orthant } from '../support/command-line.ts';
import { projectPath } from '../support/project.ts';
import { useServer } from '../support/server.ts';
import { describeWithTools, PYTHON, run } from '../support/tools.ts';
import { classicFile } from './fixtures/classic-file.ts';
import { tiffFile, writeTree, zarr2 } from './fixtures/other-files.ts';
import { withFile } from './fixtures/read-file.ts';

const server = useServer();
const path = (name: string) => join(server.filesFolder, name);
const sorted = async (from: string) => (await server.client.printed(`SELECT * FROM ${from} t ORDER BY t`)).rows;

async function streamed(copy: string) {
  const pieces: Buffer[] = [];
  await streamStatement(server.client, copy, { copyOut: (bytes) => void pieces.push(Buffer.from(bytes)) });
  return Buffer.concat(pieces);
}

const SST = [1.5, 2.5, null, 4.5, 5.5, 6.5, 7.5, null, 9.5, 10.5, 11.5, 12.5];
const ICE = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, null];
const MAP = 'SELECT lat, lon, sst FROM subset(ocean, index(time) = 0)';

beforeAll(async () => {
  const grid = ['time', 'lat', 'lon'];
  const file = classicFile(
    { time: 2, lat: 2, lon: 3 },
    {
      time: {
        type: 'int32',
        on: ['time'],
        values: [59, 60],
        properties: { units: 'days since 2001-01-01', calendar: '360_day' },
      },
      lat: { type: 'float32', on: ['lat'], values: [10.25, 10.75], properties: { units: 'degrees_north' } },
      lon: { type: 'float32', on: ['lon'], values: [0, 2, 4], properties: { units: 'degrees_east' } },
      SST: {
        type: 'float32',
        on: grid,
        values: SST.map((value) => value ?? -9),
        properties: { units: '°C', _FillValue: ['float32', -9] },
      },
      ice: {
        type: 'uint8',
        on: grid,
        values: ICE.map((value) => value ?? 255),
        properties: { _FillValue: ['uint8', 255] },
      },
    },
  );
  writeFileSync(path('ocean.nc'), file);
  await server.query("CREATE TABLE ocean USING mdarray AS SELECT * FROM read_array('ocean.nc')");
});

describe.each(['netcdf', 'zarr'])('%s', (format) => {
  const roundTrip = async (query: string, options = '') => {
    await server.query(`COPY (${query}) TO 'trip.${format}' (FORMAT ${format})`);
    return `read_array('trip.${format}'${options})`;
  };

  test('keeps names, units, calendars and missing values', async () => {
    const from = await roundTrip('TABLE ocean');
    expect(await sorted(`(SELECT time, lat, lon, sst, ice FROM ${from})`)).toEqual(await sorted('ocean'));
    const metadata = await withFile(path(`trip.${format}`), { variable: 'SST' }, async ({ dimensions, attributes }) =>
      [dimensions[0], attributes[0]].map((column) => column.metadata),
    );
    expect(metadata).toMatchObject([{ source: { calendar: '360_day' } }, { units: '°C', source: { name: 'SST' } }]);
  });

  test('no value is taken for the marker of NULL, and an empty cell becomes NULL', async () => {
    await server.query(`CREATE TABLE ${format} (k text PRIMARY KEY, a smallint, b bigint, c float8, d int, e timestamp) USING mdarray;
      INSERT INTO ${format} VALUES ('Köln', -32768, -9223372036854775808, 'NaN', -2147483647, '1900-01-01 00:00:00.000001'),
        ('', 32767, 9223372036854775807, '-Infinity', 0, '2024-02-29'), ('z', NULL, NULL, NULL, 1, NULL), ('y', -32767, 0, -0.0, 2, NULL)`);
    expect(await sorted(await roundTrip(`TABLE ${format}`, ', nan_is_null => false'))).toEqual(await sorted(format));
    const filtered = await roundTrip('SELECT time, lat, lon, ice FROM filter(ocean, ice < 3)');
    expect(await server.rows(`SELECT count(*)::int, count(ice)::int FROM ${filtered}`)).toEqual([[12, 3]]);
  });

  test('an array of many chunks', async () => {
    const query =
      'SELECT y, x, nullif(y * 1000 + x, 77) AS v FROM generate_series(1, 601) y, generate_series(1, 503) x';
    await server.query(`CREATE TABLE IF NOT EXISTS wide USING mdarray WITH (dimensions = 'y,x') AS ${query}`);
    expect(
      await server.value(`SELECT count(*)::int FROM ${await roundTrip('TABLE wide')} WHERE v = y * 1000 + x`),
    ).toBe(601 * 503);
  });

  test('a query that is no array takes its first columns as dimensions', async () => {
    const query =
      "SELECT * FROM (VALUES (timestamp '2020-01-01 00:00:01', 1, 0.5::float8), ('2020-01-01 00:00:01', 2, 1.5)) v(t, x, v)";
    expect(await sorted(await roundTrip(query))).toEqual(await sorted(`(${query})`));
  });
});

describe('GeoTIFF', () => {
  test('is north up whichever way the axes run or are ordered, over many tiles', async () => {
    await server.query(`CREATE TABLE turned USING mdarray WITH (dimensions = 'lon,lat') AS
      SELECT lon / 2.0 AS lon, lat / 4.0 AS lat, lon * 1000 + lat AS v FROM generate_series(0, 299) lon, generate_series(0, 269) lat;
      COPY turned TO 'turned.tif' (FORMAT geotiff)`);
    const from = "read_array('turned.tif')";
    expect(await server.value(`SELECT count(*)::int FROM ${from} WHERE band_1 = x * 2000 + y * 4`)).toBe(300 * 270);
    expect(await server.value(`SELECT y FROM subset(${from}, index(y) BETWEEN 0 AND 0) LIMIT 1`)).toBe(269 / 4);
  });

  test('keeps its coordinate system through NetCDF, and its control points through a subset', async () => {
    const geoKeys = {
      tag: TAG.geoKeys,
      type: 'uint16',
      values: [1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 32618],
    } as const;
    const tiePoints = { tag: TAG.tiePoints, type: 'float64', values: [2, 1, 0, 500, 900, 0] } as const;
    const scale = { tag: TAG.pixelScale, type: 'float64', values: [30, 30, 0] } as const;
    writeFileSync(path('utm.tif'), tiffFile('uint8', [2, 3], Buffer.alloc(6), [geoKeys, tiePoints, scale]));
    writeFileSync(path('points.tif'), tiffFile('uint8', [2, 3], Buffer.alloc(6), [geoKeys, tiePoints]));
    await server.query(`COPY (SELECT * FROM read_array('utm.tif')) TO 'utm.nc' (FORMAT netcdf);
      COPY (SELECT * FROM read_array('utm.nc')) TO 'back.tif' (FORMAT geotiff);
      COPY (SELECT * FROM subset(read_array('points.tif'), x >= 1)) TO 'cut.tif' (FORMAT geotiff)`);
    const placed = (name: string) => withFile(path(name), {}, async ({ dimensions }) => georeferenceIn(dimensions));
    expect(await placed('back.tif')).toEqual(await placed('utm.tif'));
    expect(await sorted("read_array('back.tif')")).toEqual(await sorted("read_array('utm.tif')"));
    expect((await placed('cut.tif')).tiePoints).toEqual([1, 1, 0, 500, 900, 0]);
  });

  test("takes the coordinate system from GDAL's Zarr, and claims none for a rotated pole", async () => {
    const _CRS = { wkt: 'PROJCRS["UTM 18N",BASEGEOGCRS["WGS 84",ID["EPSG",4326]],ID["EPSG",32618]]' };
    const store = zarr2('uint8', [], { shape: [2, 2], chunks: [2, 2] }, { _CRS });
    writeTree(path('gdal.zarr'), store);
    const pole = {
      type: 'int32' as const,
      on: [],
      values: [0],
      properties: { grid_mapping_name: 'rotated_latitude_longitude' },
    };
    const v = {
      type: 'int32' as const,
      on: ['lat', 'lon'],
      values: [1, 2, 3, 4],
      properties: { grid_mapping: 'pole' },
    };
    writeFileSync(path('rotated.nc'), classicFile({ lat: 2, lon: 2 }, { pole, v }));
    const keys = async (name: string) => {
      await server.query(`COPY (SELECT * FROM read_array('${name}')) TO 'keys.tif' (FORMAT geotiff)`);
      return withFile(path('keys.tif'), {}, async ({ dimensions }) => georeferenceIn(dimensions).geoKeys);
    };
    expect(geoKey(await keys('gdal.zarr'), GEO_KEY.projected)).toBe(32618);
    expect(geoKey(await keys('rotated.nc'), GEO_KEY.geographic)).toBeUndefined();
  });
});

describeWithTools(
  ['ncdump', 'python:xarray', 'python:zarr', 'python:netCDF4', 'python:osgeo'],
  "other people's tools",
  () => {
    test('find the values and the coordinates', async () => {
      await server.query(`COPY ocean TO 'out.nc' (FORMAT netcdf); COPY ocean TO 'out.zarr' (FORMAT zarr);
      COPY (${MAP}) TO 'out.tif' (FORMAT geotiff); COPY ocean (time, lat, lon, ice) TO 'out.npy' (FORMAT npy);
      COPY (SELECT lat, lon, sst > 2 AS warm FROM (${MAP}) m) TO 'flags.nc' (FORMAT netcdf)`);
      writeFileSync(path('out.zip'), await streamed('COPY ocean TO STDOUT (FORMAT zarr)'));
      const { stdout, stderr, code } = await run(PYTHON, [
        projectPath('test/formats/python/read_exports.py'),
        server.filesFolder,
      ]);
      expect(code, stderr).toBe(0);
      const times = ['2001-02-30 00:00:00', '2001-03-01 00:00:00'];
      const dataset = {
        values: SST,
        ice: ICE,
        units: '°C',
        dimensions: ['time', 'lat', 'lon'],
        times,
        calendar: '360_day',
        lat: [10.25, 10.75],
      };
      const raster = { values: [4.5, 5.5, 6.5, 1.5, 2.5, null], transform: [-1, 2, 0, 11, 0, -0.5], units: '°C' };
      expect(JSON.parse(stdout)).toMatchObject({
        ...{ netcdf: dataset, zarr: dataset, zipped: dataset, gdalNetcdf: raster },
        geotiff: { ...raster, epsg: '4326' },
        flags: [0, 1, null, 1, 1, 1],
        npy: { values: ICE, shape: [2, 2, 3], dtype: 'float64' },
      });
      const dump = (await run('ncdump', ['-t', path('out.nc')])).stdout.replace(/\s+/g, ' ');
      expect(dump).toContain('time = "2001-02-30", "2001-03-01" ;');
      expect(dump).toContain('SST = 1.5, 2.5, _, 4.5,');
    });
  },
);

describe("PostgreSQL's own formats", () => {
  test.each([
    'ocean TO % (FORMAT csv, HEADER)',
    'ocean TO % (FORMAT binary)',
    "ocean (lat, sst) TO % DELIMITER '|' NULL 'none'",
    "(SELECT 'to', max(sst)::text FROM ocean) /* to */ TO % CSV",
    "ocean TO % DELIMITER '\x01'",
    '(VALUES (1), (2)) TO %',
  ])('COPY %s writes to a file what it would send', async (copy) => {
    const { rowCount } = await server.query(`COPY ${copy.replace('%', "'it''s.txt'")}`);
    expect(readFileSync(path("it's.txt"))).toEqual(await streamed(`COPY ${copy.replace('%', 'STDOUT')}`));
    expect(rowCount).toBeGreaterThan(0);
  });
});

describe('a failed export', () => {
  test.each(['netcdf', 'zarr', 'geotiff', 'npy', 'png', 'csv'])(
    'in %s leaves the old file, and nothing else',
    async (format) => {
      mkdirSync(path(format));
      const copy = (value: string) =>
        `COPY (SELECT lat, lon, ${value} AS v FROM (${MAP}) m) TO '${format}/out' (FORMAT ${format})`;
      await server.query(copy('sst'));
      const content = () => readFileSync(path(format === 'zarr' ? 'zarr/out/v/0.0' : `${format}/out`));
      const before = content();
      expect((await server.error(copy('1 / (sst - 5.5)'))).code).toBe('22012');
      expect([readdirSync(path(format)), content()]).toEqual([['out'], before]);
    },
  );

  test.each([
    ["ocean TO 'a' (FORMAT geotiff)", /at most two dimensions/, /subset\(ocean, index\(time\) = 0\)/],
    ["ocean TO 'a' (FORMAT png)", /at most two dimensions/, /subset/],
    ["ocean TO 'a' (FORMAT npy)", /one column/, /SELECT time, lat, lon, sst/],
    ["(VALUES (1, 1, 1), (1, 2, 1), (1, 4, 1)) TO 'a' (FORMAT geotiff)", /evenly spaced/, /NetCDF/],
    ["(SELECT avg(sst) FROM ocean) TO 'a' (FORMAT netcdf)", /no array/, /GROUP BY/],
    ["ocean TO 'a' (FORMAT tiff)", /not recognized/, /geotiff/],
    ["ocean TO 'a' (FORMAT netcdf, HEADER)", /"header" not recognized/, /dimensions/],
    ["ocean TO '.' (FORMAT zarr)", /not a Zarr store/, /another name/],
    ["ocean TO 'nowhere/a' (FORMAT netcdf)", /no such file or folder/, /^/],
    ["ocean TO '../a' (FORMAT netcdf)", /outside the folders/, /--files/],
    ["ocean TO '../a'", /outside the folders/, /--files/],
  ])('COPY %s says why', async (copy, message, hint) => {
    const error = await server.error(`COPY ${copy}`);
    expect([error.message, error.hint ?? '']).toEqual([expect.stringMatching(message), expect.stringMatching(hint)]);
  });

  test('needs the right to the files and to the table', async () => {
    const guest = await server.connectAsNewRole('guest');
    expect((await guest.error("COPY (VALUES (1)) TO 'a'")).message).toMatch(/permission denied to use files/);
    expect((await guest.error('COPY ocean TO STDOUT (FORMAT netcdf)')).message).toMatch(
      /permission denied for table ocean/,
    );
  });
});

describe('pictures', () => {
  /** Where each colour first occurs, reading from the top left. */
  function firstPlaces(png: Buffer) {
    const width = png.readUInt32BE(16);
    const rows = inflateSync(png.subarray(41, 41 + png.readUInt32BE(33)));
    const places = new Map<string, { x: number; y: number }>();
    for (let y = 0; y < png.readUInt32BE(20); y++) {
      for (let x = 0; x < width * 0.8; x++) {
        const color = rows
          .subarray(y * (1 + 3 * width) + 1 + 3 * x)
          .subarray(0, 3)
          .join();
        if (!places.has(color)) places.set(color, { x, y });
      }
    }
    return places;
  }

  test('a map has north up and east right, at the size that was asked for', async () => {
    const png = await streamed(`COPY (${MAP}) TO STDOUT (FORMAT png, width 600, height 300)`);
    expect([png.readUInt32BE(16), png.readUInt32BE(20)]).toEqual([600, 300]);
    const [lowest, highest] = [0, 1].map((share) => firstPlaces(png).get(viridis(share).join()));
    expect(highest?.y).toBeLessThan(lowest?.y as number);
    expect(highest?.x).toBeGreaterThan(lowest?.x as number);
  });

  test('in a terminal, a NULL is blank and the axes have their units', async () => {
    const text = String(await streamed(`COPY (${MAP}) TO STDOUT (FORMAT terminal, color false)`));
    expect(text).toMatch(/lat \(degrees_north\)\n.*\+*@+\n[^└]*[│┤]\.+:+\n +└.*lon \(degrees_east\).*sst \(°C\)/s);
    expect(String(await streamed(`COPY (${MAP}) TO STDOUT (FORMAT terminal)`))).toContain(
      `\x1b[38;2;${viridis(1).join(';')}m`,
    );
  });

  test('a line has a time axis, and odd values do not break it', async () => {
    const line = 'SELECT time, avg(sst) FROM ocean GROUP BY time ORDER BY time';
    expect(String(await streamed(`COPY (${line}) TO STDOUT (FORMAT terminal)`))).toMatch(
      /[\u2801-\u28ff].*2001-02-28.*time/s,
    );
    for (const values of [
      "(1, 'NaN'::float8), (2, NULL)",
      '(1, 5)',
      "(1, -1e308::float8), (2, 1e308), (3, 'Infinity')",
      "('a', 'b')",
    ]) {
      expect(
        (await streamed(`COPY (VALUES ${values}) TO STDOUT (FORMAT png, width 300)`)).toString('latin1', 1, 4),
      ).toBe('PNG');
    }
  });

  test('a large array goes through overview', async () => {
    writeFileSync(path('large.tif'), tiffFile('uint8', [1100, 1100], Buffer.alloc(1100 * 1100, 3)));
    const { rowCount } = await server.query(
      "COPY (SELECT * FROM read_array('large.tif')) TO 'large.png' (FORMAT png, width 256)",
    );
    expect(rowCount).toBe(275 * 275);
  });
});

test('the commands export CSV, import it again and plot it', async () => {
  const command = (...args: string[]) => orthant([...args, '--data', server.dataFolder], { cwd: server.filesFolder });
  expect(await command('export', 'ocean', 'cells.csv')).toMatchObject({ code: 0 });
  expect(await command('import', 'cells.csv', '--dimensions', 'time,lat,lon')).toMatchObject({ code: 0 });
  expect(await sorted('cells')).toEqual(await sorted('ocean'));
  expect((await command('plot', 'subset(cells, index(time) = 1)')).stdout).toContain('└');
  expect(await command('export', 'ocean', 'cells.xlsx')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('.nc'),
  });
});
