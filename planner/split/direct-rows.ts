import type { RowColumn } from '../../engine/row-request.ts';
import type { Field } from '../../sql/backend.ts';
import type { Query } from '../bind/query.ts';
import { compileValue } from '../expressions/compile.ts';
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
  return type === 'text' ? settings.utf8 : type !== undefined && type !== 'numeric';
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
    !types.every((type) => printsAlike(planning, type))
  ) {
    return undefined;
  }
  const columns: RowColumn[] = [];
  const few = Math.min(estimatedRows(grid), paging.limit ?? Infinity) < FEW_ROWS;
  const source = { ...grid, unscanned: few };
  for (const [index, { term }] of query.columns.entries()) {
    const value = await attempt(() => compileValue(planning, source, term));
    if (value instanceof Unsupported || value.type !== types[index]) return undefined;
    columns.push(rowColumn(value));
  }
  return planning.fragments.plan({ plan: grid.plan, columns, ...paging }, estimatedRows(grid));
}
