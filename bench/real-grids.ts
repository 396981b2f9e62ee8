import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { Blosc } from 'numcodecs';
import { cellsOf } from '../codecs/column.ts';
import { openDataset } from '../formats/open-dataset.ts';
import { STORED } from '../formats/stored-type.ts';
import { quoteLiteral } from '../sql/quote.ts';
import type { Connection } from './connection.ts';

export interface RealGrid {
  readonly file: string;
  readonly path: string;
  readonly variable: string;
  readonly shape: readonly number[];
}

const FEWEST_CELLS = 100_000;

/** The variables that the samples' own list names, if they are large enough. */
export function realGrids(samples: string): RealGrid[] {
  const list = join(samples, 'expected.json');
  if (!existsSync(list)) return [];
  return (JSON.parse(readFileSync(list, 'utf8')) as Omit<RealGrid, 'path'>[])
    .filter(({ shape }) => cellsOf(shape) >= FEWEST_CELLS)
    .map(({ file, variable, shape }) => ({ file, variable, shape, path: join(samples, file) }));
}

function shuffle(bytes: Uint8Array, width: number): Uint8Array {
  const count = bytes.length / width;
  return bytes.map((_, at) => bytes[(at % count) * width + Math.floor(at / count)]);
}

/** The peers get the variable as its file holds it, still packed, as one chunk, and pay for no metadata. */
export async function peerSizes({
  path,
  variable,
  shape,
}: RealGrid): Promise<{ raw: number; deflate: number; blosc: number }> {
  const dataset = await openDataset(path, {});
  try {
    const numbers = dataset.variables.filter((other) => other.kind === 'number');
    const stored =
      numbers.find((other) => other.path === variable) ?? numbers.find((other) => `${other.shape}` === `${shape}`);
    if (!stored) throw new Error(`${path} has no variable ${variable}`);
    const bytes = await stored.read({ start: stored.shape.map(() => 0), size: stored.shape });
    const shuffled = shuffle(bytes, STORED[stored.type].bytes);
    const blosc = await Blosc.fromConfig({ id: 'blosc', cname: 'zstd', clevel: 5, shuffle: 0 }).encode(shuffled);
    return { raw: bytes.length, deflate: deflateSync(shuffled, { level: 4 }).length, blosc: blosc.length };
  } finally {
    dataset.close();
  }
}

/** Stores the grid's variable alone as a new array, and gives the variable's column. */
export async function importGrid(sql: Connection, grid: RealGrid, name: string, compression: string): Promise<string> {
  const source = `read_array(${quoteLiteral(grid.path)}, variable => ${quoteLiteral(grid.variable)})`;
  await sql.send(`CREATE TABLE ${name} USING mdarray WITH (compression = '${compression}') AS SELECT * FROM ${source}`);
  return (await sql.rows(`SELECT attribute FROM mda.attributes WHERE name = '${name}'`)).at(-1)?.[0] as string;
}

export function storedBytes(sql: Connection, name: string): Promise<number> {
  return sql.number(`SELECT stored_bytes FROM mda.arrays WHERE name = '${name}'`);
}
