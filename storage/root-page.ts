import { ByteReader } from '../codecs/byte-reader.ts';
import { ByteWriter } from '../codecs/byte-writer.ts';
import type { ValueType } from '../codecs/cell-type.ts';
import { DatabaseError } from '../codecs/database-error.ts';
import { squeeze, unsqueeze } from '../codecs/squeeze.ts';
import type { Root } from './array-state.ts';
import type { Shapes } from './choose-shapes.ts';
import type { Pointer } from './chunk-record.ts';
import { readBranches, writeBranches } from './directory-page.ts';
import type { FileStore } from './file-store.ts';
import { LabelList } from './label-list.ts';
import { PartCoder, readPart } from './part.ts';
import type { AttributeSchema, DimensionSchema, Metadata } from './schema.ts';
import type { Segment } from './segment.ts';

const FORMAT = 1;

/** The part of a root page that is JSON. */
interface Description {
  readonly dimensions: readonly DimensionSchema[];
  readonly attributes: readonly AttributeSchema[];
  readonly metadata: Metadata;
  readonly shapes: Shapes | null;
}

/** Appends the new labels, then the root page. */
export function writeRoot(segment: Segment, root: Root): Pointer {
  const { dimensions, attributes, metadata, shapes, history } = root;
  const description: Description = {
    dimensions: dimensions.map(({ schema }) => schema),
    attributes: attributes.map(({ schema }) => schema),
    metadata,
    shapes,
  };
  const writer = new ByteWriter().count(FORMAT).text(JSON.stringify(description));
  const parts = new PartCoder();
  const writeList = (list: LabelList): void => {
    const { trend, pieces } = list.write(segment);
    writer.number(trend).count(pieces.length);
    for (const { count, part } of pieces) parts.write(writer.count(count), part);
  };
  for (const { labels } of dimensions) writeList(labels);
  for (const { id, strings } of attributes) {
    writer.count(id);
    writeList(strings);
  }
  writer.count(root.nextId).count(history.length);
  for (const [axis, places] of history) writer.count(axis).count(places);
  writeBranches(writer, parts, root.directory ? [root.directory] : []);
  return segment.append(squeeze(writer.finish()));
}

export function readRoot(store: FileStore, pointer: Pointer): Root {
  const reader = new ByteReader(unsqueeze(readPart(store, pointer)));
  const format = reader.count();
  if (format !== FORMAT) {
    throw new DatabaseError('0A000', `file "${store.locate(pointer.file)}" has stored format ${format}`, {
      hint: `This release reads format ${FORMAT}. Use a newer one.`,
    });
  }
  const { dimensions, attributes, metadata, shapes } = JSON.parse(reader.text()) as Description;
  const parts = new PartCoder();
  const readList = (type: ValueType): LabelList =>
    LabelList.read(store, type, {
      trend: reader.number(),
      pieces: reader.list(() => ({ count: reader.count(), part: parts.read(reader) })),
    });
  return {
    metadata,
    shapes,
    dimensions: dimensions.map((schema) => ({ schema, labels: readList(schema.type) })),
    attributes: attributes.map((schema) => ({ schema, id: reader.count(), strings: readList('text') })),
    nextId: reader.count(),
    history: reader.list(() => [reader.count(), reader.count()]),
    directory: readBranches(reader, parts)[0] ?? null,
  };
}
