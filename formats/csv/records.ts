import { csvFault } from './csv-options.ts';

export interface CsvRecord {
  readonly line: number;
  /** Without their quotes and the spaces around them. */
  readonly fields: readonly string[];
}

const MOST_RECORD_CHARACTERS = 1 << 24;

/** Null while a quote is open. A space as the delimiter stands for any run of blanks. */
export function splitRecord(text: string, delimiter: string): string[] | null {
  const record = delimiter === ' ' ? text.trim().replaceAll('\t', ' ') : text;
  if (!record.includes('"')) return record.split(delimiter === ' ' ? / +/ : delimiter).map((field) => field.trim());
  const fields: string[] = [];
  for (let at = 0; at <= record.length; ) {
    while (record[at] === ' ') at++;
    let quoted = '';
    // A doubled quote closes one quoted part and opens the next.
    for (let isFirst = true; record[at] === '"'; isFirst = false) {
      const close = record.indexOf('"', at + 1);
      if (close < 0) return null;
      quoted += record.slice(isFirst ? at + 1 : at, close);
      at = close + 1;
    }
    const found = record.indexOf(delimiter, at);
    const end = found < 0 ? record.length : found;
    fields.push((quoted + record.slice(at, end)).trim());
    at = end + 1;
  }
  return fields;
}

/** The records that start after line `skipped`, in batches. */
export async function* readRecords(
  pieces: AsyncIterable<string>,
  delimiter: string,
  skipped: number,
): AsyncGenerator<CsvRecord[]> {
  let partial = '';
  let open: { line: number; text: string } | null = null;
  let line = 0;
  const unclosed = (at: number): Error => csvFault(`the quote on line ${at} is never closed`);
  for await (const piece of pieces) {
    const lines = (partial + piece).split('\n');
    partial = lines.pop() ?? '';
    if (partial.length > MOST_RECORD_CHARACTERS) throw csvFault(`line ${line + 1} never ends`);
    const records: CsvRecord[] = [];
    for (const text of lines) {
      if (++line <= skipped) continue;
      const record: { line: number; text: string } = open
        ? { line: open.line, text: `${open.text}\n${text}` }
        : { line, text };
      const fields: string[] | null = open && !text.includes('"') ? null : splitRecord(record.text, delimiter);
      open = fields ? null : record;
      if (fields) records.push({ line: record.line, fields });
      else if (line - record.line > 1000) throw unclosed(record.line);
    }
    yield records;
  }
  if (open) throw unclosed(open.line);
}
