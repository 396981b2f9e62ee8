import { ByteReader } from '../codecs/byte-reader.ts';
import type { CellType } from '../codecs/cell-type.ts';
import type { Decoder, Frame, Synopsis } from '../codecs/codec.ts';
import { CODECS } from '../codecs/codec-table.ts';
import { trimCache } from '../codecs/kernel-cache.ts';
import { heapBytes, mark, release, stage, withScratch } from '../codecs/kernel-memory.ts';
import { lazy } from '../codecs/lazy.ts';
import { decodeMasks } from '../codecs/mask.ts';
import { summariesBelow } from '../codecs/nested-summary.ts';
import {
  newSummaries,
  type Summaries,
  type Summary,
  setSummary,
  summaryAt,
  type ValueRange,
} from '../codecs/summary.ts';
import type { BlockGrid } from './block-grid.ts';
import type { Coverage } from './chunk.ts';
import type { ColumnRecord } from './chunk-record.ts';
import type { FileStore } from './file-store.ts';
import { readPart } from './part.ts';
import { readUnits } from './unit-table.ts';

/** One attribute of one chunk, in the extent that it was written with. Its body is read when cells are asked for. */
export class StoredColumn {
  readonly summaries: Summaries;
  /** The blocks that hold a value, and each block's place among them or -1. */
  private readonly blocks: readonly number[];
  private readonly frameOf: Int32Array;
  private readonly unitTable: Uint8Array;

  constructor(
    private readonly store: FileStore,
    private readonly type: CellType,
    private readonly grid: BlockGrid,
    private readonly record: ColumnRecord,
  ) {
    const head = new ByteReader(readPart(store, record.head));
    this.summaries = newSummaries(grid.length);
    this.frameOf = new Int32Array(grid.length).fill(-1);
    const below = summariesBelow(record.summary, type);
    let block = 0;
    let frames = 0;
    this.blocks = head.list(() => {
      block += head.count();
      setSummary(this.summaries, block, below.read(head));
      this.frameOf[block] = frames++;
      return block;
    });
    this.unitTable = head.rest();
  }

  private readonly frames = lazy((): Frame[] => {
    let first = 0;
    return this.blocks.map((block) => {
      const { size, cells } = this.grid.boxOf(block);
      const count = this.summaries.count[block];
      first += count;
      return { size, cells, count, first: first - count };
    });
  });

  private readonly units = lazy(() => readUnits(new ByteReader(this.unitTable), this.store, this.record.body));

  /** By frame. */
  private readonly masks = lazy((): (Uint8Array | null)[] => {
    const partial = this.frames().filter(({ count, cells }) => count < cells);
    const sizes = partial.map(({ cells }) => cells);
    const masks = sizes.length > 0 ? decodeMasks(this.unitBytes(0).slice(), sizes) : [];
    let next = 0;
    return this.frames().map(({ count, cells }) => (count < cells ? masks[next++] : null));
  });

  private readonly decoder = lazy(
    (): Decoder =>
      CODECS[this.record.codec].open({
        type: this.type,
        frames: this.frames(),
        unit: (at) => this.unit(at + 1),
        unitBytes: (at) => this.unitBytes(at + 1),
        maskedFrames: () =>
          this.masks().map((mask, at) => ({
            ...this.frames()[at],
            start: this.grid.boxOf(this.blocks[at]).start,
            valid: mask ? stage(mask) : 0,
          })),
      }),
  );

  read(block: number, values: number, valid: number, wanted?: ValueRange): Coverage {
    const frame = this.frameOf[block];
    if (frame < 0) return 'none';
    trimCache();
    const marked = mark();
    try {
      const decoder = this.decoder();
      const found = wanted && decoder.readWithin?.(frame, wanted, values, valid);
      if (typeof found === 'boolean') return found ? 'some' : 'none';
      const mask = this.masks()[frame];
      if (mask) heapBytes.set(mask, valid);
      decoder.read(frame, mask ? valid : 0, values);
      return mask ? 'some' : 'all';
    } finally {
      release(marked);
    }
  }

  summaryWithin(range: ValueRange): Summary | null {
    trimCache();
    return withScratch(() => this.decoder().summaryWithin?.(range) ?? null);
  }

  synopsis(block: number): Synopsis | null {
    if (this.summaries.count[block] < this.grid.boxOf(block).cells || this.frameOf[block] < 0) return null;
    trimCache();
    const synopsis = withScratch(() => this.decoder().synopsis?.(this.frameOf[block]));
    return synopsis ? levelled(synopsis, summaryAt(this.summaries, block)) : null;
  }

  private unit(at: number): number {
    const { piece, offset } = this.units()[at];
    return piece() + offset;
  }

  private unitBytes(at: number): Uint8Array {
    const address = this.unit(at);
    return heapBytes.subarray(address, address + this.units()[at].length);
  }
}

/** Each wavelet step rounds its mean down. The block's true sum tells how far that has gone, and undoes it. */
function levelled(synopsis: Synopsis, { count, min, max, sum }: Summary): Synopsis | null {
  const { means, counts } = synopsis;
  let shortfall = sum;
  for (let at = 0; at < means.length; at++) shortfall -= means[at] * counts[at];
  for (let at = 0; at < means.length; at++) means[at] = Math.max(min, Math.min(max, means[at] + shortfall / count));
  return Number.isNaN(shortfall) ? null : synopsis;
}
