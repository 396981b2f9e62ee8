import type { SelectStmt } from 'libpg-query';
import { DatabaseError } from '../../codecs/database-error.ts';
import { conjunctsOf } from '../../sql/template.ts';
import { findAll, namesOf } from '../../sql/tree.ts';
import type { Planning } from '../planning.ts';
import { readsArrays } from '../prepare/prepare.ts';
import { joinInner } from '../rules/join-inner.ts';
import { pushAggregates } from '../rules/push-aggregates.ts';
import { pushDistinct } from '../rules/push-distinct.ts';
import { pushWindows } from '../rules/push-windows.ts';
import { stackUnion } from '../rules/stack-union.ts';
import { attempt, Unsupported } from '../unsupported.ts';
import { resolveClauses } from './clauses.ts';
import { bindFrom, resolveConditions } from './from.ts';
import { forEachRow, type Outer, withLateralScalars } from './lateral.ts';
import { isFlat, type Query } from './query.ts';
import { asJoin } from './semi-join.ts';

/** In the order in which SQL applies the clauses. Once one fails, the host has those after it too. */
const RULES = [pushAggregates, pushWindows, pushDistinct];

export function refuseLocking(planning: Planning, select: SelectStmt): void {
  if (select.lockingClause && readsArrays(planning, select.fromClause)) {
    const fromFdw = findAll(select.targetList, 'ColumnRef').some(({ fields }) => namesOf(fields).at(-1) === 'ctid');
    throw new DatabaseError('0A000', 'the rows of an array cannot be locked', {
      hint: fromFdw
        ? 'postgres_fdw asks for this where it cannot send an UPDATE or DELETE whole. Use only constants and immutable built-in functions there, and CASE for coalesce.'
        : 'Leave FOR UPDATE out: writers of one array take turns. To keep them out, use LOCK TABLE.',
    });
  }
}

/** `alwaysOneRow` tells of an aggregate without GROUP BY. `outer` is for a correlated subquery. */
export async function bindBody(
  planning: Planning,
  select: SelectStmt,
  makesArray: boolean,
  outer?: Outer,
): Promise<{ query: Query; alwaysOneRow: boolean }> {
  refuseLocking(planning, select);
  if (select.withClause) throw new Unsupported('a CTE is recursive, volatile or a write');
  if (!select.fromClause || !readsArrays(planning, select.fromClause)) throw new Unsupported('it reads no array');
  const from = await bindFrom(planning, select.fromClause);
  const scope = { ...from.scope, outer: outer?.scope };
  const [parts, conditions] = [[...from.parts, ...(outer ? [outer.rows] : [])], [...from.conditions]];
  for (const conjunct of planning.unbound ? [] : conjunctsOf(select.whereClause)) {
    // An array that is to be stored must gain no axes.
    const joined = makesArray ? undefined : await asJoin(planning, scope, conjunct);
    if (joined) parts.push(joined.part);
    conditions.push(...(joined?.conditions ?? (await resolveConditions(planning, scope, conjunct))));
  }
  const clauses = await resolveClauses(planning, scope, select);
  const keepsOrder = clauses.sort.length === 0 && !clauses.grouping && !clauses.distinct;
  const rows = await joinInner(planning, { parts, conditions });
  let query: Query = { ...clauses, grid: rows.grid, where: rows.where, sort: keepsOrder ? from.sort : clauses.sort };
  if (outer) query = forEachRow(planning, query, outer);
  query = { ...query, makesArray, isFenced: !isFlat(planning, query) };
  for (const rule of RULES) {
    const next = await attempt(() => rule(planning, query));
    if (next instanceof Unsupported) {
      planning.reasons.add(next.message);
      break;
    }
    query = next;
    if (query.grouping) break;
  }
  return { query, alwaysOneRow: clauses.grouping?.keys.length === 0 };
}

async function bindAnew(planning: Planning, select: SelectStmt): Promise<Query> {
  if (select.op !== 'SETOP_NONE' && !select.withClause) return stackUnion(planning, select);
  return (await bindBody(planning, await withLateralScalars(planning, select), planning.arraySelects.has(select)))
    .query;
}

/** A SELECT of a prepared tree, with as much of it in the engine as can be. */
export function bindSelect(planning: Planning, select: SelectStmt): Promise<Query> {
  const bound = planning.boundSelects.get(select) ?? bindAnew(planning, select);
  planning.boundSelects.set(select, bound);
  return bound;
}
