import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { ByteReader } from '../codecs/byte-reader.ts';
import type { ByteWriter } from '../codecs/byte-writer.ts';
import { checksum } from '../codecs/checksum.ts';
import { totalBytes } from '../codecs/codec.ts';
import { cached } from '../codecs/kernel-cache.ts';
import { allocate, heapBytes, withScratch } from '../codecs/kernel-memory.ts';
import type { Part } from './chunk-record.ts';
import type { FileStore } from './file-store.ts';
import { isPointer, readInto, readPart } from './part.ts';

// A column's body is a codec's units in a row, cut into pieces. A piece is read, verified and cached as one, so a
// query for a few blocks or bins reads little more than those.
const PIECE_BYTES = 16 * 1024;
const DEFLATED_PIECE_BYTES = 128 * 1024;

/** Writes the table to the column's head, and gives the body. */
export function writeUnits(head: ByteWriter, units: readonly Uint8Array[], deflate: boolean): Uint8Array {
  const groups: Uint8Array[][] = [];
  let room = 0;
  for (const unit of units) {
    if (room <= 0) {
      groups.push([]);
      room = deflate ? DEFLATED_PIECE_BYTES : PIECE_BYTES;
    }
    groups[groups.length - 1].push(unit);
    room -= unit.length;
  }
  head.count(groups.length);
  return withScratch(() => {
    const start = allocate(totalBytes(units));
    let end = start;
    for (const group of groups) {
      const first = end;
      for (const unit of group) {
        heapBytes.set(unit, end);
        end += unit.length;
      }
      const deflated = deflate && deflateRawSync(heapBytes.subarray(first, end));
      const shrank = deflated && deflated.length < end - first;
      if (shrank) {
        heapBytes.set(deflated, first);
        end = first + deflated.length;
      }
      head.counts(group.map((unit) => unit.length)).count(shrank ? deflated.length : 0);
      if (groups.length > 1) head.word(checksum(heapBytes.subarray(first, end)));
    }
    return heapBytes.slice(start, end);
  });
}

export interface Unit {
  /** The piece's address in the kernel cache. */
  readonly piece: () => number;
  readonly offset: number;
  readonly length: number;
}

export function readUnits(head: ByteReader, store: FileStore, body: Part): Unit[] {
  const units: Unit[] = [];
  const pieces = head.count();
  for (let number = 0, start = 0; number < pieces; number++) {
    const lengths = head.counts();
    const bytes = lengths.reduce((sum, length) => sum + length, 0);
    const deflated = head.count();
    const length = deflated || bytes;
    const sum = pieces > 1 ? head.word() : null;
    const part = isPointer(body)
      ? { file: body.file, offset: body.offset + start, length, checksum: sum ?? body.checksum }
      : body.subarray(start, start + length);
    const piece = cached(bytes, (address) => {
      if (deflated) heapBytes.set(inflateRawSync(readPart(store, part), { maxOutputLength: bytes }), address);
      else if (isPointer(part)) readInto(store, part, heapBytes.subarray(address, address + bytes));
      else heapBytes.set(part, address);
    });
    let offset = 0;
    for (const length of lengths) {
      units.push({ piece, offset, length });
      offset += length;
    }
    start += length;
  }
  return units;
}
