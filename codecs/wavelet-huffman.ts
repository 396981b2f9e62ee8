import { ByteReader } from './byte-reader.ts';
import { ByteWriter } from './byte-writer.ts';
import { bytesOf } from './cell-type.ts';
import { canonicalCodes, codeLengths } from './huffman-code.ts';
import { cached } from './kernel-cache.ts';
import { allocate, heap, heapBytes, kernelModule, stage, withScratch } from './kernel-memory.ts';
import { waveletCodec } from './wavelet.ts';

const TABLES = 7;
const SYMBOLS = 65;
const LONGEST_CODE = 10;

const kernel = kernelModule<{
  encode(coefficients: number, count: number, entries: number, out: number): number;
  spreadCodes(entries: number, tables: number): void;
  decode(laneBytes: number, coded: number, tables: number, count: number, out: number): void;
}>('huffman');

/** Each symbol's code above its length, on the stack. */
function stageCodes(tables: readonly (readonly number[])[]): number {
  const entries = new Uint32Array(TABLES * SYMBOLS);
  for (const [table, lengths] of tables.entries()) {
    entries.set(
      canonicalCodes(lengths).map((code, symbol) => (code << 4) | lengths[symbol]),
      table * SYMBOLS,
    );
  }
  return stage(bytesOf(entries));
}

/** The wavelet codec, with its details run-length and Huffman coded. The codes are fitted to each chunk. */
export const waveletHuffman = waveletCodec('wavelet_huffman', {
  encode(blocks) {
    const counts = new Uint32Array(heap, allocate(TABLES * SYMBOLS * 4), TABLES * SYMBOLS).fill(0);
    for (const { address, count } of blocks) kernel().encode(address, count, counts.byteOffset, 0);
    const shared = new ByteWriter();
    const tables = Array.from({ length: TABLES }, (_, table) => {
      const lengths = codeLengths([...counts.subarray(table * SYMBOLS, (table + 1) * SYMBOLS)], LONGEST_CODE);
      shared.counts(lengths.slice(0, lengths.findLastIndex((length) => length > 0) + 1));
      return lengths;
    });
    const codes = stageCodes(tables);
    const units = blocks.map(({ address, count }) =>
      withScratch(() => {
        const out = allocate(count * 10 + 64);
        return heapBytes.slice(out, out + kernel().encode(address, count, codes, out));
      }),
    );
    return [...units, shared.finish()];
  },
  open(stored, firstUnit) {
    const shared = new ByteReader(stored.unitBytes(firstUnit + stored.frames.length));
    const lengths = Array.from({ length: TABLES }, () => shared.counts());
    const tables = cached((TABLES * 2) << LONGEST_CODE, (address) =>
      kernel().spreadCodes(stageCodes(lengths), address),
    );
    return (frame, laneBytes, count, out) =>
      kernel().decode(laneBytes, stored.unit(firstUnit + frame), tables(), count, out);
  },
});
