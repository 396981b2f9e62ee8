import { type Calendar, type CalendarDate, dateExists, GREGORIAN } from './calendar.ts';

export const DAY = 86_400_000_000;

const EPOCH = GREGORIAN.dayNumber({ year: 2000, month: 1, day: 1 });

/** A moment as its own calendar spells it. */
export interface CalendarTime extends CalendarDate {
  /** Since midnight. */
  readonly microseconds: number;
}

/** Whole days, rounded down, and the microseconds that remain. */
export function splitDays(microseconds: bigint): [days: number, rest: number] {
  const days = Number(microseconds / BigInt(DAY));
  const rest = Number(microseconds % BigInt(DAY));
  return rest < 0 ? [days - 1, rest + DAY] : [days, rest];
}

/** How many of the calendar's days share the real day on which `date` falls. */
function sharers(calendar: Calendar, { year, month, day }: CalendarDate): number {
  const real = GREGORIAN.lastDay(year, month);
  return day < real ? 1 : Math.max(1, calendar.lastDay(year, month) - real + 1);
}

/**
 * The timestamp of the same spelling. Days that the real month lacks share its last day evenly with that day itself,
 * which keeps order, month and year.
 */
export function toTimestamp(calendar: Calendar, time: CalendarTime): bigint {
  const day = Math.min(time.day, GREGORIAN.lastDay(time.year, time.month));
  const within = Math.floor(((time.day - day) * DAY + time.microseconds) / sharers(calendar, time));
  return (
    BigInt(GREGORIAN.dayNumber({ year: time.year, month: time.month, day }) - EPOCH) * BigInt(DAY) + BigInt(within)
  );
}

/** Undoes `toTimestamp`. Null for a day that the calendar lacks. */
export function fromTimestamp(calendar: Calendar, timestamp: bigint): CalendarTime | null {
  const [days, within] = splitDays(timestamp);
  const date = GREGORIAN.dateOf(days + EPOCH);
  if (!dateExists(calendar, date)) return null;
  const share = sharers(calendar, date);
  // The division dropped less than `share` microseconds: a whole millisecond in that reach is what was meant.
  const whole = Math.ceil((within * share) / 1000) * 1000;
  const spread = whole - within * share < share ? whole : within * share;
  return { ...date, day: date.day + Math.floor(spread / DAY), microseconds: spread % DAY };
}

/** As PostgreSQL prints a timestamp. */
export function printTime({ year, month, day, microseconds }: CalendarTime): string {
  const pad = (value: number, digits = 2): string => String(Math.floor(value)).padStart(digits, '0');
  const seconds = microseconds / 1e6;
  const fraction = `.${pad(microseconds % 1e6, 6)}`.replace(/\.?0*$/, '');
  const clock = `${pad(seconds / 3600)}:${pad((seconds / 60) % 60)}:${pad(seconds % 60)}${fraction}`;
  return `${pad(year > 0 ? year : 1 - year, 4)}-${pad(month)}-${pad(day)} ${clock}${year > 0 ? '' : ' BC'}`;
}

export function printTimestamp(timestamp: bigint): string {
  const [days, microseconds] = splitDays(timestamp);
  return printTime({ ...GREGORIAN.dateOf(days + EPOCH), microseconds });
}
