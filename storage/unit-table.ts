import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { ByteReader } from '../codecs/byte-reader.ts';
import type { ByteWriter } from '../codecs/byte-writer.ts';
import { checksum } from '../codecs/checksum.ts';
import { totalBytes } from '../codecs/codec.ts';
import { cacheEpoch, reserve } from '../codecs/kernel-cache.ts';
import { allocate, heapBytes, withScratch } from '../codecs/kernel-memory.ts';
import { lastThat } from '../codecs/last-that.ts';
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

interface Piece {
  readonly part: Part;
  readonly deflated: boolean;
  /** Its units are from `first` up to `end`, and have this many bytes. */
  readonly first: number;
  readonly end: number;
  readonly bytes: number;
}

/** Finds a column's units in the kernel cache. A scan asks once a block, so what it needs is in flat arrays. */
export class UnitTable {
  private readonly pieces: Piece[] = [];
  private readonly lengths: number[] = [];
  /** 0 for a unit that the cache does not hold. */
  private readonly addresses: number[];
  private epoch = cacheEpoch();

  constructor(
    head: ByteReader,
    private readonly store: FileStore,
    body: Part,
  ) {
    const { pieces, lengths } = this;
    for (let count = head.count(), start = 0; pieces.length < count; ) {
      const first = lengths.length;
      let bytes = 0;
      for (let units = head.count(); units > 0; units--) bytes += lengths[lengths.push(head.count()) - 1];
      const deflated = head.count();
      const length = deflated || bytes;
      const sum = count > 1 ? head.word() : null;
      const part = isPointer(body)
        ? { file: body.file, offset: body.offset + start, length, checksum: sum ?? body.checksum }
        : body.subarray(start, start + length);
      pieces.push({ part, deflated: deflated > 0, first, end: lengths.length, bytes });
      start += length;
    }
    this.addresses = lengths.map(() => 0);
  }

  addressOf(unit: number): number {
    if (this.epoch !== cacheEpoch()) {
      this.epoch = cacheEpoch();
      this.addresses.fill(0);
    }
    if (this.addresses[unit] === 0) this.load(this.pieces[lastThat(this.pieces, ({ first }) => first <= unit)]);
    return this.addresses[unit];
  }

  bytesOf(unit: number): Uint8Array {
    const address = this.addressOf(unit);
    return heapBytes.subarray(address, address + this.lengths[unit]);
  }

  private load({ part, deflated, first, end, bytes }: Piece): void {
    let address = reserve(bytes);
    if (deflated) heapBytes.set(inflateRawSync(readPart(this.store, part), { maxOutputLength: bytes }), address);
    else if (isPointer(part)) readInto(this.store, part, heapBytes.subarray(address, address + bytes));
    else heapBytes.set(part, address);
    for (let unit = first; unit < end; address += this.lengths[unit++]) this.addresses[unit] = address;
  }
}
