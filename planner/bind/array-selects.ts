import type { SelectStmt } from 'libpg-query';
import { walk } from '../../sql/tree.ts';
import type { Planning } from '../planning.ts';

/** Notes that a SELECT is to be an array, as then are those whose rows it is made of. One in a condition is not. */
export function markAsArray(planning: Planning, select: SelectStmt | undefined): void {
  if (!select || planning.arraySelects.has(select)) return;
  planning.arraySelects.add(select);
  // A CTE or a view may have been bound already, for a use that needed no array.
  planning.boundSelects.delete(select);
  for (const branch of [select.larg, select.rarg]) markAsArray(planning, branch);
  walk(select.fromClause, (node) => {
    const relation = 'RangeVar' in node ? planning.relation(node.RangeVar) : null;
    if (relation) markAsArray(planning, planning.views.get(relation.oid));
    if ('SelectStmt' in node) markAsArray(planning, node.SelectStmt);
    return !('SelectStmt' in node || 'SubLink' in node);
  });
}
