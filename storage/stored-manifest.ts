import type { Box } from '../codecs/column.ts';
import { lazy } from '../codecs/lazy.ts';
import { NO_VALUES, type Summary } from '../codecs/summary.ts';
import type { ArrayState } from './array-state.ts';
import type { Chunk } from './chunk.ts';
import type { ChunkLayout, ChunkRecord } from './chunk-record.ts';
import type { EntryChange } from './directory.ts';
import type { FileStore } from './file-store.ts';
import type { Attribute, Dimension, Manifest, ManifestRef, Summarised } from './manifest.ts';
import type { RecentCells } from './recent-cells.ts';
import type { Metadata } from './schema.ts';
import { StoredChunk } from './stored-chunk.ts';
import { mergeTotals, type Totals, totalsOf } from './totals.ts';

const MOST_BY_PLACE = 4096;

/** A root page, and the cells that its ref adds. Those are applied in memory, and only as far as a reader needs. */
export class StoredManifest implements Manifest {
  readonly store: FileStore;
  readonly dimensions: readonly Dimension[];
  readonly attributes: readonly Attribute[];
  readonly metadata: Metadata;
  private readonly opened = new WeakMap<ChunkRecord, Chunk>();
  private readonly byPlace = new Map<number, Chunk>();

  constructor(
    readonly ref: ManifestRef,
    readonly recent: RecentCells,
  ) {
    const { store, root } = recent.base;
    this.store = store;
    this.metadata = root.metadata;
    this.dimensions = root.dimensions.map(({ schema }, axis) => {
      const list = lazy(() => recent.grown().root.dimensions[axis].labels);
      return {
        ...schema,
        get length() {
          return list().length;
        },
        labels: () => list().labels(),
        order: () => list().order(schema.axisOrder),
        positionOf: (label) => list().positionOf(label),
      };
    });
    this.attributes = root.attributes.map(({ schema }, attribute) => ({
      ...schema,
      dictionary: () => recent.grown().root.attributes[attribute].strings.labels().values as readonly string[],
    }));
  }

  /** Every manifest is one of these. */
  static of(manifest: Manifest): StoredManifest {
    return manifest as StoredManifest;
  }

  private get state(): ArrayState {
    return this.recent.applied();
  }

  get layout(): ChunkLayout {
    return this.recent.grown().layout;
  }

  get shape(): readonly number[] {
    return this.layout.shape;
  }

  get chunkShape(): readonly number[] {
    return this.layout.chunkShape;
  }

  get blockShape(): readonly number[] {
    return this.layout.blockShape;
  }

  get cells(): number {
    return this.totals().cells;
  }

  get chunkCount(): number {
    return this.totals().chunks;
  }

  readonly totals = lazy((): Totals => {
    const { changes, directory, layout } = this.state;
    const parts: Totals[] = [];
    const changed = [...changes.values()];
    const holdsChange = ({ low, high }: Totals): boolean =>
      changed.some(({ coordinates }) => touches(low, high, coordinates, coordinates));
    const add = ({ coordinates, record }: EntryChange): unknown => record && parts.push(totalsOf(coordinates, record));
    directory.walk(
      ({ totals }) => holdsChange(totals) || !parts.push(totals),
      (entry) => changes.has(entry.address) || add(entry),
    );
    changed.forEach(add);
    return mergeTotals(parts, layout.shape.length, layout.columns);
  });

  summary(attribute: number): Summary {
    return this.nodeOf(this.totals()).summary(attribute);
  }

  chunkAt(coordinates: readonly number[]): Chunk | null {
    // An axial address takes big integers and a search of the directory, and a scan asks for each chunk many times.
    const { shape, chunkShape } = this.layout;
    let place = 0;
    for (let axis = 0; axis < shape.length; axis++) {
      const length = Math.ceil(shape[axis] / chunkShape[axis]);
      if (!(coordinates[axis] < length)) return null;
      place = place * length + coordinates[axis];
    }
    const known = this.byPlace.get(place);
    if (known) return known;
    const record = this.state.recordAt(coordinates);
    const chunk = record && this.open(coordinates, record);
    if (this.byPlace.size >= MOST_BY_PLACE) this.byPlace.clear();
    if (chunk && place < 2 ** 53) this.byPlace.set(place, chunk);
    return chunk;
  }

  chunks(box?: Box, admit?: (node: Summarised) => boolean): Chunk[] {
    const { changes, directory } = this.state;
    const { start, size } = box ?? { start: this.shape.map(() => 0), size: this.shape };
    if (size.includes(0)) return [];
    const first = start.map((position, axis) => Math.floor(position / this.chunkShape[axis]));
    const last = start.map((position, axis) => Math.floor((position + size[axis] - 1) / this.chunkShape[axis]));
    const chunks: Chunk[] = [];
    const add = ({ coordinates, record }: EntryChange): void => {
      if (!record || !touches(coordinates, coordinates, first, last)) return;
      const chunk = this.open(coordinates, record);
      if (!admit || admit(chunk)) chunks.push(chunk);
    };
    directory.walk(
      ({ totals }) => touches(totals.low, totals.high, first, last) && (!admit || admit(this.nodeOf(totals))),
      (entry) => changes.has(entry.address) || add(entry),
    );
    changes.forEach(add);
    return chunks;
  }

  private open(coordinates: readonly number[], record: ChunkRecord): Chunk {
    let chunk = this.opened.get(record);
    if (!chunk) {
      chunk = new StoredChunk(this.store, this.layout, [...coordinates], record);
      this.opened.set(record, chunk);
    }
    return chunk;
  }

  private nodeOf({ cells, columns }: Totals): Summarised {
    const summary = (attribute: number): Summary =>
      columns.find(({ id }) => id === this.layout.columns[attribute].id)?.summary ?? NO_VALUES;
    return { cells, summary };
  }
}

type Corner = readonly number[];

function touches(low: Corner, high: Corner, first: Corner, last: Corner): boolean {
  for (let axis = 0; axis < first.length; axis++) {
    if ((high[axis] ?? 0) < first[axis] || (low[axis] ?? 0) > last[axis]) return false;
  }
  return true;
}
