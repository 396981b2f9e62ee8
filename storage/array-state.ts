import { cellTypeOf } from '../codecs/cell-type.ts';
import { AxialVectors, type Growth } from './axial-vectors.ts';
import { defaultShapes, type Shapes } from './choose-shapes.ts';
import type { ChunkLayout, ChunkRecord } from './chunk-record.ts';
import { Directory, type EntryChange } from './directory.ts';
import type { Branch } from './directory-page.ts';
import type { FileStore } from './file-store.ts';
import type { LabelList } from './label-list.ts';
import type { AttributeSchema, DimensionSchema, Metadata, Value } from './schema.ts';

/** What a root page holds. */
export interface Root {
  readonly dimensions: readonly { readonly schema: DimensionSchema; readonly labels: LabelList }[];
  readonly attributes: readonly {
    readonly schema: AttributeSchema;
    readonly id: number;
    readonly strings: LabelList;
  }[];
  readonly nextId: number;
  readonly metadata: Metadata;
  /** Null until they are asked for, or a chunk is stored. */
  readonly shapes: Shapes | null;
  readonly history: readonly Growth[];
  readonly directory: Branch | null;
}

/** A root, with the changes made to it in memory. A manifest only reads one; a draft changes its own. */
export class ArrayState {
  /** The chunks that differ from the directory, by address. */
  readonly changes: Map<bigint, EntryChange>;
  private settled: { layout: ChunkLayout; grid: AxialVectors; directory: Directory } | null = null;

  constructor(
    readonly store: FileStore,
    private current: Root,
    changes: Iterable<[bigint, EntryChange]> = [],
  ) {
    this.changes = new Map(changes);
  }

  get root(): Root {
    return this.current;
  }

  get isEmpty(): boolean {
    return this.current.directory === null && this.changes.size === 0;
  }

  copy(store: FileStore): ArrayState {
    return new ArrayState(store, this.current, this.changes);
  }

  update(changes: Partial<Root>): void {
    this.current = { ...this.current, ...changes };
    this.settled = null;
  }

  addLabels(axis: number, values: ArrayLike<Value>): Int32Array {
    const { schema, labels } = this.current.dimensions[axis];
    const { list, positions } = labels.including(values, schema.axisOrder);
    if (list !== labels) this.update({ dimensions: this.current.dimensions.with(axis, { schema, labels: list }) });
    return positions;
  }

  addStrings(attribute: number, values: readonly string[]): Int32Array {
    const before = this.current.attributes[attribute];
    const { list, positions } = before.strings.including(values, 'arrival');
    if (list !== before.strings) {
      this.update({ attributes: this.current.attributes.with(attribute, { ...before, strings: list }) });
    }
    return positions;
  }

  /** Makes the present shapes the array's own. Chunks may be encoded only after this. */
  fixShapes(): ChunkLayout {
    const { layout, grid } = this.settle();
    const { chunkShape, blockShape } = layout;
    this.current = { ...this.current, shapes: { chunkShape, blockShape }, history: grid.history };
    return layout;
  }

  get layout(): ChunkLayout {
    return this.settle().layout;
  }

  get directory(): Directory {
    return this.settle().directory;
  }

  recordAt(coordinates: readonly number[]): ChunkRecord | null {
    const { grid, directory } = this.settle();
    if (!grid.holds(coordinates)) return null;
    const address = grid.addressOf(coordinates);
    return (this.changes.get(address) ?? directory.find(address))?.record ?? null;
  }

  put(coordinates: readonly number[], record: ChunkRecord | null): EntryChange {
    this.fixShapes();
    const { grid } = this.settle();
    if (!grid.holds(coordinates)) throw new Error(`chunk ${coordinates} lies outside the array`);
    const change = { address: grid.addressOf(coordinates), coordinates, record };
    this.changes.set(change.address, change);
    return change;
  }

  private settle(): NonNullable<ArrayState['settled']> {
    if (this.settled) return this.settled;
    const { dimensions, attributes, shapes, history, directory } = this.current;
    const shape = dimensions.map(({ labels }) => labels.length);
    const columns = attributes.map(({ id, schema }) => ({
      id,
      type: cellTypeOf(schema.type),
      compression: schema.compression,
      index: schema.index,
      packing: schema.metadata.packing ?? null,
    }));
    const layout = { shape, ...(shapes ?? defaultShapes(shape)), columns };
    const grid = new AxialVectors(shape.length, history);
    grid.cover(shape.map((length, axis) => Math.ceil(length / layout.chunkShape[axis])));
    this.settled = { layout, grid, directory: new Directory(this.store, grid, directory) };
    return this.settled;
  }
}
