import type { Expression } from '../../engine/expression.ts';
import type { Extent, Plan, Scan } from '../../engine/plan.ts';
import type { RowRequest } from '../../engine/row-request.ts';
import { readManifest } from '../../storage/read-manifest.ts';
import type { Planning } from '../planning.ts';
import { describeExpression } from './describe-expression.ts';

/** An operator's lines, and names for its columns. */
interface Described {
  readonly lines: readonly string[];
  readonly columns: readonly string[];
}

function node(title: string, plan: Plan, inputs: readonly Described[], columns: readonly string[]): Described {
  const below = inputs.flatMap(({ lines }) =>
    lines.map((line, index) => `${index === 0 ? '  ->  ' : '      '}${line}`),
  );
  return { lines: [`${title}  [${plan.shape.join(' x ') || 'one cell'}]`, ...below], columns };
}

function describeScan(planning: Planning, plan: Scan, filtered: readonly Expression[]): Described {
  const { attributes } = readManifest(planning.context.store, plan.manifest);
  const array = [...planning.relations.values()].find(
    (relation) => relation.kind === 'array' && relation.manifest === plan.manifest,
  );
  const named = array?.kind === 'array' ? array.columns.filter(({ role }) => role === 'attribute') : [];
  const columns = attributes.map(({ name }, column) => named.find(({ index }) => index === column)?.name ?? name);
  if (plan.synopsis) {
    const totals = columns.flatMap((name) => [name, `cells of ${name}`]);
    return node(`Synopsis Scan on ${plan.name}`, plan, [], totals);
  }
  const tested = filtered
    .map((condition) =>
      describeExpression(
        condition,
        columns.map((_, column) => `<${column}>`),
      ),
    )
    .join();
  const indexed = columns.filter((_, column) => attributes[column].index && tested.includes(`<${column}>`));
  return node(
    indexed.length > 0 ? `Value Index Scan on ${plan.name} (${indexed.join(', ')})` : `Scan on ${plan.name}`,
    plan,
    [],
    columns,
  );
}

function span({ from, to }: Extent): string {
  return `${from}..${to}`.replace(/-?Infinity/g, 'edge');
}

function describe(planning: Planning, plan: Plan, filtered: readonly Expression[] = []): Described {
  if (plan.kind === 'scan') return describeScan(planning, plan, filtered);
  if (plan.kind === 'file' || plan.kind === 'values') {
    const columns = plan.columns.map((_, column) => `attribute_${column + 1}`);
    return node(plan.kind === 'file' ? `File ${plan.name}` : 'Rows of a table', plan, [], columns);
  }
  if (plan.kind === 'join') {
    const sides = [describe(planning, plan.left), describe(planning, plan.right)];
    const kind = { both: 'Aligned Join', left: 'Aligned Left Join', either: 'Aligned Full Join' }[plan.keep];
    return node(
      kind,
      plan,
      sides,
      sides.flatMap(({ columns }) => columns),
    );
  }
  const passing =
    plan.kind === 'filter'
      ? [...filtered, plan.condition]
      : plan.kind === 'take' || plan.kind === 'arrange'
        ? filtered
        : [];
  const input = describe(planning, plan.input, passing);
  const of = (expression: Expression): string => describeExpression(expression, input.columns);
  const applied = (name: string, column: number | null): string =>
    `${name}(${column === null ? '*' : input.columns[column]})`;
  switch (plan.kind) {
    case 'take':
      return node('Take', plan, [input], input.columns);
    case 'arrange':
      return node('Arrange axes', plan, [input], input.columns);
    case 'pick':
      return node('Pick points', plan, [input], input.columns);
    case 'filter':
      return node(`Filter ${of(plan.condition)}`, plan, [input], input.columns);
    case 'project':
      return node('Map', plan, [input], plan.expressions.map(of));
    case 'aggregate': {
      const calls = plan.calls.map(({ name, operands }) => `${name}(${operands.map(of).join(', ') || '*'})`);
      return node(`Aggregate ${calls.join(', ')}`.trim(), plan, [input], calls);
    }
    case 'window': {
      const calls = plan.calls.map(({ name, column }) => applied(name, column));
      return node(
        `Window ${calls.join(', ')} over ${plan.extents.map(span).join(', ')}`,
        plan,
        [input],
        [...input.columns, ...calls],
      );
    }
    case 'over': {
      const calls = plan.calls.map(({ name, column }) => applied(name, column));
      return node(
        `Window of rows ${calls.join(', ')} along axis ${plan.axis + 1}`,
        plan,
        [input],
        [...input.columns, ...calls],
      );
    }
  }
}

/** A fragment's operators, one a line, each with the shape of the array that it yields. */
export function describeRequest(planning: Planning, { plan, order, limit }: RowRequest): readonly string[] {
  const described = describe(planning, plan);
  if (typeof order === 'string')
    return limit === null ? described.lines : node(`Limit ${limit}`, plan, [described], []).lines;
  const keys = order.map(
    ({ expression, descending }) => describeExpression(expression, described.columns) + (descending ? ' DESC' : ''),
  );
  return node(`Top ${limit} by ${keys.join(', ')}`, plan, [described], []).lines;
}
