import { closeSync, openSync, writeFileSync } from 'node:fs';
import type { Cube } from './cube.ts';

const TYPES = {
  int2: { code: 3, Cells: Int16Array, fill: -32767 },
  float4: { code: 5, Cells: Float32Array, fill: -999 },
  float8: { code: 6, Cells: Float64Array, fill: -999 },
};

function bigEndian(type: Cube['type'], values: ArrayLike<number>): Buffer {
  const cells = new TYPES[type].Cells(values);
  return Buffer.from(cells.buffer)[type === 'int2' ? 'swap16' : type === 'float4' ? 'swap32' : 'swap64']();
}

const words = (...values: number[]): Buffer => Buffer.from(new Uint32Array(values).buffer).swap32();
const padded = (bytes: Buffer): Buffer => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);
const text = (value: string): Buffer => Buffer.concat([words(value.length), padded(Buffer.from(value))]);

function header(cube: Cube, start: number): Buffer {
  const { code, fill } = TYPES[cube.type];
  const axes = [
    ['time', cube.time.length, 'seconds since 1970-01-01'],
    ['lat', cube.lat.length, 'degrees_north'],
    ['lon', cube.lon.length, 'degrees_east'],
  ] as const;
  const parts = [Buffer.from('CDF\x02'), words(0, 10, 3)];
  for (const [name, length] of axes) parts.push(text(name), words(length));
  parts.push(words(0, 0, 11, 4));
  let offset = start;
  axes.forEach(([name, length, units], axis) => {
    parts.push(
      text(name),
      words(1, axis, 12, 1),
      text('units'),
      words(2),
      text(units),
      words(6, length * 8, 0, offset),
    );
    offset += length * 8;
  });
  const bytes = axes.reduce((size, [, length]) => size * length, TYPES[cube.type].Cells.BYTES_PER_ELEMENT);
  parts.push(text(cube.variable), words(3, 0, 1, 2, 12, 1), text('_FillValue'), words(code, 1));
  parts.push(
    padded(bigEndian(cube.type, [fill])),
    words(code, Math.min(Math.ceil(bytes / 4) * 4, 2 ** 32 - 1), 0, offset),
  );
  return Buffer.concat(parts);
}

/** Writes 64-bit offset NetCDF without Orthant's own writer, so that no peer's input depends on the system under test. */
export function writeClassic(cube: Cube, path: string): void {
  const { fill } = TYPES[cube.type];
  const file = openSync(path, 'w');
  writeFileSync(file, header(cube, header(cube, 0).length));
  for (const labels of [cube.time.map((time) => time / 1000), cube.lat, cube.lon]) {
    writeFileSync(file, bigEndian('float8', labels));
  }
  for (let step = 0; step < cube.time.length; step++) {
    const cells = cube.slab(step);
    for (let i = 0; i < cells.length; i++) if (Number.isNaN(cells[i])) cells[i] = fill;
    writeFileSync(file, bigEndian(cube.type, cells));
  }
  writeFileSync(file, Buffer.alloc(4));
  closeSync(file);
}
