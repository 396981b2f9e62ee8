// Any box of a window must be right, whatever the memory, so these read the operators directly.
import { expect, test } from 'vitest';
import { seededRandom } from '../../../bench/random.ts';
import { type CellType, newCells } from '../../../codecs/cell-type.ts';
import { cellsOf } from '../../../codecs/column.ts';
import { mark, release } from '../../../codecs/kernel-memory.ts';
import type { Operator, ThreadContext } from '../../../engine/operator.ts';
import type { OverCall, Plan } from '../../../engine/plan.ts';
import { unknownSurvey } from '../../../engine/survey.ts';
import { loadMask, loadVector, toColumn } from '../../../engine/tiles/columns.ts';
import { hasBit } from '../../../engine/tiles/masks.ts';
import { range, withRange } from '../../../engine/tiling/box.ts';
import { occupiedBoxes } from '../../../engine/tiling/boxes.ts';
import { regularGrid } from '../../../engine/tiling/grid.ts';
import { overOperator } from '../../../engine/window/over-operator.ts';
import { windowOperator } from '../../../engine/window/window-operator.ts';
import { AGGREGATES, aggregate, type Cell, indexOf, isClose, neighbours, positionsOf, resultType } from './naive.ts';

const RUNS = Number(process.env.RUNS ?? 80);
const LONGEST = [0, 300, 22, 9, 5];

function bitsOf(cells: readonly Cell[], set: (cell: Cell) => boolean) {
  const bits = new Uint8Array(Math.ceil(cells.length / 8));
  for (const [i, cell] of cells.entries()) bits[i >> 3] |= Number(set(cell)) << (i & 7);
  return cells.every(set) ? null : bits;
}

/** An array of one column that counts the cells read from it. Null and empty cells hold rubbish. */
function inputOf(shape: number[], type: CellType, cells: readonly Cell[], taskBytes: number, claimed = shape) {
  const values = newCells(type, cells.length);
  for (const [i, cell] of cells.entries()) values[i] = cell ?? (type === 'int8' ? 77n : type === 'bool' ? 1 : 7e4);
  const column = { type, values, valid: bitsOf(cells, (cell) => cell !== null) };
  const exists = bitsOf(cells, (cell) => cell !== undefined);
  const grid = regularGrid(shape.map(() => 1));
  const tally = { cells: 0 };
  const context = {
    taskBytes,
    checkCancelled() {},
    open: async (_: Plan, wanted: number[]): Promise<Operator> => ({
      shape: claimed,
      fine: grid,
      coarse: grid,
      skips: false,
      survey: () => unknownSurvey(wanted.length),
      async read(box) {
        expect(
          box.size.every((size, axis) => size > 0 && box.start[axis] >= 0 && box.start[axis] + size <= shape[axis]),
        ).toBe(true);
        tally.cells += cellsOf(box.size) * wanted.length;
        const mask = loadMask(exists, shape, box);
        if (cells.length < 1000 && !range(cellsOf(box.size)).some((cell) => hasBit(mask, cell))) return null;
        return { exists: mask, columns: wanted.map(() => loadVector(column, shape, box)) };
      },
    }),
  } as unknown as ThreadContext;
  return { plan: { shape, columns: [type] } as unknown as Plan, context, tally };
}

function scenario(rank: number, seed: number) {
  const random = seededRandom(rank * 1e6 + seed);
  const between = (low: number, high: number) => low + Math.floor(random() * (high - low + 1));
  const oneOf = <Item>(items: readonly Item[]) => items[between(0, items.length - 1)];
  const shape = range(rank).map(() => between(1, LONGEST[rank]));
  const type = oneOf(['bool', 'int2', 'int4', 'int8', 'float4', 'float8'] as const);
  const [empty, nulls, odd] = [oneOf([0, 0, 0.02, 0.5, 0.95]), oneOf([0, 0.2, 0.9]), oneOf([0, 0, 0.03])];
  const cells = range(cellsOf(shape)).map((): Cell => {
    if (random() < empty) return undefined;
    if (random() < nulls) return null;
    if (type === 'bool') return between(0, 1);
    if (type === 'int8') return BigInt(between(-1000, 1000)) * (odd ? 1_000_003n : 1n);
    if (type === 'int2') return between(-32768, 32767);
    if (type === 'int4') return random() < odd ? oneOf([-(2 ** 31), 2 ** 31 - 1]) : between(-1000, 1000);
    return random() < odd ? oneOf([Number.NaN, Infinity, -Infinity]) : between(-4000, 4000) / 8;
  });
  const extent = (length: number) => {
    const reach = oneOf([2, 2, length >> 1, length + 2]);
    const [from, to] = [between(-reach, reach), between(-reach, reach)].sort((a, b) => a - b);
    return { from: random() < 0.15 ? -Infinity : from, to: random() < 0.15 ? Infinity : to };
  };
  const input = inputOf(shape, type, cells, oneOf([1 << 13, 1 << 16, 1 << 26]));

  /** `expected` gives the added columns of a cell that exists. */
  async function check(operator: Operator, expected: (position: number[]) => Cell[]) {
    for (let turn = 0; turn < 4; turn++) {
      const size = shape.map((length) => (turn === 0 ? length : between(1, Math.ceil(length / turn ** 2))));
      const box = { start: shape.map((length, axis) => between(0, length - size[axis])), size };
      const marked = mark();
      const tile = await operator.read(box);
      for (const [i, position] of positionsOf(size, box.start).entries()) {
        const own = cells[indexOf(shape, position)];
        const row = tile && hasBit(tile.exists, i) ? tile.columns : [];
        const actual = row.map((vector) => (hasBit(vector.valid, i) ? toColumn(vector, i + 1).values[i] : null));
        const wanted = own === undefined ? [] : [own, ...expected(position)];
        if (actual.length !== wanted.length || !actual.every((value, column) => isClose(value, wanted[column]))) {
          expect(actual, `seed ${seed}, ${type} at ${position} in ${JSON.stringify(box)}`).toEqual(wanted);
        }
      }
      release(marked);
    }
  }
  return { random, between, oneOf, shape, type, cells, extent, input, check };
}

test.each([1, 2, 3, 4])('windows of rank %i agree with a naive loop', async (rank) => {
  for (let seed = 0; seed < RUNS; seed++) {
    const { random, between, oneOf, shape, type, cells, extent, input, check } = scenario(rank, seed);
    const extents = shape.map((length) => {
      const from = between(-2 * length, 2 * length);
      if (random() < 0.25) return { from, to: from + between(0, length - 1), periodic: true };
      return { ...(random() < 0.2 ? { from: 0, to: 0 } : extent(length)), periodic: false };
    });
    const names = range(3).map(() => oneOf(AGGREGATES));
    const calls = [...names.map((name) => ({ name, column: 0 })), { name: 'count', column: null } as const];
    const columns = [type, ...calls.map(({ name }) => resultType(name, type))];
    const minCount = oneOf([0, 1, 1, 3]);
    const plan = { kind: 'window', input: input.plan, shape, columns, extents, calls, minCount } as const;
    await check(await windowOperator(plan, range(columns.length), input.context), (position) => {
      const window = neighbours(shape, cells, position, extents);
      const rows = window.filter((cell) => cell !== undefined).length;
      return [...names.map((name) => aggregate(name, type, window, minCount)), BigInt(rows)];
    });
  }
});

test.each([1, 2, 3, 4])('frames, lag and lead of rank %i count rows, not positions', async (rank) => {
  for (let seed = 0; seed < RUNS; seed++) {
    const { between, oneOf, shape, type, cells, extent, input, check } = scenario(rank, seed);
    const axis = between(0, rank - 1);
    const frames = [extent(shape[axis]), extent(shape[axis])];
    const calls: OverCall[] = [
      ...range(3).map(() => ({ name: oneOf(AGGREGATES), column: 0, frame: oneOf(frames) })),
      {
        name: 'offset',
        column: 0,
        rows: oneOf([-1, 1, between(-shape[axis] - 1, shape[axis] + 1)]),
        fallback: oneOf([0, null]),
      },
    ];
    const columns = [type, ...calls.map(({ name }) => (name === 'offset' ? type : resultType(name, type)))];
    const plan = { kind: 'over', input: input.plan, shape, columns, axis, calls } as const;
    await check(await overOperator(plan, range(columns.length), input.context), (position) => {
      const line = range(shape[axis]).map((at) => cells[indexOf(shape, position.with(axis, at))]);
      const rows = line.filter((cell) => cell !== undefined);
      const row = line.slice(0, position[axis]).filter((cell) => cell !== undefined).length;
      return calls.map((call) => {
        if (call.name !== 'offset') {
          return aggregate(
            call.name,
            type,
            rows.filter((_, i) => i >= row + call.frame.from && i <= row + call.frame.to),
          );
        }
        return row + call.rows in rows ? rows[row + call.rows] : call.fallback === null ? null : rows[row];
      });
    });
  }
});

test.each([
  ['a narrow window', [700, 700], { from: -5, to: 5 }],
  ['a wide window', [700, 700], { from: -100, to: 100 }],
  ['a running total', [700, 700], { from: -Infinity, to: 0 }],
  ['a running total from the end', [500_000], { from: 0, to: Infinity }],
])('%s reads each cell only a few times', async (_, shape, extent) => {
  const { plan: input, context, tally } = inputOf(shape, 'int2', new Array(cellsOf(shape)).fill(1), 1 << 26);
  const extents = shape.map(() => ({ ...extent, periodic: false }));
  const calls = [{ name: 'sum', column: 0 }] as const;
  const plan = { kind: 'window', input, shape, columns: ['int2', 'int8'], extents, calls, minCount: 1 } as const;
  const operator = await windowOperator(plan, [1], context);
  // Along one axis, boxes far smaller than the window live on the totals that earlier ones left.
  const boxes =
    shape.length === 1
      ? range(4).map((i) => withRange({ start: [0], size: [0] }, 0, i * 125_000, 125_000))
      : occupiedBoxes(operator, operator.fine);
  for (const box of boxes) {
    const marked = mark();
    await operator.read(box);
    release(marked);
  }
  expect(tally.cells).toBeLessThanOrEqual(3 * cellsOf(shape));
});

test('windows that may hold over 2^31 cells count and add in wider states', async () => {
  const [corner, shape] = [
    [3, 3],
    [50_000, 50_000],
  ];
  const top = 2 ** 31 - 1;
  const { plan: input, context } = inputOf(corner, 'int4', [top, 1, null, top, undefined, 2, 3, 4, 5], 1 << 26, shape);
  const extents = shape.map(() => ({ from: -Infinity, to: 0, periodic: false }));
  const calls = (['count', 'sum', 'avg'] as const).map((name) => ({ name, column: 0 }));
  const columns = ['int4', 'int8', 'int8', 'float8'] as const;
  const operator = await windowOperator(
    { kind: 'window', input, shape, columns, extents, calls, minCount: 1 },
    [1, 2, 3],
    context,
  );
  const tile = await operator.read({ start: [0, 0], size: corner });
  expect(tile?.columns.map((vector) => toColumn(vector, 9).values[8])).toEqual([
    7n,
    BigInt(2 * top + 15),
    (2 * top + 15) / 7,
  ]);
});
