import { quoted } from '../file-error.ts';
import { sqlName } from '../sql-name.ts';
import { type CsvOptions, csvFault } from './csv-options.ts';
import { splitRecord } from './records.ts';

export interface Header {
  readonly delimiter: string;
  /** The last line that it takes. */
  readonly line: number;
  readonly names: readonly string[];
}

const DELIMITERS = [',', ';', '\t', '|', ' '];
const MOST_LINES = 1000;

function* candidates(lines: readonly string[], delimiters: readonly string[]): Generator<Header> {
  for (const delimiter of delimiters) {
    for (const [index, first] of lines.entries()) {
      // NumPy writes its header as a comment, and a spreadsheet's heading may hold a line break.
      let text = first.replace(/^#+ */, '');
      let line = index + 1;
      while (splitRecord(text, delimiter) === null && line < Math.min(lines.length, index + 20))
        text += ` ${lines[line++]}`;
      const names = splitRecord(text, delimiter) ?? [];
      if (names.filter(Boolean).length > 1) yield { delimiter, line, names };
    }
  }
}

/** The line that names every dimension, whatever stands above it. It also shows the delimiter. */
export function findHeader(start: string, { dimensions, delimiter }: CsvOptions): Header {
  const lines = start.split('\n').slice(0, MOST_LINES);
  if (start.trim() === '') throw csvFault('it is empty');
  const all = [...candidates(lines, delimiter === undefined ? DELIMITERS : [delimiter])];
  const lacking = ({ names }: Header): string[] =>
    dimensions.filter((wanted) => !names.some((name) => sqlName(name) === sqlName(wanted)));
  const fitsNext = ({ delimiter, line, names }: Header): boolean => {
    const next = lines.slice(line).find((text) => /[\p{L}\p{N}]/u.test(text) && !text.startsWith('#'));
    return next !== undefined && splitRecord(next, delimiter)?.length === names.length;
  };
  const naming = dimensions.length === 0 ? [] : all.filter((header) => lacking(header).length === 0);
  // A title may happen to name them too, but the rows do not line up with it.
  const header = naming.find(fitsNext) ?? naming[0];
  if (header) return header;

  // The first line that its next one lines up with. Any prose splits at spaces, so they come last.
  const byPlace = (a: Header, b: Header): number =>
    Number(a.delimiter === ' ') - Number(b.delimiter === ' ') || a.line - b.line;
  const likely = all.filter(fitsNext).sort(byPlace)[0] ?? all[0];
  if (!likely) throw csvFault('it has no header of two or more columns', 'Name its delimiter, as in --delimiter ":".');
  const columns = `Line ${likely.line} has the columns ${likely.names.slice(0, 30).map(quoted).join(', ')}.`;
  if (dimensions.length > 0) throw csvFault(`it has no column ${quoted(lacking(likely)[0])}`, columns);
  const example = likely.names.slice(0, Math.min(3, likely.names.length - 1)).map((name) => sqlName(name));
  throw csvFault(
    'a CSV file does not say which columns are dimensions',
    `${columns} Name them, as in: --dimensions ${example}`,
  );
}
