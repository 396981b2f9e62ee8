import { CELL_BYTES, viewCells } from './cell-type.ts';
import type { Stored } from './codec.ts';
import { allocate, heap, heapBytes, kernelModule, stage, withScratch } from './kernel-memory.ts';
import { type KeyedCodec, keyedCodec } from './keyed-codec.ts';
import { MAPPING_KINDS } from './mapping.ts';
import { allocateLanes, LANES_DATA } from './packed-blocks.ts';
import { waveletPlan } from './wavelet-plan.ts';

// The wavelet codec (Kim, Lee and Chung, 2022), a block at a time. Every block's synopsis comes before any details,
// so that an overview reads little.

const WRAPS = 16;

const forwardKernel = kernelModule<{
  forward(
    keys: number,
    count: number,
    valid: number,
    cells: number,
    steps: number,
    stepCount: number,
    arena: number,
    known: number,
    header: number,
  ): number;
  packRuns(coefficients: number, count: number, out: number): number;
}>('haar-forward');

const inverseKernel = kernelModule<{
  unpackRuns(laneBytes: number, packed: number, count: number, out: number): void;
  readSynopsis(header: number, count: number, lanes: number): number;
  inverse(laneBytes: number, steps: number, stepCount: number, arena: number): void;
}>('haar-inverse');

/** One block's detail coefficients, as 64-bit integers in kernel memory. */
export interface Details {
  readonly address: number;
  readonly count: number;
}

/** The last stage of a wavelet codec. */
export interface DetailCoder {
  /** A unit a block, and then any that they share. */
  encode(blocks: readonly Details[]): Uint8Array[];
  open(stored: Stored, firstUnit: number): (frame: number, laneBytes: number, count: number, out: number) => void;
}

export function waveletCodec(name: string, coder: DetailCoder): KeyedCodec {
  return keyedCodec({
    name,
    encode({ frames }, { keys }) {
      const synopses: Uint8Array[] = [];
      const details = frames.map(({ size, cells, count, first, valid }): Details => {
        const plan = waveletPlan(size);
        const kept = { address: allocate(cells * 8), count: cells - plan.synopsisCells };
        withScratch(() => {
          const { forward, packRuns } = forwardKernel();
          const [arena, known, out] = [
            allocate(plan.arenaCells * 8),
            allocate(plan.arenaCells),
            allocate(cells * 9 + 256),
          ];
          const header = forward(
            keys + first * 8,
            count,
            valid,
            cells,
            stage(plan.forward),
            plan.steps,
            arena,
            known,
            out,
          );
          const synopsis = arena + plan.coefficients * 8;
          synopses.push(heapBytes.slice(out, packRuns(synopsis, plan.synopsisCells, header)));
          heapBytes.copyWithin(kept.address, synopsis + plan.synopsisCells * 8, synopsis + cells * 8);
        });
        return kept;
      });
      return [...synopses, ...coder.encode(details)];
    },
    open(stored, mapping, unmap) {
      const readDetails = coder.open(stored, 1 + stored.frames.length);
      // The mean of bits or of ranks says little about the mean of the values.
      const linear = mapping.kind !== MAPPING_KINDS.bits && mapping.kind !== MAPPING_KINDS.dictionary;
      return {
        readLanes(frame) {
          const { size, cells } = stored.frames[frame];
          const { arenaCells, coefficients, synopsisCells, inverse, steps } = waveletPlan(size);
          const lanes = allocateLanes(arenaCells);
          const arena = lanes + LANES_DATA;
          const laneBytes = inverseKernel().readSynopsis(stored.unit(1 + frame), synopsisCells, lanes);
          heapBytes.copyWithin(arena + coefficients * laneBytes, arena, arena + synopsisCells * laneBytes);
          readDetails(frame, laneBytes, cells - synopsisCells, arena + (coefficients + synopsisCells) * laneBytes);
          inverseKernel().inverse(laneBytes, stage(inverse), steps, arena);
          return lanes;
        },
        synopsis(frame) {
          if (!linear || stored.unitBytes(1 + frame)[0] & WRAPS) return null;
          const { synopsisCells, reach, counts } = waveletPlan(stored.frames[frame].size);
          const [lanes, means] = [allocateLanes(synopsisCells), allocate(synopsisCells * CELL_BYTES[stored.type])];
          inverseKernel().readSynopsis(stored.unit(1 + frame), synopsisCells, lanes);
          unmap(lanes, synopsisCells, means);
          const cells = viewCells(stored.type, heap, means, synopsisCells);
          return {
            step: reach,
            means: cells instanceof BigInt64Array ? Float64Array.from(cells, Number) : new Float64Array(cells),
            counts,
          };
        },
      };
    },
  });
}

/** Details are bit-packed in runs within each sub-band. */
export const wavelet = waveletCodec('wavelet', {
  encode: (blocks) =>
    blocks.map(({ address, count }) =>
      withScratch(() => {
        const out = allocate(count * 9 + 256);
        return heapBytes.slice(out, forwardKernel().packRuns(address, count, out));
      }),
    ),
  open: (stored, firstUnit) => (frame, laneBytes, count, out) =>
    inverseKernel().unpackRuns(laneBytes, stored.unit(firstUnit + frame), count, out),
});
