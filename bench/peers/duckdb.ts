import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import type { Bench } from '../bench.ts';
import type { Cube } from '../cubes/cube.ts';
import { type Timing, time } from '../timing.ts';

type Api = typeof import('@duckdb/node-api');

const VECTOR_ROWS = 2048;

/** Writes one row a cell, in the cube's order, which gives DuckDB's zone maps their best chance. */
async function writeDatabase(api: Api, cube: Cube, path: string): Promise<void> {
  const instance = await api.DuckDBInstance.create(path);
  const connection = await instance.connect();
  await connection.run(
    `CREATE TABLE ${cube.name} (time timestamp, lat float8, lon float8, ${cube.variable} ${cube.type})`,
  );
  const appender = await connection.createAppender(cube.name);
  const types = [
    api.TIMESTAMP,
    api.DOUBLE,
    api.DOUBLE,
    { float4: api.FLOAT, float8: api.DOUBLE, int2: api.SMALLINT }[cube.type],
  ];
  for (const [step, milliseconds] of cube.time.entries()) {
    const cells = cube.slab(step);
    const timestamp = api.timestampValue(BigInt(milliseconds) * 1000n);
    for (let first = 0; first < cells.length; first += VECTOR_ROWS) {
      const chunk = api.DuckDBDataChunk.create(types, Math.min(VECTOR_ROWS, cells.length - first));
      const vectors = types.map((_, column) => chunk.getColumnVector(column));
      for (let row = 0, rows = chunk.rowCount; row < rows; row++) {
        const cell = first + row;
        vectors[0].setItem(row, timestamp);
        vectors[1].setItem(row, cube.lat[Math.floor(cell / cube.lon.length)]);
        vectors[2].setItem(row, cube.lon[cell % cube.lon.length]);
        vectors[3].setItem(row, Number.isNaN(cells[cell]) ? null : cells[cell]);
      }
      for (const vector of vectors) vector.flush();
      appender.appendDataChunk(chunk);
    }
    // The chunks' memory is freed between turns of the event loop.
    await new Promise(setImmediate);
  }
  appender.closeSync();
  await connection.run('CHECKPOINT');
  connection.closeSync();
  instance.closeSync();
}

/** DuckDB in this process, with the cube as a native table. */
export class DuckDb {
  private constructor(
    private readonly instance: DuckDBInstance,
    private readonly connection: DuckDBConnection,
    readonly version: string,
  ) {}

  /** Null where DuckDB is not installed. */
  static async open(bench: Bench, cube: Cube): Promise<DuckDb | null> {
    const api = await import('@duckdb/node-api').catch(() => null);
    if (api === null) return null;
    const path = await bench.cached(`${cube.name}_table.duckdb`, (target) => writeDatabase(api, cube, target));
    const instance = await api.DuckDBInstance.create(path, { access_mode: 'READ_ONLY', temp_directory: bench.folder });
    return new DuckDb(instance, await instance.connect(), api.version().replace(/^v/, ''));
  }

  /** The answer is the last column without its nulls. The clock stops before it is turned into JavaScript values. */
  async time(sql: string): Promise<Timing<number[]>> {
    const timing = await time(() => this.connection.run(sql));
    const values = (await timing.answer.getColumns()).at(-1) ?? [];
    return { ...timing, answer: values.filter((value) => value !== null).map(Number) };
  }

  close(): void {
    this.connection.closeSync();
    this.instance.closeSync();
  }
}
