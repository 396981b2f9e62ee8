import type { ByteReader } from '../codecs/byte-reader.ts';
import type { ByteWriter } from '../codecs/byte-writer.ts';
import { fromRoaring, toRoaring } from '../codecs/roaring.ts';
import type { Entry } from './directory-page.ts';

// A directory page names the chunks that hold each bin of an indexed attribute, so that a filter need not open the
// others. The sets of all bins lie in one Roaring bitmap, whose members are `bin * entries + entry`.

export function writeBinSets(writer: ByteWriter, entries: readonly Entry[]): void {
  const members = new Map<number, number[]>();
  for (const [entry, { record }] of entries.entries()) {
    for (const { id, bins } of record.columns) {
      if (!bins) continue;
      const set = members.get(id) ?? [];
      members.set(id, set);
      for (const bin of bins) set.push(bin * entries.length + entry);
    }
  }
  writer.count(members.size);
  for (const [id, set] of members) writer.count(id).bytes(toRoaring(Uint32Array.from(set).sort()));
}

export function withBinSets(reader: ByteReader, entries: Entry[]): Entry[] {
  const held = new Map(
    reader.list((): [number, number[][]] => {
      const id = reader.count();
      const bins = entries.map((): number[] => []);
      for (const member of fromRoaring(reader.bytes()))
        bins[member % entries.length].push(Math.floor(member / entries.length));
      return [id, bins];
    }),
  );
  if (held.size === 0) return entries;
  return entries.map((entry, at) => {
    const columns = entry.record.columns.map((column) => {
      const bins = held.get(column.id)?.[at];
      return bins?.length ? { ...column, bins: Uint16Array.from(bins) } : column;
    });
    return { ...entry, record: { ...entry.record, columns } };
  });
}
