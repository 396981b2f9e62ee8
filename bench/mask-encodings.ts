import roaring from 'roaring';
import { bitsetBytes, copyBits, hasBit, setBit } from '../codecs/bitset.ts';
import { cellKernels, summarise } from '../codecs/cell-kernels.ts';
import { allocate, heap, heapBytes } from '../codecs/kernel-memory.ts';
import { decodeMask, encodeMask } from '../codecs/mask.ts';
import { maskKernels } from '../engine/tiles/masks.ts';

// The four encodings and twelve operations of Mišev, Rodionych and Baumann (2023). Orthant uses only `bitset`.
// Throughout, a set flag means that the cell has a value.

export const CELLS = 1_000_000;
const QUARTER = CELLS / 4;
const SCALED = Math.floor(CELLS / 1.5);

export interface MaskEncoding<Mask> {
  readonly name: string;
  /** From a byte a cell, in kernel memory. */
  import(flags: Uint8Array): Mask;
  export(mask: Mask, cells: number): Uint8Array;
  serialize(mask: Mask): Uint8Array;
  deserialize(bytes: Uint8Array): Mask;
  unary(mask: Mask): Mask;
  binary(a: Mask, b: Mask): Mask;
  aggregate(mask: Mask, values: Float32Array): number;
  /** The middle half. */
  subset(mask: Mask): Mask;
  /** All null. */
  extend(): Mask;
  /** Down by 1.5. */
  scale(mask: Mask): Mask;
  /** Null outside the middle half. */
  clip(mask: Mask): Mask;
  mosaic(a: Mask, b: Mask): Mask;
}

function bitsOf(cells: number, has: (cell: number) => boolean): Uint8Array {
  const bits = new Uint8Array(bitsetBytes(cells));
  for (let cell = 0; cell < cells; cell++) if (has(cell)) setBit(bits, cell, true);
  return bits;
}

function flagsOf(bits: Uint8Array, cells: number): Uint8Array {
  const flags = new Uint8Array(cells);
  for (let cell = 0; cell < cells; cell++) flags[cell] = hasBit(bits, cell) ? 1 : 0;
  return flags;
}

const boolArray: MaskEncoding<Uint8Array> = {
  name: 'Byte a cell',
  import: (flags) => flags.slice(),
  export: (mask) => mask.slice(),
  serialize: (mask) => bitsOf(CELLS, (cell) => mask[cell] === 1),
  deserialize: (bytes) => flagsOf(bytes, CELLS),
  unary: (mask) => mask.slice(),
  binary(a, b) {
    const both = new Uint8Array(CELLS);
    for (let cell = 0; cell < CELLS; cell++) both[cell] = a[cell] & b[cell];
    return both;
  },
  aggregate(mask, values) {
    let sum = 0;
    for (let cell = 0; cell < CELLS; cell++) if (mask[cell]) sum += values[cell];
    return sum;
  },
  subset: (mask) => mask.slice(QUARTER, 3 * QUARTER),
  extend: () => new Uint8Array(CELLS),
  scale(mask) {
    const scaled = new Uint8Array(SCALED);
    for (let cell = 0; cell < SCALED; cell++) scaled[cell] = mask[(cell * 3) >> 1];
    return scaled;
  },
  clip: (mask) =>
    mask
      .slice()
      .fill(0, 0, QUARTER)
      .fill(0, 3 * QUARTER),
  mosaic: (a, b) => Buffer.concat([a, b]),
};

/** Reached one bit at a time, as the paper's `std::vector<bool>` is. */
const bitVector: MaskEncoding<Uint8Array> = {
  name: 'Bit vector',
  import: (flags) => bitsOf(CELLS, (cell) => flags[cell] === 1),
  export: flagsOf,
  serialize: (mask) => bitsOf(CELLS, (cell) => hasBit(mask, cell)),
  deserialize: (bytes) => bitsOf(CELLS, (cell) => hasBit(bytes, cell)),
  unary: (mask) => mask.slice(),
  binary: (a, b) => bitsOf(CELLS, (cell) => hasBit(a, cell) && hasBit(b, cell)),
  aggregate(mask, values) {
    let sum = 0;
    for (let cell = 0; cell < CELLS; cell++) if (hasBit(mask, cell)) sum += values[cell];
    return sum;
  },
  subset: (mask) => bitsOf(2 * QUARTER, (cell) => hasBit(mask, QUARTER + cell)),
  extend: () => new Uint8Array(bitsetBytes(CELLS)),
  scale: (mask) => bitsOf(SCALED, (cell) => hasBit(mask, (cell * 3) >> 1)),
  clip: (mask) => bitsOf(CELLS, (cell) => cell >= QUARTER && cell < 3 * QUARTER && hasBit(mask, cell)),
  mosaic: (a, b) => bitsOf(2 * CELLS, (cell) => (cell < CELLS ? hasBit(a, cell) : hasBit(b, cell - CELLS))),
};

/** On the kernel stack, which the caller frees. */
function newBitset(cells: number, fill: (bits: Uint8Array) => void = () => {}): Uint8Array {
  const bits = new Uint8Array(heap, allocate(bitsetBytes(cells)), bitsetBytes(cells)).fill(0);
  fill(bits);
  return bits;
}

const bitset: MaskEncoding<Uint8Array> = {
  name: '**Contiguous bitset**',
  import: (flags) => newBitset(CELLS, (bits) => maskKernels().pack(bits.byteOffset, flags.byteOffset, CELLS)),
  export(mask, cells) {
    const flags = allocate(cells);
    maskKernels().unpack(flags, mask.byteOffset, cells);
    return heapBytes.subarray(flags, flags + cells);
  },
  serialize: encodeMask,
  deserialize: (bytes) => newBitset(CELLS, (bits) => bits.set(decodeMask(bytes))),
  unary: (mask) => newBitset(CELLS, (bits) => bits.set(mask)),
  binary: (a, b) => newBitset(CELLS, (bits) => maskKernels().and(bits.byteOffset, a.byteOffset, b.byteOffset, CELLS)),
  aggregate(mask, values) {
    const dense = allocate(CELLS * 4);
    cellKernels().gather(4, values.byteOffset, mask.byteOffset, CELLS, dense);
    return summarise('float4', dense, maskKernels().count(mask.byteOffset, CELLS)).sum;
  },
  subset: (mask) => newBitset(2 * QUARTER, (bits) => copyBits(mask, QUARTER, bits, 0, 2 * QUARTER)),
  extend: () => newBitset(CELLS),
  scale: (mask) => newBitset(SCALED, (bits) => bits.set(bitVector.scale(mask))),
  clip: (mask) => newBitset(CELLS, (bits) => copyBits(mask, QUARTER, bits, QUARTER, 2 * QUARTER)),
  mosaic: (a, b) =>
    newBitset(2 * CELLS, (bits) => {
      copyBits(a, 0, bits, 0, CELLS);
      copyBits(b, 0, bits, CELLS, CELLS);
    }),
};

const { RoaringBitmap32 } = roaring;
type Nulls = InstanceType<typeof RoaringBitmap32>;

function nullsOf(flags: Uint8Array): Nulls {
  const cells = new Uint32Array(flags.length);
  let count = 0;
  for (let cell = 0; cell < flags.length; cell++) if (flags[cell] === 0) cells[count++] = cell;
  const nulls = new RoaringBitmap32(cells.subarray(0, count));
  nulls.runOptimize();
  return nulls;
}

/** The set of null cells, as in the paper. A call a cell would be slow, so it is unpacked where cells are probed. */
const compressed: MaskEncoding<Nulls> = {
  name: 'Roaring',
  import: nullsOf,
  export(nulls, cells) {
    const flags = new Uint8Array(cells).fill(1);
    for (const cell of nulls.toUint32Array()) flags[cell] = 0;
    return flags;
  },
  serialize: (nulls) => nulls.serialize('portable'),
  deserialize: (bytes) => RoaringBitmap32.deserialize(bytes, 'portable'),
  unary: (nulls) => nulls.clone(),
  binary: (a, b) => RoaringBitmap32.or(a, b),
  aggregate: (nulls, values) => boolArray.aggregate(compressed.export(nulls, CELLS), values),
  subset: (nulls) =>
    RoaringBitmap32.addOffset(RoaringBitmap32.and(nulls, RoaringBitmap32.fromRange(QUARTER, 3 * QUARTER)), -QUARTER),
  extend: () => RoaringBitmap32.fromRange(0, CELLS),
  scale: (nulls) => nullsOf(boolArray.scale(compressed.export(nulls, CELLS))),
  clip: (nulls) =>
    nulls
      .clone()
      .addRange(0, QUARTER)
      .addRange(3 * QUARTER, CELLS),
  mosaic: (a, b) => RoaringBitmap32.or(a, RoaringBitmap32.addOffset(b, CELLS)),
};

export const MASK_ENCODINGS: readonly MaskEncoding<unknown>[] = [boolArray, bitVector, bitset, compressed];

/** Each operation, and how many cells the mask that it gives has. */
export function operationsOf<Mask>(
  encoding: MaskEncoding<Mask>,
  flags: readonly Uint8Array[],
  values: Float32Array,
): [name: string, run: () => unknown, cells?: number][] {
  const [a, b] = flags.map(encoding.import);
  const bytes = encoding.serialize(a);
  return [
    ['Import', () => encoding.import(flags[0]), CELLS],
    ['Export', () => encoding.export(a, CELLS)],
    ['Serialize', () => encoding.serialize(a)],
    ['Deserialize', () => encoding.deserialize(bytes), CELLS],
    ['Unary', () => encoding.unary(a), CELLS],
    ['Binary', () => encoding.binary(a, b), CELLS],
    ['Aggregate', () => encoding.aggregate(a, values)],
    ['Subset', () => encoding.subset(a), 2 * QUARTER],
    ['Extend', () => encoding.extend(), CELLS],
    ['Scale', () => encoding.scale(a), SCALED],
    ['Clip', () => encoding.clip(a), CELLS],
    ['Mosaic', () => encoding.mosaic(a, b), 2 * CELLS],
  ];
}
