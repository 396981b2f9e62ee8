import { giveWay } from '../../codecs/give-way.ts';
import { Draft } from '../../storage/draft.ts';
import type { FileStore } from '../../storage/file-store.ts';
import type { Manifest, ManifestRef } from '../../storage/manifest.ts';
import type { Value } from '../../storage/schema.ts';
import { type CellChange, readCell, writeCells } from '../../storage/write-cells.ts';
import type { Executor, Run } from '../engine.ts';
import { DuplicateCell } from './cell-fault.ts';
import { concatValues, rowAt, type Values, valueAt } from './rows.ts';
import { type CellEdits, writePoints } from './write-points.ts';

/** A statement with no more cells than this is written on the main thread, and mostly makes no file. */
export const FEW_CELLS = 64;
/** The more cells wait, the fewer times a chunk is written. They are held about four times over while they go out. */
const MOST_WAITING_BYTES = 48 << 20;

/** Equal for labels that PostgreSQL takes as equal: zero and minus zero, and any two NaNs. */
export function keyOf(labels: readonly (Value | null)[]): string {
  return labels.join('\0');
}

export interface Written {
  readonly ref: ManifestRef;
  /** For a few cells, how many more exist now. The manifest would have to encode their chunks to tell. */
  readonly growth?: number;
}

/** Makes the next version of an array from one statement's cells, in the order that they come. */
export class CellWriter {
  private waiting: CellEdits[] = [];
  private waitingCells = 0;
  private waitingBytes = 0;

  constructor(
    private readonly executor: Executor,
    private readonly manifest: Manifest,
    private readonly store: FileStore,
    private readonly run: Run,
    /** Where the cells go, if not into the manifest's own next version. */
    private draft: Draft | null = null,
  ) {}

  async write(edits: CellEdits): Promise<void> {
    const count = edits.labels[0].cells.length;
    if (count === 0) return;
    this.waiting.push(edits);
    this.waitingCells += count;
    for (const values of [...edits.labels, ...edits.values]) this.waitingBytes += values ? bytesOf(values) : 0;
    if (this.waitingBytes > Math.min(MOST_WAITING_BYTES, this.executor.taskBytes / 4)) await this.flush();
  }

  /** Null where no cell came. */
  async finish(): Promise<Written | null> {
    if (!this.draft && this.waitingCells === 0) return null;
    if (this.draft || this.waitingCells > FEW_CELLS) return { ref: await (await this.flush()).commit() };
    const [changes, growth] = this.changes();
    return { ref: await writeCells(this.manifest, changes, this.store), growth };
  }

  async flush(): Promise<Draft> {
    this.draft ??= Draft.from(this.manifest, this.store);
    const waiting = this.waiting;
    this.waiting = [];
    this.waitingCells = this.waitingBytes = 0;
    while (waiting.length > 0) {
      const end = waiting.findIndex(({ kind }) => kind !== waiting[0].kind);
      const edits = await concatEdits(waiting.splice(0, end < 0 ? Infinity : end), this.run.signal);
      await writePoints(this.executor, this.draft, edits, this.run);
    }
    return this.draft;
  }

  private changes(): [CellChange[], growth: number] {
    let growth = 0;
    const changes = new Map<string, CellChange>();
    for (const edits of this.waiting) {
      for (let row = 0; row < edits.labels[0].cells.length; row++) {
        const labels = rowAt(edits.labels, row) as Value[];
        const key = keyOf(labels);
        const old = changes.has(key) ? changes.get(key)?.values : readCell(this.manifest, labels);
        if (edits.kind === 'add' && old) throw new DuplicateCell(labels);
        const values = edits.values.map((column, at) => (column ? valueAt(column, row) : (old?.[at] ?? null)));
        growth += Number(edits.kind !== 'remove') - Number(Boolean(old));
        changes.set(key, { labels, values: edits.kind === 'remove' ? null : values });
      }
    }
    return [[...changes.values()], growth];
  }
}

function bytesOf({ cells }: Values): number {
  return Array.isArray(cells) ? cells.reduce((bytes, text) => bytes + text.length + 24, 0) : cells.byteLength;
}

/** One statement's edits of one kind all set the same attributes. */
async function concatEdits(parts: readonly CellEdits[], signal: AbortSignal): Promise<CellEdits> {
  const labels: Values[] = [];
  const values: (Values | null)[] = [];
  for (const axis of parts[0].labels.keys()) {
    labels.push(concatValues(parts.map((part) => part.labels[axis])));
    await giveWay(signal);
  }
  for (const [at, given] of parts[0].values.entries()) {
    values.push(given && concatValues(parts.map((part) => part.values[at] as Values)));
    await giveWay(signal);
  }
  return { kind: parts[0].kind, labels, values };
}
