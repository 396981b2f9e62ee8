import { forEachSharedRun } from './box-runs.ts';
import { ByteReader } from './byte-reader.ts';
import { ByteWriter } from './byte-writer.ts';
import { bytesOf, CELL_BYTES, type CellType } from './cell-type.ts';
import { type MaskedFrame, totalBytes } from './codec.ts';
import { cellsOf } from './column.ts';
import { allocate, heap, heapBytes, kernelModule, stage, withScratch } from './kernel-memory.ts';
import { keyedCodec } from './keyed-codec.ts';
import { solveNormalEquations } from './least-squares.ts';
import { MAPPING_KINDS, type Mapping } from './mapping.ts';
import { wholeChunkDecoder } from './whole-chunk.ts';

// Each key is predicted from sixteen neighbours, with weights fitted to the chunk, and the residual is arithmetic
// coded. The units are the weights, the coded stream and the plain stream.

/** A chunk as planes of rows, and how its keys become numbers: the leading arguments of both kernels. */
type Picture = [slots: number, planes: number, rows: number, columns: number, floatBytes: number, shift: number];

const fitKernel = kernelModule<{
  numberRun(valid: number, from: number, length: number, first: number, slots: number): number;
  accumulate(keys: number, ...rest: [...Picture, every: number, reals: number, equations: number]): void;
}>('model-fit');

const codeKernel = kernelModule<{
  code(
    decoding: boolean,
    keys: number,
    ...rest: [
      ...Picture,
      repeats: boolean,
      weights: number,
      reals: number,
      errors: number,
      seen: number,
      streams: number,
    ]
  ): void;
}>('model-code');

const FEATURES = 16;
const CASES = 8;
const WEIGHT_UNIT = 4096;
const RIDGE = 0.02;
const FITTED_CELLS = 40_000;
/** Where this share of keys repeats the one before, it is worth trying to code repeats as such. */
const MANY_REPEATS = 0.1;

/** The extent of the box, from the chunk's corner, that holds the frames. */
export function extentOf(frames: readonly MaskedFrame[]): number[] {
  return frames[0].size.map((_, axis) =>
    frames.reduce((end, { start, size }) => Math.max(end, start[axis] + size[axis]), 0),
  );
}

function pictureOf(frames: readonly MaskedFrame[], type: CellType, { kind, scale }: Mapping): Picture {
  const size = extentOf(frames);
  const cells = cellsOf(size);
  const slots = new Int32Array(heap, allocate(cells * 4), cells).fill(-1).byteOffset;
  for (const frame of frames) {
    let next = frame.first;
    forEachSharedRun(frame, { start: size.map(() => 0), size }, (from, to, length) => {
      next = fitKernel().numberRun(frame.valid, from, length, next, slots + to * 4);
    });
  }
  const [columns = 1, rows = 1] = size.filter((extent) => extent > 1).reverse();
  const bits = kind === MAPPING_KINDS.bits;
  return [slots, cells / rows / columns, rows, columns, bits ? CELL_BYTES[type] : 0, bits ? scale : 0];
}

/** Room for each cell of the picture, after a zero. */
function allocateCells([, planes, rows, columns]: Picture, bytes: number): number {
  const address = allocate(planes * rows * columns * bytes + 8);
  heapBytes.fill(0, address, address + 8);
  return address + 8;
}

function fitWeights(picture: Picture, keys: number, count: number): number[][] {
  return withScratch(() => {
    const length = CASES * FEATURES * (FEATURES + 2);
    const equations = new Float64Array(heap, allocate(length * 8), length).fill(0);
    fitKernel().accumulate(
      keys,
      ...picture,
      Math.floor(count / FITTED_CELLS) | 1,
      allocateCells(picture, 8),
      equations.byteOffset,
    );
    return Array.from({ length: CASES }, (_, number) => {
      const rows = Array.from({ length: FEATURES }, (_, row) => {
        const first = (number * FEATURES + row) * (FEATURES + 2);
        return equations.subarray(first, first + FEATURES + 1);
      });
      const weights = solveNormalEquations(rows, RIDGE).map((weight) =>
        Math.abs(weight) < 64 ? Math.round(weight * WEIGHT_UNIT) + 0 : 0,
      );
      return weights.slice(0, weights.findLastIndex((weight) => weight !== 0) + 1);
    });
  });
}

/** Gives where the two streams end. */
function code(
  decoding: boolean,
  keys: number,
  picture: Picture,
  repeats: boolean,
  weights: number[][],
  streams: number[],
): number[] {
  return withScratch(() => {
    const table = new Float32Array(CASES * FEATURES);
    for (const [number, own] of weights.entries())
      table.set(
        own.map((weight) => weight / WEIGHT_UNIT),
        number * FEATURES,
      );
    const ends = stage(bytesOf(Int32Array.from(streams)));
    const [reals, errors, seen] = [8, 4, 8].map((bytes) => allocateCells(picture, bytes));
    codeKernel().code(decoding, keys, ...picture, repeats, stage(bytesOf(table)), reals, errors, seen, ends);
    return [...new Int32Array(heap, ends, 2)];
  });
}

function shareOfRepeats(keys: number, count: number): number {
  const halves = new Int32Array(heap, keys, count * 2);
  let repeats = 0;
  for (let at = 2; at < halves.length; at += 2)
    if (halves[at] === halves[at - 2] && halves[at + 1] === halves[at - 1]) repeats++;
  return repeats / count;
}

export const modelled = keyedCodec({
  name: 'modelled',
  encode({ frames, type, count }, { keys, mapping }) {
    const picture = pictureOf(frames, type, mapping);
    const weights = fitWeights(picture, keys, count);
    // At worst a key takes 70 decisions of about a bit each, as the states soon learn the pattern.
    const streams = [allocate(count * 16 + 65536), allocate(count * 8)];
    const attempts = (shareOfRepeats(keys, count) > MANY_REPEATS ? [false, true] : [false]).map((repeats) => {
      const ends = code(false, keys, picture, repeats, weights, streams);
      const head = new ByteWriter().count(Number(repeats));
      for (const own of weights) own.reduce((writer, weight) => writer.number(weight), head.count(own.length));
      return [head.finish(), ...streams.map((start, at) => heapBytes.slice(start, ends[at]))];
    });
    return attempts.reduce((best, units) => (totalBytes(units) < totalBytes(best) ? units : best));
  },
  open: (stored, mapping) =>
    wholeChunkDecoder(stored, mapping, (keys) => {
      const head = new ByteReader(stored.unitBytes(1));
      const repeats = head.count() === 1;
      const weights = Array.from({ length: CASES }, () => head.list(() => head.number()));
      const picture = pictureOf(stored.maskedFrames(), stored.type, mapping);
      code(true, keys, picture, repeats, weights, [stored.unit(2), stored.unit(3)]);
    }),
});
