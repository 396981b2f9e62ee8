import type { FuncCall, Node, WindowDef } from 'libpg-query';
import type { Expression } from '../../engine/expression.ts';
import type { Extent, OverCall, Plan, WindowCall } from '../../engine/plan.ts';
import { expression } from '../../sql/template.ts';
import { as, fingerprint, transform } from '../../sql/tree.ts';
import { sortTerm } from '../bind/clauses.ts';
import { mapOutputs, outputTerms, type Query } from '../bind/query.ts';
import { unify } from '../expressions/coerce.ts';
import { compile, compileValue } from '../expressions/compile.ts';
import { choose, constant } from '../expressions/compiled.ts';
import { constantOf } from '../expressions/constant.ts';
import {
  axesOf,
  type Grid,
  newVariable,
  type Representation,
  take,
  variableOf,
  withColumn,
  withVariables,
} from '../grid.ts';
import { countOf, orderOf, rank } from '../labels/evaluate.ts';
import type { Planning } from '../planning.ts';
import { callsIn } from '../prepare/functions.ts';
import { Unsupported } from '../unsupported.ts';
import { resultType } from './aggregate-plan.ts';
import { broadcastAggregate } from './broadcast-aggregate.ts';
import { lowerAggregate, MOMENTS, sameAs } from './lower-aggregate.ts';
import { requireNoConditions } from './push-conditions.ts';

/** The bits of `WindowDef.frameOptions`, from PostgreSQL's parsenodes.h. */
const FRAME = {
  range: 0x2,
  startUnbounded: 0x20,
  endUnbounded: 0x100,
  startPreceding: 0x800,
  endPreceding: 0x1000,
  startFollowing: 0x2000,
  endFollowing: 0x4000,
  excludes: 0x38000,
  rows: 0x4,
};
const ROW_NUMBERS = new Set(['row_number', 'rank', 'dense_rank']);
const SLIDING = new Set<string>(['count', 'sum', 'min', 'max', ...Object.values(MOMENTS)]);

async function rowCount(planning: Planning, node: Node | undefined): Promise<number> {
  const count = await constantOf(planning, node as Node, 'int8');
  if (count === null) throw new Unsupported('a window has a null offset');
  return Number(count);
}

/** With one row for each value of the order, RANGE and GROUPS frames have no peers to add. */
async function frameOf(planning: Planning, { frameOptions = 0, startOffset, endOffset }: WindowDef): Promise<Extent> {
  if (frameOptions & FRAME.excludes || (frameOptions & FRAME.range && (startOffset || endOffset))) {
    throw new Unsupported('a window frame has EXCLUDE or a RANGE offset; ROWS frames and window_agg run in the engine');
  }
  const bound = async (offset: Node | undefined, preceding: number): Promise<number> => {
    const rows = offset ? await rowCount(planning, offset) : 0;
    if (rows < 0) throw new Unsupported('a window has a negative offset');
    return frameOptions & preceding ? 0 - rows : rows;
  };
  const from = frameOptions & FRAME.startUnbounded ? -Infinity : await bound(startOffset, FRAME.startPreceding);
  const to = frameOptions & FRAME.endUnbounded ? Infinity : await bound(endOffset, FRAME.endPreceding);
  if (from > to) throw new Unsupported('a window frame is empty');
  return { from, to };
}

/** Finds the one axis that a window runs along, and puts it in the window's order or in the reverse of it. */
async function alongAxis(
  planning: Planning,
  grid: Grid,
  window: WindowDef,
): Promise<{ grid: Grid; axis: number; reversed: boolean }> {
  const partition = window.partitionClause ?? [];
  const whole = partition
    .map((term) => variableOf(grid, term))
    .flatMap((label) => (label?.kind === 'label' && label.unique ? [label.axis] : []));
  const isFixed = (axis: number): boolean => whole.includes(axis) || grid.plan.shape[axis] <= 1;
  const varies = (term: Node): boolean => !axesOf(grid, term)?.every(isFixed);
  const order = (window.orderClause ?? [])
    .map((by) => as(by, 'SortBy') ?? {})
    .map((by) => sortTerm(by, by.node as Node));
  const keys = order.filter(({ term }) => varies(term));
  const free = grid.plan.shape.map((_, axis) => axis).filter((axis) => !isFixed(axis));
  const [axis = grid.plan.shape.findIndex((length) => length <= 1)] = free;
  const advice = new Unsupported('a window must be ordered by one dimension and partitioned by all the others');
  if (axis < 0 || free.length > 1 || partition.some(varies) || order.some(({ using }) => using)) throw advice;
  if (free.length === 0) return { grid, axis, reversed: false };
  if (axesOf(grid, keys)?.join() !== String(axis)) throw advice;
  const { ranks } = await rank(planning, grid, keys);
  if (countOf(ranks) < ranks.length) throw advice;
  const reversed = ranks.every((place, position) => place === ranks.length - 1 - position);
  return { grid: reversed ? grid : take(grid, axis, orderOf(ranks)), axis, reversed };
}

/** Gathers the calls of one `over` operator, and the columns that they read. */
class OverBuilder {
  readonly #calls: { call: OverCall; name: string; result: Representation }[] = [];

  constructor(public grid: Grid) {}

  column(operand: Expression): number {
    const [grid, column] = withColumn(this.grid, operand);
    this.grid = grid;
    return column;
  }

  add(call: OverCall, result: Representation): Node {
    const { name, term } = newVariable();
    this.#calls.push({ call, name, result });
    return term;
  }

  finish(axis: number): Grid {
    const input = this.grid.plan;
    const calls = this.#calls.map(({ call }) => call);
    const added = calls.map(({ name, column }) =>
      resultType(name === 'offset' ? 'min' : name, input.columns[column ?? -1]),
    );
    const plan: Plan = { kind: 'over', input, axis, calls, shape: input.shape, columns: [...input.columns, ...added] };
    const variables = this.#calls.map(
      ({ name, result }, index) => [name, { ...result, kind: 'cell', column: input.columns.length + index }] as const,
    );
    return withVariables({ ...this.grid, plan }, variables);
  }
}

async function lowerOffset(
  planning: Planning,
  grid: Grid,
  builder: OverBuilder,
  call: FuncCall,
  direction: number,
): Promise<Node> {
  const [value, offset, fallback] = call.args ?? [];
  const rows = direction * (offset ? await rowCount(planning, offset) : 1) + 0;
  const operands = [
    await compileValue(planning, grid, value),
    ...(fallback ? [await compile(planning, grid, fallback)] : []),
  ];
  const { expressions, wrap } = unify(operands);
  const [column, otherwise = null] = expressions.map((operand) => builder.column(operand));
  return sameAs(wrap(expressions[0]), (result) =>
    builder.add({ name: 'offset', column, rows, fallback: otherwise }, result),
  );
}

async function lowerOrdered(
  planning: Planning,
  input: Grid,
  calls: readonly FuncCall[],
): Promise<{ grid: Grid; terms: Node[] }> {
  const { grid, axis, reversed } = await alongAxis(planning, input, calls[0].over ?? {});
  const builder = new OverBuilder(grid);
  const terms: Node[] = [];
  for (const call of calls) {
    const name = planning.functions.builtinName(call) ?? '';
    if (name === 'lag' || name === 'lead') {
      terms.push(await lowerOffset(planning, grid, builder, call, (name === 'lag') === reversed ? 1 : -1));
      continue;
    }
    const numbering = ROW_NUMBERS.has(name);
    const { from, to } = numbering ? { from: -Infinity, to: 0 } : await frameOf(planning, call.over ?? {});
    const frame = reversed ? { from: 0 - to, to: 0 - from } : { from, to };
    const aggregate = numbering ? (as(expression`pg_catalog.count(*)`, 'FuncCall') ?? {}) : call;
    const term = await lowerAggregate(planning, grid, aggregate, ({ name: lowered, operands, filter }, result) => {
      if (!SLIDING.has(lowered)) throw new Unsupported(`the engine has no ${name}() over a moving window`);
      const operand = filter ? choose(filter, operands[0] ?? constant('bool', 1)) : operands[0];
      return builder.add(
        { name: lowered as WindowCall['name'], column: operand ? builder.column(operand) : null, frame },
        result,
      );
    });
    terms.push(term);
  }
  return { grid: builder.finish(axis), terms };
}

function coversPartition(planning: Planning, call: FuncCall): boolean {
  const { frameOptions = 0, orderClause } = call.over ?? {};
  const unbounded = frameOptions & FRAME.startUnbounded && frameOptions & FRAME.endUnbounded;
  const allPeers = !orderClause && frameOptions & FRAME.range;
  const aggregate = planning.functions.isAggregate({ ...call, over: undefined });
  const numbering = ROW_NUMBERS.has(planning.functions.builtinName(call) ?? '');
  return aggregate && !numbering && Boolean(unbounded || allPeers) && !(frameOptions & FRAME.excludes);
}

/** Each window function becomes a column of the grid. */
export async function pushWindows(planning: Planning, query: Query): Promise<Query> {
  const calls = new Map(
    callsIn(outputTerms(query)).flatMap((call) =>
      call.over ? [[fingerprint({ FuncCall: call }), call] as const] : [],
    ),
  );
  if (calls.size === 0) return query;
  requireNoConditions(query, 'the window');
  const batches = new Map<string, FuncCall[]>();
  for (const call of calls.values()) {
    const key = fingerprint([
      call.over?.partitionClause ?? [],
      coversPartition(planning, call) || (call.over?.orderClause ?? []),
    ]);
    batches.set(key, [...(batches.get(key) ?? []), call]);
  }
  let { grid } = query;
  const replacements = new Map<string, Node>();
  for (const batch of batches.values()) {
    const lowered = await (coversPartition(planning, batch[0]) ? broadcastAggregate : lowerOrdered)(
      planning,
      grid,
      batch,
    );
    grid = lowered.grid;
    for (const [index, call] of batch.entries())
      replacements.set(fingerprint({ FuncCall: call }), lowered.terms[index]);
  }
  const carry = (term: Node): Node =>
    transform(term, (node) =>
      'SelectStmt' in node ? node : as(node, 'FuncCall')?.over && replacements.get(fingerprint(node)),
    );
  return { ...mapOutputs(query, carry), grid };
}
