import { dateExists, GREGORIAN } from '../cf/calendar.ts';
import { printTimestamp, toTimestamp } from '../cf/calendar-time.ts';
import type { DateOrder } from './csv-options.ts';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const CLOCK =
  /(?:t|,?\s+|_)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*(?:z|utc|gmt)?(?:([+-])(\d\d)(?::?(\d\d))?)?$/;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/;
const PARTS = /^(\d{1,4}|[a-z]{3,9})(?:[-/]|[.,]\s*|\s+)(\d{1,4}|[a-z]{3,9})(?:(?:[-/]|[.,]\s*|\s+)(\d{1,4}))?$/;
/** As in POSIX, a year of two digits lies from 1969 to 2068. */
const PIVOT = 69;

function monthOf(part: string): number {
  return /\d/.test(part) ? Number(part) : MONTHS.findIndex((name) => name.startsWith(part)) + 1;
}

/** A year of four digits or a month's name settles the order. */
function yearMonthDay(text: string, order: DateOrder): string[] | null {
  const [, first, second, third] = PARTS.exec(text) ?? [];
  if (first === undefined) return null;
  if (third === undefined) {
    if (/^\d{4}[-/]\d\d$/.test(text)) return [first, second, '1'];
    return /^[a-z]+\W+\d{4}$/.test(text) ? [second, first, '1'] : null;
  }
  if (/^\d{4}$/.test(first)) return [first, second, third];
  if (/[a-z]/.test(first)) return [third, first, second];
  if (order === 'ymd') return third.length === 4 ? null : [first, second, third];
  if (/[a-z]/.test(second)) return [third, second, first];
  return order === 'dmy' ? [third, second, first] : [third, first, second];
}

/** `YYYY-MM-DD`, with the time in UTC where the text has one, or null if it is no date in that order. */
export function readMoment(given: string, order: DateOrder): string | null {
  if (given.length > 60) return null;
  const text = given
    .toLowerCase()
    .replace(WEEKDAY, '')
    .replace(/(?<=\d)(st|nd|rd|th)\b/, '');
  const clock = CLOCK.exec(text);
  const parts = yearMonthDay(text.slice(0, clock?.index), order);
  if (parts === null || !/^(\d\d){1,2}$/.test(parts[0]) || !/^\d\d?$/.test(parts[2])) return null;
  const century = parts[0].length === 4 ? 0 : Number(parts[0]) < PIVOT ? 2000 : 1900;
  const date = { year: century + Number(parts[0]), month: monthOf(parts[1]), day: Number(parts[2]) };
  if (date.year < 1 || !dateExists(GREGORIAN, date)) return null;
  const midnight = toTimestamp(GREGORIAN, { ...date, microseconds: 0 });
  if (!clock) return printTimestamp(midnight).slice(0, 10);
  const [hour, minute, second, zoneHours, zoneMinutes] = [1, 2, 3, 6, 7].map((part) =>
    Number(clock[part]?.replace(',', '.') ?? 0),
  );
  if (hour > (clock[4] ? 12 : 24) || minute > 59 || second >= 61) return null;
  const hours = clock[4] ? (hour % 12) + (clock[4] === 'p' ? 12 : 0) : hour;
  const ahead = (clock[5] === '-' ? -1 : 1) * (zoneHours * 60 + zoneMinutes);
  return printTimestamp(midnight + BigInt((hours * 60 + minute - ahead) * 60e6 + Math.round(second * 1e6)));
}
