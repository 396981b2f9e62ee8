import { fileError, naming, quoted } from '../file-error.ts';
import { sqlName } from '../sql-name.ts';
import { ColumnGuess, type CsvColumn } from './column-guess.ts';
import { type CsvOptions, csvFault } from './csv-options.ts';
import { findHeader, type Header } from './find-header.ts';
import { detectEncoding, readText } from './read-text.ts';
import { type CsvRecord, readRecords } from './records.ts';

export interface CsvTable {
  readonly columns: readonly Pick<CsvColumn, 'name' | 'type'>[];
  readonly dimensions: readonly string[];
  readonly notices: readonly string[];
  /** The rows in the text format of PostgreSQL's COPY. */
  copyData(): AsyncIterable<string>;
}

const SQL_NAMES: Readonly<Record<string, string>> = { int4: 'integer', int8: 'bigint', bool: 'boolean' };
const ESCAPES: Readonly<Record<string, string>> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n' };

/** Leaves out empty rows, comments, and the header again where files were joined. */
function isRow({ line, fields }: CsvRecord, { names, delimiter }: Header): boolean {
  // DOS ended a file with Ctrl-Z.
  if (fields.every((field) => field === '' || field === '\x1a')) return false;
  if (fields[0] === names[0] && names.every((name, index) => name === fields[index])) return false;
  const needed = names.findLastIndex(Boolean) + 1;
  if (fields.length >= needed && fields.findLastIndex(Boolean) < names.length) return true;
  if (fields[0].startsWith('#')) return false;
  const hint =
    delimiter === ',' && fields.length > needed
      ? 'A value with a comma in it, also a decimal one, needs quotes.'
      : undefined;
  throw csvFault(
    `line ${line} has ${fields.length} ${fields.length === 1 ? 'field' : 'fields'}, and the header has ${needed}`,
    hint,
  );
}

async function inspect(path: string, options: CsvOptions): Promise<CsvTable> {
  const notices: string[] = [];
  const encoding = await detectEncoding(path, options.encoding, (message) => notices.push(message));
  let start = '';
  for await (const piece of readText(path, encoding)) {
    start += piece;
    if (start.length >= 1 << 16) break;
  }
  const header = findHeader(start, options);
  async function* rows(): AsyncGenerator<CsvRecord[]> {
    for await (const records of readRecords(readText(path, encoding), header.delimiter, header.line)) {
      yield records.filter((record) => isRow(record, header));
    }
  }

  const taken = new Set<string>();
  const names = header.names.map((name, index) => sqlName(name || `column_${index + 1}`, taken));
  const [dimensions, texts] = [options.dimensions, options.text ?? []].map((given) =>
    given.map((name) => sqlName(name)),
  );
  const unknown = texts.find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw csvFault(`it has no column ${quoted(unknown)}`, `Its columns are ${names.join(', ')}.`);
  const guesses = names.map((name) => new ColumnGuess(name, dimensions.includes(name), options));
  let count = 0;
  for await (const records of rows()) {
    count += records.length;
    for (const { line, fields } of records)
      for (const [index, guess] of guesses.entries()) guess.add(fields[index] ?? '', line);
  }
  if (count === 0) throw csvFault('it has no rows below its header');
  const marks = new Set(guesses.flatMap((guess) => guess.provenMark() ?? []));
  const mark = marks.size === 1 ? [...marks][0] : undefined;
  const columns = guesses.flatMap((guess, index) => {
    if (header.names[index] === '' && guess.count === 0) return [];
    return [
      {
        ...guess.settle(texts.includes(guess.name), mark, header.delimiter),
        index,
        isDimension: dimensions.includes(guess.name),
      },
    ];
  });

  const place = ({ name, isDimension }: (typeof columns)[number]): number =>
    isDimension ? dimensions.indexOf(name) : names.length;
  columns.sort((a, b) => place(a) - place(b));
  notices.push(`the columns are ${columns.map(({ name, type }) => `${name} ${SQL_NAMES[type] ?? type}`).join(', ')}`);

  function printRow({ line, fields }: CsvRecord): string {
    const values = columns.map(({ name, type, read, index, isDimension }) => {
      const value = read(fields[index] ?? '');
      if (value === null && isDimension) {
        throw csvFault(
          `on line ${line}, the dimension ${name} has no value`,
          'Every row needs a label on each dimension. Fill it in, or remove the row.',
        );
      }
      return value === null ? '\\N' : type === 'text' ? value.replace(/[\\\t\n]/g, (sign) => ESCAPES[sign]) : value;
    });
    return `${values.join('\t')}\n`;
  }

  async function* copyData(): AsyncGenerator<string> {
    try {
      for await (const records of rows()) yield records.map(printRow).join('');
    } catch (error) {
      throw fileError('read', path, error);
    }
  }
  return { columns, dimensions, notices, copyData };
}

/** Reads the whole file once to learn its dialect and its types. `copyData` reads it again. */
export function openCsv(path: string, options: CsvOptions): Promise<CsvTable> {
  return naming(path, () => inspect(path, options));
}
