import type { Node, SelectStmt } from 'libpg-query';
import { cellsOf } from '../../codecs/column.ts';
import type { Plan } from '../../engine/plan.ts';
import { columnRef, expression } from '../../sql/template.ts';
import { as, transform, walk } from '../../sql/tree.ts';
import { type Grid, newVariable, variableOf, variablesIn, withVariables } from '../grid.ts';
import { sequence } from '../labels/vector.ts';
import type { Planning } from '../planning.ts';
import { readsArrays } from '../prepare/prepare.ts';
import { isBare } from '../rules/align.ts';
import { joinInner } from '../rules/join-inner.ts';
import { joinOuter } from '../rules/join-outer.ts';
import { attempt, Unsupported } from '../unsupported.ts';
import { columnName } from './column-name.ts';
import { beside, type From } from './from.ts';
import { aliasOf, asSource } from './from-item.ts';
import { hasWindows, type Query, type Rows } from './query.ts';
import { isStar, type Scope, scopeOf, UnknownColumn } from './scope.ts';
import { bindBody, bindSelect } from './select.ts';

// A subquery that runs once for each row of a small table, such as a list of stations, becomes one join: the table
// goes inside it with a number for each row, the groups gain that number, and the result joins back on it.

/** The table around a correlated subquery. */
export interface Outer {
  readonly scope: Scope;
  readonly rows: Rows;
  readonly number: Node;
}

function unjoinable(): Unsupported {
  return new Unsupported('a correlated subquery runs once for each row; a JOIN with GROUP BY runs in the engine');
}

/** Whether a subquery reads arrays, and names that it does not have. */
export async function isCorrelated(planning: Planning, query: SelectStmt | undefined): Promise<boolean> {
  if (!query || !readsArrays(planning, query.fromClause)) return false;
  return (await attempt(() => bindSelect(planning, query))) instanceof UnknownColumn;
}

/** The subquery's clauses for all outer rows at once. The row's number is the last column. */
export function forEachRow(planning: Planning, query: Query, { rows, number }: Outer): Query {
  if (query.distinct || hasWindows(query) || query.grouping?.having.length) throw unjoinable();
  // Outside an aggregate of the subquery's own cells, an outer column would be lost where a group is empty.
  walk(query.grouping && query.columns, (node) => {
    const outer = variablesIn(rows.grid, node).size;
    const isAggregate = 'FuncCall' in node && planning.functions.isAggregate(node.FuncCall);
    if (outer > 0 && (isAggregate ? variablesIn(query.grid, node).size === outer : variableOf(rows.grid, node)))
      throw unjoinable();
    return !isAggregate;
  });
  const grouping = query.grouping && { ...query.grouping, keys: [...query.grouping.keys, number] };
  return { ...query, grouping, sort: [], columns: [...query.columns, { name: '', term: number }] };
}

/** The value over no rows: there the join has made every result null, and a count should be 0. */
function overNoRows(grid: Grid, term: Node): Node {
  return transform(term, (node) => {
    const variable = variableOf(grid, node);
    return variable?.kind === 'cell' && variable.isCount ? expression`COALESCE(${node}, 0)` : undefined;
  });
}

/** The rows of an ordinary table, with what earlier subqueries have added to them. */
function isRows(plan: Plan): boolean {
  return plan.kind === 'join' && plan.keep === 'left' ? isRows(plan.left) : isBare(plan);
}

/** `left, LATERAL item`, or with `keepsAll` a LEFT JOIN of it ON true. */
export async function joinLateral(planning: Planning, left: From, item: Node, keepsAll: boolean): Promise<From> {
  const select = as(as(item, 'RangeSubselect')?.subquery, 'SelectStmt') ?? {};
  const table = await joinInner(planning, left);
  const { plan } = table.grid;
  if (plan.shape.length !== 1 || !isRows(plan) || table.where.length > 0) throw unjoinable();
  const { name, term: number } = newVariable();
  const source = { type: 'int4', values: sequence(plan.shape[0]) };
  const rows = {
    grid: withVariables(table.grid, [[name, { kind: 'label', axis: 0, source, unique: true }]]),
    where: [],
  };
  const body = await bindBody(planning, select, planning.arraySelects.has(select), { scope: left.scope, rows, number });
  const inner = asSource(planning, body.query);
  const conditions = [expression`${inner.columns[inner.columns.length - 1].term} = ${number}`];
  const alias = aliasOf(item);
  const joined = (parts: readonly Rows[], on: readonly Node[], change: (term: Node) => Node): From => {
    const columns = inner.columns.slice(0, -1).map((column) => ({ ...column, term: change(column.term) }));
    return { scope: beside(left.scope, scopeOf(alias.aliasname, alias, columns)), parts, conditions: on, sort: [] };
  };
  if (!keepsAll && !body.alwaysOneRow) return joined([rows, inner], conditions, (term) => term);
  const { grid, rightTerm } = await joinOuter(planning, rows, inner, conditions, false);
  if (scalars.has(item) && cellsOf(grid.plan.shape) !== plan.shape[0]) throw unjoinable();
  return joined([{ grid, where: [] }], [], body.alwaysOneRow ? (term) => overNoRows(grid, term) : rightTerm);
}

/** Items that were scalar subqueries, and so may give one row at most. */
const scalars = new WeakSet<Node>();

/** Moves the correlated scalar subqueries of a select list over ordinary tables into its FROM clause. */
export async function withLateralScalars(planning: Planning, select: SelectStmt): Promise<SelectStmt> {
  const { fromClause, targetList = [] } = select;
  const star = targetList.some((target) => {
    const reference = as(as(target, 'ResTarget')?.val, 'ColumnRef');
    return isStar(reference) && reference?.fields?.length === 1;
  });
  if (fromClause?.length !== 1 || readsArrays(planning, fromClause) || select.groupClause || star) return select;
  let [from] = fromClause;
  const targets: Node[] = [];
  for (const target of targetList) {
    const { name, val } = as(target, 'ResTarget') ?? {};
    const { subLinkType, subselect } = as(val, 'SubLink') ?? {};
    if (subLinkType !== 'EXPR_SUBLINK' || !(await isCorrelated(planning, as(subselect, 'SelectStmt')))) {
      targets.push(target);
      continue;
    }
    const alias = newVariable().name;
    const rarg = {
      RangeSubselect: {
        lateral: true,
        subquery: subselect,
        alias: { aliasname: alias, colnames: [{ String: { sval: alias } }] },
      },
    };
    scalars.add(rarg);
    from = { JoinExpr: { jointype: 'JOIN_LEFT', larg: from, rarg, quals: expression`true` } };
    targets.push({ ResTarget: { name: name ?? columnName(val), val: columnRef(alias, alias) } });
  }
  return { ...select, fromClause: [from], targetList: targets };
}
