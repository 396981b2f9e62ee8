import { binOf } from '../codecs/bin-edges.ts';
import { bitsetBytes, copyBits, fillBits } from '../codecs/bitset.ts';
import { forEachSharedRun } from '../codecs/box-runs.ts';
import { CELL_BYTES } from '../codecs/cell-type.ts';
import type { Synopsis } from '../codecs/codec.ts';
import type { Box } from '../codecs/column.ts';
import { allocate, heapBytes, withScratch } from '../codecs/kernel-memory.ts';
import { lastThat } from '../codecs/last-that.ts';
import { mayHold, NO_VALUES, newSummaries, type Summaries, type Summary, type ValueRange } from '../codecs/summary.ts';
import { BlockGrid, chunkBox } from './block-grid.ts';
import { BoundedCache } from './bounded-cache.ts';
import type { Chunk, Coverage } from './chunk.ts';
import type { ChunkLayout, ChunkRecord, ColumnRecord } from './chunk-record.ts';
import { decodeExistence, type Existence } from './existence.ts';
import type { FileStore } from './file-store.ts';
import { bytesBeyondPage, readPart } from './part.ts';
import { StoredColumn } from './stored-column.ts';

const MEGABYTE = 1024 * 1024;
const columns = new BoundedCache<ColumnRecord, StoredColumn>(192 * MEGABYTE, () => new WeakMap());
const existences = new BoundedCache<ChunkRecord, Existence>(32 * MEGABYTE, () => new WeakMap());
/** A scan asks for the same column block after block. */
let last: { readonly record: ColumnRecord; readonly column: StoredColumn } | null = null;
const NO_MASKS: ReadonlyMap<number, Uint8Array> = new Map();

/** A chunk as a version sees it. Where the axes have grown since it was written, the new cells are empty. */
export class StoredChunk implements Chunk {
  readonly box: Box;
  readonly cells: number;
  private readonly grid: BlockGrid;
  private readonly written: BlockGrid;

  constructor(
    private readonly store: FileStore,
    private readonly layout: ChunkLayout,
    readonly coordinates: readonly number[],
    readonly record: ChunkRecord,
  ) {
    this.box = chunkBox(layout, coordinates);
    this.cells = record.cells;
    this.grid = BlockGrid.of(layout, this.box.size);
    const size = this.box.size.map((_, axis) => record.size[axis] ?? 1);
    this.written = size.every((extent, axis) => extent === this.box.size[axis])
      ? this.grid
      : BlockGrid.of(layout, size);
  }

  /** Whether its columns are laid out for the box that it has now. */
  get isCurrent(): boolean {
    return this.written === this.grid;
  }

  summary(attribute: number): Summary {
    return this.recordOf(attribute)?.summary ?? NO_VALUES;
  }

  blocks(): readonly number[] {
    return this.existence().blocks;
  }

  blockBox(block: number): Box {
    const { start, size } = this.grid.boxOf(block);
    return { start: start.map((first, axis) => first + this.box.start[axis]), size };
  }

  blockCells(): Int32Array {
    return (this.record.exists ? this.existence() : this.written.whole()).cells;
  }

  blockSummaries(attribute: number): Summaries {
    return this.column(attribute)?.summaries ?? newSummaries(this.grid.length);
  }

  readExists(block: number, exists: number): Coverage {
    const { cells, masks } = this.existence();
    if (cells[block] === 0) return 'none';
    if (cells[block] === this.grid.boxOf(block).cells) return 'all';
    const mask = masks.get(block) ?? null;
    if (mask && !this.hasGrown(block)) heapBytes.set(mask, exists);
    else this.widenMask(block, mask, exists);
    return 'some';
  }

  readBlock(
    attribute: number,
    block: number,
    values: number,
    valid: number,
    wanted?: ValueRange,
    until?: number,
  ): Coverage {
    const column = wanted && !this.mayHold(attribute, wanted) ? null : this.column(attribute);
    if (!column) return 'none';
    if (!this.hasGrown(block)) return column.read(block, values, valid, wanted, until);
    return withScratch(() => {
      const bytes = CELL_BYTES[this.layout.columns[attribute].type];
      const box = this.written.boxOf(block);
      const narrow = allocate(box.cells * bytes);
      const mask = allocate(bitsetBytes(box.cells));
      const coverage = column.read(block, narrow, mask, wanted);
      if (coverage === 'none') return coverage;
      forEachSharedRun(box, this.grid.boxOf(block), (from, to, length) =>
        heapBytes.copyWithin(values + to * bytes, narrow + from * bytes, narrow + (from + length) * bytes),
      );
      this.widenMask(block, coverage === 'all' ? null : heapBytes.subarray(mask), valid);
      return 'some';
    });
  }

  mayHold(attribute: number, range: ValueRange): boolean {
    const record = this.recordOf(attribute);
    if (!record || !mayHold(record.summary, range)) return false;
    const edges = this.layout.columns[attribute].index?.edges;
    if (!edges || !record.bins || (range.nan && record.summary.nan)) return true;
    const highest = binOf(edges, range.high);
    return record.bins[lastThat(record.bins, (bin) => bin <= highest)] >= binOf(edges, range.low);
  }

  summaryWithin(attribute: number, range: ValueRange): Summary | null {
    if (!this.layout.columns[attribute].index) return null;
    return this.mayHold(attribute, range) ? (this.column(attribute)?.summaryWithin(range) ?? null) : NO_VALUES;
  }

  synopsis(attribute: number, block: number): Synopsis | null {
    return this.hasGrown(block) ? null : (this.column(attribute)?.synopsis(block) ?? null);
  }

  private hasGrown(block: number): boolean {
    return !this.isCurrent && this.written.boxOf(block).cells !== this.grid.boxOf(block).cells;
  }

  private widenMask(block: number, mask: Uint8Array | null, address: number): void {
    const box = this.grid.boxOf(block);
    const bits = heapBytes.subarray(address, address + bitsetBytes(box.cells)).fill(0);
    forEachSharedRun(this.written.boxOf(block), box, (from, to, length) =>
      mask ? copyBits(mask, from, bits, to, length) : fillBits(bits, to, length, true),
    );
  }

  private existence(): Existence {
    const { record, written } = this;
    if (!record.exists) return { ...written.whole(), masks: NO_MASKS };
    const known = existences.get(record);
    if (known) return known;
    const existence = decodeExistence(readPart(this.store, record.exists), written);
    return existences.set(record, existence, 1024 + written.length * 4 + existence.masks.size * 640);
  }

  private recordOf(attribute: number): ColumnRecord | undefined {
    const { id } = this.layout.columns[attribute];
    const likely = this.record.columns[attribute];
    return likely?.id === id ? likely : this.record.columns.find((column) => column.id === id);
  }

  private column(attribute: number): StoredColumn | null {
    const record = this.recordOf(attribute);
    if (!record) return null;
    if (last?.record !== record) last = { record, column: columns.get(record) ?? this.openColumn(attribute, record) };
    return last.column;
  }

  private openColumn(attribute: number, record: ColumnRecord): StoredColumn {
    const { type, index } = this.layout.columns[attribute];
    const column = new StoredColumn(this.store, type, this.written, record);
    const held = record.body.length - bytesBeyondPage(record.body);
    return columns.set(record, column, 4096 + this.written.length * 280 + (index?.bins ?? 0) * 400 + held);
  }
}
