import fc from 'fast-check';
import { expect, test } from 'vitest';
import { newCells, viewCells } from '../../codecs/cell-type.ts';
import { heap, withScratch } from '../../codecs/kernel-memory.ts';
import { Evaluator } from '../../engine/expressions/evaluator.ts';
import { Fusion } from '../../engine/fusion/fusion.ts';
import { ALL } from '../../engine/tile.ts';
import { toVector } from '../../engine/tiles/columns.ts';

const TYPES = ['int2', 'int4', 'float4', 'float8'];
const CELLS = 24;
const EDGES = {
  int2: [-32768, 32767, 181, -182, 16384],
  int4: [-(2 ** 31), 2 ** 31 - 1, 46341, -65536, 2 ** 24 + 1],
  float4: [3e38, -3e38, 1e-38, 1e-45, -0, Infinity, NaN],
  float8: [1.7e308, -1.7e308, 1e-300, 5e-324, -0, -Infinity, NaN, 0.5, -2.5],
};

function trees(type, depth) {
  const leaf = fc.oneof(
    fc.constant({ kind: 'column', type, column: TYPES.indexOf(type) }),
    fc.constantFrom(2, -3, 7, ...EDGES[type]).map((value) => ({ kind: 'constant', type, value })),
  );
  return depth === 0 ? leaf : fc.oneof(leaf, operations(type, depth));
}

function operations(type, depth) {
  const below = trees(type, depth - 1);
  const operators = type.startsWith('int') ? ['+', '-', '*'] : ['+', '-', '*', '/'];
  const names = ['abs', 'negate', ...(type === 'float8' ? ['floor', 'ceil', 'round', 'trunc', 'sqrt'] : [])];
  const casts = TYPES.slice(0, TYPES.indexOf(type)).map((from) =>
    trees(from, depth - 1).map((operand) => ({ kind: 'cast', type, operand })),
  );
  return fc.oneof(
    fc
      .tuple(fc.constantFrom(...operators), below, below)
      .map(([operator, left, right]) => ({ kind: 'arithmetic', type, operator, left, right })),
    fc
      .tuple(fc.constantFrom(...names), below)
      .map(([name, operand]) => ({ kind: 'math', type, name, operands: [operand] })),
    ...casts,
  );
}

/** Plain values, and one at an edge of its type in at most one cell. */
const columns = fc.tuple(fc.nat(2 * CELLS), fc.nat()).map(([place, pick]) =>
  TYPES.map((type) => {
    const values = newCells(type, CELLS + 64).map((_, at) => (((at * 7 + pick) % 19) + 1) * (pick % 3 ? 1.25 : -1));
    if (place < CELLS) values[place] = EDGES[type][pick % EDGES[type].length];
    return { type, values, valid: null };
  }),
);

test('a fused loop gives the bits of the operations one by one, and nothing where they raise an error', () => {
  let fusedRuns = 0;
  const expressions = fc.constantFrom(...TYPES).chain((type) => operations(type, 3));
  const property = fc.property(expressions, columns, (expression, cells) =>
    withScratch(() => {
      const tile = { exists: ALL, columns: cells.map(toVector) };
      const evaluator = new Evaluator([CELLS], { start: [0], size: [CELLS] }, tile);
      const listed = ({ type, values, wrap }) =>
        Array.from({ length: CELLS }, (_, at) => viewCells(type, heap, values, CELLS)[at & wrap]);
      const fusion = Fusion.of(structuredClone(expression), Infinity);
      const operands = fusion?.inputs.map((input) => evaluator.value(input));
      const fused = fusion?.run(operands, CELLS);
      if (!fused) return;
      fusedRuns++;
      expect(listed(fused)).toEqual(listed(evaluator.value(expression)));
    }),
  );
  fc.assert(property, { seed: 1, numRuns: 3000 });
  expect(fusedRuns).toBeGreaterThan(500);
});
