import type { TruncateStmt } from 'libpg-query';
import { DatabaseError } from '../../../codecs/database-error.ts';
import { findArrays } from '../../../sql/catalog/find-arrays.ts';
import { print } from '../../../sql/print.ts';
import { as } from '../../../sql/tree.ts';
import type { Action } from '../../action.ts';
import type { Context } from '../../context.ts';
import { ArrayWrite } from '../array-write.ts';
import { refusal } from '../refusal.ts';
import { nameOf } from '../relation-name.ts';

/** An array's axes are emptied too. Earlier versions stay, so no reader need be waited for. */
export async function planTruncate(context: Context, truncate: TruncateStmt): Promise<Action | null> {
  const { backend } = context;
  const { relations = [] } = truncate;
  const names = relations.map((relation) => nameOf(as(relation, 'RangeVar')));
  const oids = await findArrays(backend, names);
  if (oids.every((oid) => oid === null)) return null;
  return {
    kind: 'command',
    async run() {
      for (const name of names.filter((_, at) => oids[at] !== null)) {
        const write = await ArrayWrite.begin(context, name, 'TRUNCATE TABLE');
        const { oid, columns } = write.target;
        const { rows } = await backend.query(
          `SELECT pg_catalog.has_table_privilege(${oid}::pg_catalog.oid, 'TRUNCATE')`,
        );
        if (rows[0][0] !== 't') throw new DatabaseError('42501', `permission denied for table ${name.name}`);
        if (truncate.restart_seqs && columns.some(({ fallback }) => fallback?.includes('nextval('))) {
          throw refusal('RESTART IDENTITY', 'Use ALTER SEQUENCE ... RESTART.');
        }
        await write.record(await write.emptyDraft().commit());
      }
      const others = relations.filter((_, at) => oids[at] === null);
      if (others.length > 0) await backend.query(print({ TruncateStmt: { ...truncate, relations: others } }));
      return { tag: 'TRUNCATE TABLE' };
    },
  };
}
