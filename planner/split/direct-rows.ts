import type { Node } from 'libpg-query';
import type { RowColumn } from '../../engine/row-request.ts';
import type { Field } from '../../sql/backend.ts';
import { as, namesOf } from '../../sql/tree.ts';
import type { Query } from '../bind/query.ts';
import { compile, compileValue } from '../expressions/compile.ts';
import type { Compiled } from '../expressions/compiled.ts';
import { estimatedRows } from '../grid.ts';
import { typeOfOid } from '../labels/vector.ts';
import type { Planning } from '../planning.ts';
import type { Ordered } from '../rules/push-order.ts';
import { attempt, Unsupported } from '../unsupported.ts';
import { type PlannedFragment, rowColumn } from './fragments.ts';

/** Below this many rows the host computes a select list sooner than a scan could tabulate it. */
const FEW_ROWS = 100_000;

function printsAlike({ settings }: Planning, type: string | undefined): boolean {
  if (type === 'timestamptz') return settings.isoDates && settings.utc;
  if (type === 'date' || type === 'timestamp') return settings.isoDates;
  if (type === 'float4' || type === 'float8') return settings.shortestFloats;
  return type === 'text' ? settings.utf8 : type !== undefined;
}

function divides(term: Node): boolean {
  return namesOf(as(term, 'A_Expr')?.name).at(-1) === '/';
}

/** Of all numerics the engine prints only a quotient of integers, as their average is. */
function quotientColumns({ ratio, expression }: Compiled, { typeModifier }: Field): RowColumn[] | undefined {
  if (!ratio || expression.kind !== 'arithmetic' || expression.operator !== '/' || typeModifier >= 0) return undefined;
  const operands = [expression.left, expression.right].map((side) => ({ expression: side, type: 'float8' }) as const);
  return [{ expression, type: 'float8', quotient: true }, ...operands];
}

/** The whole statement as one fragment, if the engine can compute every column and print it as the session would. */
export async function directRows(
  planning: Planning,
  query: Query,
  { grid, ...paging }: Ordered,
  fields: readonly Field[],
): Promise<PlannedFragment | undefined> {
  const types = fields.map(({ typeOid }) => typeOfOid(typeOid));
  if (
    fields.length === 0 ||
    fields.length !== query.columns.length ||
    !types.every((type, index) =>
      type === 'numeric' ? divides(query.columns[index].term) : printsAlike(planning, type),
    )
  ) {
    return undefined;
  }
  const columns: RowColumn[] = [];
  const few = Math.min(estimatedRows(grid), paging.limit ?? Infinity) < FEW_ROWS;
  const source = { ...grid, unscanned: few };
  for (const [index, { term }] of query.columns.entries()) {
    const numeric = types[index] === 'numeric';
    const value = await attempt(() => (numeric ? compile : compileValue)(planning, source, term));
    if (value instanceof Unsupported || value.type !== types[index]) return undefined;
    const own = numeric ? quotientColumns(value, fields[index]) : [rowColumn(value)];
    if (!own) return undefined;
    columns.push(...own);
  }
  return planning.fragments.plan({ plan: grid.plan, columns, ...paging }, estimatedRows(grid));
}
