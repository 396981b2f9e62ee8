import { conjunctsOf, expression } from '../../sql/template.ts';
import { pushConditions } from '../rules/push-conditions.ts';
import type { ArrayFunction } from './call.ts';

export const filterCells: ArrayFunction = {
  example: 'filter(ocean, sst > 28 AND ice IS NULL)',
  arrays: 1,
  async bind(call) {
    const [condition, more] = call.args;
    if (!condition || more || 'NamedArgExpr' in condition)
      throw call.error('give an array and one condition', more ?? condition);
    call.checks.push(expression`${condition} AND true`);
    const conditions = conjunctsOf(await call.term(condition));
    if (call.planning.unbound) return call.array;
    return { ...call.array, ...(await pushConditions(call.planning, call.array, conditions, true)) };
  },
};
