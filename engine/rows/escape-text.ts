import type { RowEncoding } from '../row-request.ts';

const ESCAPES: Readonly<Record<string, string>> = {
  '\b': '\\b',
  '\f': '\\f',
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '\v': '\\v',
  '\\': '\\\\',
};

/** A string as it stands in a row of `columns` values. */
export function escapeText(text: string, encoding: RowEncoding['kind'], columns: number): string {
  if (encoding === 'copyText') return text.replace(/[\b\f\n\r\t\v\\]/g, (character) => ESCAPES[character]);
  if (encoding !== 'copyCsv') return text;
  // Bare, an empty string would read as null, and a line of `\.` as the end of the data.
  const quoted = text === '' || /[",\n\r]/.test(text) || (columns === 1 && text === '\\.');
  return quoted ? `"${text.replaceAll('"', '""')}"` : text;
}
