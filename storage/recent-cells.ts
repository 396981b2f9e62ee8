import { setBit } from '../codecs/bitset.ts';
import { newCells } from '../codecs/cell-type.ts';
import type { Column } from '../codecs/column.ts';
import { lazy } from '../codecs/lazy.ts';
import type { ArrayState } from './array-state.ts';
import { type CellChange, cellKey } from './cell-line.ts';
import type { ColumnLayout } from './chunk-record.ts';
import type { Edit } from './edit.ts';
import { encodeChunk } from './encode-chunk.ts';
import type { FileStore } from './file-store.ts';
import type { Value } from './schema.ts';

/** The cells that were written since a root page was, and the state that they lead to. Immutable. */
export class RecentCells {
  constructor(
    readonly base: ArrayState,
    /** In the order of writing. */
    readonly changes: readonly CellChange[] = [],
    private readonly keys: readonly string[] = [],
  ) {}

  followedBy(changes: readonly CellChange[]): RecentCells {
    const keys = this.keys.concat(changes.map((change) => cellKey(change.labels)));
    return new RecentCells(this.base, this.changes.concat(changes), keys);
  }

  /** The last change to a cell. */
  find(labels: readonly Value[]): CellChange | undefined {
    const at = this.keys.lastIndexOf(cellKey(labels));
    return at < 0 ? undefined : this.changes[at];
  }

  /** With the new labels and strings, but with the chunks as they were. A label stays when its cell is removed. */
  readonly grown = lazy((): ArrayState => {
    if (this.changes.length === 0) return this.base;
    const state = this.base.copy(this.base.store);
    const puts = this.changes.filter((change) => change.values);
    for (const axis of state.root.dimensions.keys()) {
      state.addLabels(
        axis,
        puts.map((change) => change.labels[axis]),
      );
    }
    for (const [attribute, { schema }] of state.root.attributes.entries()) {
      if (schema.type === 'text')
        state.addStrings(
          attribute,
          puts.flatMap(({ values }) => (values?.[attribute] as string | null) ?? []),
        );
    }
    return state;
  });

  /** For readers, who should not wait for a slow codec or an index. */
  readonly applied = lazy((): ArrayState => {
    if (this.changes.length === 0) return this.base;
    return this.apply(this.base.store, (column) => ({ ...column, compression: 'packed', index: null }));
  });

  /** A new state, with the chunks that the cells fall in encoded again, in memory. */
  apply(store: FileStore, encoding = (column: ColumnLayout): ColumnLayout => column): ArrayState {
    const state = this.grown().copy(store);
    if (this.changes.length === 0) return state;
    const layout = { ...state.fixShapes(), columns: state.layout.columns.map(encoding) };
    const byChunk = new Map<string, { coordinates: number[]; cells: Placed[] }>();
    const latest = new Map(this.keys.map((key, at) => [key, this.changes[at]]));
    for (const { labels, values } of latest.values()) {
      const positions = labels.map((label, axis) => state.root.dimensions[axis].labels.positionOf(label));
      if (positions.includes(-1)) continue;
      const coordinates = positions.map((position, axis) => Math.floor(position / layout.chunkShape[axis]));
      const chunk = byChunk.get(String(coordinates)) ?? { coordinates, cells: [] };
      byChunk.set(String(coordinates), chunk);
      chunk.cells.push({ positions, values });
    }
    for (const { coordinates, cells } of byChunk.values()) {
      const { record } = encodeChunk(
        state.store,
        layout,
        coordinates,
        state.recordAt(coordinates),
        editsFor(state, cells),
      );
      state.put(coordinates, record);
    }
    return state;
  }
}

interface Placed {
  readonly positions: readonly number[];
  readonly values: CellChange['values'];
}

function editsFor({ layout, root }: ArrayState, cells: readonly Placed[]): Edit[] {
  const puts = cells.filter((cell) => cell.values);
  const placeOf = (some: readonly Placed[]) => ({
    kind: 'points' as const,
    positions: layout.shape.map((_, axis) => Int32Array.from(some, (cell) => cell.positions[axis])),
  });
  const columns = layout.columns.map(({ type }, attribute): Column => {
    const values = newCells(type, puts.length);
    const valid = new Uint8Array(Math.ceil(puts.length / 8));
    for (const [at, cell] of puts.entries()) {
      const value = cell.values?.[attribute] ?? null;
      if (value === null) continue;
      values[at] = typeof value === 'string' ? root.attributes[attribute].strings.positionOf(value) : value;
      setBit(valid, at, true);
    }
    return { type, values, valid };
  });
  return [
    { kind: 'put', place: placeOf(puts), columns },
    { kind: 'remove', place: placeOf(cells.filter((cell) => !cell.values)) },
  ];
}
