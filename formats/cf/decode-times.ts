import type { Column } from '../../codecs/column.ts';
import { FileFault } from '../file-error.ts';
import type { StoredNumber } from '../stored-type.ts';
import { isValid } from '../validity.ts';
import type { Calendar } from './calendar.ts';
import { DAY, splitDays, toTimestamp } from './calendar-time.ts';
import type { TimeUnits } from './time-units.ts';

/** In microseconds, roundest first. Each divides a day. */
const ROUND_STEPS = [DAY, 3600e6, 1800e6, 600e6, 60e6, 1e6, 1e5, 1e4, 1e3, 100, 10];
/** PostgreSQL's timestamps reach from 4713 BC to about here. */
const YEARS = { least: -4712, greatest: 290_000 };

export class TimeOutOfRange extends FileFault {
  constructor(value: StoredNumber) {
    const hint = 'Pass decode_times => false to read_array to get the numbers.';
    super('22008', `the time value ${value} is out of the range of timestamps`, hint);
  }
}

/** The roundest number of microseconds that a float with this `tolerance` could have been meant as. */
function roundest(microseconds: number, tolerance: number): number {
  for (const step of ROUND_STEPS) {
    const near = Math.round(microseconds / step) * step;
    if (Math.abs(near - microseconds) <= tolerance) return near;
  }
  return Math.round(microseconds);
}

/** Whole days and further microseconds in `value` steps of `step` microseconds. */
function elapsed(value: StoredNumber, step: number, precision: number): [days: number, rest: number] {
  const whole = typeof value === 'bigint' ? value : BigInt(Math.floor(value));
  const [days, rest] = splitDays(step < 1 ? (whole + (whole < 0 ? -500n : 500n)) / 1000n : whole * BigInt(step));
  const fraction = typeof value === 'bigint' ? 0 : value - Math.floor(value);
  return [days, precision === 0 ? rest : roundest(rest + fraction * step, precision * step)];
}

function timestampOf(value: StoredNumber, precision: number, { step, origin }: TimeUnits, calendar: Calendar): bigint {
  const years = Number(value) * ('months' in step ? step.months / 12 : step.microseconds / DAY / 360);
  if (!(Math.abs(years) < 1e6)) throw new TimeOutOfRange(value);
  let start = calendar.dayNumber(origin);
  let days: number;
  let rest: number;
  if ('months' in step) {
    const months = origin.month - 1 + Number(value) * step.months;
    const whole = Math.floor(months + precision * step.months);
    const year = origin.year + Math.floor(whole / 12);
    const month = whole - Math.floor(whole / 12) * 12 + 1;
    const length = calendar.lastDay(year, month);
    start = calendar.dayNumber({ year, month, day: Math.min(origin.day, length) });
    [days, rest] = elapsed(months - whole, length * DAY, precision * step.months);
  } else {
    [days, rest] = elapsed(value, step.microseconds, precision);
  }
  const carried = Math.floor((rest + origin.microseconds) / DAY);
  const { year, month, day } = calendar.dateOf(start + days + carried);
  if (year < YEARS.least || year > YEARS.greatest) throw new TimeOutOfRange(value);
  return toTimestamp(calendar, { year, month, day, microseconds: rest + origin.microseconds - carried * DAY });
}

/** Turns counts of time units into timestamps, rounded to the precision that the counts' type has. */
export function decodeTimes({ type, values, valid }: Column, units: TimeUnits, calendar: Calendar): Column {
  // Half a unit in the last place for a real; a double has often been through some arithmetic too.
  const epsilon = type === 'float4' ? 2 ** -24 : type === 'float8' ? 2 ** -52 : 0;
  const times = new BigInt64Array(values.length);
  for (let index = 0; index < values.length; index++) {
    if (!isValid(valid, index)) continue;
    const value = values[index];
    const precision = epsilon && epsilon * 2 ** Math.floor(Math.log2(Math.abs(Number(value))));
    times[index] = timestampOf(value, precision, units, calendar);
  }
  return { type: 'int8', values: times, valid };
}
