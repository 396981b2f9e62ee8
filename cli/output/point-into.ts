import type pg from 'pg';
import { DatabaseError } from '../../codecs/database-error.ts';
import { errorFrom, reportOf } from '../error-report.ts';

/** Shows the place of an error in the statement that starts at byte `start` of the script. */
export function pointInto(script: string, start: number, error: unknown): unknown {
  const position = Number(
    error instanceof DatabaseError ? error.fields.position : (error as pg.DatabaseError).position,
  );
  if (!position) return error;
  const bytes = Buffer.from(script);
  const before = bytes.toString('utf8', 0, start) + [...bytes.toString('utf8', start)].slice(0, position - 1).join('');
  const lines = before.split('\n');
  const lead = `line ${lines.length}: ${lines[lines.length - 1].slice(-70).replaceAll('\t', ' ')}`;
  const rest = script.slice(before.length, before.length + 40).split(/\r?\n/)[0];
  return errorFrom({ ...reportOf(error), where: `${lead}${rest}\n${'^'.padStart([...lead].length + 1)}` });
}
