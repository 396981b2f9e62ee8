import type { Node, RangeVar } from 'libpg-query';
import { lookUpVersion } from '../../sql/catalog/look-up.ts';
import { select } from '../../sql/template.ts';
import { as, fingerprint } from '../../sql/tree.ts';
import { scanArray } from '../bind/scan.ts';
import { evaluateConstant } from '../expressions/constant.ts';
import { scalarText } from '../labels/scalar-text.ts';
import { arrayOf } from './array-value.ts';
import type { ArrayFunction } from './call.ts';

/** The table of a query that only lists its columns. A name has become such a query, and in a view a list of them. */
function bareName(argument: Node): RangeVar | undefined {
  const query = as(as(argument, 'SubLink')?.subselect, 'SelectStmt') ?? {};
  const { fromClause = [], targetList = [] } = query;
  const name = as(fromClause[0], 'RangeVar');
  const plain = targetList
    .map((entry) => as(entry, 'ResTarget'))
    .every((own) => !own?.name && as(own?.val, 'ColumnRef'));
  const alone = fingerprint(query) === fingerprint(select({ targetList, fromClause: [fromClause[0]] }).SelectStmt);
  return plain && alone && !name?.alias?.colnames ? name : undefined;
}

export const asOf: ArrayFunction = {
  example: "as_of(ocean, 3) or as_of(ocean, timestamptz '2026-01-01 12:00+00')",
  arrays: 1,
  async bind(call) {
    const { planning } = call;
    const name = bareName(call.queries[0]);
    const relation = name && planning.relation(name);
    if (relation?.kind !== 'array') {
      throw call.error('only a stored array has versions; put as_of innermost', undefined, '42809');
    }
    if (call.args.length !== 1) throw call.error('give a version or a time');
    const node = as(call.args[0], 'NamedArgExpr')?.arg ?? call.args[0];
    call.checks.push(node);
    const { type, values } = await evaluateConstant(planning, await call.constantTerm(node));
    if (values[0] === null && planning.unbound) return call.array;
    if (values[0] === null) throw call.error('an argument is null', node, '22004');
    const text = scalarText(type, values[0]);
    const choice = /^-?\d+$/.test(text) ? { version: text } : { time: text };
    const array = await arrayOf(planning, scanArray(planning, await lookUpVersion(planning.context, relation, choice)));
    const listed = [...array.dimensions, ...call.array.columns].map((column) => column.name);
    return { ...array, columns: array.columns.filter((column) => listed.includes(column.name)) };
  },
};
