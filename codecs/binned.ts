import { BinDecoder } from './bin-decoder.ts';
import { binEdges } from './bin-edges.ts';
import { binKernels } from './bin-kernels.ts';
import { ByteWriter } from './byte-writer.ts';
import { summarise, TYPE_CODES } from './cell-kernels.ts';
import { bytesOf, CELL_BYTES, viewCells } from './cell-type.ts';
import { chooseMapping } from './choose-mapping.ts';
import type { Codec, Source } from './codec.ts';
import type { ValueIndex } from './compression.ts';
import { allocate, heap, stage, withScratch } from './kernel-memory.ts';
import { writeMapping } from './mapping.ts';
import { packSeries } from './packed-blocks.ts';
import { writeSummary } from './summary.ts';

// The value index (Xing and Agrawal, 2018). The units are: the mapping with a summary of each bin that is not empty;
// each such bin's keys, less the least of them or the one before; and each such bin's positions, as gaps. A position
// counts the cells of the frames in a row. Keys and positions lie apart because an aggregate needs no positions.

const OWN_SAMPLE = 8192;

function ownEdges({ type, values, count }: Source, { binning, bins }: ValueIndex): number[] {
  const cells = viewCells(type, heap, values, count);
  const length = Math.min(count, OWN_SAMPLE);
  const sample = Float64Array.from({ length }, (_, at) => Number(cells[Math.floor((at * count) / length)]));
  return binEdges(sample, binning, bins);
}

/** The units, and the numbers of the bins that hold a value. */
export function encodeBins(source: Source): { units: Uint8Array[]; held: number[] } {
  const { type, values, count, frames, index } = source;
  const edges = index && (index.edges ?? ownEdges(source, index));
  const bytes = CELL_BYTES[type];
  const kernels = binKernels();
  const sizes = new Int32Array(heap, allocate(((edges?.length ?? 0) + 2) * 4), (edges?.length ?? 0) + 2).fill(0);
  const places = allocate(count * 4);
  const edgeTable = stage(bytesOf(Float64Array.from(edges ?? [])));
  kernels.assign(TYPE_CODES[type], values, count, edgeTable, sizes.length - 2, places, sizes.byteOffset);

  let end = 0;
  const bins = Array.from(sizes, (size, number) => {
    sizes[number] = end;
    end += size;
    return { number, first: end - size, size };
  }).filter(({ size }) => size > 0);
  const positions = allocate(count * 8);
  let firstPosition = 0;
  for (const { first, valid, cells } of frames) {
    kernels.distribute(places + first * 4, valid, cells, firstPosition, sizes.byteOffset, positions);
    firstPosition += cells;
  }
  const { mapping, keys } = chooseMapping(source, 0);
  const [binnedValues, binnedKeys] = [allocate(count * bytes), allocate(count * 8)];
  kernels.scatter(bytes, values, places, count, 0, binnedValues);
  kernels.scatter(8, keys, places, count, 0, binnedKeys);

  const head = new ByteWriter();
  writeMapping(head, mapping);
  head.count(bins.length);
  for (const { first, size } of bins) {
    writeSummary(head, summarise(type, binnedValues + first * bytes, size));
    kernels.toGaps(positions + first * 8, size);
  }
  const packBins = (items: number): Uint8Array[] => bins.map(({ first, size }) => packSeries(items + first * 8, size));
  return {
    units: [head.finish(), ...packBins(binnedKeys), ...packBins(positions)],
    held: bins.map((bin) => bin.number),
  };
}

export const binned: Codec = {
  name: 'binned',
  encode: (source) => withScratch(() => encodeBins(source).units),
  open: (stored) => new BinDecoder(stored),
};
