import type { Node, SelectStmt } from 'libpg-query';
import { cellsOf } from '../../codecs/column.ts';
import type { Expression } from '../../engine/expression.ts';
import type { Plan } from '../../engine/plan.ts';
import { cast, selectAll } from '../../sql/template.ts';
import { resolveClauses } from '../bind/clauses.ts';
import { asSource } from '../bind/from-item.ts';
import type { Query } from '../bind/query.ts';
import { scopeOf } from '../bind/scope.ts';
import { bindSelect } from '../bind/select.ts';
import { commonType, unify } from '../expressions/coerce.ts';
import { compile, compileValue } from '../expressions/compile.ts';
import type { Compiled } from '../expressions/compiled.ts';
import { axesOf, estimatedRows, type Grid, type NamedTerm, newVariable, type Variable } from '../grid.ts';
import { arrange, columnExpression, joinPlans, project, takePlan } from '../grid-operators.ts';
import { evaluate } from '../labels/evaluate.ts';
import { type Scalar, sequence } from '../labels/vector.ts';
import type { Planning } from '../planning.ts';
import { Unsupported } from '../unsupported.ts';
import { sameAs } from './lower-aggregate.ts';
import { requireNoConditions } from './push-conditions.ts';
import { pushDistinct } from './push-distinct.ts';

/** The labels of a column that varies along the same one axis, or along none, in both branches. */
async function stackedLabels(
  planning: Planning,
  grids: readonly Grid[],
  terms: readonly Node[],
  types: string[],
): Promise<Variable | undefined> {
  const axes = grids.map((grid, side) => axesOf(grid, terms[side]));
  const [axis = 0, another] = new Set(axes.flat());
  if (axes.includes(null) || axis === null || another !== undefined) return undefined;
  const type = commonType(types);
  let values: Scalar[] = [];
  for (const [side, grid] of grids.entries()) {
    const [own] = (await evaluate(planning, grid, [types[side] === type ? terms[side] : cast(terms[side], type)]))
      .vectors;
    values = values.concat(
      Array.from({ length: grid.plan.shape[axis] }, (_, position) => own.values[axes[side]?.length ? position : 0]),
    );
  }
  return { kind: 'label', axis, source: { type, values }, unique: false };
}

/** Puts a plan in its own corner of the union's shape. */
function placed(plan: Plan, shape: readonly number[], last: boolean): Plan {
  return shape.reduce((moved, length, axis) => {
    const positions = new Int32Array(length).fill(-1);
    positions.set(sequence(plan.shape[axis]), last ? length - plan.shape[axis] : 0);
    return takePlan(moved, axis, positions);
  }, plan);
}

/** UNION ALL lays its branches end to end along every axis, so they never meet, whatever their labels. */
export async function stackUnion(planning: Planning, select: SelectStmt): Promise<Query> {
  if (select.op !== 'SETOP_UNION') throw new Unsupported('the engine has no INTERSECT or EXCEPT');
  const branches: Query[] = [];
  for (const branch of [select.larg, select.rarg])
    branches.push(asSource(planning, await bindSelect(planning, branch ?? {})));
  for (const branch of branches) requireNoConditions(branch, 'the UNION');
  const rank = Math.max(1, ...branches.map(({ grid }) => grid.plan.shape.length));
  const grids = branches.map(({ grid }) => {
    const axes = Array.from({ length: rank }, (_, axis) => (axis < grid.plan.shape.length ? axis : null));
    return arrange(grid, axes, new Array<number>(rank).fill(1));
  });
  const variables = new Map<string, Variable>();
  const stacked: Expression[][] = [];
  const columns: NamedTerm[] = [];
  const declare = (variable: Variable): Node => {
    const { name, term } = newVariable();
    variables.set(name, variable);
    return term;
  };
  for (const [index, { name }] of branches[0].columns.entries()) {
    const terms = branches.map((branch) => branch.columns[index].term);
    const values: Compiled[] = [];
    for (const [side, grid] of grids.entries()) {
      values.push(await ('A_Const' in terms[side] ? compile : compileValue)(planning, grid, terms[side]));
    }
    const labels = await stackedLabels(
      planning,
      grids,
      terms,
      values.map(({ type }) => type),
    );
    if (labels) columns.push({ name, term: declare(labels) });
    else {
      const { expressions, wrap } = unify(values);
      const column = stacked.push(expressions) - 1;
      columns.push({
        name,
        term: sameAs(wrap(expressions[0]), (result) => declare({ ...result, kind: 'cell', column })),
      });
    }
  }
  const shape = grids[0].plan.shape.map((length, axis) => length + grids[1].plan.shape[axis]);
  const [left, right] = grids.map(({ plan }, side) =>
    placed(
      project(
        plan,
        stacked.map((pair) => pair[side]),
      ),
      shape,
      side === 1,
    ),
  );
  const both = joinPlans(left, right, 'either');
  const either = stacked.map((pair, column): Expression => {
    const operands = [column, column + stacked.length].map((at) => columnExpression(both, at));
    return { kind: 'coalesce', operands, type: pair[0].type };
  });
  const density = (estimatedRows(grids[0]) + estimatedRows(grids[1])) / Math.max(1, cellsOf(shape));
  const grid = { plan: project(both, either), variables, density, metadata: {} };
  const { sortClause, limitCount, limitOffset, limitOption } = select;
  const outer = { ...selectAll({} as Node).SelectStmt, sortClause, limitCount, limitOffset, limitOption };
  const clauses = await resolveClauses(planning, scopeOf('', undefined, columns), outer);
  const makesArray = planning.arraySelects.has(select);
  return pushDistinct(planning, { ...clauses, grid, makesArray, where: [], distinct: select.all ? undefined : [] });
}
