import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { deflate } from 'node:zlib';
import { tilesOf } from '../bytes/layout.ts';
import type { Properties } from '../dataset.ts';
import { boxesOfChunks } from '../export/boxes-of-chunks.ts';
import { cfFile } from '../export/cf-file.ts';
import { cutChunk } from '../export/cut-chunk.ts';
import { type ExportSource, shapeOf } from '../export/export-source.ts';
import type { FileAxis } from '../export/file-axis.ts';
import { printDtype } from '../numpy/dtype.ts';
import { encodeNumbers, type StoredNumber } from '../stored-type.ts';
import { type JsonObject, printJson } from './json.ts';

const LEVEL = 1;
const compress = promisify(deflate);

interface ArrayForm {
  readonly dimensions: readonly string[];
  readonly shape: readonly number[];
  readonly chunks: readonly number[];
  readonly dtype: string;
  readonly fill: StoredNumber | null;
  readonly properties: Properties;
}

function attributesOf(properties: Properties): JsonObject {
  const entries = [...properties].map(([name, value]) => [
    name,
    typeof value === 'string' ? value : value.values.length === 1 ? value.values[0] : value.values,
  ]);
  return Object.fromEntries(entries);
}

function labelsOf(axis: FileAxis): { dtype: string; bytes: Uint8Array } {
  if (axis.type !== 'text') return { dtype: printDtype(axis.type), bytes: axis.bytes };
  const points = axis.strings.map((text) => Array.from(text, (character) => character.codePointAt(0) ?? 0));
  const width = points.reduce((most, { length }) => Math.max(most, length), 1);
  const padded = points.flatMap((text) => Array.from({ length: width }, (_, at) => text[at] ?? 0));
  return { dtype: `<U${width}`, bytes: encodeNumbers('uint32', padded) };
}

/** Version 2 with consolidated metadata, laid out as xarray does, since every reader of Zarr opens that. */
export async function writeZarr(source: ExportSource, folder: string): Promise<void> {
  const { axes, variables, mapping, properties, chunk } = await cfFile(source, false);
  const metadata: Record<string, JsonObject> = { '.zgroup': { zarr_format: 2 }, '.zattrs': attributesOf(properties) };
  await mkdir(folder);

  async function addArray(name: string, { dimensions, fill, properties, ...form }: ArrayForm): Promise<void> {
    await mkdir(join(folder, name));
    const compressor = { id: 'zlib', level: LEVEL };
    metadata[`${name}/.zarray`] = { zarr_format: 2, ...form, fill_value: fill, order: 'C', filters: null, compressor };
    metadata[`${name}/.zattrs`] = { ...attributesOf(properties), _ARRAY_DIMENSIONS: dimensions };
  }
  const addChunk = async (name: string, index: readonly number[], bytes: Uint8Array): Promise<void> =>
    writeFile(join(folder, name, index.join('.') || '0'), await compress(bytes, { level: LEVEL }), { flush: true });

  for (const axis of axes) {
    const { name, length } = axis;
    const { dtype, bytes } = labelsOf(axis);
    const sizes = { shape: [length], chunks: [Math.max(1, length)] };
    await addArray(name, { dimensions: [name], ...sizes, dtype, fill: null, properties: axis.properties });
    if (length > 0) await addChunk(name, [0], bytes);
  }
  if (mapping) {
    await addArray(mapping.name, {
      dimensions: [],
      shape: [],
      chunks: [],
      dtype: '<i4',
      fill: null,
      properties: mapping.properties,
    });
    await addChunk(mapping.name, [], new Uint8Array(4));
  }
  const grid = { dimensions: axes.map(({ name }) => name), shape: shapeOf(source), chunks: chunk };
  for (const { name, type, marker, properties } of variables) {
    const own = new Map([...properties].filter(([key]) => key !== 'dtype'));
    await addArray(name, { ...grid, dtype: printDtype(type), fill: marker, properties: own });
  }
  for (const box of boxesOfChunks(source, chunk)) {
    const columns = await source.read(box);
    for (const [index, variable] of variables.entries()) {
      const bytes = variable.encode(columns[index]);
      const parts = [...tilesOf(box, chunk)];
      await allDone(
        parts.map((part) => addChunk(variable.name, part.index, cutChunk(bytes, box, part, chunk, variable))),
      );
    }
  }
  for (const [key, value] of Object.entries({ ...metadata, '.zmetadata': { zarr_consolidated_format: 1, metadata } })) {
    await writeFile(join(folder, key), printJson(value), { flush: true });
  }
}

/** Fails only when nothing is still writing into a folder that is about to be removed. */
async function allDone(writes: readonly Promise<void>[]): Promise<void> {
  await Promise.allSettled(writes);
  await Promise.all(writes);
}
