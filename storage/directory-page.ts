import { ByteReader } from '../codecs/byte-reader.ts';
import { ByteWriter } from '../codecs/byte-writer.ts';
import { squeeze, unsqueeze } from '../codecs/squeeze.ts';
import { readSummary, writeSummary } from '../codecs/summary.ts';
import type { AxialVectors } from './axial-vectors.ts';
import { withBinSets, writeBinSets } from './bin-sets.ts';
import type { ChunkRecord, Pointer } from './chunk-record.ts';
import { PartCoder } from './part.ts';
import { readTotals, type Totals, writeTotals } from './totals.ts';

export const PAGE_ENTRIES = 64;

export interface Entry {
  readonly address: bigint;
  readonly coordinates: readonly number[];
  readonly record: ChunkRecord;
}

/** A page, as the page above names it. One of height 0 holds entries, and any other holds branches. */
export interface Branch {
  /** The lowest address below it. */
  readonly address: bigint;
  readonly height: number;
  readonly pointer: Pointer;
  readonly totals: Totals;
}

export function encodeEntries(entries: readonly Entry[]): Uint8Array {
  const writer = new ByteWriter().count(entries.length);
  const parts = new PartCoder();
  for (const [at, { address, record }] of entries.entries()) {
    writer
      .bigCount(address - (entries[at - 1]?.address ?? 0n))
      .count(record.cells)
      .counts(record.size);
    writer.count(record.exists ? 1 : 0);
    if (record.exists) parts.write(writer, record.exists);
    writer.count(record.columns.length);
    for (const { id, summary, codec, head, body } of record.columns) {
      writeSummary(writer.count(id).count(codec), summary);
      parts.write(writer, head);
      parts.write(writer, body);
    }
  }
  writeBinSets(writer, entries);
  return squeeze(writer.finish());
}

export function decodeEntries(page: Uint8Array, grid: AxialVectors): Entry[] {
  const reader = new ByteReader(unsqueeze(page));
  const parts = new PartCoder();
  let address = 0n;
  const entries = reader.list(() => {
    address += reader.bigCount();
    const record = {
      cells: reader.count(),
      size: reader.counts(),
      exists: reader.count() ? parts.read(reader) : null,
      columns: reader.list(() => ({
        id: reader.count(),
        codec: reader.count(),
        summary: readSummary(reader),
        head: parts.read(reader),
        body: parts.read(reader),
      })),
    };
    return { address, coordinates: grid.coordinatesOf(address), record };
  });
  return withBinSets(reader, entries);
}

export function writeBranches(writer: ByteWriter, parts: PartCoder, branches: readonly Branch[]): void {
  writer.count(branches.length);
  for (const { address, height, pointer, totals } of branches) {
    parts.write(writer.bigCount(address).count(height), pointer);
    writeTotals(writer, totals);
  }
}

export function readBranches(reader: ByteReader, parts: PartCoder): Branch[] {
  return reader.list(() => ({
    address: reader.bigCount(),
    height: reader.count(),
    pointer: parts.read(reader) as Pointer,
    totals: readTotals(reader),
  }));
}

export function encodeBranches(branches: readonly Branch[]): Uint8Array {
  const writer = new ByteWriter();
  writeBranches(writer, new PartCoder(), branches);
  return squeeze(writer.finish());
}

export function decodeBranches(page: Uint8Array): Branch[] {
  return readBranches(new ByteReader(unsqueeze(page)), new PartCoder());
}
