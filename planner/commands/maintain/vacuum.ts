import { sql } from 'kysely';
import type { Node, VacuumStmt } from 'libpg-query';
import { DatabaseError } from '../../../codecs/database-error.ts';
import type { Backend } from '../../../sql/backend.ts';
import { findArrays } from '../../../sql/catalog/find-arrays.ts';
import { lookUp } from '../../../sql/catalog/look-up.ts';
import { retireOldVersions } from '../../../sql/catalog/retirement.ts';
import { print } from '../../../sql/print.ts';
import { as } from '../../../sql/tree.ts';
import { readManifest } from '../../../storage/read-manifest.ts';
import type { Action, CommandResult } from '../../action.ts';
import type { Context } from '../../context.ts';
import { ArrayWrite } from '../array-write.ts';
import { optionText } from '../define/array-options.ts';
import { nameOf } from '../relation-name.ts';
import { rewrite } from './rewrite.ts';

interface Table {
  readonly oid: number;
  readonly schema: string;
  readonly name: string;
  readonly isArray: boolean;
  readonly permitted: boolean;
  readonly estimate: number;
}

/** VACUUM and ANALYZE. The host never gets an array: it would count its empty table, and sample its child whole. */
export async function planVacuum(context: Context, vacuum: VacuumStmt): Promise<Action | null> {
  const { backend } = context;
  const named = vacuum.rels?.map((node) => nameOf(as(node, 'VacuumRelation')?.relation));
  const oids = named && (await findArrays(backend, named));
  const tables = await tablesOf(backend, oids?.filter((oid) => oid !== null) ?? null);
  const arrays = tables.filter(({ isArray }) => isArray);
  if (arrays.length === 0 && !named && vacuum.is_vacuumcmd) await context.catalog.janitor.sweep();
  if (arrays.length === 0) return null;

  const relationOf = ({ schema, name }: Table): Node => ({
    VacuumRelation: { relation: { schemaname: schema, relname: name, inh: true, relpersistence: 'p' } },
  });
  const rels =
    vacuum.rels?.filter((_, at) => oids?.[at] === null) ??
    tables.filter(({ isArray, permitted }) => !isArray && permitted).map(relationOf);
  const hostPart = rels.length > 0 ? print({ VacuumStmt: { ...vacuum, rels } }) : undefined;
  return {
    kind: 'command',
    async run(): Promise<CommandResult> {
      if (vacuum.is_vacuumcmd && context.inTransactionBlock) {
        throw new DatabaseError('25001', 'VACUUM cannot run inside a transaction block');
      }
      for (const { name } of arrays.filter(({ permitted }) => !permitted)) {
        context.notice(`permission denied to ${vacuum.is_vacuumcmd ? 'vacuum' : 'analyze'} "${name}", skipping it`);
      }
      const permitted = arrays.filter((array) => array.permitted);
      if (!vacuum.is_vacuumcmd || isSet(vacuum, 'analyze'))
        for (const array of permitted) await countRows(context, array);
      if (vacuum.is_vacuumcmd) {
        await vacuumArrays(context, permitted, vacuum);
        return { tag: 'VACUUM', thenSql: hostPart };
      }
      if (hostPart) await backend.query(hostPart);
      return { tag: 'ANALYZE' };
    },
  };
}

function isSet({ options = [] }: VacuumStmt, name: string): boolean {
  const option = options.map((node) => as(node, 'DefElem')).findLast((given) => given?.defname === name);
  return option !== undefined && !/^(false|off|0)$/i.test(optionText(option));
}

/** Those with these numbers, or all that the role can name. */
async function tablesOf(backend: Backend, oids: readonly number[] | null): Promise<Table[]> {
  if (oids?.length === 0) return [];
  const { rows } = await backend.query('SELECT * FROM mda_catalog.tables_to_vacuum($1)', {
    parameters: [oids && `{${oids}}`],
  });
  return rows.map(([oid, schema, name, isArray, permitted, estimate]) => ({
    oid: Number(oid),
    schema: schema as string,
    name: name as string,
    isArray: isArray === 't',
    permitted: permitted === 't',
    estimate: Number(estimate),
  }));
}

/** Only small writes leave the host's count behind. The engine needs no other statistics. */
async function countRows(context: Context, array: Table): Promise<void> {
  const [relation] = (await lookUp(context, [array])).relations;
  if (relation?.kind !== 'array') return;
  if (Math.fround(readManifest(context.store, relation.manifest).cells) === Math.fround(array.estimate)) return;
  const { target, manifest } = await ArrayWrite.begin(context, array, 'ANALYZE');
  await context.catalog.signer.call(context.backend, 'count_rows', target, { cells: manifest.cells });
}

async function vacuumArrays(context: Context, arrays: readonly Table[], vacuum: VacuumStmt): Promise<void> {
  const { backend, host, catalog } = context;
  // As in PostgreSQL, each table has a transaction of its own. None may be open here, or it would hold the files.
  const commit = (): Promise<unknown> => Promise.all([backend.query('BEGIN'), backend.query('COMMIT')]);
  await commit();
  for (const array of arrays) {
    if (isSet(vacuum, 'full')) {
      await rewrite(context, array);
      await commit();
    }
    await retireOldVersions(host.admin, array.oid);
  }
  const freed = await catalog.janitor.sweep();
  await sql`VACUUM (SKIP_LOCKED) mda_private.writes`.execute(host.admin);
  if (isSet(vacuum, 'verbose')) context.notice(`freed ${freed} bytes of array files`);
}
