import type { Bench } from './bench.ts';
import { answerOf, checkAnswer } from './check-answer.ts';
import { type CubeQuery, cubeQueries } from './cube-queries.ts';
import { type Cube, sliceOf } from './cubes/cube.ts';
import { figure, table, times, verdict } from './markdown.ts';
import { DuckDb } from './peers/duckdb.ts';
import { createHostTable } from './peers/host-table.ts';
import { type Timing, timeOnce } from './timing.ts';

export interface Comparison {
  readonly query: CubeQuery;
  readonly orthant: Timing<number[]>;
  readonly duckDb?: number;
  readonly xarray?: number;
  /** On the slice. */
  readonly postgres?: number;
}

export interface CubeResults {
  readonly comparisons: readonly Comparison[];
  /** A sentence on each peer that ran or could not. */
  readonly peers: string;
}

function speedUp({ query, orthant, duckDb, xarray }: Comparison): number | undefined {
  const peer = Math.min(duckDb ?? Infinity, query.againstDuckDb ? Infinity : (xarray ?? Infinity));
  return peer === Infinity ? undefined : peer / orthant.warm;
}

/** Runs the cube's queries on Orthant and its peers, one at a time. `sliceSteps` adds the PostgreSQL table. */
export async function compareCube(
  bench: Bench,
  cube: Cube,
  { file, sliceSteps }: { readonly file?: string; readonly sliceSteps?: number } = {},
): Promise<CubeResults> {
  const { peers } = bench.options;
  const queries = cubeQueries(cube).filter((query) => bench.wants(`${query.name} ${query.label}`));
  const duckDb = peers ? await DuckDb.open(bench, cube) : null;
  const python = peers ? await bench.python() : null;
  const source = await bench.classicFile(cube);
  const path =
    python && (await bench.cached(`${cube.name}.zarr`, (target) => python.call('to_zarr', { source, target })));
  const { server } = await bench.imported(cube, file);
  const slice = peers && sliceSteps !== undefined ? sliceOf(cube, sliceSteps) : null;
  const host = slice && (await createHostTable(bench, slice));

  const colds: number[] = [];
  for (const { sql } of queries) {
    if (colds.length > 0) await server.start();
    colds.push((await timeOnce(() => server.sql.send(sql))).milliseconds);
  }
  const comparisons: Comparison[] = [];
  for (const [i, query] of queries.entries()) {
    const { name, label, parameters, sql, unordered } = query;
    const timing = await server.sql.time(sql);
    const orthant = { cold: colds[i], warm: timing.warm, answer: answerOf(timing.answer) };
    const checked = (peer: string, theirs: Timing<number[]> | undefined): number | undefined => {
      if (theirs) checkAnswer(`${label}, against ${peer}`, orthant.answer, theirs.answer, unordered);
      return theirs?.warm;
    };
    const comparison = {
      query,
      orthant,
      duckDb: checked('DuckDB', await duckDb?.time(sql)),
      xarray: checked('xarray', await python?.time('query', { path, name, parameters })),
      postgres: await host?.time(name),
    };
    comparisons.push(comparison);
    bench.log(`${label}: ${[orthant.warm, comparison.duckDb, comparison.xarray].map(optional).join(', ')} ms`);
  }
  duckDb?.close();
  host?.close();

  const { xarray, dask, zarr } = python?.versions ?? {};
  const said = [
    duckDb ? `DuckDB is ${duckDb.version}.` : 'DuckDB is not installed.',
    python ? `xarray is ${xarray}, with dask ${dask} and Zarr ${zarr}.` : 'xarray with dask is not installed.',
  ];
  return { comparisons, peers: peers ? said.join(' ') : 'The peers were left out.' };
}

function optional(value: number | undefined): string {
  return value === undefined ? '–' : figure(value);
}

export function comparisonTable(comparisons: readonly Comparison[]): string {
  const sliced = comparisons.some(({ postgres }) => postgres !== undefined);
  const headings = ['Query', 'Orthant', 'Cold', 'DuckDB', 'xarray', ...(sliced ? ['PostgreSQL (slice)'] : [])];
  const rows = comparisons.map((comparison) => {
    const { query, orthant, duckDb, xarray, postgres } = comparison;
    const ratio = speedUp(comparison);
    return [
      query.label + (query.againstDuckDb ? ' †' : ''),
      ...[orthant.warm, orthant.cold, duckDb, xarray, ...(sliced ? [postgres] : [])].map(optional),
      ratio === undefined ? '–' : times(ratio),
      times(query.target),
      ratio === undefined ? '–' : verdict(ratio >= query.target),
    ];
  });
  return table([...headings, 'Speed-up', 'Target', 'Result'], rows);
}
