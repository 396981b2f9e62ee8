import type { Node } from 'libpg-query';
import { cast, expression } from '../../sql/template.ts';
import { as } from '../../sql/tree.ts';
import { Unsupported } from '../unsupported.ts';
import type { AddCall } from './lower-aggregate.ts';

// For ROLLUP, CUBE and GROUPING SETS the engine makes the finest groups, and the host merges those into each set.

export function hasGroupingSets(keys: readonly Node[]): boolean {
  return keys.some((key) => 'GroupingSet' in key);
}

/** Every expression that any of the sets groups by. */
export function finestKeys(keys: readonly Node[]): Node[] {
  return keys.flatMap((key) => {
    const row = as(key, 'RowExpr');
    const members =
      'GroupingSet' in key ? (key.GroupingSet.content ?? []) : row?.row_format === 'COERCE_IMPLICIT_CAST' && row.args;
    return members ? finestKeys(members) : [key];
  });
}

/** Adds calls for the finest groups, and gives the host's aggregate that merges their results. */
export function merging(add: AddCall): AddCall {
  const merge: AddCall = (call, result) => {
    const { name, distinct } = call;
    if (distinct || !['count', 'sum', 'avg', 'min', 'max'].includes(name)) {
      throw new Unsupported(
        'with ROLLUP, CUBE or GROUPING SETS the engine has count, sum, avg, min and max, without DISTINCT',
      );
    }
    if (name === 'avg') {
      return expression`${merge({ ...call, name: 'sum' }, result)} / ${merge({ ...call, name: 'count' }, { type: 'int8' })}`;
    }
    const part = add(call, result);
    if (name === 'count') return expression`CAST(COALESCE(pg_catalog.sum(${part}), 0) AS int8)`;
    if (name === 'sum') return cast(expression`pg_catalog.sum(${part})`, result.type);
    if (result.type === 'bool')
      return name === 'min' ? expression`pg_catalog.bool_and(${part})` : expression`pg_catalog.bool_or(${part})`;
    return name === 'min' ? expression`pg_catalog.min(${part})` : expression`pg_catalog.max(${part})`;
  };
  return merge;
}
