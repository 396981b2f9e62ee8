import { DatabaseError } from '../../codecs/database-error.ts';
import type { ManifestRef } from '../../storage/manifest.ts';
import type { CatalogSession } from './catalog.ts';
import { qualifiedName } from './qualified-name.ts';
import type { RelationName } from './relation.ts';
import { currentColumns, type NumberedColumn, type State } from './state.ts';

export interface TargetColumn extends NumberedColumn {
  readonly notNull: boolean;
  /** As SQL. */
  readonly fallback: string | null;
}

export interface Check {
  readonly name: string;
  readonly condition: string;
  /** False under NOT VALID, where the rows that were there before need not pass. */
  readonly valid: boolean;
}

/** An array that this transaction alone may write, at its newest step. */
export interface WriteTarget {
  readonly oid: number;
  readonly schema: string;
  readonly name: string;
  readonly xid: string;
  readonly owned: boolean;
  /** Whether the role may see the rows that an error is about. */
  readonly readable: boolean;
  /** Whether it may insert into every column. */
  readonly insertable: boolean;
  readonly state: State;
  readonly ref: ManifestRef;
  /** The chunk shape that was asked for. */
  readonly chunk: readonly number[] | null;
  /** In the table's order. */
  readonly columns: readonly TargetColumn[];
  readonly checks: readonly Check[];
}

interface Answer extends Pick<WriteTarget, 'oid' | 'schema' | 'name' | 'xid' | 'owned' | 'readable' | 'insertable'> {
  readonly held: Pick<WriteTarget, 'state' | 'chunk'>;
  readonly columns: readonly [number: number, notNull: boolean, fallback: string | null][];
  readonly checks: readonly Check[] | null;
  readonly readOnly: boolean;
}

/**
 * Waits for the array's other writers, or with `exclusive` for its readers too. It checks only that the role may
 * write something: the caller checks the rest. `command` names the statement in errors.
 */
export async function beginWrite(
  { backend, catalog }: CatalogSession,
  name: RelationName,
  command: string,
  exclusive = false,
): Promise<WriteTarget> {
  const { rows } = await backend.query('SELECT mda_catalog.begin_write($1, $2)', {
    parameters: [qualifiedName(name), String(exclusive)],
    prepare: true,
  });
  if (rows[0][0] === null) throw new DatabaseError('42809', `"${name.name}" is not an array`);
  const { held, columns, checks, readOnly, ...named } = JSON.parse(rows[0][0]) as Answer;
  if (readOnly) throw new DatabaseError('25006', `cannot execute ${command} in a read-only transaction`);
  const rules = new Map(columns.map(([number, notNull, fallback]) => [number, { notNull, fallback }]));
  return {
    ...named,
    ...held,
    ref: await catalog.refs.of(backend, named.oid, held.state),
    columns: currentColumns(held.state, named.name).map((column) => ({
      notNull: false,
      fallback: null,
      ...column,
      ...rules.get(column.number),
    })),
    checks: checks ?? [],
  };
}
