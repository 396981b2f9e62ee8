import { viewCells } from '../../codecs/cell-type.ts';
import { type Box, type Column, cellsOf } from '../../codecs/column.ts';
import { heap, mark, release } from '../../codecs/kernel-memory.ts';
import type { ChunkLayout } from '../../storage/chunk-record.ts';
import type { Edit } from '../../storage/edit.ts';
import { type EncodedChunk, encodeChunk } from '../../storage/encode-chunk.ts';
import type { FileStore } from '../../storage/file-store.ts';
import type { ThreadContext } from '../operator.ts';
import type { Plan } from '../plan.ts';
import type { JobKind } from '../pool/job.ts';
import type { Tile } from '../tile.ts';
import { fromMask, loadMask } from '../tiles/columns.ts';
import { andNotMasks, countMask } from '../tiles/masks.ts';
import { type CostlyReader, readInHalves } from '../window/read-in-halves.ts';
import type { ChunkToEdit, EditKind } from './edit-job.ts';

export interface SlabSetup {
  readonly plan: Plan;
  /** The stored position of the plan's first cell. */
  readonly origin: readonly number[];
  readonly layout: ChunkLayout;
  readonly kind: EditKind;
  /** The attribute that each of the plan's columns goes to. */
  readonly attributes: readonly number[];
  /** The plan's columns, in sets that fit in memory together. */
  readonly passes: readonly (readonly number[])[];
  /** The attributes that must get no null. */
  readonly required: readonly number[];
}

export interface SlabTask {
  /** In the plan's positions. */
  readonly box: Box;
  readonly chunks: readonly ChunkToEdit[];
}

export interface SlabResult {
  readonly cells: number;
  readonly chunks: readonly EncodedChunk[];
  readonly nullIn?: number;
}

/** Reads one box of a plan, and writes it into the chunks that it touches. */
export const job: JobKind<SlabSetup, SlabTask, SlabResult> = {
  module: 'engine/write/slab-job',
  async start(setup, context) {
    const { store } = context;
    const readers = await Promise.all(setup.passes.map((wanted) => readerOf(setup.plan, wanted, context)));
    return async (task) => {
      const slab = new SlabWriter(setup, task, store, context.checkCancelled);
      for (const [pass, reader] of readers.entries()) {
        const marked = mark();
        const tile = await readInHalves(reader, task.box);
        if (!tile) break;
        const attributes = setup.passes[pass].map((column) => setup.attributes[column]);
        const nullIn = attributes.find((at, column) => setup.required.includes(at) && slab.hasNull(tile, column));
        if (nullIn !== undefined) return { cells: 0, chunks: [], nullIn };
        slab.write(tile, attributes, pass === 0 ? setup.kind : 'put');
        release(marked);
      }
      return slab.result();
    };
  },
};

/** Each operator and each step of an expression may hold a vector as large as the box that is read. */
async function readerOf(plan: Plan, wanted: readonly number[], context: ThreadContext): Promise<CostlyReader> {
  const operator = await context.open(plan, wanted);
  const cellBytes = 8 * (stepsIn(plan) + wanted.length);
  return {
    types: wanted.map((column) => plan.columns[column]),
    budget: context.taskBytes / 2,
    bytesFor: (box) => cellsOf(box.size) * cellBytes,
    read: (box) => operator.read(box),
  };
}

function stepsIn(node: unknown): number {
  if (typeof node !== 'object' || node === null || ArrayBuffer.isView(node)) return 0;
  const own = 'kind' in node && node.kind !== 'column' ? 1 : 0;
  return Object.values(node).reduce((steps: number, part) => steps + stepsIn(part), own);
}

class SlabWriter {
  private readonly box: Box;
  private readonly size: number;
  private readonly encoded = new Map<ChunkToEdit, EncodedChunk>();
  private cells = 0;

  constructor(
    private readonly setup: SlabSetup,
    private readonly task: SlabTask,
    private readonly store: FileStore,
    private readonly checkCancelled: () => void,
  ) {
    this.box = { start: task.box.start.map((start, axis) => start + setup.origin[axis]), size: task.box.size };
    this.size = cellsOf(task.box.size);
  }

  hasNull({ exists, columns }: Tile, column: number): boolean {
    return countMask(andNotMasks(exists, columns[column].valid, this.size), this.size) > 0;
  }

  write(tile: Tile, attributes: readonly number[], kind: EditKind): void {
    const { layout } = this.setup;
    const mask = fromMask(tile.exists, this.size);
    const place = { kind: 'box', box: this.box, mask } as const;
    const columns: (Column | null)[] = layout.columns.map(() => null);
    tile.columns.forEach(({ type, values, valid }, at) => {
      columns[attributes[at]] = {
        type,
        values: viewCells(type, heap, values, this.size),
        valid: fromMask(valid, this.size),
      };
    });
    const edit: Edit = kind === 'remove' ? { kind, place } : { kind, place, columns };
    this.cells = countMask(tile.exists, this.size);
    for (const chunk of this.task.chunks) {
      this.checkCancelled();
      if (mask && !this.touches(mask, chunk.coordinates)) continue;
      const before = this.encoded.get(chunk);
      const after = encodeChunk(this.store, layout, chunk.coordinates, before ? before.record : chunk.old, [edit]);
      this.encoded.set(chunk, before ? { ...before, record: after.record } : after);
    }
  }

  result(): SlabResult {
    return { cells: this.cells, chunks: [...this.encoded.values()] };
  }

  private touches(mask: Uint8Array, coordinates: readonly number[]): boolean {
    const { chunkShape } = this.setup.layout;
    const from = coordinates.map((at, axis) => at * chunkShape[axis] - this.box.start[axis]);
    const start = from.map((position) => Math.max(0, position));
    const size = from.map((position, axis) => Math.min(position + chunkShape[axis], this.box.size[axis]) - start[axis]);
    const marked = mark();
    const count = countMask(loadMask(mask, this.box.size, { start, size }), cellsOf(size));
    release(marked);
    return count > 0;
  }
}
