import { digitCount, printAscii, printDigits } from './digits';

const DAY: i64 = 86400000000;
const DAYS_IN_400_YEARS: i64 = 146097;

let beforeChrist = false;

/** The proleptic Gregorian date so many days from 2000-01-01. Years are counted from March, so leap days come last. */
function printDay(out: usize, days: i64): usize {
  const shifted = days - 60 + 100000 * DAYS_IN_400_YEARS;
  const dayOfEra = i32(shifted % DAYS_IN_400_YEARS);
  const yearOfEra = (dayOfEra - dayOfEra / 1460 + dayOfEra / 36524 - dayOfEra / 146096) / 365;
  const dayOfYear = dayOfEra - (365 * yearOfEra + yearOfEra / 4 - yearOfEra / 100);
  const fromMarch = (5 * dayOfYear + 2) / 153;
  const year = 2000 + (shifted / DAYS_IN_400_YEARS - 100000) * 400 + yearOfEra + i64(fromMarch >= 10);
  beforeChrist = year <= 0;
  const shown = u64(beforeChrist ? 1 - year : year);
  const at = printDigits(out, shown, max(4, digitCount(shown)));
  store<u8>(at, 0x2d);
  printDigits(at + 1, u64(fromMarch < 10 ? fromMarch + 3 : fromMarch - 9), 2);
  store<u8>(at + 3, 0x2d);
  return printDigits(at + 4, u64(dayOfYear - (153 * fromMarch + 2) / 5 + 1), 2);
}

export function printDate(out: usize, days: i32): usize {
  if (days === i32.MAX_VALUE) return printAscii(out, 'infinity');
  if (days === i32.MIN_VALUE) return printAscii(out, '-infinity');
  const at = printDay(out, days);
  return beforeChrist ? printAscii(at, ' BC') : at;
}

export function printTimestamp(out: usize, microseconds: i64, zoned: bool): usize {
  if (microseconds === i64.MAX_VALUE) return printAscii(out, 'infinity');
  if (microseconds === i64.MIN_VALUE) return printAscii(out, '-infinity');
  const days = microseconds / DAY - i64(microseconds % DAY < 0);
  const time = u64(microseconds - days * DAY);
  const seconds = time / 1000000;
  let at = printDay(out, days);
  store<u8>(at, 0x20);
  printDigits(at + 1, seconds / 3600, 2);
  store<u8>(at + 3, 0x3a);
  printDigits(at + 4, (seconds / 60) % 60, 2);
  store<u8>(at + 6, 0x3a);
  at = printDigits(at + 7, seconds % 60, 2);
  if (time % 1000000 !== 0) {
    store<u8>(at, 0x2e);
    at = printDigits(at + 1, time % 1000000, 6);
    while (load<u8>(at - 1) === 0x30) at--;
  }
  if (zoned) at = printAscii(at, '+00');
  return beforeChrist ? printAscii(at, ' BC') : at;
}
