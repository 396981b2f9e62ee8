import type { DefElem, Node } from 'libpg-query';
import { DatabaseError } from '../../../codecs/database-error.ts';
import { as, namesOf } from '../../../sql/tree.ts';
import { optionText } from '../define/array-options.ts';
import { refusal } from '../refusal.ts';

export interface CopyOptions {
  readonly format: 'text' | 'csv' | 'binary';
  readonly delimiter: number;
  readonly quote: number;
  readonly escape: number;
  readonly nullText: Buffer;
  readonly header: boolean | 'match';
  readonly encoding: string | null;
  /** For each column that is copied. */
  readonly forceNull: readonly boolean[];
  readonly forceNotNull: readonly boolean[];
}

const CSV_ONLY = ['quote', 'escape', 'force_null', 'force_not_null'];
const NOT_BINARY = ['delimiter', 'null', 'header'];
const KNOWN = ['format', 'encoding', 'freeze', 'on_error', 'log_verbosity', ...CSV_ONLY, ...NOT_BINARY];

export function copyOptionsOf(list: readonly Node[] | undefined, columns: readonly string[]): CopyOptions {
  const given = new Map<string, DefElem>();
  for (const option of (list ?? []).map((node) => as(node, 'DefElem') as DefElem)) {
    const name = option.defname ?? '';
    if (given.has(name)) throw new DatabaseError('42601', 'conflicting or redundant options');
    if (['default', 'reject_limit', 'force_quote'].includes(name))
      throw refusal(`COPY FROM with ${name.toUpperCase()}`);
    if (!KNOWN.includes(name)) throw new DatabaseError('42601', `option "${name}" not recognized`);
    given.set(name, option);
  }
  const text = (name: string, fallback: string): string =>
    given.has(name) ? optionText(given.get(name) as DefElem) : fallback;
  if (text('on_error', 'stop').toLowerCase() !== 'stop') throw refusal('COPY FROM with ON_ERROR');
  const format = formatOf(text('format', 'text'));
  for (const name of given.keys()) {
    if (format !== 'csv' && CSV_ONLY.includes(name))
      throw new DatabaseError('0A000', `COPY ${name.toUpperCase()} requires CSV mode`);
    if (format === 'binary' && NOT_BINARY.includes(name)) {
      throw new DatabaseError('42601', `cannot specify ${name.toUpperCase()} in BINARY mode`);
    }
  }
  const byte = (name: string, fallback: string): number => {
    const bytes = Buffer.from(text(name, fallback));
    if (bytes.length !== 1) throw new DatabaseError('0A000', `COPY ${name} must be a single one-byte character`);
    if (/[\r\n]/.test(bytes.toString()))
      throw new DatabaseError('22023', `COPY ${name} cannot be newline or carriage return`);
    return bytes[0];
  };
  const delimiter = byte('delimiter', format === 'csv' ? ',' : '\t');
  const quote = byte('quote', '"');
  if (format === 'csv' ? delimiter === quote : /[\\.a-z0-9]/.test(String.fromCharCode(delimiter))) {
    throw new DatabaseError('22023', `COPY delimiter cannot be "${String.fromCharCode(delimiter)}"`);
  }
  return {
    format,
    delimiter,
    quote,
    escape: byte('escape', String.fromCharCode(quote)),
    nullText: Buffer.from(text('null', format === 'csv' ? '' : '\\N')),
    header: headerOf(text('header', 'false')),
    encoding: given.has('encoding') ? text('encoding', '') : null,
    forceNull: flagged(given.get('force_null'), columns),
    forceNotNull: flagged(given.get('force_not_null'), columns),
  };
}

function formatOf(format: string): CopyOptions['format'] {
  if (format === 'text' || format === 'csv' || format === 'binary') return format;
  throw new DatabaseError('22023', `COPY format "${format}" not recognized`, {
    hint: "To load an array file, use INSERT INTO t SELECT * FROM read_array('file').",
  });
}

function headerOf(text: string): CopyOptions['header'] {
  if (/^(|true|on|1)$/i.test(text)) return true;
  if (/^(false|off|0)$/i.test(text)) return false;
  if (/^match$/i.test(text)) return 'match';
  throw new DatabaseError('42601', 'header requires a Boolean value or "match"');
}

function flagged(option: DefElem | undefined, columns: readonly string[]): boolean[] {
  const names = as(option?.arg, 'A_Star') ? columns : namesOf(as(option?.arg, 'List')?.items);
  const unknown = names.find((name) => !columns.includes(name));
  if (unknown !== undefined) {
    throw new DatabaseError('42P10', `${option?.defname?.toUpperCase()} column "${unknown}" not referenced by COPY`);
  }
  return columns.map((name) => names.includes(name));
}
