import type { DropStmt, IndexStmt } from 'libpg-query';
import type { Backend } from '../../../sql/backend.ts';
import { findArrays } from '../../../sql/catalog/find-arrays.ts';
import { print } from '../../../sql/print.ts';
import { as } from '../../../sql/tree.ts';
import { chooseIndex } from '../../../storage/choose-index.ts';
import type { Binning } from '../../../storage/schema.ts';
import type { Action } from '../../action.ts';
import type { Context } from '../../context.ts';
import { ArrayWrite } from '../array-write.ts';
import { refusal } from '../refusal.ts';
import { nameOf, nameOfList, nameOfOid, namesArray } from '../relation-name.ts';
import { invalidOption, optionsOf } from './array-options.ts';
import { runPlanned } from './host-definition.ts';
import { setEncoding } from './set-encoding.ts';

// The host holds an index on its empty table, for the name and for psql to show. The bins are in the manifest.

export async function planCreateIndex(context: Context, index: IndexStmt): Promise<Action | null> {
  if (!(await namesArray(context, index.relation))) return null;
  return {
    kind: 'command',
    async run() {
      const { backend } = context;
      const name = indexedName(index);
      const [binning, bins] = binningOf(index);
      const write = await ArrayWrite.beginAsOwner(context, nameOf(index.relation), 'CREATE INDEX', false);
      const before = await indexedNumbers(backend, write.target.oid);
      // No reader waits for this, so CONCURRENTLY has nothing to add.
      const tag = await runPlanned(backend, print({ IndexStmt: { ...index, options: undefined, concurrent: false } }));
      const column = write.column(name);
      if (!column || (await indexedNumbers(backend, write.target.oid)).length === before.length) return { tag };
      if (column.role === 'dimension') throw refusal('an index on a dimension', 'Conditions on dimensions need none.');
      if (column.type === 'text' || column.type === 'bool') throw refusal('an index on a text or boolean attribute');
      if (before.includes(column.number)) throw refusal('two indexes on one attribute', 'Drop the other one first.');
      await setEncoding(context, write, column.index, {
        index: chooseIndex(write.manifest, column.index, binning, bins),
      });
      return { tag };
    },
  };
}

export async function planDropIndex(context: Context, drop: DropStmt): Promise<Action | null> {
  const { backend } = context;
  const oids = new Set((await findArrays(backend, (drop.objects ?? []).map(nameOfList))).filter((oid) => oid !== null));
  if (oids.size === 0) return null;
  return {
    kind: 'command',
    async run() {
      const names = await Promise.all([...oids].map((oid) => nameOfOid(backend, oid)));
      for (const name of names) await ArrayWrite.beginAsOwner(context, name, 'DROP INDEX');
      const { tag } = await backend.query(print({ DropStmt: { ...drop, concurrent: false } }));
      for (const name of names) {
        let write = await ArrayWrite.begin(context, name, 'DROP INDEX');
        const kept = await indexedNumbers(backend, write.target.oid);
        for (const { index, number } of write.attributes) {
          if (!write.manifest.attributes[index].index || kept.includes(number)) continue;
          await setEncoding(context, write, index, { index: null });
          write = await ArrayWrite.begin(context, name, 'DROP INDEX');
        }
      }
      return { tag };
    },
  };
}

function indexedName(index: IndexStmt): string {
  const hint = 'An array takes CREATE INDEX ON t (attribute) [WITH (bins = 100, binning = equi_depth | equi_width)].';
  const [first, ...more] = (index.indexParams ?? []).map((parameter) => as(parameter, 'IndexElem'));
  if (index.unique) throw refusal('unique indexes', hint);
  if (index.accessMethod !== 'btree') throw refusal(`${index.accessMethod} indexes`, hint);
  if (!first?.name || more.length > 0 || index.whereClause || index.indexIncludingParams || index.tableSpace) {
    throw refusal('an index that is not on one whole attribute', hint);
  }
  return first.name;
}

function binningOf({ options: list }: IndexStmt): [Binning, bins: number | null] {
  const options = optionsOf(list, ['bins', 'binning']);
  const binning = options.get('binning')?.toLowerCase() ?? 'equi_depth';
  if (binning !== 'equi_depth' && binning !== 'equi_width') {
    throw invalidOption(`invalid value for binning: "${binning}"`, 'It is equi_depth or equi_width.');
  }
  return [binning, options.has('bins') ? Number(options.get('bins')) : null];
}

/** One column number for each index but the primary key's. */
async function indexedNumbers(backend: Backend, oid: number): Promise<number[]> {
  const { rows } = await backend.query(
    'SELECT indkey[0] FROM pg_catalog.pg_index WHERE indrelid = $1 AND NOT indisprimary',
    {
      parameters: [String(oid)],
    },
  );
  return rows.map(([number]) => Number(number));
}
