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
  mayHold,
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
import { UnitTable } from './unit-table.ts';

interface Body {
  readonly decoder: Decoder;
  /** By frame. */
  readonly masks: () => readonly (Uint8Array | null)[];
}

/** One attribute of one chunk, in the extent that it was written with. Its body is read when cells are asked for. */
export class StoredColumn {
  readonly summaries: Summaries;
  /** The blocks that hold a value, and each block's place among them or -1. */
  private readonly blocks: readonly number[];
  private readonly frameOf: Int32Array;
  private readonly unitTable: Uint8Array;
  private body: Body | null = null;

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

  read(block: number, values: number, valid: number, wanted?: ValueRange, until?: number): Coverage {
    const frame = this.frameOf[block];
    if (frame < 0 || (wanted && !mayHold(summaryAt(this.summaries, block), wanted))) return 'none';
    trimCache();
    const marked = mark();
    try {
      const { decoder, masks } = this.body ?? this.openBody();
      const found = wanted && decoder.readWithin?.(frame, wanted, values, valid);
      if (typeof found === 'boolean') return found ? 'some' : 'none';
      const mask = masks()[frame];
      if (mask) heapBytes.set(mask, valid);
      decoder.read(frame, mask ? valid : 0, values, until);
      return mask ? 'some' : 'all';
    } finally {
      release(marked);
    }
  }

  summaryWithin(range: ValueRange): Summary | null {
    trimCache();
    return withScratch(() => this.openBody().decoder.summaryWithin?.(range) ?? null);
  }

  synopsis(block: number): Synopsis | null {
    if (this.summaries.count[block] < this.grid.boxOf(block).cells || this.frameOf[block] < 0) return null;
    trimCache();
    const synopsis = withScratch(() => this.openBody().decoder.synopsis?.(this.frameOf[block]));
    return synopsis ? levelled(synopsis, summaryAt(this.summaries, block)) : null;
  }

  private openBody(): Body {
    if (this.body) return this.body;
    const { type, grid, blocks, record } = this;
    let first = 0;
    const frames = blocks.map((block): Frame => {
      const { size, cells } = grid.boxOf(block);
      const count = this.summaries.count[block];
      first += count;
      return { size, cells, count, first: first - count };
    });
    const units = new UnitTable(new ByteReader(this.unitTable), this.store, record.body);
    const masks = lazy(() => {
      const sizes = frames.filter(({ count, cells }) => count < cells).map(({ cells }) => cells);
      const partial = sizes.length > 0 ? decodeMasks(units.bytesOf(0).slice(), sizes) : [];
      let next = 0;
      return frames.map(({ count, cells }) => (count < cells ? partial[next++] : null));
    });
    const decoder = CODECS[record.codec].open({
      type,
      frames,
      largest: Math.max(-record.summary.min, record.summary.max, 0),
      unit: (at) => units.addressOf(at + 1),
      unitBytes: (at) => units.bytesOf(at + 1),
      maskedFrames: () =>
        masks().map((mask, at) => ({
          ...frames[at],
          start: grid.boxOf(blocks[at]).start,
          valid: mask ? stage(mask) : 0,
        })),
    });
    this.body = { decoder, masks };
    return this.body;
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
