import type { SelectStmt } from 'libpg-query';
import { DatabaseError } from '../../codecs/database-error.ts';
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
import type { Query } from './query.ts';

/** In the order in which SQL applies the clauses. Once one fails, the host has those after it too. */
const RULES = [pushAggregates, pushWindows, pushDistinct];

export function refuseLocking(planning: Planning, select: SelectStmt): void {
  if (select.lockingClause && readsArrays(planning, select.fromClause)) {
    throw new DatabaseError('0A000', 'the rows of an array cannot be locked', {
      hint: 'Leave FOR UPDATE out: writers of one array take turns. To keep them out, use LOCK TABLE.',
    });
  }
}

async function bindAnew(planning: Planning, select: SelectStmt): Promise<Query> {
  refuseLocking(planning, select);
  if (select.withClause) throw new Unsupported('a CTE is recursive, volatile or a write');
  if (select.op !== 'SETOP_NONE') return stackUnion(planning, select);
  if (!select.fromClause || !readsArrays(planning, select.fromClause)) throw new Unsupported('it reads no array');
  const from = await bindFrom(planning, select.fromClause);
  const conditions = [...from.conditions, ...(await resolveConditions(planning, from.scope, select.whereClause))];
  const clauses = await resolveClauses(planning, from.scope, select);
  const keepsOrder = clauses.sort.length === 0 && !clauses.grouping && !clauses.distinct;
  const rows = await joinInner(planning, { parts: from.parts, conditions });
  let query: Query = { ...clauses, grid: rows.grid, where: rows.where, sort: keepsOrder ? from.sort : clauses.sort };
  for (const rule of RULES) {
    const next = await attempt(() => rule(planning, query));
    if (next instanceof Unsupported) {
      planning.reasons.add(next.message);
      break;
    }
    query = next;
    if (query.grouping) break;
  }
  return query;
}

/** A SELECT of a prepared tree, with as much of it in the engine as can be. */
export function bindSelect(planning: Planning, select: SelectStmt): Promise<Query> {
  const bound = planning.boundSelects.get(select) ?? bindAnew(planning, select);
  planning.boundSelects.set(select, bound);
  return bound;
}
