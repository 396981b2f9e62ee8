import { randomBytes } from 'node:crypto';
import { checksum } from '../codecs/checksum.ts';
import type { ChunkRecord, Part, Pointer } from './chunk-record.ts';
import type { FileStore } from './file-store.ts';
import { isPointer } from './part.ts';

/** A part this short stays inside the page that names it. */
const LONGEST_INLINE = 64;

/** A segment in the making: parts one after another, with nothing between them. */
export class Segment {
  private readonly file = `${randomBytes(10).toString('hex')}.seg`;
  private readonly pieces: Uint8Array[] = [];
  private length = 0;

  append(bytes: Uint8Array): Pointer {
    const pointer = { file: this.file, offset: this.length, length: bytes.length, checksum: checksum(bytes) };
    this.pieces.push(bytes);
    this.length += bytes.length;
    return pointer;
  }

  place(part: Part): Part {
    return awaitsSegment(part) ? this.append(part) : part;
  }

  placeRecord(record: ChunkRecord): ChunkRecord {
    const exists = record.exists && this.place(record.exists);
    const heads = record.columns.map(({ head }) => this.place(head));
    const columns = record.columns.map((column, at) => ({ ...column, head: heads[at], body: this.place(column.body) }));
    return { ...record, exists, columns };
  }

  async write(store: FileStore): Promise<void> {
    if (this.length > 0) await store.write(this.file, this.pieces);
  }
}

function awaitsSegment(part: Part): part is Uint8Array {
  return !isPointer(part) && part.length > LONGEST_INLINE;
}

/** How much `placeRecord` would append. */
export function unplacedBytes({ exists, columns }: ChunkRecord): number {
  const parts = [...(exists ? [exists] : []), ...columns.flatMap(({ head, body }) => [head, body])];
  return parts.reduce((sum, part) => sum + (awaitsSegment(part) ? part.length : 0), 0);
}
