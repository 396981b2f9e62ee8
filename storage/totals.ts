import type { ByteReader } from '../codecs/byte-reader.ts';
import type { ByteWriter } from '../codecs/byte-writer.ts';
import { isFloat } from '../codecs/cell-type.ts';
import { mergeSummaries, readSummary, type Summary, writeSummary } from '../codecs/summary.ts';
import type { ChunkRecord, ColumnLayout } from './chunk-record.ts';
import { bytesBeyondPage } from './part.ts';

export interface ColumnTotals {
  readonly id: number;
  readonly summary: Summary;
  /** With and without the parts that lie inside directory pages. */
  readonly bytes: number;
  readonly bytesBeyondPages: number;
  /** How many chunks have each codec. */
  readonly codecs: readonly number[];
}

/** A node of the min-max tree: what is known of some chunks together. */
export interface Totals {
  readonly chunks: number;
  readonly cells: number;
  /** Of directory pages and masks of existence. */
  readonly bytes: number;
  /** The box of the chunk grid that holds them, both corners included. Axes added since are left out. */
  readonly low: readonly number[];
  readonly high: readonly number[];
  readonly columns: readonly ColumnTotals[];
}

export function totalsOf(coordinates: readonly number[], { cells, exists, columns }: ChunkRecord): Totals {
  return {
    chunks: 1,
    cells,
    bytes: bytesBeyondPage(exists),
    low: coordinates,
    high: coordinates,
    columns: columns.map(({ id, summary, codec, head, body }) => ({
      id,
      summary,
      bytes: head.length + body.length,
      bytesBeyondPages: bytesBeyondPage(head) + bytesBeyondPage(body),
      codecs: Array.from({ length: codec + 1 }, (_, other) => (other === codec ? 1 : 0)),
    })),
  };
}

function sumOf<Item>(items: readonly Item[], amount: (item: Item) => number): number {
  return items.reduce((sum, item) => sum + amount(item), 0);
}

/** Attributes that have been dropped are left out. */
export function mergeTotals(parts: readonly Totals[], rank: number, live: readonly ColumnLayout[]): Totals {
  const byId = new Map(live.map(({ id }): [number, ColumnTotals[]] => [id, []]));
  for (const part of parts) for (const column of part.columns) byId.get(column.id)?.push(column);
  const corner = (side: 'low' | 'high', pick: (a: number, b: number) => number): number[] =>
    Array.from({ length: rank }, (_, axis) =>
      parts.reduce((best, part) => pick(best, part[side][axis] ?? 0), parts[0]?.[side][axis] ?? 0),
    );
  return {
    chunks: sumOf(parts, (part) => part.chunks),
    cells: sumOf(parts, (part) => part.cells),
    bytes: sumOf(parts, (part) => part.bytes),
    low: corner('low', Math.min),
    high: corner('high', Math.max),
    columns: live.flatMap(({ id, type }) => {
      const columns = byId.get(id) ?? [];
      if (columns.length === 0) return [];
      const codecs: number[] = [];
      for (const column of columns)
        for (const [codec, count] of column.codecs.entries()) codecs[codec] = (codecs[codec] ?? 0) + count;
      return {
        id,
        summary: mergeSummaries(
          columns.map((column) => column.summary),
          !isFloat(type),
        ),
        bytes: sumOf(columns, (column) => column.bytes),
        bytesBeyondPages: sumOf(columns, (column) => column.bytesBeyondPages),
        codecs,
      };
    }),
  };
}

export function writeTotals(writer: ByteWriter, { chunks, cells, bytes, low, high, columns }: Totals): void {
  writer.count(chunks).count(cells).count(bytes).counts(low).counts(high).count(columns.length);
  for (const column of columns) {
    writeSummary(writer.count(column.id), column.summary);
    writer.count(column.bytes).count(column.bytesBeyondPages).counts(column.codecs);
  }
}

export function readTotals(reader: ByteReader): Totals {
  return {
    chunks: reader.count(),
    cells: reader.count(),
    bytes: reader.count(),
    low: reader.counts(),
    high: reader.counts(),
    columns: reader.list(() => ({
      id: reader.count(),
      summary: readSummary(reader),
      bytes: reader.count(),
      bytesBeyondPages: reader.count(),
      codecs: reader.counts(),
    })),
  };
}
