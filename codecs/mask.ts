import { bitsetBytes } from './bitset.ts';
import { ByteReader } from './byte-reader.ts';
import { ByteWriter } from './byte-writer.ts';
import { cellKernels } from './cell-kernels.ts';
import { addressOf, allocate, heap, withScratch } from './kernel-memory.ts';
import { fromRoaring, toRoaring } from './roaring.ts';
import { squeeze, unsqueeze } from './squeeze.ts';

const BITSET = 0;
const ROARING = 1;
const LIST = 2;
/** Added where the members are the clear bits. */
const INVERTED = 4;
/** A Roaring set this much smaller than the bitset wins without the cost of deflating the bitset. */
const CLEAR_WIN = 1 / 12;
/** So few members take less room than Roaring's header. */
const LONGEST_LIST = 12;

function encodeMembers(members: Uint32Array): { kind: number; bytes: Uint8Array } {
  if (members.length > LONGEST_LIST) return { kind: ROARING, bytes: squeeze(toRoaring(members)) };
  const gaps = Array.from(members, (member, at) => member - (members[at - 1] ?? 0));
  return { kind: LIST, bytes: new ByteWriter().counts(gaps).finish() };
}

/**
 * The smaller of the bitset and the Roaring set of its rarer bits, either of them deflated where that helps. `bits`
 * has whole 8-byte words.
 */
export function encodeMask(bits: Uint8Array): Uint8Array {
  return withScratch(() => {
    const address = addressOf(bits);
    const inverted = cellKernels().countBits(address, bits.length) > bits.length * 4;
    const members = allocate(bits.length * 16);
    const count = cellKernels().listBits(address, bits.length, inverted, members);
    const { kind, bytes } = encodeMembers(new Uint32Array(heap, members, count));
    const bitset = bytes.length < bits.length * CLEAR_WIN ? null : squeeze(bits);
    const writer = new ByteWriter().count(bits.length);
    if (bitset && bitset.length <= bytes.length) return writer.count(BITSET).raw(bitset).finish();
    return writer
      .count(kind + (inverted ? INVERTED : 0))
      .raw(bytes)
      .finish();
  });
}

export function decodeMask(encoded: Uint8Array): Uint8Array {
  const reader = new ByteReader(encoded);
  const length = reader.count();
  const kind = reader.count();
  if (kind === BITSET) return Buffer.from(unsqueeze(reader.rest()));
  const bits = Buffer.allocUnsafe(length).fill(kind & INVERTED ? 255 : 0);
  let last = 0;
  const listed = (): number => {
    last += reader.count();
    return last;
  };
  const members = kind & LIST ? reader.list(listed) : fromRoaring(unsqueeze(reader.rest()));
  for (let at = 0; at < members.length; at++) bits[members[at] >>> 3] ^= 1 << (members[at] & 7);
  return bits;
}

/** The masks of a chunk's blocks as one mask. Equal ones, as of a coastline at each time step, are stored once. */
export function encodeMasks(masks: readonly Uint8Array[]): Uint8Array {
  if (masks.length === 0) return new Uint8Array(0);
  const numbers = new Map<string, number>();
  const distinct: Uint8Array[] = [];
  const writer = new ByteWriter();
  for (const mask of masks) {
    const key = Buffer.from(mask.buffer, mask.byteOffset, mask.length).toString('latin1');
    const earlier = numbers.get(key);
    writer.count(earlier === undefined ? 0 : earlier + 1);
    if (earlier !== undefined) continue;
    numbers.set(key, numbers.size);
    distinct.push(mask);
  }
  return writer.raw(encodeMask(distinct.length === 1 ? distinct[0] : Buffer.concat(distinct))).finish();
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
