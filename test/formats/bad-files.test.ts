import { mkdirSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DatabaseError } from '../../codecs/database-error.ts';
import { crc32c } from '../../formats/compression/checksums.ts';
import { openCsv } from '../../formats/csv/open-csv.ts';
import { encodeNumbers } from '../../formats/stored-type.ts';
import { TAG } from '../../formats/tiff/directories.ts';
import type { Field } from '../../formats/tiff/print-directory.ts';
import { printJson } from '../../formats/zarr/json.ts';
import { useFolder } from '../support/temporary-folder.ts';
import { describeWithTools, PYTHON, run } from '../support/tools.ts';
import { classicFile } from './fixtures/classic-file.ts';
import { fitsUnit, npyFile, type Tree, tiffFile, writeTree, zarr2, zarr3Array } from './fixtures/other-files.ts';
import { cellsOf, readCells, withFile } from './fixtures/read-file.ts';

const folder = useFolder();
let files = 0;

function saved(content: Uint8Array | Tree, name = `file${files++}`) {
  if (content instanceof Uint8Array) writeFileSync(join(folder, name), content);
  else writeTree(join(folder, name), content);
  return join(folder, name);
}

const SIX = [1, 2, 3, 4, 5, 6];
const short = (tag: number, value: number): Field => ({ tag, type: 'uint16', values: [value] });
const summed = (bytes: Uint8Array) => Buffer.concat([bytes, encodeNumbers('uint32', [crc32c(bytes)])]);

function netcdf(version: 1 | 5, rows = 2) {
  const time = { units: 'days since 2000-01-01', calendar: '360_day' };
  return classicFile(
    { time: 3, y: rows },
    {
      time: { type: 'float32', on: ['time'], values: [0, 1, 59], properties: time },
      v: {
        type: 'int16',
        on: ['y', 'time'],
        values: SIX,
        properties: { scale_factor: ['float32', 1], valid_range: ['int16', 0, 9] },
      },
    },
    version,
  );
}

/** Three chunks in a shard of four, after its index. */
function sharded() {
  const chunks = [0, 2, 4].map((at) => gzipSync(encodeNumbers('int16', SIX.slice(at, at + 2))));
  const index = chunks.flatMap(({ length }, at) => [68 + Buffer.concat(chunks.slice(0, at)).length, length]);
  const configuration = {
    chunk_shape: [2],
    codecs: ['bytes', 'gzip'],
    index_codecs: ['bytes', 'crc32c'],
    index_location: 'start',
  };
  return {
    'zarr.json': Buffer.from(
      printJson(zarr3Array('int16', [6], [8], { codecs: [{ name: 'sharding_indexed', configuration }] })).replace(
        /\s/g,
        '',
      ),
    ),
    'c/0': Buffer.concat([summed(encodeNumbers('int64', [...index, -1, -1])), ...chunks]),
  };
}

/** Each value as a code of nine bits, between a clear code and an end code. */
const LZW = Buffer.from(
  BigInt(`0b${[256, ...SIX, 257].map((code) => code.toString(2).padStart(9, '0')).join('')}`).toString(16),
  'hex',
);

const SOUND: Record<string, Buffer> = {
  classic: netcdf(1),
  'CDF-5': netcdf(5),
  NumPy: npyFile('<i2', [2, 3], encodeNumbers('int16', SIX)),
  FITS: fitsUnit({ SIMPLE: 'T', BITPIX: 16, NAXIS: 2, NAXIS1: 3, NAXIS2: 2 }, 'int16', SIX).subarray(0, 2892),
  'LZW TIFF': tiffFile('uint8', [2, 3], LZW, [short(TAG.compression, 5)]),
  'deflated TIFF': tiffFile('int16', [2, 3], deflateSync(encodeNumbers('int16', [1, 1, 1, 4, 1, 1])), [
    short(TAG.compression, 8),
    short(TAG.predictor, 2),
    { tag: TAG.pixelScale, type: 'float64', values: [1, 1, 0] },
    { tag: TAG.tiePoints, type: 'float64', values: [0, 0, 0, 100, 50, 0] },
  ]),
};

const BAD: [string, Uint8Array | Tree, RegExp][] = [
  ['an empty file', Buffer.alloc(0), /it is empty/],
  ['a foreign file', Buffer.from('hello, world'), /no format that Orthant knows/],
  ['a failed download', Buffer.from('<!DOCTYPE html>'), /web page/],
  ['a folder', { 'notes.txt': Buffer.from('x') }, /no Zarr store/],
  ['a truncated HDF5 file', Buffer.from('\x89HDF\r\n\x1a\n\x02', 'latin1'), /truncated/],
  ['an absurd NetCDF header', netcdf(5, 2 ** 50), /truncated: it has \d+ bytes/],
  ['an absurd NumPy header', npyFile('<f8', [1e9, 1e9], Buffer.alloc(8)), /truncated/],
  ['an absurd FITS header', fitsUnit({ SIMPLE: 'T', BITPIX: 8, NAXIS: 1, NAXIS1: 1e15 }), /truncated/],
  ['an absurd TIFF header', tiffFile('uint8', [1e6, 1e6], Buffer.alloc(4)), /claims 1000000 x 1000000 pixels/],
  [
    'an absurd deflated TIFF',
    tiffFile('uint8', [1, 1e8], deflateSync('a'), [short(TAG.compression, 8)]),
    /more than its data can hold/,
  ],
  ['an absurd Zarr shape', zarr2('int8', [1], { shape: [1e15] }), /claims 1000000000000000 cells/],
  ['an absurd Zarr chunk', zarr2('int8', [1], { chunks: [1e12] }), /limit for one chunk/],
  [
    'a chunk that inflates past its size',
    { ...zarr2('int8', [1], { compressor: { id: 'zlib' } }), 0: deflateSync(Buffer.alloc(1 << 20)) },
    /cannot be decompressed/,
  ],
  [
    'a short Zarr chunk',
    { ...zarr2('int16', SIX), 0: Buffer.alloc(3) },
    /in "0", a chunk holds 3 bytes where 12 belong/,
  ],
  [
    'a wrong checksum',
    { 'zarr.json': zarr3Array('int8', [1], [1], { codecs: ['bytes', 'crc32c'] }), 'c/0': Buffer.alloc(5, 1) },
    /crc32c/,
  ],
  ['an unknown Zarr codec', zarr2('int8', [1], { compressor: { id: 'zfpy' } }), /codec "zfpy" is not supported/],
  ['an unknown TIFF codec', tiffFile('uint8', [1, 1], Buffer.alloc(2), [short(TAG.compression, 50001)]), /WebP/],
  ['pickled objects', npyFile('|O', [1], Buffer.alloc(8)), /not a plain number/],
];

test.each(BAD)('%s gives an error that names the file and the cause', async (_, content, cause) => {
  const path = saved(content);
  const error = await readCells(path).catch((failure) => failure);
  expect(error).toBeInstanceOf(DatabaseError);
  expect(error.message).toContain(path);
  expect(error.message).toMatch(cause);
});

test('they are all refused in a process with little memory', async () => {
  const script = `
    import { openFileArray } from '#dist/formats/open-file-array.js';
    let refused = 0;
    for (const path of process.argv.slice(1)) {
      await openFileArray({ paths: [path], options: {} })
        .then((array) => {
          const size = array.dimensions.map(({ labels }) => labels.values.length);
          return array.read(0, { start: size.map(() => 0), size });
        })
        .catch((error) => (refused += Number(error.name === 'DatabaseError')));
    }
    console.log(JSON.stringify({ refused, megabytes: process.resourceUsage().maxRSS / 1024 }));`;
  const flags = ['--max-old-space-size=64', '--input-type=module', '--eval', script];
  const { stdout } = await run(process.execPath, [...flags, ...BAD.map(([, content]) => saved(content))], {
    cwd: fileURLToPath(new URL('.', import.meta.url)),
  });
  const { refused, megabytes } = JSON.parse(stdout);
  expect(refused).toBe(BAD.length);
  // Buffers lie outside the heap that the flag caps.
  expect(megabytes).toBeLessThan(400);
});

test('a box beyond 4 GiB is read without the rest of the file', async () => {
  const path = saved(npyFile('<f8', [100_000, 10_000], Buffer.alloc(0)));
  truncateSync(path, 128 + 8e9 - 8);
  writeFileSync(path, encodeNumbers('float64', [2.5]), { flag: 'a' });
  const corner = { start: [99_998, 9999], size: [2, 1] };
  expect(await withFile(path, {}, (array) => cellsOf(array, corner))).toEqual([0, 2.5]);
});

test('an open Zarr array notices a chunk that was rewritten', async () => {
  const path = saved(zarr2('int8', [1]));
  await withFile(path, {}, async (array) => {
    expect(await cellsOf(array)).toEqual([1]);
    await new Promise((resolve) => setTimeout(resolve, 20));
    writeTree(path, { 0: Buffer.from([2]) });
    expect(await cellsOf(array)).toEqual([2]);
  });
});

test('a link in a Zarr store does not lead out of it', async () => {
  const { 0: chunk, ...metadata } = zarr2('int8', [1]);
  const path = saved(metadata);
  symlinkSync(saved(chunk as Uint8Array), join(path, '0'));
  await expect(readCells(path)).rejects.toThrow(/leads out of the store/);
});

describeWithTools(['python:h5py'], 'an HDF5 file', () => {
  test('does not lead to another file', async () => {
    mkdirSync(join(folder, 'links'));
    const script = `
import h5py
open('raw', 'wb').write(b'12345678')
with h5py.File('other.h5', 'w') as file: file['v'] = [1, 2]
with h5py.File('links.h5', 'w') as file:
    file['own'] = [3]
    file['linked'] = h5py.ExternalLink('other.h5', '/v')
    file['soft'] = h5py.SoftLink('/linked')
    file.create_dataset('stored', (8,), 'u1', external=[('raw', 0, 8)])
    layout = h5py.VirtualLayout((2,), 'i8')
    layout[:] = h5py.VirtualSource('other.h5', 'v', (2,))
    file.create_virtual_dataset('virtual', layout)`;
    expect((await run(PYTHON, ['-c', script], { cwd: join(folder, 'links') })).stderr).toBe('');
    const path = join(folder, 'links/links.h5');
    expect(await readCells(path)).toEqual([3n]);
    const notices = await withFile(path, {}, async (array) => array.notices.join());
    for (const variable of ['linked', 'soft', 'stored', 'virtual']) {
      expect(notices).toContain(`"${variable}"`);
      await expect(readCells(path, { variable })).rejects.toThrow(/other files|no variable/);
    }
  });
});

describe('fuzzing', () => {
  const numRuns = Number(process.env.FUZZ_RUNS ?? 250);
  const byte = fc.oneof(fc.constantFrom(0, 1, 127, 128, 255), fc.integer({ min: 48, max: 57 }), fc.nat(255));

  /** Any outcome will do but an error that is not a clear one, or one that takes long. */
  async function fuzz(sound: Buffer, read: (bytes: Buffer) => Promise<unknown>) {
    const edits = fc.array(fc.tuple(fc.nat(Math.min(sound.length, 480) - 1), byte), { minLength: 1, maxLength: 4 });
    const property = fc.asyncProperty(edits, async (changes) => {
      const bytes = Buffer.from(sound);
      for (const [at, value] of changes) bytes[at] = value;
      await read(bytes).catch((error) => {
        expect(error).toBeInstanceOf(DatabaseError);
        expect(error.message).toContain(folder);
        expect(error.message).not.toMatch(/undefined|not a function|allocation|call stack/);
      });
    });
    await fc.assert(property, { seed: 6, numRuns, timeout: 20_000 });
  }

  const readCorner = (path: string) =>
    withFile(path, {}, (array) =>
      cellsOf(array, { start: array.grain.map(() => 0), size: array.shape.map((size) => Math.min(size, 8)) }),
    );

  test.each(Object.entries(SOUND))('%s', async (_, sound) => {
    expect(await readCells(saved(sound))).toEqual(SIX);
    for (let length = 0; length < sound.length; length += 1 + (sound.length >> 6)) {
      await expect(readCells(saved(sound.subarray(0, length), 'cut'))).rejects.toBeInstanceOf(DatabaseError);
    }
    await fuzz(sound, (bytes) => readCorner(saved(bytes, 'fuzzed')));
  });

  test.each(['zarr.json', 'c/0'] as const)("a sharded Zarr's %s", async (key) => {
    const store = sharded();
    expect(await readCells(saved(store))).toEqual(SIX);
    await fuzz(store[key], (bytes) => readCorner(saved({ ...store, [key]: bytes }, 'fuzzed.zarr')));
  });

  test('CSV', () =>
    fuzz(Buffer.from('Title\nday;"a ""b""";v\n31.01.2024;x;1,5\n01.02.2024 10:00;"y\nz";NA\n'), async (bytes) => {
      const table = await openCsv(saved(bytes, 'fuzzed.csv'), { dimensions: ['day'] });
      for await (const text of table.copyData()) expect(text).not.toContain('undefined');
    }));
});
