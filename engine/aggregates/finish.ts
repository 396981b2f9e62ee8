// From an accumulator's state to a call's values, by PostgreSQL's formulas.
import { type CellType, newCells } from '../../codecs/cell-type.ts';
import type { Column } from '../../codecs/column.ts';
import { OUT_OF_RANGE, OVERFLOW, raise } from '../expressions/codes.ts';
import type { AggregateCall } from '../plan.ts';
import { type AccumulatorName, asInt8, type Planes } from './accumulators.ts';

type Formula = (slot: number) => number | bigint | null;

export function bitsWhere(slots: number, test: (slot: number) => boolean): Uint8Array | null {
  const bits = new Uint8Array(Math.ceil(slots / 8));
  let set = 0;
  for (let slot = 0; slot < slots; slot++) {
    if (!test(slot)) continue;
    bits[slot >>> 3] |= 1 << (slot & 7);
    set++;
  }
  return set === slots ? null : bits;
}

function sumFormula(average: boolean, accumulator: AccumulatorName, type: CellType, [n, sum, lost]: Planes): Formula {
  // What was lost is NaN once the sum is not finite.
  const total = (slot: number): number => (Number.isFinite(sum[slot]) ? sum[slot] + lost[slot] : sum[slot]);
  const counted = accumulator === 'sumInt8' ? 2 : 1;
  if (average) return (slot) => (n[slot] === 0 ? null : total(slot) / (n[slot] / counted));
  if (type !== 'int8') return (slot) => (n[slot] === 0 ? null : total(slot));
  return (slot) => {
    const exact = BigInt(sum[slot]) + BigInt(lost[slot]);
    if (BigInt.asIntN(64, exact) !== exact) raise(OUT_OF_RANGE, 'int8');
    return n[slot] === 0 ? null : exact;
  };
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

function formulaOf(name: AggregateCall['name'], accumulator: AccumulatorName, type: CellType, planes: Planes): Formula {
  const [n] = planes;
  switch (accumulator) {
    case 'count':
      return (slot) => BigInt(n[slot]);
    case 'sum':
    case 'sumInt8':
      return sumFormula(name !== 'sum', accumulator, type, planes);
    case 'moments':
    case 'pairs':
      return deviationFormula(name, planes);
    default: {
      const best = type === 'int8' ? asInt8(planes[1]) : planes[1];
      return (slot) => (n[slot] === 0 ? null : best[slot]);
    }
  }
}

export function finishCall(
  name: AggregateCall['name'],
  accumulator: AccumulatorName,
  type: CellType,
  planes: Planes,
  slots: number,
): Column {
  const formula = formulaOf(name, accumulator, type, planes);
  const values = newCells(type, slots);
  const valid = bitsWhere(slots, (slot) => {
    const value = formula(slot);
    if (value !== null) values[slot] = value;
    return value !== null;
  });
  return { type, values, valid };
}
