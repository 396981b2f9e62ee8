import { ByteReader } from './byte-reader.ts';
import { ByteWriter } from './byte-writer.ts';
import type { Frame, MaskedFrame } from './codec.ts';
import { cellsOf } from './column.ts';
import { addressOf, allocate, heapBytes, kernelModule, withScratch } from './kernel-memory.ts';

const packKernel = kernelModule<{
  pack(
    keys: number,
    count: number,
    valid: number,
    cells: number,
    mode: number,
    stride: number,
    scratch: number,
    out: number,
  ): number;
}>('pack');

const unpackKernel = kernelModule<{
  unpack(block: number, valid: number, cells: number, lanes: number): void;
}>('unpack');

const LEFT = 1;
const UP = 2;
const COMPACT = 4;

/** `back` counts the axes from the last: 1 predicts from the row above, 2 from the plane before. */
interface Predictor {
  readonly mode: number;
  readonly back: number;
}

/** The cheapest to decode come first, and a later one must be clearly smaller. */
const PREDICTORS: readonly Predictor[] = [
  { mode: 0, back: 0 },
  { mode: UP, back: 1 },
  { mode: LEFT, back: 0 },
  { mode: UP, back: 2 },
  { mode: LEFT | UP, back: 1 },
  { mode: LEFT | UP, back: 2 },
  { mode: COMPACT, back: 0 },
  { mode: COMPACT | LEFT, back: 0 },
];
const CLEARLY = 0.99;
/** Compact blocks are several times slower to decode. */
const CLEARLY_COMPACT = 0.88;
/** The predictor of the block before is kept, unless that was chosen this long ago or now does much worse. */
const TRIAL_EVERY = 21;
const MUCH_WORSE = 1.25;
const SERIES_BLOCK = 4096;
export const LANES_BYTES = 8;
export const LANES_DATA = 64;

/** Room for a block's keys as a decoder hands them on: see kernels/shared/types.ts. */
export function allocateLanes(cells: number): number {
  return allocate(LANES_DATA + (cells + 32) * 8);
}

/** A line has no row above, so it looks one cell back: with LEFT that predicts from the slope. */
function strideOf({ size }: Frame, back: number): number | null {
  const extents = size.filter((extent) => extent > 1);
  if (back > 0 && back >= extents.length) return back === 1 ? 1 : null;
  return cellsOf(extents.slice(extents.length - back));
}

function bestPredictor(lengthWith: (predictor: Predictor) => number, allows: (compact: boolean) => boolean): Predictor {
  let best = PREDICTORS[0];
  let least = Infinity;
  for (const predictor of PREDICTORS) {
    const compact = (predictor.mode & COMPACT) !== 0;
    const length = allows(compact) ? lengthWith(predictor) : Infinity;
    if (length < least * (compact && !(best.mode & COMPACT) ? CLEARLY_COMPACT : CLEARLY))
      [best, least] = [predictor, length];
  }
  return best;
}

/** Packs each frame's 64-bit keys. */
export function packBlocks(frames: readonly MaskedFrame[], keys: number): Uint8Array[] {
  let chosen = PREDICTORS[0];
  let expected = 0;
  return withScratch(() => {
    const largest = frames.reduce((most, { cells }) => Math.max(most, cells), 0);
    const scratch = allocate(largest * 17 + 256);
    const start = allocate(frames.reduce((room, { cells }) => room + cells * 9 + 256, 0));
    let out = start;
    const ends = frames.map((frame, at) => {
      const { first, count, valid, cells } = frame;
      const pack = ({ mode, back }: Predictor): number => {
        const stride = strideOf(frame, back);
        return stride === null
          ? Infinity
          : packKernel().pack(keys + first * 8, count, valid, cells, mode, stride, scratch, out);
      };
      const sparse = count * 16 < cells;
      let length = at % TRIAL_EVERY === 0 || sparse ? Infinity : pack(chosen);
      if (length > expected * count * MUCH_WORSE) {
        chosen = bestPredictor(pack, (compact) => (compact ? valid !== 0 : !sparse));
        length = pack(chosen);
        expected = length / count;
      }
      out += length;
      return out - start;
    });
    const blocks = heapBytes.slice(start, out);
    return ends.map((end, at) => blocks.subarray(ends[at - 1] ?? 0, end));
  });
}

/** Gives the address of the lanes of a block's first cells, on the stack. */
export function unpackBlock(block: number, valid: number, cells: number): number {
  const lanes = allocateLanes(cells);
  unpackKernel().unpack(block, valid, cells, lanes);
  return lanes;
}

/** The frames of a line of values without nulls. */
export function seriesFrames(length: number): MaskedFrame[] {
  const frames: MaskedFrame[] = [];
  for (let first = 0; first < length; first += SERIES_BLOCK) {
    const count = Math.min(SERIES_BLOCK, length - first);
    frames.push({ size: [count], cells: count, count, first, valid: 0, start: [first] });
  }
  return frames;
}

/** Packs a line of 64-bit keys. */
export function packSeries(keys: number, length: number): Uint8Array {
  const writer = new ByteWriter().count(length);
  for (const block of packBlocks(seriesFrames(length), keys)) writer.bytes(block);
  return writer.finish();
}

export function unpackSeries(series: Uint8Array, visit: (lanes: number, first: number, count: number) => void): void {
  const reader = new ByteReader(series);
  for (const frame of seriesFrames(reader.count())) {
    withScratch(() => visit(unpackBlock(addressOf(reader.bytes()), 0, frame.cells), frame.first, frame.count));
  }
}
