/** Years are astronomical: 0 is 1 BC. */
export interface CalendarDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

export interface Calendar {
  readonly name: string;
  /** The number of a month's last day. */
  lastDay(year: number, month: number): number;
  /** Days since an epoch of the calendar's own. */
  dayNumber(date: CalendarDate): number;
  dateOf(dayNumber: number): CalendarDate;
}

const MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** A calendar that is given by the number of days before each year. */
function byYears(name: string, daysBefore: (year: number) => number): Calendar {
  const meanYear = daysBefore(400) / 400;
  const lastDay = (year: number, month: number): number => {
    if (meanYear === 360) return 30;
    return month === 2 ? daysBefore(year + 1) - daysBefore(year) - 337 : MONTH_DAYS[month - 1];
  };
  return {
    name,
    lastDay,
    dayNumber({ year, month, day }) {
      let days = daysBefore(year) + day - 1;
      for (let earlier = 1; earlier < month; earlier++) days += lastDay(year, earlier);
      return days;
    },
    dateOf(dayNumber) {
      let year = Math.floor(dayNumber / meanYear) + 1;
      while (daysBefore(year) > dayNumber) year--;
      let day = dayNumber - daysBefore(year) + 1;
      let month = 1;
      while (day > lastDay(year, month)) day -= lastDay(year, month++);
      return { year, month, day };
    },
  };
}

/** PostgreSQL's calendar. */
export const GREGORIAN: Calendar = byYears(
  'proleptic_gregorian',
  (year) => 365 * year + Math.ceil(year / 4) - Math.ceil(year / 100) + Math.ceil(year / 400),
);
const JULIAN = byYears('julian', (year) => 365 * year + Math.ceil(year / 4));

const REFORM = GREGORIAN.dayNumber({ year: 1582, month: 10, day: 15 });
const JULIAN_SHIFT = REFORM - JULIAN.dayNumber({ year: 1582, month: 10, day: 5 });

/** Julian until 4 October 1582, which 15 October follows. */
const STANDARD: Calendar = {
  name: 'standard',
  lastDay: (year, month) => (year < 1582 ? JULIAN : GREGORIAN).lastDay(year, month),
  dayNumber: (date) =>
    GREGORIAN.dayNumber(date) >= REFORM ? GREGORIAN.dayNumber(date) : JULIAN.dayNumber(date) + JULIAN_SHIFT,
  dateOf: (dayNumber) => (dayNumber >= REFORM ? GREGORIAN.dateOf(dayNumber) : JULIAN.dateOf(dayNumber - JULIAN_SHIFT)),
};

const NO_LEAP = byYears('noleap', (year) => 365 * year);
const ALL_LEAP = byYears('all_leap', (year) => 366 * year);
const EVEN_MONTHS = byYears('360_day', (year) => 360 * year);

const CALENDARS: ReadonlyMap<string, Calendar> = new Map([
  ...[STANDARD, GREGORIAN, JULIAN, NO_LEAP, ALL_LEAP, EVEN_MONTHS].map((known) => [known.name, known] as const),
  ['', STANDARD],
  ['gregorian', STANDARD],
  ['utc', STANDARD],
  ['iso8601', GREGORIAN],
  ['no_leap', NO_LEAP],
  ['365_day', NO_LEAP],
  ['365_days', NO_LEAP],
  ['366_day', ALL_LEAP],
  ['360', EVEN_MONTHS],
  ['360_days', EVEN_MONTHS],
]);

export function calendarNamed(name = ''): Calendar | undefined {
  return CALENDARS.get(name.trim().toLowerCase());
}

export function dateExists(calendar: Calendar, date: CalendarDate): boolean {
  if (date.month < 1 || date.month > 12) return false;
  const { month, day } = calendar.dateOf(calendar.dayNumber(date));
  return month === date.month && day === date.day;
}
