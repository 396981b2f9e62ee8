import type { FuncCall, Node } from 'libpg-query';
import { cellsOf } from '../../codecs/column.ts';
import type { AggregateCall } from '../../engine/plan.ts';
import { expression } from '../../sql/template.ts';
import { as, fingerprint, transform, walk } from '../../sql/tree.ts';
import type { Metadata } from '../../storage/schema.ts';
import { mapOutputs, outputTerms, type Query } from '../bind/query.ts';
import { estimatedRows, type Grid, newVariable, variableName, variablesIn } from '../grid.ts';
import type { Planning } from '../planning.ts';
import { Unsupported } from '../unsupported.ts';
import { aggregatePlan } from './aggregate-plan.ts';
import { type Grouping, groupKeys } from './group-keys.ts';
import { type AddCall, lowerAggregate } from './lower-aggregate.ts';
import { finestKeys, hasGroupingSets, merging } from './partial-aggregate.ts';
import { pushConditions, requireNoConditions } from './push-conditions.ts';

/** An average, an extreme or a spread of an attribute is in the attribute's units. */
export function unitsOf(
  grid: Grid,
  { name, operands }: Pick<AggregateCall, 'name' | 'operands'>,
): Metadata | undefined {
  const operand = operands[0]?.kind === 'cast' ? operands[0].operand : operands[0];
  if (operand?.kind !== 'column' || !/^(avg|min|max|stddev|percentile)/.test(name)) return undefined;
  const units = [...grid.variables.values()].find((other) => other.kind === 'cell' && other.column === operand.column)
    ?.metadata?.units;
  return units ? { units } : undefined;
}

/** Groups a grid, and gives a way to carry `terms` over to the result. */
export async function aggregateGrid(
  planning: Planning,
  input: Grid,
  keys: readonly Node[],
  terms: readonly Node[],
  makesArray = false,
): Promise<{ grid: Grid; grouping: Grouping; carry: (term: Node) => Node }> {
  const grouping = await groupKeys(planning, input, finestKeys(keys), makesArray);
  const variables = new Map(grouping.variables);
  const calls: AggregateCall[] = [];
  const addFinal: AddCall = (call, result) => {
    const { name, term } = newVariable();
    const column = calls.push(call) - 1;
    variables.set(name, {
      ...result,
      kind: 'cell',
      column,
      isCount: call.name.endsWith('count'),
      metadata: unitsOf(input, call),
    });
    return term;
  };
  const add = hasGroupingSets(keys) ? merging(addFinal) : addFinal;
  const wanted = new Map<string, FuncCall>();
  walk(terms, (node) => {
    if ('GroupingFunc' in node && add === addFinal) throw new Unsupported('grouping() is used without grouping sets');
    const key = fingerprint(node);
    if (grouping.terms.has(key)) return false;
    const call = as(node, 'FuncCall');
    const name = variableName(node) ?? '';
    // The host accepts a column that is no key only where the keys determine it.
    const determined = input.variables.has(name) && !variables.has(name);
    if (determined) wanted.set(key, as(expression`pg_catalog.min(${node})`, 'FuncCall') ?? {});
    if (call && planning.functions.isAggregate(call)) wanted.set(key, call);
    return !wanted.has(key) && !('SelectStmt' in node);
  });
  const replacements = new Map(grouping.terms);
  for (const [key, call] of wanted) replacements.set(key, await lowerAggregate(planning, input, call, add));
  const plan = aggregatePlan(input.plan, grouping.groups, grouping.shape, calls);
  const density =
    grouping.groups.length === 0 ? 1 : Math.min(1, estimatedRows(input) / Math.max(1, cellsOf(plan.shape)));
  const carry = (term: Node): Node =>
    transform(term, (node) => ('SelectStmt' in node ? node : replacements.get(fingerprint(node))));
  return { grid: { plan, variables, density, metadata: input.metadata }, grouping, carry };
}

/** GROUP BY and the aggregates become a smaller grid, on which HAVING is an ordinary condition. */
export async function pushAggregates(planning: Planning, query: Query): Promise<Query> {
  if (!query.grouping) return query;
  requireNoConditions(query, 'the aggregate');
  const { keys } = query.grouping;
  // Constant keys make one group, which unlike no GROUP BY at all is missing where there are no rows.
  const constantKeys = keys.length > 0 && keys.every((key) => variablesIn(query.grid, key).size === 0);
  const having = [...query.grouping.having, ...(constantKeys ? [expression`pg_catalog.count(*) > 0`] : [])];
  await planning.functions.load(planning.context.backend, having);
  const { grid, carry } = await aggregateGrid(
    planning,
    query.grid,
    keys,
    [...outputTerms(query), ...having],
    query.makesArray,
  );
  if (hasGroupingSets(keys)) {
    const grouping = { ...query.grouping, keys: keys.map(carry), having: query.grouping.having.map(carry) };
    return { ...mapOutputs(query, carry), grid, grouping };
  }
  const rows = await pushConditions(planning, { grid, where: [] }, having.map(carry));
  return { ...mapOutputs(query, carry), ...rows, grouping: undefined };
}
