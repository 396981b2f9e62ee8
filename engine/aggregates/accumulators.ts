import { TYPE_CODES } from '../../codecs/cell-kernels.ts';

// An accumulator's state is some planes of numbers with one entry a slot. It starts as zeros, and its first plane
// counts. The kernel of each kind says what the other planes hold.
import { kernelModule } from '../../codecs/kernel-memory.ts';
import { splitInt8 } from '../expressions/cast.ts';
import { OVERFLOW, raise } from '../expressions/codes.ts';
import type { Bounds } from '../survey.ts';
import type { Mask, Vector } from '../tile.ts';
import { type Runs, slotKernels } from './slot-map.ts';

export type Planes = readonly Float64Array[];
type Totals = NonNullable<Bounds['totals']>;

export interface AccumulatorKind {
  readonly planes: number;
  /** The planes are in kernel memory. */
  add(planes: Planes, operands: readonly Vector[], mask: Mask, runs: Runs): void;
  /** Adds the same slot of another state, which has counted something there. */
  merge(into: Planes, from: Planes, slot: number): void;
  /** Adds some values by their summary. A sum must be finite. */
  absorb?(into: Planes, slot: number, totals: Totals, bounds: Bounds): void;
}

type Target = [mask: Mask, slots: number, runs: number, length: number, spread: boolean, state: number, stride: number];

const sums = kernelModule<{ sum(type: number, values: number, period: number, ...target: Target): number }>('sums');
const extremes = kernelModule<{ extreme(type: number, greatest: boolean, values: number, ...target: Target): void }>(
  'extremes',
);
const moments = kernelModule<{ moments(paired: boolean, xs: number, ys: number, ...target: Target): void }>('moments');

function targetOf(planes: Planes, mask: Mask, { slots, runs, length, spread }: Runs): Target {
  return [mask, slots, runs, length, spread, planes[0].byteOffset, planes[0].byteLength];
}

export function countRuns(planes: Planes, weight: number, mask: Mask, { slots, runs, length, spread }: Runs): void {
  slotKernels().count(weight, mask, slots, runs, length, spread, planes[0].byteOffset);
}

export function asInt8(plane: Float64Array): BigInt64Array {
  return new BigInt64Array(plane.buffer, plane.byteOffset, plane.length);
}

const count: AccumulatorKind = {
  planes: 1,
  add: (planes, _, mask, runs) => countRuns(planes, 1, mask, runs),
  merge(into, from, slot) {
    into[0][slot] += from[0][slot];
  },
  absorb(into, slot, totals) {
    into[0][slot] += totals.count;
  },
};

function addSum(into: Planes, slot: number, counted: number, x: number, lost: number): void {
  const before = into[1][slot];
  const total = before + x;
  const part = total - before;
  if (Math.abs(total) === Infinity && Number.isFinite(before) && Number.isFinite(x)) raise(OVERFLOW, 'float8');
  into[0][slot] += counted;
  into[1][slot] = total;
  into[2][slot] += before - (total - part) + (x - part) + lost;
}

/**
 * Takes any number. An int8 is added in two parts and so counted twice. The sum and what it has lost
 * together hold a sum of integers exactly.
 */
function sum(int8: boolean): AccumulatorKind {
  return {
    planes: 3,
    add(planes, [{ type, values }], mask, runs) {
      const code = TYPE_CODES[int8 ? 'float8' : type];
      for (const part of int8 ? splitInt8(values, runs.runs * runs.length) : [values]) {
        if (sums().sum(code, part, runs.period, ...targetOf(planes, mask, runs))) raise(OVERFLOW, 'float8');
      }
    },
    merge: (into, from, slot) => addSum(into, slot, from[0][slot], from[1][slot], from[2][slot]),
    absorb: (into, slot, totals) => addSum(into, slot, totals.count * (int8 ? 2 : 1), totals.sum, 0),
  };
}

function isBelow(a: number | bigint, b: number | bigint): boolean {
  return a < b || (Number.isNaN(b) && !Number.isNaN(a));
}

/** Takes float4 or float8, or else int8. */
function extreme(greatest: boolean, int8: boolean): AccumulatorKind {
  const offer = (into: Planes, slot: number, counted: number, value: number | bigint): void => {
    const best = int8 ? asInt8(into[1]) : into[1];
    if (into[0][slot] === 0 || (greatest ? isBelow(best[slot], value) : isBelow(value, best[slot]))) best[slot] = value;
    into[0][slot] += counted;
  };
  return {
    planes: 2,
    add: (planes, [{ type, values }], mask, runs) =>
      extremes().extreme(TYPE_CODES[type], greatest, values, ...targetOf(planes, mask, runs)),
    merge: (into, from, slot) => offer(into, slot, from[0][slot], (int8 ? asInt8(from[1]) : from[1])[slot]),
    absorb(into, slot, totals, { min, max, nan }) {
      const best = greatest ? (nan ? NaN : max) : min > max ? NaN : min;
      offer(into, slot, totals.count, int8 ? BigInt(best) : best);
    },
  };
}

/** Takes float8: x, or y and then x. */
function deviations(paired: boolean): AccumulatorKind {
  return {
    planes: paired ? 6 : 3,
    add: (planes, [y, x = y], mask, runs) =>
      moments().moments(paired, x.values, y.values, ...targetOf(planes, mask, runs)),
    merge(into, from, slot) {
      const before = into[0][slot];
      const share = from[0][slot] / (before + from[0][slot]);
      const dx = from[1][slot] - into[1][slot];
      into[0][slot] += from[0][slot];
      into[1][slot] += dx * share;
      into[2][slot] += from[2][slot] + dx * (before * share) * dx;
      if (!paired) return;
      const dy = from[3][slot] - into[3][slot];
      into[3][slot] += dy * share;
      into[4][slot] += from[4][slot] + dy * (before * share) * dy;
      into[5][slot] += from[5][slot] + dx * (before * share) * dy;
    },
  };
}

export const ACCUMULATORS = {
  count,
  sum: sum(false),
  sumInt8: sum(true),
  min: extreme(false, false),
  max: extreme(true, false),
  minInt8: extreme(false, true),
  maxInt8: extreme(true, true),
  moments: deviations(false),
  pairs: deviations(true),
} as const;

export type AccumulatorName = keyof typeof ACCUMULATORS;
