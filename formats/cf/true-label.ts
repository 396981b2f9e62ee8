import type { Metadata } from '../../storage/schema.ts';
import { type Calendar, calendarNamed } from './calendar.ts';
import { fromTimestamp, printTime } from './calendar-time.ts';

/** The calendar in which a column's file counted time. */
export function calendarOf(metadata: Metadata): Calendar | undefined {
  const name = metadata.source?.calendar;
  return typeof name === 'string' ? calendarNamed(name) : undefined;
}

/**
 * A timestamp as its file's calendar spells it, such as `2001-02-30 00:00:00`. Null where the column has no calendar
 * of its own, or that calendar lacks the day.
 */
export function trueLabel(metadata: Metadata, microseconds: bigint): string | null {
  const calendar = calendarOf(metadata);
  const time = calendar && fromTimestamp(calendar, microseconds);
  return time ? printTime(time) : null;
}
