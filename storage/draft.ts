import type { Labels } from '../codecs/column.ts';
import { ArrayState } from './array-state.ts';
import { shapesFor } from './choose-shapes.ts';
import type { ChunkLayout, ChunkRecord } from './chunk-record.ts';
import type { EntryChange } from './directory.ts';
import type { FileStore } from './file-store.ts';
import { LabelList } from './label-list.ts';
import type { Manifest, ManifestRef } from './manifest.ts';
import { pointerText } from './part.ts';
import { writeRoot } from './root-page.ts';
import type { AttributeSchema, DimensionSchema, Metadata, Value } from './schema.ts';
import { Segment, unplacedBytes } from './segment.ts';
import { StoredManifest } from './stored-manifest.ts';

export interface ArraySchema {
  readonly dimensions: readonly DimensionSchema[];
  readonly attributes: readonly AttributeSchema[];
  readonly metadata: Metadata;
  /** Left out, it follows the axes' lengths for as long as the array holds no chunk. */
  readonly chunkShape?: readonly number[];
}

const SEGMENT_BYTES = 16 * 1024 * 1024;

// Callers may pass a manifest's own dimensions and attributes, which hold more than their schemas.
function dimensionSchema({ name, type, metadata, axisOrder }: DimensionSchema): DimensionSchema {
  return { name, type, metadata, axisOrder };
}

function attributeSchema({ name, type, metadata, compression, index }: AttributeSchema): AttributeSchema {
  return { name, type, metadata, compression, index };
}

/** The next version of an array, in the making. One that is dropped leaves only files that no manifest needs. */
export class Draft {
  /** Chunks whose bytes are in no segment yet. One that is put again before then is never written. */
  private waiting = new Map<bigint, EntryChange>();
  private waitingBytes = 0;
  private rebinned = false;
  private readonly writes: Promise<void>[] = [];

  private constructor(private readonly state: ArrayState) {}

  static create(store: FileStore, { dimensions, attributes, metadata, chunkShape }: ArraySchema): Draft {
    const draft = new Draft(
      new ArrayState(store, {
        dimensions: dimensions.map((schema) => ({
          schema: dimensionSchema(schema),
          labels: LabelList.read(store, schema.type),
        })),
        attributes: [],
        nextId: 0,
        metadata,
        shapes: chunkShape ? shapesFor(chunkShape, dimensions.length) : null,
        history: [],
        directory: null,
      }),
    );
    for (const attribute of attributes) draft.addAttribute(attribute);
    return draft;
  }

  static from(manifest: Manifest, store: FileStore = manifest.store): Draft {
    return new Draft(StoredManifest.of(manifest).recent.apply(store));
  }

  /** Gives each label's position. Labels may repeat; new ones take the next positions, in the axis's order. */
  addLabels(axis: number, labels: Labels): Int32Array {
    return this.state.addLabels(axis, labels.values);
  }

  /** Gives each string's index in a text attribute's dictionary. */
  addStrings(attribute: number, strings: readonly string[]): Int32Array {
    return this.state.addStrings(attribute, strings);
  }

  /** Ask again after the axes or the attributes change. The chunk shape is settled by the first call. */
  layout(): ChunkLayout {
    return this.state.fixShapes();
  }

  recordAt(coordinates: readonly number[]): ChunkRecord | null {
    return this.state.recordAt(coordinates);
  }

  /** Takes effect at once. Await it, so that the disk keeps up; calls may overlap. */
  async putChunk(coordinates: readonly number[], record: ChunkRecord | null): Promise<void> {
    const change = this.state.put([...coordinates], record);
    const replaced = this.waiting.get(change.address)?.record;
    this.waiting.set(change.address, change);
    this.waitingBytes += (record ? unplacedBytes(record) : 0) - (replaced ? unplacedBytes(replaced) : 0);
    if (this.waitingBytes < SEGMENT_BYTES) return;
    const write = this.writeWaiting();
    this.writes.push(write);
    await write;
  }

  /** Null in every cell. It comes last. */
  addAttribute(schema: AttributeSchema): void {
    const { attributes, nextId } = this.state.root;
    const attribute = {
      schema: attributeSchema(schema),
      id: nextId,
      strings: LabelList.read(this.state.store, 'text'),
    };
    this.state.update({ attributes: [...attributes, attribute], nextId: nextId + 1 });
  }

  dropAttribute(attribute: number): void {
    this.state.update({ attributes: this.state.root.attributes.toSpliced(attribute, 1) });
  }

  /** A new compression holds for the chunks that are encoded from now on. After a new index, all must be recoded. */
  alterAttribute(attribute: number, changes: Partial<Omit<AttributeSchema, 'type'>>): void {
    const { attributes } = this.state.root;
    const schema = attributeSchema({ ...attributes[attribute].schema, ...changes });
    if (schema.index && schema.index !== attributes[attribute].schema.index) this.rebinned = true;
    this.state.update({ attributes: attributes.with(attribute, { ...attributes[attribute], schema }) });
  }

  alterDimension(axis: number, changes: Partial<Omit<DimensionSchema, 'type'>>): void {
    const { dimensions } = this.state.root;
    const schema = dimensionSchema({ ...dimensions[axis].schema, ...changes });
    this.state.update({ dimensions: dimensions.with(axis, { ...dimensions[axis], schema }) });
  }

  /** It comes last, with the one label. No chunk is touched. */
  addDimension(schema: DimensionSchema, label: Value): void {
    const { dimensions, shapes } = this.state.root;
    const labels = LabelList.read(this.state.store, schema.type).including([label], 'arrival').list;
    this.state.update({
      dimensions: [...dimensions, { schema: dimensionSchema(schema), labels }],
      shapes: shapes && { chunkShape: [...shapes.chunkShape, 1], blockShape: [...shapes.blockShape, 1] },
    });
  }

  /** Only while the array holds no chunk. Null lets the shape follow the axes' lengths again. */
  setChunkShape(chunkShape: readonly number[] | null): void {
    if (!this.state.isEmpty) throw new Error('the chunk shape of an array that holds chunks cannot change');
    this.state.update({ shapes: chunkShape && shapesFor(chunkShape, this.state.root.dimensions.length), history: [] });
  }

  /** Writes what is left, and resolves when all of it would survive a power loss. */
  async commit(): Promise<ManifestRef> {
    await Promise.all(this.writes);
    const { state } = this;
    if (!state.isEmpty) state.fixShapes();
    if (this.rebinned) this.expectAllPut();
    const segment = new Segment();
    const changes = [...state.changes.values()].map((change) => placed(segment, change));
    const directory = state.directory.rewrite(changes, segment, state.layout.columns);
    const pointer = writeRoot(segment, { ...state.root, directory });
    await segment.write(state.store);
    return pointerText(pointer);
  }

  /** A chunk that kept the bins of other edges would be skipped wrongly. */
  private expectAllPut(): void {
    this.state.directory.walk(
      () => true,
      ({ address, coordinates }) => {
        if (!this.state.changes.has(address)) throw new Error(`chunk ${coordinates} was not recoded for its new index`);
      },
    );
  }

  /** Until the segment is written, readers of the draft are still given the bytes. */
  private async writeWaiting(): Promise<void> {
    const segment = new Segment();
    const changes = [...this.waiting.values()].map((change) => [change, placed(segment, change)]);
    this.waiting = new Map();
    this.waitingBytes = 0;
    await segment.write(this.state.store);
    for (const [before, after] of changes) {
      if (this.state.changes.get(before.address) === before) this.state.changes.set(before.address, after);
    }
  }
}

function placed(segment: Segment, change: EntryChange): EntryChange {
  return { ...change, record: change.record && segment.placeRecord(change.record) };
}
