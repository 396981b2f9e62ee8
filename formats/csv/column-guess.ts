import type { ValueType } from '../../codecs/cell-type.ts';
import { quoted } from '../file-error.ts';
import { type CsvOptions, csvFault, type DecimalMark } from './csv-options.ts';
import { readMoment } from './read-moment.ts';
import { readNumber } from './read-number.ts';

export interface CsvColumn {
  readonly name: string;
  readonly type: ValueType;
  /** A field as PostgreSQL reads it, or null. */
  read(field: string): string | null;
}

interface Place {
  readonly line: number;
  readonly field: string;
}

/** One way to read a column, and how it has fared so far. */
interface Reading {
  readonly family: 'number' | 'date' | 'boolean';
  readonly variant: string;
  readonly read: (field: string) => string | null;
  type: ValueType;
  successes: number;
  failure: Place | null;
}

const MISSING = /^(|#?n\/?a|<na>|null|\\N)$/i;
/** In a column of text these could be meant. */
const MISSING_NUMBER = /^([+-]?nan|nat|none|nil|missing|#(value|div\/0|num|ref|null)!|[-–—]+|[.?])$/i;
/** After this many values, a reading that has fitted few of them is not tried again. */
const TRIAL = 100;
const MOST_REMEMBERED = 1 << 14;

function typeOf(family: Reading['family'], value: string, sofar: ValueType): ValueType {
  if (family !== 'number') return family === 'date' && value.length > 10 ? 'timestamp' : sofar;
  if (sofar === 'float8' || !/^-?\d+$/.test(value)) return 'float8';
  if (Math.abs(Number(value)) < 2 ** 31) return sofar;
  return BigInt.asIntN(64, BigInt(value)) === BigInt(value) ? 'int8' : 'float8';
}

function readingsOf({ decimal, dateOrder }: CsvOptions): Reading[] {
  const marks = decimal ? [decimal] : (['.', ','] as const);
  const orders = dateOrder ? [dateOrder] : (['dmy', 'mdy', 'ymd'] as const);
  const readings: Pick<Reading, 'family' | 'variant' | 'read' | 'type'>[] = [
    ...marks.map(
      (mark) =>
        ({ family: 'number', variant: mark, type: 'int4', read: (field: string) => readNumber(field, mark) }) as const,
    ),
    ...orders.map(
      (order) =>
        ({ family: 'date', variant: order, type: 'date', read: (field: string) => readMoment(field, order) }) as const,
    ),
    {
      family: 'boolean',
      variant: '',
      type: 'bool',
      read: (field) => (/^(true|false|t|f)$/i.test(field) ? field : null),
    },
  ];
  return readings.map((reading) => ({ ...reading, successes: 0, failure: null }));
}

/** Works out a column's type from all its values, and refuses to choose between two readings that both fit. */
export class ColumnGuess {
  count = 0;
  readonly #readings: Reading[];
  /** A value that two readings, neither of which has failed, take differently. */
  readonly #doubts = new Map<string, Place>();
  /** The readings that fitted each value so far. Labels repeat, and a date is slow to read. */
  readonly #seen = new Map<string, Reading[]>();
  #isCode = false;

  constructor(
    readonly name: string,
    private readonly isDimension: boolean,
    private readonly options: CsvOptions,
  ) {
    this.#readings = readingsOf(options);
  }

  #isMissing(field: string, isText: boolean): boolean {
    if (this.options.nulls?.includes(field)) return true;
    // NA is also Namibia, and a label is never missing.
    if (isText) return this.isDimension ? field === '' : MISSING.test(field);
    return MISSING.test(field) || MISSING_NUMBER.test(field);
  }

  add(field: string, line: number): void {
    const seen = this.#seen.get(field);
    if (!seen && this.#isMissing(field, false)) return;
    this.count++;
    for (const reading of seen ?? []) reading.successes++;
    if (seen) return;
    const fitted: Reading[] = [];
    if (this.#seen.size < MOST_REMEMBERED) this.#seen.set(field, fitted);
    this.#isCode ||= /^0\d{2,}$/.test(field);
    const sound: [Reading, string][] = [];
    for (const reading of this.#readings) {
      if (this.count > TRIAL && reading.successes * 4 < this.count) continue;
      const value = reading.read(field);
      if (value === null) reading.failure ??= { line, field };
      else {
        reading.successes++;
        fitted.push(reading);
      }
      if (value === null || reading.failure) continue;
      reading.type = typeOf(reading.family, value, reading.type);
      for (const [other, otherValue] of sound) {
        const pair = otherValue === value ? null : `${other.variant} ${reading.variant}`;
        if (pair && !this.#doubts.has(pair)) this.#doubts.set(pair, { line, field });
      }
      sound.push([reading, value]);
    }
  }

  /** The decimal mark, if this column's numbers can be read with one only. */
  provenMark(): DecimalMark | undefined {
    const fitting = this.#readings.filter(({ family, failure }) => family === 'number' && !failure);
    return fitting.length === 1 ? (fitting[0].variant as DecimalMark) : undefined;
  }

  #choose(fitting: readonly Reading[], mark: DecimalMark | undefined, delimiter: string): Reading {
    const [first] = fitting;
    const rival = fitting.find(({ variant }) => this.#doubts.has(`${first.variant} ${variant}`));
    const doubt = this.#doubts.get(`${first.variant} ${rival?.variant}`);
    if (!rival || !doubt) return first;
    const where = `on line ${doubt.line}, ${this.name} is ${quoted(doubt.field)}`;
    const [one, other] = [first, rival].map(({ read }) => read(doubt.field));
    if (first.family === 'date') {
      // Nobody who writes dots puts the month first.
      if (/^\d\d?\.\s*\d\d?\.\s*\d{4}/.test(doubt.field)) return first;
      throw csvFault(
        `${where}, which could be ${one} or ${other}`,
        `Settle it with --date-order ${first.variant} or --date-order ${rival.variant}.`,
      );
    }
    // Where commas are decimal, files are saved with semicolons.
    if (mark || (doubt.field.includes('.') && delimiter !== ';')) return mark === ',' ? rival : first;
    throw csvFault(
      `${where}, which could be ${one} or ${other}`,
      'Settle it with --decimal . or --decimal , for the decimal mark.',
    );
  }

  /** `mark` is the decimal mark that the other columns agree on. */
  settle(isText: boolean, mark: DecimalMark | undefined, delimiter: string): CsvColumn {
    const { name } = this;
    const fitting = this.#readings.filter(({ failure }) => !failure);
    const nearest = this.#readings.reduce((best, reading) => (reading.successes > best.successes ? reading : best));
    if (!isText && fitting.length === 0 && nearest.failure && nearest.successes * 2 > this.count && !this.#isCode) {
      const { line, field } = nearest.failure;
      const hint = `Correct it, count it as missing with --null ${quoted(field)}, or keep the column as text with --text ${name}.`;
      throw csvFault(
        `on line ${line}, ${name} is ${quoted(field)}, which is no ${nearest.family} like the other values`,
        hint,
      );
    }
    // Digits with zeros in front are a code, such as a station's or a postal one.
    if (isText || fitting.length === 0 || (this.#isCode && fitting[0].type !== 'float8')) {
      return { name, type: 'text', read: (field) => (this.#isMissing(field, true) ? null : field) };
    }
    const { type, read } = this.#choose(fitting, mark, delimiter);
    const readField = (field: string): string | null => (this.#isMissing(field, false) ? null : read(field));
    const known = new Map([...this.#seen.keys()].map((field) => [field, readField(field)]));
    return { name, type: this.count === 0 ? 'float8' : type, read: (field) => known.get(field) ?? readField(field) };
  }
}
