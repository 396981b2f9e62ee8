import type { FuncCall, Node } from 'libpg-query';
import type { WindowCall } from '../../engine/plan.ts';
import { expression } from '../../sql/template.ts';
import { as, fingerprint, transform } from '../../sql/tree.ts';
import { mapOutputs, outputTerms, type Query } from '../bind/query.ts';
import { unify } from '../expressions/coerce.ts';
import { compile, compileValue } from '../expressions/compile.ts';
import { choose, constant } from '../expressions/compiled.ts';
import type { Grid } from '../grid.ts';
import type { Planning } from '../planning.ts';
import { callsIn } from '../prepare/functions.ts';
import { Unsupported } from '../unsupported.ts';
import { broadcastAggregate } from './broadcast-aggregate.ts';
import { lowerAggregate, MOMENTS, sameAs } from './lower-aggregate.ts';
import { OverBuilder } from './over-builder.ts';
import { requireNoConditions } from './push-conditions.ts';
import { alongAxis, coversPartition, frameOf, ROW_NUMBERS, windowOffset } from './window-frame.ts';

const SLIDING = new Set<string>(['count', 'sum', 'min', 'max', ...Object.values(MOMENTS)]);

async function lowerOffset(
  planning: Planning,
  grid: Grid,
  builder: OverBuilder,
  call: FuncCall,
  direction: number,
): Promise<Node> {
  const [value, offset, fallback] = call.args ?? [];
  const rows = direction * (offset ? await windowOffset(planning, offset) : 1) + 0;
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
