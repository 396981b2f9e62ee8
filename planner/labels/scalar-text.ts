import { isFloat, isInteger, type Scalar } from './vector.ts';

const DAY = 86_400_000_000n;
const DAYS_TO_2000 = 10_957;
/** The Gregorian calendar repeats every 400 years, which brings any date within the range of `Date`. */
const CYCLE_DAYS = 146_097;

function dateText(days: number, time: string): string {
  const cycles = Math.floor(days / CYCLE_DAYS);
  const iso = new Date((days - cycles * CYCLE_DAYS + DAYS_TO_2000) * 86_400_000).toISOString();
  const year = Number(iso.slice(0, 4)) + cycles * 400;
  return `${String(year > 0 ? year : 1 - year).padStart(4, '0')}${iso.slice(4, 10)}${time}${year > 0 ? '' : ' BC'}`;
}

function timestampText(microseconds: bigint, zone: string): string {
  if (microseconds === 2n ** 63n - 1n) return 'infinity';
  if (microseconds === -(2n ** 63n)) return '-infinity';
  const inDay = ((microseconds % DAY) + DAY) % DAY;
  const clock = new Date(Number(inDay / 1000n)).toISOString().slice(11, 19);
  const fraction = String(inDay % 1_000_000n).padStart(6, '0');
  return dateText(Number((microseconds - inDay) / DAY), ` ${clock}.${fraction}${zone}`);
}

/** Text that the host reads back as exactly this value, whatever the session's settings. */
export function scalarText(type: string, value: Exclude<Scalar, null>): string {
  if (typeof value === 'string') return value;
  if (type === 'timestamp') return timestampText(BigInt(value), '');
  if (type === 'timestamptz') return timestampText(BigInt(value), '+00');
  if (type === 'date') {
    if (value === 2 ** 31 - 1) return 'infinity';
    return value === -(2 ** 31) ? '-infinity' : dateText(Number(value), '');
  }
  return Object.is(value, -0) ? '-0' : String(value);
}

export function arrayText(type: string, values: ArrayLike<Scalar>): string {
  const elements = Array.from(values, (value) => {
    if (value === null) return 'NULL';
    const text = scalarText(type, value);
    return isFloat(type) || isInteger(type) ? text : `"${text.replace(/["\\]/g, '\\$&')}"`;
  });
  return `{${elements.join(type === 'box' ? ';' : ',')}}`;
}

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?$/i;
const ISO = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d)(?::(\d\d)(?:\.(\d{1,6}))?)?)?$/;
const BITS = { int2: 16, int4: 32, int8: 64 };

/** The value of a literal whose meaning no setting changes. Undefined leaves it, and its errors, to the host. */
export function readScalar(type: string, text: string): Scalar | undefined {
  if (type === 'text') return text;
  if (isInteger(type)) {
    if (!/^[+-]?\d+$/.test(text) || BigInt.asIntN(BITS[type], BigInt(text)) !== BigInt(text)) return undefined;
    return type === 'int8' ? BigInt(text) : Number(text) + 0;
  }
  if (type === 'float8') return DECIMAL.test(text) && text.length < 100 ? Number(text) : undefined;
  if (type === 'numeric') return /^-?\d+(\.\d+)?$/.test(text) ? text : undefined;
  const [, day, minute = '00:00', second = '00', fraction = ''] = ISO.exec(text) ?? [];
  if (!day || day.startsWith('0000')) return undefined;
  const iso = `${day}T${minute}:${second}.000Z`;
  const time = Date.parse(iso);
  if (Number.isNaN(time) || new Date(time).toISOString() !== iso) return undefined;
  const microseconds = BigInt(time) * 1000n - BigInt(DAYS_TO_2000) * DAY + BigInt(fraction.padEnd(6, '0'));
  if (type === 'timestamp') return microseconds;
  return type === 'date' && text === day ? Number(microseconds / DAY) : undefined;
}
