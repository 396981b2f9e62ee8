import type { Node, UpdateStmt } from 'libpg-query';
import { select, target } from '../../../sql/template.ts';
import { as, findAll, namesOf } from '../../../sql/tree.ts';
import type { Context } from '../../context.ts';
import { standInSql } from '../../plan-query.ts';
import { aliasOf } from './change-action.ts';
import type { JoinedTable } from './returning.ts';

/** The tables of FROM or USING, where a RETURNING list may use them. */
export async function joinedTables(context: Context, update: UpdateStmt): Promise<JoinedTable[]> {
  const { fromClause, withClause, returningClause } = update;
  const own = (fields?: Node[]): boolean => fields?.length === 2 && namesOf(fields)[0] === aliasOf(update);
  if (!fromClause || findAll(returningClause?.exprs, 'ColumnRef').every(({ fields }) => own(fields))) return [];
  const tables: JoinedTable[] = [];
  for (const alias of fromClause.flatMap(aliasesOf)) {
    const star: Node = { ColumnRef: { fields: [{ String: { sval: alias } }, { A_Star: {} }] } };
    const query = select({ withClause, fromClause, targetList: [target(star)] });
    const fields = (await context.backend.describe(await standInSql(context, query), [])).fields ?? [];
    const { rows } = await context.backend.query(
      'SELECT pg_catalog.format_type(pg_catalog.unnest($1::pg_catalog.oid[]), pg_catalog.unnest($2::pg_catalog.int4[]))',
      {
        parameters: [
          `{${fields.map(({ typeOid }) => typeOid)}}`,
          `{${fields.map(({ typeModifier }) => typeModifier)}}`,
        ],
      },
    );
    tables.push({ alias, columns: fields.map(({ name }, at) => ({ name, type: rows[at][0] as string })) });
  }
  return tables;
}

function aliasesOf(item: Node): string[] {
  const { alias } = Object.values(item)[0] as { alias?: { aliasname: string } };
  if (alias) return [alias.aliasname];
  const join = as(item, 'JoinExpr');
  if (join) return [join.larg as Node, join.rarg as Node].flatMap(aliasesOf);
  const call = findAll(as(item, 'RangeFunction')?.functions, 'FuncCall')[0];
  const name = as(item, 'RangeVar')?.relname ?? namesOf(call?.funcname).at(-1);
  return name === undefined ? [] : [name];
}
