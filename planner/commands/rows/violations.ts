// PostgreSQL's own errors for a row that a table would refuse.
import { DatabaseError, type ErrorFields } from '../../../codecs/database-error.ts';
import { DuplicateCell, NullCell } from '../../../engine/write/cell-fault.ts';
import type { Backend } from '../../../sql/backend.ts';
import type { Value } from '../../../storage/schema.ts';
import type { ArrayWrite, WrittenColumn } from '../array-write.ts';
import { shownValue } from '../shown-value.ts';

type Row = readonly (Value | null)[];

function listed(columns: readonly WrittenColumn[], row: Row): string {
  return columns.map(({ type }, at) => shownValue(type, row[at])).join(', ');
}

function fieldsOf({ target, columns }: ArrayWrite, row?: Row): ErrorFields {
  const shown = row?.length === columns.length && target.readable;
  const detail = shown ? `Failing row contains (${listed(columns, row)}).` : undefined;
  return { schema: target.schema, table: target.name, detail };
}

export function nullViolation(write: ArrayWrite, { name }: WrittenColumn, row?: Row): DatabaseError {
  const message = `null value in column "${name}" of relation "${write.target.name}" violates not-null constraint`;
  return new DatabaseError('23502', message, { ...fieldsOf(write, row), column: name });
}

export function checkViolation(write: ArrayWrite, constraint: string, row: Row): DatabaseError {
  const message = `new row for relation "${write.target.name}" violates check constraint "${constraint}"`;
  return new DatabaseError('23514', message, { ...fieldsOf(write, row), constraint });
}

export async function primaryKeyName(backend: Backend, oid: number): Promise<string | null> {
  const { rows } = await backend.query(
    `SELECT conname FROM pg_catalog.pg_constraint WHERE conrelid = $1 AND contype = 'p'`,
    { parameters: [String(oid)] },
  );
  return rows[0]?.[0] ?? null;
}

/** Runs some of the engine's writing, and puts what it finds wrong with a cell in SQL's terms. */
export async function reportingViolations<Result>(
  backend: Backend,
  write: ArrayWrite,
  work: () => Promise<Result>,
): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof NullCell) throw nullViolation(write, write.attributes[error.attribute]);
    if (!(error instanceof DuplicateCell)) throw error;
    const constraint = (await primaryKeyName(backend, write.target.oid)) ?? '';
    const key = `(${write.dimensions.map(({ name }) => name).join(', ')})=(${listed(write.dimensions, error.labels)})`;
    throw new DatabaseError('23505', `duplicate key value violates unique constraint "${constraint}"`, {
      ...fieldsOf(write),
      detail: write.target.readable ? `Key ${key} already exists.` : undefined,
      constraint,
    });
  }
}
