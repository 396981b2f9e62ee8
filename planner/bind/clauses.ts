import type { Node, SelectStmt, SortBy, WindowDef } from 'libpg-query';
import { conjunctsOf } from '../../sql/template.ts';
import { as, namesOf, transform } from '../../sql/tree.ts';
import type { NamedTerm } from '../grid.ts';
import type { Planning } from '../planning.ts';
import { callsIn } from '../prepare/functions.ts';
import { columnName } from './column-name.ts';
import type { Query, SortTerm } from './query.ts';
import { columnsOf, isStar, resolve, type Scope, sealed, UnknownColumn } from './scope.ts';

type Clauses = Omit<Query, 'grid' | 'where'>;

export function sortTerm({ sortby_dir, sortby_nulls, useOp }: SortBy, term: Node): SortTerm {
  const descending = sortby_dir === 'SORTBY_DESC' || namesOf(useOp).join() === '>';
  const nullsFirst = sortby_nulls === 'SORTBY_NULLS_DEFAULT' ? descending : sortby_nulls === 'SORTBY_NULLS_FIRST';
  return { term, descending, nullsFirst, using: useOp };
}

/** Writes each named window out where it is used. */
function inlineWindows(select: SelectStmt): SelectStmt {
  if (!select.windowClause) return select;
  const windows = select.windowClause.map((window) => as(window, 'WindowDef') ?? {});
  const definition = (name: string): WindowDef =>
    complete({ ...windows.find((window) => window.name === name), name: undefined });
  const complete = ({ name, refname, ...own }: WindowDef): WindowDef => {
    if (name) return definition(name);
    const { partitionClause, orderClause } = refname ? definition(refname) : own;
    return { ...own, partitionClause, orderClause: own.orderClause ?? orderClause };
  };
  const inline = (node: Node): Node | undefined => {
    if ('SubLink' in node) return node;
    const call = as(node, 'FuncCall');
    return call?.over && { FuncCall: { ...call, over: complete(call.over) } };
  };
  const { targetList, sortClause, distinctClause } = select;
  return { ...select, ...transform({ targetList, sortClause, distinctClause }, inline) };
}

async function resolveColumns(planning: Planning, scope: Scope, targets: readonly Node[]): Promise<NamedTerm[]> {
  const columns: NamedTerm[] = [];
  for (const { name, val } of targets.map((node) => as(node, 'ResTarget') ?? {})) {
    const reference = as(val, 'ColumnRef');
    if (reference && isStar(reference)) {
      if (reference.fields?.length !== 1 && columnsOf(scope, reference).length === 0)
        throw new UnknownColumn(reference);
      columns.push(...columnsOf(scope, reference));
    } else columns.push({ name: name ?? columnName(val), term: await resolve(planning, scope, val as Node) });
  }
  return columns;
}

/** Every clause after WHERE, as terms. */
export async function resolveClauses(planning: Planning, scope: Scope, original: SelectStmt): Promise<Clauses> {
  const select = inlineWindows(original);
  const columns = await resolveColumns(planning, scope, select.targetList ?? []);

  /** A number or a bare name may mean a column of the select list. In GROUP BY a column of FROM comes first. */
  const key = async (node: Node, inputFirst: boolean): Promise<Node> => {
    const set = as(node, 'GroupingSet');
    if (set) return { GroupingSet: { ...set, content: set.content && (await keys(set.content, true)) } };
    const row = inputFirst && as(node, 'RowExpr');
    if (row && row.row_format === 'COERCE_IMPLICIT_CAST')
      return { RowExpr: { ...row, args: await keys(row.args, true) } };
    const number = as(node, 'A_Const')?.ival?.ival;
    const reference = as(node, 'ColumnRef');
    const bare = reference?.fields?.length === 1 && !(inputFirst && columnsOf(scope, reference).length > 0);
    const column = number
      ? columns[number - 1]
      : bare && columns.find(({ name }) => name === namesOf(reference.fields)[0]);
    return sealed(column ? column.term : await resolve(planning, scope, node));
  };
  const keys = async (nodes: readonly Node[] | undefined, inputFirst: boolean): Promise<Node[]> => {
    const terms: Node[] = [];
    for (const node of nodes ?? []) terms.push(await key(node, inputFirst));
    return terms;
  };

  const sort: SortTerm[] = [];
  for (const by of (select.sortClause ?? []).map((node) => as(node, 'SortBy') ?? {})) {
    sort.push(sortTerm(by, await key(by.node as Node, false)));
  }
  const having = select.havingClause && conjunctsOf(await resolve(planning, scope, select.havingClause));
  const grouped =
    select.groupClause ?? having ?? callsIn([columns, sort]).find((call) => planning.functions.isAggregate(call));
  const groupKeys = (await keys(select.groupClause, true)).flatMap((term) => {
    const row = as(term, 'RowExpr');
    return row?.row_format === 'COERCE_IMPLICIT_CAST' ? (row.args ?? []) : [term];
  });
  const distinctOn = select.distinctClause?.filter((node) => Object.keys(node).length > 0);
  const [limitCount, limitOffset] = await Promise.all(
    [select.limitCount, select.limitOffset].map(
      (node) => node && resolve(planning, { columns: [], tables: new Map() }, node),
    ),
  );
  const [only, second] = select.targetList ?? [];
  return {
    columns: columns.map(({ name, term }) => ({ name, term: grouped || distinctOn ? sealed(term) : term })),
    grouping: grouped && { keys: groupKeys, having: having ?? [], distinct: select.groupDistinct },
    distinct: distinctOn && (await keys(distinctOn, false)),
    sort,
    limit: { limitCount, limitOffset, limitOption: select.limitOption },
    star: !second && isStar(as(as(only, 'ResTarget')?.val, 'ColumnRef')),
  };
}
