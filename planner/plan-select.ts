import type { Node } from 'libpg-query';
import type { Field } from '../sql/backend.ts';
import { lookUp } from '../sql/catalog/look-up.ts';
import { print } from '../sql/print.ts';
import { as } from '../sql/tree.ts';
import type { Action } from './action.ts';
import type { Planning, Written } from './planning.ts';
import { describeTree, standInTree } from './prepare/stand-in.ts';
import { directRows } from './split/direct-rows.ts';
import type { PlannedFragment } from './split/fragments.ts';
import { hostQuery, orderInEngine } from './split/host-query.ts';
import { rewrite, tryBind } from './split/rewrite.ts';

/** A statement is either one fragment, whose rows go straight out, or a statement for the host that pulls some. */
export type Split = { readonly direct: PlannedFragment } | { readonly direct?: undefined; readonly tree: Node };

/** The columns of a prepared statement, or the host's error about it. */
export async function fieldsOf(
  planning: Planning,
  tree: Node,
  written?: Written,
): Promise<readonly Field[] | undefined> {
  const { backend } = planning.context;
  if (written && !planning.hasCalls)
    return (planning.description ?? (await backend.describe(written.text, written.parameterTypes))).fields ?? undefined;
  return (await describeTree(planning, await standInTree(planning, tree))).fields ?? undefined;
}

export async function splitStatement(
  planning: Planning,
  tree: Node,
  fields: readonly Field[] | undefined,
): Promise<Split> {
  const select = as(tree, 'SelectStmt');
  const query = select && fields && !select.all && !select.withClause && (await tryBind(planning, select));
  if (!query) return { tree: await rewrite(planning, tree) };
  const ordered = await orderInEngine(planning, query);
  const direct = ordered && (await directRows(planning, query, ordered, fields));
  return direct ? { direct } : { tree: { SelectStmt: await hostQuery(planning, query, ordered) } };
}

/** Under READ COMMITTED each array and table is read in a snapshot of its own, and all must show the same versions. */
export function snapshotCheck(planning: Planning): (() => Promise<boolean>) | undefined {
  const relations = [...planning.relations.values()];
  if (!planning.settings.readCommitted || relations.filter(({ kind }) => kind !== 'view').length < 2) return undefined;
  const arrays = relations.filter((relation) => relation.kind === 'array');
  return async () => {
    const now = (await lookUp(planning.context, arrays)).relations;
    return now.every((array, index) => array?.kind === 'array' && array.manifest === arrays[index].manifest);
  };
}

export function hostAction(
  planning: Planning,
  tree: Node,
  fields?: readonly Field[],
  around = (sql: string): string => sql,
): Action {
  return {
    kind: 'host',
    sql: around(planning.fragments.expand(print(tree))),
    fields,
    isCurrent: snapshotCheck(planning),
  };
}

/** Any statement that reads arrays and writes none. */
export async function planSelect(planning: Planning, tree: Node, written?: Written): Promise<Action> {
  const fields = await fieldsOf(planning, tree, written);
  const split = await splitStatement(planning, tree, fields);
  if (split.direct)
    return { kind: 'rows', fields: fields ?? [], rows: split.direct.rows, isCurrent: snapshotCheck(planning) };
  return hostAction(planning, split.tree, fields);
}
