import { bitsetBytes } from './bitset.ts';
import { ByteReader } from './byte-reader.ts';
import { ByteWriter } from './byte-writer.ts';
import { cellKernels } from './cell-kernels.ts';
import { allocate, heap, stage, withScratch } from './kernel-memory.ts';
import { fromRoaring, toRoaring } from './roaring.ts';
import { squeeze, unsqueeze } from './squeeze.ts';

const BITSET = 0;
const ROARING_OF_SET = 1;
const ROARING_OF_CLEAR = 2;
/** A Roaring set this much smaller than the bitset wins without the cost of deflating the bitset. */
const CLEAR_WIN = 1 / 12;

/** The Roaring set of whichever bits are fewer, the set ones or the clear ones. `bits` has whole 8-byte words. */
function roaringOf(bits: Uint8Array): { kind: number; bytes: Uint8Array } {
  return withScratch(() => {
    const address = stage(bits);
    const inverted = cellKernels().countBits(address, bits.length) > bits.length * 4;
    const members = allocate(bits.length * 16);
    const count = cellKernels().listBits(address, bits.length, inverted, members);
    const bytes = squeeze(toRoaring(new Uint32Array(heap, members, count)));
    return { kind: inverted ? ROARING_OF_CLEAR : ROARING_OF_SET, bytes };
  });
}

/** The smaller of the bitset and its Roaring set, either of them deflated where that helps. */
export function encodeMask(bits: Uint8Array): Uint8Array {
  const roaring = roaringOf(bits);
  const bitset = roaring.bytes.length < bits.length * CLEAR_WIN ? null : squeeze(bits);
  const { kind, bytes } = bitset && bitset.length <= roaring.bytes.length ? { kind: BITSET, bytes: bitset } : roaring;
  return new ByteWriter().count(bits.length).count(kind).raw(bytes).finish();
}

export function decodeMask(encoded: Uint8Array): Uint8Array {
  const reader = new ByteReader(encoded);
  const length = reader.count();
  const kind = reader.count();
  const bytes = unsqueeze(reader.rest());
  if (kind === BITSET) return new Uint8Array(bytes);
  const bits = new Uint8Array(length).fill(kind === ROARING_OF_SET ? 0 : 255);
  const members = fromRoaring(bytes);
  for (let at = 0; at < members.length; at++) bits[members[at] >>> 3] ^= 1 << (members[at] & 7);
  return bits;
}

/** The masks of a chunk's blocks as one mask. Equal ones, as of a coastline at each time step, are stored once. */
export function encodeMasks(masks: readonly Uint8Array[]): Uint8Array {
  if (masks.length === 0) return new Uint8Array(0);
  const numbers = new Map<string, number>();
  const distinct = new ByteWriter();
  const writer = new ByteWriter();
  for (const mask of masks) {
    const key = Buffer.from(mask.buffer, mask.byteOffset, mask.length).toString('latin1');
    const earlier = numbers.get(key);
    writer.count(earlier === undefined ? 0 : earlier + 1);
    if (earlier !== undefined) continue;
    numbers.set(key, numbers.size);
    distinct.raw(mask);
  }
  return writer.raw(encodeMask(distinct.finish())).finish();
}

/** `cells` has the size of each block that has a mask. */
export function decodeMasks(encoded: Uint8Array, cells: readonly number[]): Uint8Array[] {
  if (cells.length === 0) return [];
  const reader = new ByteReader(encoded);
  const numbers = cells.map(() => reader.count());
  const bits = new ByteReader(decodeMask(reader.rest()));
  const distinct: Uint8Array[] = [];
  return numbers.map((number, at) => {
    if (number > 0) return distinct[number - 1];
    distinct.push(bits.raw(bitsetBytes(cells[at])));
    return distinct[distinct.length - 1];
  });
}
