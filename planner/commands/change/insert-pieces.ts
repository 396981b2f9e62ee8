import type { InsertStmt, Node } from 'libpg-query';
import { giveWay } from '../../../codecs/give-way.ts';
import { parseRows } from '../../../sql/parse-in-turns.ts';
import { select } from '../../../sql/template.ts';
import { as } from '../../../sql/tree.ts';
import type { Context } from '../../context.ts';
import { inlineParameters } from '../../prepare/inline-parameters.ts';
import type { Command } from './change-action.ts';

/** The INSERT itself, then the same with each piece of its later rows. `check` raises the host's error for a bad one. */
export async function* insertPieces(
  { backend, signal }: Context,
  insert: InsertStmt,
  { laterRows = [], parameters = [] }: Command,
  check: () => Promise<unknown>,
): AsyncGenerator<InsertStmt> {
  yield insert;
  const widthOf = (row: Node | undefined): number | undefined => as(row, 'List')?.items?.length;
  const width = widthOf(as(insert.selectStmt, 'SelectStmt')?.valuesLists?.[0]);
  for (const rows of laterRows) {
    await giveWay(signal);
    let valuesLists: Node[];
    try {
      valuesLists = parseRows(rows);
    } catch (error) {
      await check();
      throw error;
    }
    if (widthOf(valuesLists[0]) !== width) await check();
    yield { ...insert, selectStmt: await inlineParameters(backend, select({ valuesLists }), parameters) };
  }
}
