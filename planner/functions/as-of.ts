import { lookUpVersion } from '../../sql/catalog/look-up.ts';
import { as } from '../../sql/tree.ts';
import { scanArray } from '../bind/scan.ts';
import { evaluateConstant } from '../expressions/constant.ts';
import { scalarText } from '../labels/scalar-text.ts';
import { arrayOf } from './array-value.ts';
import type { ArrayFunction } from './call.ts';

export const asOf: ArrayFunction = {
  example: "as_of(ocean, 3) or as_of(ocean, timestamptz '2026-01-01 12:00+00')",
  arrays: 1,
  async bind(call) {
    const { planning } = call;
    const query = as(as(call.queries[0], 'SubLink')?.subselect, 'SelectStmt');
    const name = as(query?.fromClause?.[0], 'RangeVar');
    const relation = name && planning.relation(name);
    const bare = query?.fromClause?.length === 1 && !query.whereClause && !query.groupClause;
    const whole =
      relation?.kind === 'array' &&
      call.array.columns.every((column) => relation.columns.some((own) => own.name === column.name));
    if (!bare || !whole) throw call.error('only a stored array has versions; put as_of innermost', undefined, '42809');
    if (call.args.length !== 1) throw call.error('give a version or a time');
    const node = as(call.args[0], 'NamedArgExpr')?.arg ?? call.args[0];
    call.checks.push(node);
    const { type, values } = await evaluateConstant(planning, await call.constantTerm(node));
    if (values[0] === null && planning.unbound) return call.array;
    if (values[0] === null) throw call.error('an argument is null', node, '22004');
    const text = scalarText(type, values[0]);
    const choice = /^-?\d+$/.test(text) ? { version: text } : { time: text };
    return arrayOf(planning, scanArray(planning, await lookUpVersion(planning.context, relation, choice)));
  },
};
