import { printable } from './say.ts';

export interface ResultColumn {
  readonly name: string;
  readonly dataTypeID: number;
}

/** Values are as the server printed them. */
export type Row = readonly (string | null)[];

/** Turns one result into text, a row at a time. */
export interface ResultPrinter {
  row(row: Row): string;
  end(): string;
}

export const PRINTERS = { table: tablePrinter, csv: csvPrinter, json: jsonPrinter };
export type ResultFormat = keyof typeof PRINTERS;

const NUMBER_TYPES = new Set([20, 21, 23, 26, 700, 701, 1700]);
const JSON_TYPES = new Set([114, 3802]);
const BOOLEAN_TYPE = 16;
/** Columns are as wide as these first rows need, so that a long result need not be held. */
const ROWS_MEASURED = 1000;

function tablePrinter(columns: readonly ResultColumn[]): ResultPrinter {
  const names = columns.map(({ name }) => printable(name));
  const widths = names.map((name) => name.length);
  const line = (cells: readonly string[]): string => {
    const padded = cells.map((cell, c) =>
      NUMBER_TYPES.has(columns[c].dataTypeID) ? cell.padStart(widths[c]) : cell.padEnd(widths[c]),
    );
    return `${` ${padded.join(' | ')}`.trimEnd()}\n`;
  };
  const held: string[][] = [];
  const head = (): string => {
    for (const cells of held) for (const [c, cell] of cells.entries()) widths[c] = Math.max(widths[c], cell.length);
    return `${line(names)}${widths.map((width) => '-'.repeat(width + 2)).join('+')}\n${held.map(line).join('')}`;
  };
  let count = 0;
  return {
    row(row) {
      const cells = row.map((value) => printable(value ?? ''));
      if (++count > ROWS_MEASURED) return line(cells);
      held.push(cells);
      return count === ROWS_MEASURED ? head() : '';
    },
    end: () => `${count < ROWS_MEASURED ? head() : ''}(${count} ${count === 1 ? 'row' : 'rows'})\n`,
  };
}

/** As PostgreSQL's own CSV: NULL is nothing, and an empty string is quoted. */
function csvPrinter(columns: readonly ResultColumn[]): ResultPrinter {
  const field = (value: string | null): string =>
    value !== null && /^$|[",\r\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : (value ?? '');
  const line = (row: Row): string => `${row.map(field).join(',')}\n`;
  let header = line(columns.map(({ name }) => name));
  return {
    row(row) {
      const text = header + line(row);
      header = '';
      return text;
    },
    end: () => header,
  };
}

/** An array of objects. A number keeps all its digits; NaN and the infinities, which JSON lacks, are strings. */
function jsonPrinter(columns: readonly ResultColumn[]): ResultPrinter {
  const keys = distinctNames(columns).map((name) => JSON.stringify(name));
  const json = (value: string | null, type: number): string => {
    if (value === null) return 'null';
    if (type === BOOLEAN_TYPE) return String(value === 't');
    return JSON_TYPES.has(type) || (NUMBER_TYPES.has(type) && /\d$/.test(value)) ? value : JSON.stringify(value);
  };
  let count = 0;
  return {
    row(row) {
      const members = row.map((value, c) => `${keys[c]}:${json(value, columns[c].dataTypeID)}`);
      return `${count++ === 0 ? '[' : ','}\n  {${members.join(',')}}`;
    },
    end: () => (count === 0 ? '[]\n' : '\n]\n'),
  };
}

/** A reader of JSON would keep only one of two columns called `avg`. */
function distinctNames(columns: readonly ResultColumn[]): string[] {
  const taken = new Set<string>();
  return columns.map(({ name }) => {
    let distinct = name;
    for (let count = 2; taken.has(distinct); count++) distinct = `${name}_${count}`;
    taken.add(distinct);
    return distinct;
  });
}
