import type { Node } from 'libpg-query';
import { expression } from '../../sql/template.ts';
import { as, namesOf } from '../../sql/tree.ts';
import { variableOf } from '../grid.ts';
import type { Planning } from '../planning.ts';
import { readsArrays } from '../prepare/prepare.ts';
import { attempt, Unsupported } from '../unsupported.ts';
import { asSource } from './from-item.ts';
import type { Rows } from './query.ts';
import { resolve, type Scope } from './scope.ts';
import { bindSelect } from './select.ts';

/** `(a, b) IN (subquery)` is a join where the subquery selects all its dimensions, since no two of its rows are equal. */
export async function asJoin(
  planning: Planning,
  scope: Scope,
  condition: Node,
): Promise<{ part: Rows; conditions: Node[] } | undefined> {
  const { subLinkType, operName, testexpr, subselect } = as(condition, 'SubLink') ?? {};
  const select = as(subselect, 'SelectStmt');
  if (
    subLinkType !== 'ANY_SUBLINK' ||
    (operName && namesOf(operName).join() !== '=') ||
    !select ||
    !readsArrays(planning, select)
  )
    return undefined;
  const part = await attempt(async () => asSource(planning, await bindSelect(planning, select)));
  if (part instanceof Unsupported) return undefined;
  const operands: Node[] = [];
  for (const operand of as(testexpr, 'RowExpr')?.args ?? [testexpr as Node])
    operands.push(await resolve(planning, scope, operand));
  const labels = part.columns.map(({ term }) => variableOf(part.grid, term));
  const isKeyed = (length: number, axis: number): boolean =>
    length <= 1 || labels.some((label) => label?.kind === 'label' && label.unique && label.axis === axis);
  if (operands.length !== labels.length || !part.grid.plan.shape.every(isKeyed)) return undefined;
  return { part, conditions: operands.map((operand, index) => expression`${operand} = ${part.columns[index].term}`) };
}
