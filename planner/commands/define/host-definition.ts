// The host's side of an array: an empty table that holds its columns, constraints and privileges.
import type { ValueType } from '../../../codecs/cell-type.ts';
import { DatabaseError } from '../../../codecs/database-error.ts';
import type { Backend } from '../../../sql/backend.ts';
import { typeOfOid } from '../../labels/vector.ts';
import { refusal } from '../refusal.ts';

const MOST_DIMENSIONS = 12;
const MOST_ATTRIBUTES = 1000;

export interface HostColumn {
  readonly number: number;
  readonly name: string;
  readonly type: ValueType;
  /** Its place in the primary key, or -1. */
  readonly axis: number;
}

/** Runs work that defines an array, which the catalog's event trigger would otherwise refuse. */
export async function asPlanned<Result>(backend: Backend, work: () => Promise<Result>): Promise<Result> {
  const set = (value: string): Promise<unknown> =>
    backend.query(`SELECT pg_catalog.set_config('mda.planned', $1, true)`, { parameters: [value], prepare: true });
  await set('on');
  const result = await work();
  await set('');
  return result;
}

export function runPlanned(backend: Backend, sql: string): Promise<string> {
  return asPlanned(backend, async () => (await backend.query(sql)).tag);
}

/** The table's columns in order. Fails unless an array can have them. */
export async function hostColumns(backend: Backend, oid: number): Promise<HostColumn[]> {
  const { rows } = await backend.query(
    `SELECT attnum, attname, atttypid, pg_catalog.format_type(atttypid, atttypmod),
       atttypmod < 0 AND attcollation IN (0, 100),
       (SELECT pg_catalog.array_position(conkey, attnum) FROM pg_catalog.pg_constraint WHERE conrelid = attrelid AND contype = 'p')
     FROM pg_catalog.pg_attribute WHERE attrelid = $1 AND attnum > 0 AND NOT attisdropped ORDER BY attnum`,
    { parameters: [String(oid)] },
  );
  const columns = rows.map(([number, name, typeOid, typeName, plain, place]): HostColumn => {
    const type = typeOfOid(Number(typeOid));
    if (!type || type === 'numeric') throw unsupportedType(name as string, typeName as string);
    if (plain !== 't') throw refusal(`a precision or a collation, as column "${name}" has`, 'Leave it out.');
    if (type === 'bool' && place !== null) throw refusal(`a boolean dimension, such as "${name}"`, 'Use smallint.');
    return { number: Number(number), name: name as string, type, axis: Number(place ?? 0) - 1 };
  });
  const rank = columns.filter(({ axis }) => axis >= 0).length;
  if (rank === 0) {
    throw new DatabaseError('42P16', 'an array needs a primary key, whose columns are its dimensions', {
      hint: 'For example: CREATE TABLE t (y int, x int, v real, PRIMARY KEY (y, x)) USING mdarray',
    });
  }
  checkLimits(rank, columns.length - rank);
  return columns;
}

export function checkLimits(dimensions: number, attributes: number): void {
  if (dimensions > MOST_DIMENSIONS)
    throw new DatabaseError('54011', `an array can have at most ${MOST_DIMENSIONS} dimensions`);
  if (attributes > MOST_ATTRIBUTES)
    throw new DatabaseError('54011', `an array can have at most ${MOST_ATTRIBUTES} attributes`);
}

export function unsupportedType(column: string, type: string): DatabaseError {
  return refusal(
    `the type ${type}, which column "${column}" has`,
    'Use smallint, integer, bigint, real, float8, date, timestamp, timestamptz, text or boolean.',
  );
}
