import { existsSync } from 'node:fs';
import { parse, resolve } from 'node:path';
import { sqlName } from '../../formats/sql-name.ts';

const MOST_CHARACTERS = 63;

/** The main table of a file. It needs no quotes, and has a schema only if `--name` gave one. */
export function mainTableName(file: string, given: string | undefined): string {
  if (given !== undefined) {
    const parts = /^([^.]+)\.([^.]+)$/.exec(given)?.slice(1) ?? [given];
    return parts.map((part) => sqlName(part)).join('.');
  }
  const { name } = parse(resolve(file));
  return sqlName(existsSync(file) ? name : name.replace(/[_.-]*(?:[*?]|\[.*?\])+/g, '') || 'array');
}

/** A name that would be too long loses the end of its stem, since the suffixes tell a file's tables apart. */
export function tableName(main: string, suffix: string, taken: Set<string>): string {
  const schemaEnd = main.indexOf('.') + 1;
  const stem = main.slice(schemaEnd).slice(0, Math.max(20, MOST_CHARACTERS - suffix.length));
  return main.slice(0, schemaEnd) + sqlName(stem + suffix, taken);
}
