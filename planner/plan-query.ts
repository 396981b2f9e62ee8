import type { Node } from 'libpg-query';
import type { ValueType } from '../codecs/cell-type.ts';
import type { Labels } from '../codecs/column.ts';
import { print } from '../sql/print.ts';
import { cast, stringLiteral } from '../sql/template.ts';
import { as } from '../sql/tree.ts';
import { markAsArray } from './bind/array-selects.ts';
import { asSource } from './bind/from-item.ts';
import { bindSelect } from './bind/select.ts';
import type { Context } from './context.ts';
import { type ArrayValue, arrayOf, attributesOf, dimensionLabels, materialise } from './functions/array-value.ts';
import { type CellVariable, variableOf } from './grid.ts';
import { heldColumn, isHeld, type Vector } from './labels/vector.ts';
import { fieldsOf, snapshotCheck } from './plan-select.ts';
import type { PlannedArray } from './planned-array.ts';
import { Planning } from './planning.ts';
import { typeName } from './prepare/inline-parameters.ts';
import { prepare } from './prepare/prepare.ts';
import { standInTree } from './prepare/stand-in.ts';
import { rewrite } from './split/rewrite.ts';
import { attempt, Unsupported } from './unsupported.ts';
import { untilCurrent } from './until-current.ts';

// What commands need of the planner, for the queries inside them. `source` is the text that locations refer to.

function storedLabels({ type, values }: Vector): Labels {
  if (isHeld(type) && type !== 'bool') return { type, values: heldColumn(type, values).values };
  return { type: 'text', values: Array.from(values, String) };
}

function plannedArray(array: ArrayValue): PlannedArray {
  const { grid } = array;
  const dimensions = array.dimensions.map(({ name, term }, axis) => {
    const labels = storedLabels(dimensionLabels(array, axis));
    return { name, type: labels.type, labels, metadata: variableOf(grid, term)?.metadata ?? {} };
  });
  const attributes = attributesOf(array).map(({ name, term }) => {
    const { type, dictionary, metadata = {} } = variableOf(grid, term) as CellVariable;
    return {
      name,
      type: type as ValueType,
      metadata,
      dictionary: dictionary && Array.from(dictionary.values, (text) => String(text ?? '')),
    };
  });
  const columns = array.columns.map(({ name }) => {
    const axis = dimensions.findIndex((dimension) => dimension.name === name);
    if (axis >= 0) return { role: 'dimension' as const, index: axis };
    return { role: 'attribute' as const, index: attributes.findIndex((attribute) => attribute.name === name) };
  });
  return { plan: grid.plan, dimensions, attributes, columns, metadata: grid.metadata };
}

/** Runs `plan` on a statement that reads arrays, with all of them at one commit. Null for any other statement. */
async function planned<Result>(
  context: Context,
  statement: Node,
  source: string,
  plan: (planning: Planning, tree: Node) => Promise<Result | null>,
): Promise<Result | null> {
  const { result } = await untilCurrent(async () => {
    const planning = new Planning(context, source);
    const tree = await prepare(planning, statement);
    if (!tree) return { result: null, isCurrent: undefined };
    await fieldsOf(planning, tree);
    return { result: await plan(planning, tree), isCurrent: snapshotCheck(planning) };
  });
  return result;
}

async function bindArray(planning: Planning, tree: Node): Promise<PlannedArray | null> {
  const select = as(tree, 'SelectStmt');
  if (!select) return null;
  markAsArray(planning, select);
  const array = await attempt(async () =>
    materialise(planning, await arrayOf(planning, asSource(planning, await bindSelect(planning, select)))),
  );
  return array instanceof Unsupported || array.dimensions.length === 0 ? null : plannedArray(array);
}

/** Null where the query does not stay an array in the engine. A numeric column comes out as float8. */
export function planArray(context: Context, query: Node, source = ''): Promise<PlannedArray | null> {
  return planned(context, query, source, bindArray);
}

/** Any statement as SQL for the host, with its reads of arrays replaced by fragments. */
export async function hostSql(context: Context, statement: Node, source = ''): Promise<string> {
  const sql = await planned(context, statement, source, async (planning, tree) =>
    planning.fragments.expand(print(await rewrite(planning, tree))),
  );
  return sql ?? print(statement);
}

/** A planning that works out names and types while parameters have no values yet. A type of 0 is still to be inferred. */
export async function unboundPlanning(context: Context, source: string, types: readonly number[]): Promise<Planning> {
  const names = await Promise.all(
    types.map((oid) => (oid === 0 || oid === 705 ? undefined : typeName(context.backend, oid))),
  );
  return new Planning(context, source, (number) => {
    const type = names[number - 1];
    return type ? cast(stringLiteral(null), type) : stringLiteral(null);
  });
}

/** Any statement as SQL that the host can describe: array functions are replaced, and parameters stay. */
export async function standInSql(context: Context, statement: Node, source = ''): Promise<string> {
  const planning = await unboundPlanning(context, source, []);
  const tree = await prepare(planning, statement);
  return print(tree && planning.hasCalls ? await standInTree(planning, tree) : statement);
}
