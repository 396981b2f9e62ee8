import { CELL_BYTES, isFloat } from '../../codecs/cell-type.ts';
import { instantiate } from '../../codecs/kernel-memory.ts';
import type { Expression } from '../expression.ts';
import { childrenOf } from '../expressions/walk.ts';
import { range } from '../tiling/box.ts';
import { apply, doubts, notFinite, OR, operationOf, widen } from './lanes.ts';
import { type Code, get, load, loopModule, set, simd, store } from './wasm-loop.ts';

/** Takes the start and end of the result, then each input's address. Returns whether any result is suspect. */
export type FusedKernel = (...addresses: number[]) => number;

const CELLS_PER_STEP = 8;

/** `operations` come after their operands. `wraps` has 0 for each input that is one value. */
export function compileKernel(
  inputs: readonly Expression[],
  wraps: readonly number[],
  operations: readonly Expression[],
): FusedKernel {
  const root = operations[operations.length - 1];
  const stepBytes = ({ type }: Expression): number => CELLS_PER_STEP * CELL_BYTES[type];
  const steps = [stepBytes(root), 0, ...inputs.map((input, at) => stepBytes(input) & wraps[at])];
  const [suspect, zero] = [steps.length, steps.length + 1];
  let locals = zero + 1;
  const before: number[] = [];
  const step: number[] = [];
  const keep = (value: Code, code = step): Code => {
    code.push(...value, ...set(locals));
    return get(locals++);
  };
  const doubted: Code[] = [];

  // Each expression's vectors for the cells of one step.
  const vectors = new Map<Expression, readonly Code[]>();
  for (const [at, input] of inputs.entries()) {
    const fixed = wraps[at] === 0 ? keep(load(get(2 + at), 0), before) : null;
    vectors.set(
      input,
      range(stepBytes(input) / 16).map((part) => fixed ?? keep(load(get(2 + at), 16 * part))),
    );
  }
  for (const node of operations) {
    const operands = childrenOf(node).map((child) => vectors.get(child) as readonly Code[]);
    const results = operands[0].flatMap((first, part) => {
      if (node.kind === 'cast') return widen(node.operand.type, node.type, first).map((lanes) => keep(lanes));
      const own = operands.map((operand) => operand[part]);
      const result = keep(apply(node.type, operationOf(node), ...own));
      doubted.push(...doubts(node.type, operationOf(node), result, own, get(zero)).map((lanes) => keep(lanes)));
      return [result];
    });
    vectors.set(node, results);
  }
  const results = vectors.get(root) as readonly Code[];
  for (const [part, lanes] of results.entries()) step.push(...store(get(0), 16 * part, lanes));
  if (isFloat(root.type)) {
    doubted.push(notFinite(root.type, keep(results.reduce((sum, lanes) => apply(root.type, '+', sum, lanes)))));
  }
  // Only the last of these waits for the step before.
  step.push(...[...doubted, get(suspect)].reduce((any, lanes) => simd(OR, any, lanes)), ...set(suspect));
  const bytes = loopModule({ steps, vectors: locals - suspect, before, step, result: get(suspect) });
  return instantiate<{ run: FusedKernel }>(bytes).run;
}
