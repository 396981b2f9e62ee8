import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { listFileArrays } from '../../formats/list-file-arrays.ts';
import { quoteLiteral } from '../../sql/quote.ts';
import { describeWithSamples, expectedFigures, hasSamples, samplePath } from '../support/samples.ts';
import { useServer } from '../support/server.ts';
import { cellsOf, withFile } from './fixtures/read-file.ts';

function expectNear(actual: unknown, expected: number | string | null) {
  if (typeof expected === 'number')
    expect(Math.abs(Number(actual) - expected)).toBeLessThanOrEqual(1e-6 * Math.abs(expected));
  else if (expected !== null) expect(actual).toBe(expected);
}

describeWithSamples('the sample files', () => {
  const server = useServer();

  test.each(expectedFigures())(
    '$file gives its figures',
    async ({ file, variable, shape, count, min, max, mean, probe }) => {
      const from = `read_array(${quoteLiteral(samplePath(file))}, variable => ${quoteLiteral(variable ?? 'value')})`;
      const names = (await server.query(`SELECT * FROM ${from} LIMIT 0`)).fields.map(({ name }) => name);
      const value = names[names.length - 1];
      const [figures] = await server.rows(
        `SELECT count(*), count(${value}), min(${value}), max(${value}), avg(${value}) FROM ${from}`,
      );
      expect(figures.slice(0, 2).map(Number)).toEqual([shape.reduce((a, b) => a * b), count]);
      for (const [at, expected] of [min, max, mean].entries()) expectNear(figures[2 + at], expected);
      const cuts = probe.index.map((position, axis) => `index(${names[axis]}) BETWEEN ${position} AND ${position}`);
      const [row] = await server.rows(`SELECT * FROM subset(${from}, ${cuts})`);
      for (const [axis, label] of (probe.coordinates ?? []).entries()) expectNear(row[axis], label);
      expectNear(row.at(-1), probe.value);
    },
  );

  const files = hasSamples ? readdirSync(samplePath()).filter((name) => !/\.(json|tsv)$/.test(name)) : [];
  test.each(files)('every array of %s opens', async (file) => {
    for (const { options } of await listFileArrays(samplePath(file))) {
      const corner = await withFile(samplePath(file), options, (array) =>
        cellsOf(array, {
          start: array.dimensions.map(({ labels }) => labels.values.length - 1),
          size: array.grain.map(() => 1),
        }),
      );
      expect(corner).toHaveLength(1);
    }
  });

  test('three files give one series of 900 months, by a pattern or appended in any order', async () => {
    const parts = ['205512-208011', '200512-203011', '203012-205511'].map((years) =>
      samplePath(`tas_HadGEM2-ES_${years}.nc`),
    );
    const read = (path: string) => `SELECT * FROM read_array(${quoteLiteral(path)})`;
    await server.query(`CREATE TABLE tas USING mdarray AS ${read(parts[0])}`);
    for (const part of parts.slice(1)) await server.query(`INSERT INTO tas ${read(part)}`);
    await server.query("COPY tas TO 'tas.nc' (FORMAT netcdf)");
    const series = await server.rows(`${read(samplePath('tas_HadGEM2-ES_*.nc'))} ORDER BY 1, 2, 3`);
    expect(series).toHaveLength(900 * 4);
    expect(await server.rows('SELECT * FROM tas ORDER BY 1, 2, 3')).toEqual(series);
    const last = "subset(read_array('tas.nc', decode_times => false), index(time) BETWEEN 899 AND 899)";
    expect(await server.value(`SELECT time FROM ${last}`)).toBe((2080 - 1860) * 360 + 11 * 30 + 15);
  });
});
