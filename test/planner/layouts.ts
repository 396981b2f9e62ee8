import type { TestClient } from '../support/client.ts';

/** One way to store an array. None may change an answer. */
export interface Layout {
  name: string;
  /** The chunk's extent on every axis. */
  chunk?: number;
  compression?: string;
  indexed?: boolean;
}

export const LAYOUTS: Layout[] = [
  { name: 'default' },
  { name: 'packed, chunks of 2', chunk: 2, compression: 'packed' },
  { name: 'wavelet, chunks of 3', chunk: 3, compression: 'wavelet' },
  { name: 'wavelet_huffman, chunks of 8', chunk: 8, compression: 'wavelet_huffman' },
  { name: 'plain, indexed, chunks of 4', chunk: 4, compression: 'plain', indexed: true },
  { name: 'smallest', compression: 'smallest' },
];

/** Names resolve to the arrays, or to the ordinary tables that hold the same rows. */
export function useSide(client: TestClient, side: 'arrays' | 'tables') {
  return client.query(`SET search_path = ${side}, public, mda`);
}

export async function resetSides(client: TestClient) {
  await client.query(
    'RESET ALL; DROP SCHEMA IF EXISTS arrays, tables CASCADE; CREATE SCHEMA arrays; CREATE SCHEMA tables',
  );
  await useSide(client, 'arrays');
}

export async function createBoth(client: TestClient, layout: Layout, name: string, dimensions: string, query: string) {
  const options = [`dimensions = '${dimensions}'`];
  if (layout.chunk) options.push(`chunk = '${dimensions.replace(/[^,]+/g, String(layout.chunk))}'`);
  if (layout.compression) options.push(`compression = '${layout.compression}'`);
  await client.query(`CREATE TABLE tables.${name} AS ${query}`);
  await client.query(`CREATE TABLE arrays.${name} USING mdarray WITH (${options}) AS SELECT * FROM tables.${name}`);
  const { fields } = await client.query(`SELECT * FROM tables.${name} LIMIT 0`);
  for (const field of layout.indexed ? fields : []) {
    const isNumber = [20, 21, 23, 700, 701].includes(field.dataTypeID);
    if (isNumber && !dimensions.split(',').includes(field.name)) {
      await client.query(`CREATE INDEX ON arrays.${name} (${field.name}) WITH (bins = 5)`);
    }
  }
}
