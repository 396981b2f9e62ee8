// From an accumulator's state to a call's values, by PostgreSQL's formulas.
import { type CellType, newCells } from '../../codecs/cell-type.ts';
import type { Column } from '../../codecs/column.ts';
import { OUT_OF_RANGE, OVERFLOW, raise } from '../expressions/codes.ts';
import type { AggregateCall } from '../plan.ts';
import { bitsWhere } from '../slabs.ts';
import { type AccumulatorName, asInt8, type Planes } from './accumulators.ts';

type Formula = (slot: number) => number | null;

/** The slots that have counted something. */
export function countedSlots(counts: Float64Array, slots: number): Uint8Array | null {
  const bits = new Uint8Array(Math.ceil(slots / 8));
  let set = 0;
  for (let slot = 0; slot < slots; slot++) {
    const counted = counts[slot] > 0 ? 1 : 0;
    bits[slot >>> 3] |= counted << (slot & 7);
    set += counted;
  }
  return set === slots ? null : bits;
}

function countsOf(counts: Float64Array, slots: number): BigInt64Array {
  const halves = new Uint32Array(2 * slots);
  for (let slot = 0; slot < slots; slot++) {
    halves[2 * slot] = counts[slot];
    halves[2 * slot + 1] = counts[slot] / 2 ** 32;
  }
  return new BigInt64Array(halves.buffer);
}

/** `counted` is how often each value was counted, for an average, and 0 for a sum. */
function floatSums([n, sum, lost]: Planes, counted: number, slots: number): Float64Array {
  const values = new Float64Array(slots);
  for (let slot = 0; slot < slots; slot++) {
    if (n[slot] === 0) continue;
    // What was lost is NaN once the sum is not finite.
    const total = Number.isFinite(sum[slot]) ? sum[slot] + lost[slot] : sum[slot];
    values[slot] = counted === 0 ? total : total / (n[slot] / counted);
  }
  return values;
}

function integerSums([, sum, lost]: Planes, slots: number): BigInt64Array {
  return new BigInt64Array(slots).map((_, slot) => {
    const exact = BigInt(sum[slot]) + BigInt(lost[slot]);
    if (BigInt.asIntN(64, exact) !== exact) raise(OUT_OF_RANGE, 'int8');
    return exact;
  });
}

function deviationFormula(name: AggregateCall['name'], [n, meanX, xx, meanY, yy, xy]: Planes): Formula {
  const sample = name.endsWith('samp') ? 1 : 0;
  const given = (formula: Formula): Formula => {
    return (slot) => {
      if (xx[slot] === Infinity || yy?.[slot] === Infinity) raise(OVERFLOW, 'float8');
      return n[slot] > sample ? formula(slot) : null;
    };
  };
  const ifXVaries = (formula: Formula): Formula => given((slot) => (xx[slot] === 0 ? null : formula(slot)));
  switch (name) {
    case 'var_samp':
    case 'var_pop':
      return given((slot) => xx[slot] / (n[slot] - sample));
    case 'stddev_samp':
    case 'stddev_pop':
      return given((slot) => Math.sqrt(xx[slot] / (n[slot] - sample)));
    case 'covar_samp':
    case 'covar_pop':
      return given((slot) => xy[slot] / (n[slot] - sample));
    case 'corr':
      return ifXVaries((slot) => (yy[slot] === 0 ? null : xy[slot] / Math.sqrt(xx[slot] * yy[slot])));
    case 'regr_slope':
      return ifXVaries((slot) => xy[slot] / xx[slot]);
    case 'regr_intercept':
      return ifXVaries((slot) => meanY[slot] - (meanX[slot] * xy[slot]) / xx[slot]);
    case 'regr_r2':
      return ifXVaries((slot) => (yy[slot] === 0 ? 1 : (xy[slot] * xy[slot]) / (xx[slot] * yy[slot])));
    default: {
      const plane = name === 'regr_sxx' ? xx : name === 'regr_syy' ? yy : xy;
      return given((slot) => plane[slot]);
    }
  }
}

function byFormula(formula: Formula, slots: number): Column {
  const values = new Float64Array(slots);
  const valid = bitsWhere(slots, (slot) => {
    const value = formula(slot);
    values[slot] = value ?? 0;
    return value !== null;
  });
  return { type: 'float8', values, valid };
}

export function finishCall(
  name: AggregateCall['name'],
  accumulator: AccumulatorName,
  type: CellType,
  planes: Planes,
  slots: number,
): Column {
  if (name === 'count' || name === 'regr_count') return { type, values: countsOf(planes[0], slots), valid: null };
  if (accumulator === 'moments' || accumulator === 'pairs') return byFormula(deviationFormula(name, planes), slots);
  const valid = countedSlots(planes[0], slots);
  if (accumulator === 'sum' || accumulator === 'sumInt8') {
    const counted = name === 'sum' ? 0 : accumulator === 'sum' ? 1 : 2;
    return { type, values: type === 'int8' ? integerSums(planes, slots) : floatSums(planes, counted, slots), valid };
  }
  const values = newCells(type, slots);
  if (values instanceof BigInt64Array) values.set(asInt8(planes[1]).subarray(0, slots));
  else values.set(planes[1].subarray(0, slots));
  return { type, values, valid };
}
