import type { ValueType } from '../../codecs/cell-type.ts';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { ColumnSchema } from '../../storage/schema.ts';
import { type Calendar, GREGORIAN } from '../cf/calendar.ts';
import { type CalendarTime, DAY, fromTimestamp, printTime, printTimestamp } from '../cf/calendar-time.ts';
import { propertiesFromJson } from '../cf/source-metadata.ts';
import { parseTimeUnits } from '../cf/time-units.ts';
import { calendarOf } from '../cf/true-label.ts';
import { textProperty } from '../dataset.ts';
import type { StoredNumber } from '../stored-type.ts';

const STEPS = { days: DAY, hours: 3600e6, minutes: 60e6, seconds: 1e6, milliseconds: 1e3, microseconds: 1 };
export const UNIX_EPOCH: CalendarTime = { year: 1970, month: 1, day: 1, microseconds: 0 };

export function isTime(type: ValueType): boolean {
  return type === 'date' || type === 'timestamp' || type === 'timestamptz';
}

/** A date's or a timestamp's cell as a timestamp. */
export function asTimestamp(cell: StoredNumber): bigint {
  const isDate = typeof cell === 'number';
  if (isDate ? Math.abs(cell) >= 2 ** 31 - 1 : cell >= 2n ** 63n - 1n || cell <= -(2n ** 63n)) {
    throw new DatabaseError('22008', 'an infinite date or time cannot be written to a file');
  }
  return isDate ? BigInt(cell) * BigInt(DAY) : cell;
}

/** The microseconds from `origin` to a timestamp, as `calendar` counts them. */
export function microsecondsSince(origin: CalendarTime, timestamp: bigint, calendar: Calendar): bigint {
  const time = fromTimestamp(calendar, timestamp);
  if (time === null) {
    throw new DatabaseError('22008', `${printTimestamp(timestamp)} does not exist in the ${calendar.name} calendar`);
  }
  const days = calendar.dayNumber(time) - calendar.dayNumber(origin);
  return BigInt(days) * BigInt(DAY) + BigInt(time.microseconds - origin.microseconds);
}

/** An axis in the calendar and the units that it came with, where those hold every label exactly. */
export function encodeTimeAxis(
  { name, metadata }: ColumnSchema,
  timestamps: readonly bigint[],
  notice: (message: string) => void,
): { units: string; calendar: string; counts: StoredNumber[] } {
  const own = calendarOf(metadata) ?? GREGORIAN;
  const calendar = timestamps.every((timestamp) => fromTimestamp(own, timestamp)) ? own : GREGORIAN;
  if (calendar !== own)
    notice(`${name} has dates that the ${own.name} calendar lacks, so it is written as ${calendar.name}`);
  const since = (origin: CalendarTime): bigint[] =>
    timestamps.map((timestamp) => microsecondsSince(origin, timestamp, calendar));

  const units = textProperty(propertiesFromJson(metadata.source?.properties), 'units') ?? '';
  const parsed = parseTimeUnits(units, calendar);
  // Few programs read months, and no two agree on them.
  if (parsed && 'microseconds' in parsed.step && parsed.step.microseconds >= 1) {
    const step = BigInt(parsed.step.microseconds);
    const parts = since(parsed.origin).map((count) => count * 16n);
    if (parts.every((count) => count % step === 0n && Math.abs(Number(count / step)) < 2 ** 40)) {
      return { units, calendar: calendar.name, counts: parts.map((count) => Number(count / step) / 16) };
    }
  }
  const first = timestamps.length > 0 ? fromTimestamp(calendar, timestamps[0]) : null;
  const origin = first && first.year > 0 && first.year < 10_000 ? { ...first, microseconds: 0 } : UNIX_EPOCH;
  const counts = since(origin);
  const [unit, step] =
    Object.entries(STEPS).find(([, size]) => counts.every((count) => count % BigInt(size) === 0n)) ?? [];
  return {
    units: `${unit} since ${printTime(origin)}`,
    calendar: calendar.name,
    counts: counts.map((count) => count / BigInt(step ?? 1)),
  };
}
