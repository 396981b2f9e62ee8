// Moves conditions below the computations that they would otherwise wait for, and that they may have to guard.
import type { Expression } from '../expression.ts';
import { allOf, canFail, columnsOf, conjunctsOf, rewriter } from '../expressions/walk.ts';
import type { Join, Plan, Project } from '../plan.ts';
import { narrowComparisons } from './narrow-comparisons.ts';

/** Rewrites expressions over a projection to stand over its input. */
export function inline({ expressions }: Project): (expression: Expression) => Expression {
  return rewriter((node) => (node.kind === 'column' ? expressions[node.column] : node));
}

function filter(input: Plan, conjuncts: readonly Expression[]): Plan {
  if (conjuncts.length === 0) return input;
  const condition = narrowComparisons(allOf(conjuncts));
  return { kind: 'filter', input, condition, shape: input.shape, columns: input.columns };
}

/** A conjunct that can fail stays, since the other side may lack the cell on which it would. */
function intoJoin(join: Join, conjuncts: readonly Expression[]): Plan {
  const split = join.left.columns.length;
  const movable = conjuncts.filter((conjunct) => !canFail(conjunct) && join.keep !== 'either');
  const toLeft = movable.filter((conjunct) => columnsOf([conjunct]).every((column) => column < split));
  const toRight = movable.filter(
    (conjunct) =>
      join.keep === 'both' && !toLeft.includes(conjunct) && columnsOf([conjunct]).every((column) => column >= split),
  );
  const renumber = rewriter((node) => (node.kind === 'column' ? { ...node, column: node.column - split } : node));
  const pushed: Join = {
    ...join,
    left: pushFilter(join.left, toLeft),
    right: pushFilter(join.right, toRight.map(renumber)),
  };
  return filter(
    pushed,
    conjuncts.filter((conjunct) => !toLeft.includes(conjunct) && !toRight.includes(conjunct)),
  );
}

export function pushFilter(input: Plan, conditions: readonly Expression[]): Plan {
  const conjuncts = conditions.flatMap(conjunctsOf);
  if (conjuncts.length === 0) return input;
  switch (input.kind) {
    case 'filter':
      return pushFilter(input.input, [input.condition, ...conjuncts]);
    case 'project':
      return { ...input, input: pushFilter(input.input, conjuncts.map(inline(input))) };
    case 'join':
      return intoJoin(input, conjuncts);
    default:
      return filter(input, conjuncts);
  }
}
