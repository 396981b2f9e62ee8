import { expect, it } from 'vitest';
import { orthant } from '../support/command-line.ts';
import { describeWithSamples, type ExpectedFigures, expectedFigures, samplePath } from '../support/samples.ts';
import { useServer } from '../support/server.ts';

describeWithSamples('each sample file, through SQL', () => {
  const server = useServer();
  const entries = expectedFigures().map((entry, at) => ({ ...entry, table: `sample_${at}` }));
  const sourceOf = ({ file, variable }: ExpectedFigures) =>
    `read_array('${samplePath(file)}', variable => '${variable}')`;

  function expectNear(actual: unknown, expected: string | number) {
    if (typeof expected === 'string') expect(actual).toBe(expected);
    else
      expect(Math.abs(Number(actual) - expected), `${actual} against ${expected}`).toBeLessThanOrEqual(
        1e-6 * Math.abs(expected),
      );
  }

  async function expectFigures(from: string, { shape, count, min, max, mean, probe }: ExpectedFigures) {
    const names = (await server.query(`SELECT * FROM ${from} LIMIT 0`)).fields.map(({ name }) => name);
    const value = names.at(-1);
    const [figures] = await server.rows(
      `SELECT count(*), count(${value}), min(${value}), max(${value}), avg(${value}) FROM ${from}`,
    );
    expect(figures.slice(0, 2).map(Number)).toEqual([shape.reduce((a, b) => a * b), count]);
    for (const [at, expected] of [min, max, mean].entries()) expectNear(figures[at + 2], expected);
    const cut = probe.index.map((position, axis) => `index(${names[axis]}) BETWEEN ${position} AND ${position}`);
    const [cell] = await server.rows(`SELECT * FROM subset(${from}, ${cut.join(', ')})`);
    expectNear(cell.at(-1), probe.value);
    for (const [axis, label] of (probe.coordinates ?? []).entries()) if (label !== null) expectNear(cell[axis], label);
  }

  it.each(entries)('$file gives its figures where it lies, and once imported', async (entry) => {
    await expectFigures(sourceOf(entry), entry);
    await server.query(`CREATE TABLE ${entry.table} USING mdarray AS SELECT * FROM ${sourceOf(entry)}`);
    await expectFigures(entry.table, entry);
  });

  it('gives them all again after a restart', async () => {
    await server.restart();
    for (const entry of entries) await expectFigures(entry.table, entry);
  });

  it('makes one series of 900 months by --append, in any order', async () => {
    for (const years of ['203012-205511', '205512-208011', '200512-203011']) {
      const file = samplePath(`tas_HadGEM2-ES_${years}.nc`);
      expect(await orthant(['import', file, '--name', 'tas', '--append', '--data', server.dataFolder])).toMatchObject({
        code: 0,
      });
    }
    const series = (from: string) => server.rows(`SELECT time, avg(tas) FROM ${from} GROUP BY time ORDER BY time`);
    expect(await series('tas')).toHaveLength(900);
    expect(await series('tas')).toEqual(await series(`read_array('${samplePath('tas_HadGEM2-ES_*.nc')}')`));
  });
});
