import type { Node } from 'libpg-query';
import type { Expression } from '../../engine/expression.ts';
import { allOf } from '../../sql/template.ts';
import { as, walk } from '../../sql/tree.ts';
import type { Rows } from '../bind/query.ts';
import { coerce } from '../expressions/coerce.ts';
import { compile, isPlain } from '../expressions/compile.ts';
import { alongAxes } from '../expressions/compiled.ts';
import { axesOf, type Grid } from '../grid.ts';
import { filter, take } from '../grid-operators.ts';
import { evaluate } from '../labels/evaluate.ts';
import { truePositions } from '../labels/true-positions.ts';
import type { Planning } from '../planning.ts';
import { attempt, Unsupported } from '../unsupported.ts';
import { connected } from './connected.ts';

/** PostgreSQL tests the conditions with the fewest operators first, and queries rely on that for their guards. */
function cost(term: Node): number {
  let operators = 0;
  walk(term, (node) => {
    const kind = as(node, 'A_Expr')?.kind;
    const constantCast = as(as(node, 'TypeCast')?.arg, 'A_Const');
    if (kind || 'FuncCall' in node || ('TypeCast' in node && !constantCast)) operators++;
  });
  return operators;
}

export function cannotFail(grid: Grid, term: Node): boolean {
  const operands = as(term, 'BoolExpr')?.args ?? ('NullTest' in term ? [term.NullTest.arg as Node] : undefined);
  return operands ? operands.every((operand) => cannotFail(grid, operand)) : isPlain(grid, term);
}

export async function compileCondition(planning: Planning, grid: Grid, term: Node): Promise<Expression> {
  return coerce(await compile(planning, grid, term), 'bool').expression;
}

/** Cuts the axis that a condition reads, if it reads the labels of one alone and can be decided for each of them. */
export async function cutAxis(planning: Planning, grid: Grid, term: Node): Promise<Grid | undefined> {
  const axes = axesOf(grid, term);
  if (!axes || axes.length > 1 || grid.plan.shape.length === 0) return undefined;
  const [axis = 0] = axes;
  const length = grid.plan.shape[axis];
  const positions =
    truePositions(await compileCondition(planning, grid, term), length) ??
    truePositions(alongAxes(axes, (await evaluate(planning, grid, [term])).vectors[0]).expression, length);
  return positions && take(grid, axis, positions);
}

/**
 * Moves conditions into the grid. One on the labels of a single axis cuts that axis, unless `keepAxes`; any other
 * empties cells. What the engine cannot test stays in `where`, and so does all that it might be guarding.
 */
export async function pushConditions(
  planning: Planning,
  rows: Rows,
  conditions: readonly Node[],
  keepAxes = false,
): Promise<Rows> {
  let { grid } = rows;
  const where = [...rows.where];
  // The two ends of a range go together, so that a long axis is never cut at one end alone.
  const plain = conditions.filter((term) => isPlain(grid, term) && axesOf(grid, term)?.length === 1);
  const ranges = connected(plain, (term) => axesOf(grid, term) ?? []).map(({ items }) => allOf(items) as Node);
  const ordered = [...ranges, ...conditions.filter((term) => !plain.includes(term)).sort((a, b) => cost(a) - cost(b))];
  const rest: Node[] = [];
  for (const term of ordered) {
    const cut = keepAxes ? undefined : await attempt(() => cutAxis(planning, grid, term));
    if (cut && !(cut instanceof Unsupported)) grid = cut;
    else rest.push(term);
  }
  for (const term of rest) {
    const guarded = where.length > 0 && !cannotFail(grid, term);
    const condition = guarded ? undefined : await attempt(() => compileCondition(planning, grid, term));
    if (condition instanceof Unsupported) planning.reasons.add(`a condition: ${condition.message}`);
    if (!condition || condition instanceof Unsupported) where.push(term);
    else grid = filter(grid, condition);
  }
  return { grid, where };
}

/** For the rules that need every row decided in the engine. */
export function requireNoConditions({ where }: Rows, what: string): void {
  if (where.length > 0) throw new Unsupported(`${what} comes after a condition that PostgreSQL tests`);
}
