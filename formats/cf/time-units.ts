import { type Calendar, dateExists } from './calendar.ts';
import { type CalendarTime, DAY } from './calendar-time.ts';

/** Units such as `hours since 1900-01-01`. */
export interface TimeUnits {
  readonly step: { readonly microseconds: number } | { readonly months: number };
  /** In UTC, so its microseconds may lie outside the day. */
  readonly origin: CalendarTime;
}

const STEPS: readonly (readonly [RegExp, TimeUnits['step']])[] = [
  [/^(nanosec(ond)?s?|nsecs?|ns)$/, { microseconds: 0.001 }],
  [/^(microsec(ond)?s?|usecs?|us)$/, { microseconds: 1 }],
  [/^(millisec(ond)?s?|msecs?|ms)$/, { microseconds: 1e3 }],
  [/^(sec(ond)?s?|s)$/, { microseconds: 1e6 }],
  [/^min(ute)?s?$/, { microseconds: 60e6 }],
  [/^(hours?|hrs?|h)$/, { microseconds: 3600e6 }],
  [/^(days?|d)$/, { microseconds: DAY }],
  [/^weeks?$/, { microseconds: 7 * DAY }],
  [/^common_years?$/, { microseconds: 365 * DAY }],
  [/^(calendar[ _])?mon(th)?s?$/, { months: 1 }],
  [/^(calendar[ _])?(years?|yrs?)$/, { months: 12 }],
];

const DATE = /^(?:(\d{4})(\d\d)(\d\d)|([+-]?\d{1,6})(?:[-/](\d\d?)(?:[-/](\d\d?))?)?)(?!\d)/;
const CLOCK = /^(?:t|_|\s+)(\d\d?)(?::?(\d\d?)(?::?(\d\d?(?:\.\d*)?))?)?/;
const ZONE = /^\s*(?:z|utc|gmt|ut)?\s*(?:([+-]?)(\d\d?)(?::?(\d\d))?)?\s*(?:utc)?$/;

/** UDUNITS takes the other words too, but they also stand in units such as `degrees from north`. */
const SINCE = /\ssince\s|\s(?:after|from|ref)\s(?=\s*-?\d)/i;

export function looksLikeTime(units: string): boolean {
  return SINCE.test(units);
}

function parseOrigin(text: string, calendar: Calendar): CalendarTime | null {
  const date = DATE.exec(text);
  if (!date) return null;
  const [spelt, month = 1, day = 1] = date.slice(1).flatMap((part) => (part === undefined ? [] : [Number(part)]));
  // These two calendars have no year 0, so the -4713 from which Julian days count is 4713 BC.
  const year = spelt < 0 && /^(standard|julian)$/.test(calendar.name) ? spelt + 1 : spelt;
  const rest = text.slice(date[0].length);
  const clock = CLOCK.exec(rest);
  const zone = ZONE.exec(rest.slice(clock?.[0].length));
  if (!zone || !dateExists(calendar, { year, month, day })) return null;
  const [hours, minutes, seconds] = [1, 2, 3].map((part) => Number(clock?.[part] ?? 0));
  const ahead = (zone[1] === '-' ? -1 : 1) * (Number(zone[2] ?? 0) * 60 + Number(zone[3] ?? 0));
  if (hours > 24 || minutes > 59 || seconds >= 61 || Math.abs(ahead) > 24 * 60) return null;
  return { year, month, day, microseconds: (hours * 60 + minutes - ahead) * 60e6 + Math.round(seconds * 1e6) };
}

export function parseTimeUnits(units: string, calendar: Calendar): TimeUnits | null {
  const parts =
    units.length > 200
      ? []
      : units
          .toLowerCase()
          .split(SINCE)
          .map((part) => part.trim());
  if (parts.length !== 2) return null;
  const step = STEPS.find(([pattern]) => pattern.test(parts[0]))?.[1];
  const origin = parseOrigin(parts[1], calendar);
  return step && origin ? { step, origin } : null;
}
