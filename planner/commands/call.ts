import type { CallStmt, Node } from 'libpg-query';
import { DatabaseError } from '../../codecs/database-error.ts';
import { valueAt } from '../../engine/write/rows.ts';
import type { RelationName } from '../../sql/catalog/relation.ts';
import { printExpression } from '../../sql/print.ts';
import { as, namesOf } from '../../sql/tree.ts';
import type { Action } from '../action.ts';
import type { Context } from '../context.ts';
import { typeOfOid } from '../labels/vector.ts';
import { addDimension } from './define/add-dimension.ts';
import { restoreVersion } from './maintain/restore-version.ts';
import { refusal } from './refusal.ts';
import { nameOfOid } from './relation-name.ts';
import { allHostRows, fetchedSql } from './rows/host-rows.ts';

interface Procedure {
  /** After the array, which comes first. */
  readonly parameters: readonly string[];
  readonly example: string;
  /** Takes the arguments as SQL. */
  run(context: Context, array: RelationName, args: readonly string[]): Promise<void>;
}

const PROCEDURES = new Map<string, Procedure>([
  [
    'add_dimension',
    {
      parameters: ['dimension', 'label'],
      example: `CALL add_dimension('ocean', 'member', 0)`,
      async run(context, array, [dimension, label]) {
        const { backend } = context;
        const own = typeOfOid((await backend.describe(`SELECT ${label}`, [])).fields?.[0].typeOid ?? 0);
        if (!own || own === 'bool')
          throw refusal('a dimension of that type', 'Give a number, a date, a timestamp or text.');
        const type = own === 'numeric' ? 'float8' : own;
        const value = valueAt((await allHostRows(backend, `SELECT ${fetchedSql(label, type)}`, [type])).columns[0], 0);
        if (value === null) throw nullArgument();
        await addDimension(context, array, await textOf(context, dimension, 'name'), type, value);
      },
    },
  ],
  [
    'restore_version',
    {
      parameters: ['version'],
      example: `CALL restore_version('ocean', 3)`,
      run: async (context, array, [version]) => restoreVersion(context, array, await textOf(context, version, 'int8')),
    },
  ],
]);

export function planCall(context: Context, { funccall }: CallStmt): Action | null {
  const [name = '', schema = 'mda'] = namesOf(funccall?.funcname).reverse();
  const procedure = schema === 'mda' && PROCEDURES.get(name);
  if (!procedure) return null;
  return {
    kind: 'command',
    async run() {
      const given = funccall?.args ?? [];
      const args = ['array', ...procedure.parameters].map((parameter, at) => argumentOf(given, parameter, at));
      if (args.length !== given.length || args.includes(undefined)) {
        const message = `${name} takes the arguments array, ${procedure.parameters.join(', ')}`;
        throw new DatabaseError('42883', message, { hint: `For example: ${procedure.example}` });
      }
      const [array, ...rest] = (args as Node[]).map(printExpression);
      const oid = await textOf(context, `CAST(${array} AS pg_catalog.regclass)`, 'oid');
      await procedure.run(context, await nameOfOid(context.backend, Number(oid)), rest);
      return { tag: 'CALL' };
    },
  };
}

function argumentOf(given: readonly Node[], name: string, at: number): Node | undefined {
  const named = given.map((node) => as(node, 'NamedArgExpr'));
  return named.find((argument) => argument?.name === name)?.arg ?? (named[at] ? undefined : given[at]);
}

async function textOf({ backend }: Context, sql: string, type: string): Promise<string> {
  const [[text]] = (await backend.query(`SELECT CAST(${sql} AS pg_catalog.${type})`)).rows;
  if (text === null) throw nullArgument();
  return text;
}

function nullArgument(): DatabaseError {
  return new DatabaseError('22004', 'no argument of this procedure may be null');
}
