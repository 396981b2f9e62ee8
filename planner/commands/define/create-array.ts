import type { CreateStmt } from 'libpg-query';
import { print } from '../../../sql/print.ts';
import { as } from '../../../sql/tree.ts';
import type { Action } from '../../action.ts';
import type { Context } from '../../context.ts';
import { refusal } from '../refusal.ts';
import { optionsOf } from './array-options.ts';
import { type ColumnTraits, placeOf, registerArray } from './register-array.ts';

export const ACCESS_METHOD = 'mdarray';

export function planCreateArray(context: Context, create: CreateStmt): Action | null {
  if (create.accessMethod !== ACCESS_METHOD) return null;
  return {
    kind: 'command',
    async run() {
      if (create.partspec || create.inhRelations) throw refusal('inheritance or partitioning');
      if (create.ofTypename || create.tablespacename) throw refusal('OF or TABLESPACE');
      const options = optionsOf(create.options, ['chunk', 'keep', 'compression']);
      const traits = new Map<string, ColumnTraits>();
      const tableElts = create.tableElts?.map((element) => {
        const column = as(element, 'ColumnDef');
        if (!column) return element;
        traits.set(column.colname ?? '', { compression: column.compression });
        return { ColumnDef: { ...column, compression: undefined } };
      });
      const sql = print({ CreateStmt: { ...create, tableElts, options: undefined, accessMethod: undefined } });
      const [name, taken] = await placeOf(context, create.relation ?? {});
      // The host then gives its error, or its notice.
      if (taken) await context.backend.query(sql);
      else await registerArray(context, { name, sql, options, traits });
      return { tag: 'CREATE TABLE' };
    },
  };
}
