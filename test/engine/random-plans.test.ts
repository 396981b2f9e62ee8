// Seeded random plans in ranks 0 to 4, against a naive loop. RUNS and SEED choose others.
import { expect, test } from 'vitest';
import { cellsOf, wholeBox } from '../../codecs/column.ts';
import { mark, release } from '../../codecs/kernel-memory.ts';
import { threadContext } from '../../engine/thread-context.ts';
import { toSlab } from '../../engine/tiles/columns.ts';
import { topRows } from '../../engine/top/top-rows.ts';
import { seeded } from '../storage/arrays.ts';
import { column, filter, project, take } from './support/build.ts';
import { cellsIn, newRun, useEngine, valuesOf } from './support/engine.ts';
import { Fault, order } from './support/naive-expression.ts';
import { randomExpression, TYPES } from './support/random-expressions.ts';
import { RandomPlans } from './support/random-plans.ts';

const RUNS = Number(process.env.RUNS ?? 200);
const SEED = Number(process.env.SEED ?? 0);

const { engine, store, storeCells, read } = useEngine();

function isClose(a, b) {
  if (typeof a !== 'number' || typeof b !== 'number') return a === b;
  return order(a, b) === 0 || (Number.isFinite(a - b) && Math.abs(a - b) <= 1e-9 * Math.max(1, Math.abs(b)));
}

function expectCells(actual, expected, seed) {
  expect(actual.length, `seed ${seed}`).toBe(expected.length);
  const at = actual.findIndex(
    (row, i) => row?.length !== expected[i]?.length || row?.some((value, k) => !isClose(value, expected[i][k])),
  );
  expect(actual[at], `seed ${seed}, cell ${at}`).toEqual(expected[at]);
}

/** A plan that raises an error for the naive loop proves nothing, as the engine may never compute that cell. */
async function forSeeds(runs, size, check) {
  let checked = 0;
  for (let seed = SEED; seed < SEED + runs; seed++) {
    const random = seeded(seed);
    try {
      await check(new RandomPlans(random, storeCells, size), random, seed);
      checked++;
    } catch (error) {
      if (!(error instanceof Fault)) throw Object.assign(error, { message: `seed ${seed}: ${error.message}` });
    }
  }
  expect(checked).toBeGreaterThan(runs / 3);
}

async function expectPlan(plans, plan, seed) {
  const expected = plans.cellsOf(plan);
  expectCells(await read(plan), expected, seed);
}

async function readUnprepared(plan, box, taskBytes = 1 << 24) {
  const context = threadContext({
    store,
    taskBytes,
    counters: newRun().counters,
    checkCancelled() {},
    onClose() {},
  });
  const operator = await context.open(plan);
  const marked = mark();
  const tile = operator.survey(box) && (await operator.read(box));
  const cells = cellsOf(box.size);
  const rows = tile ? cellsIn(toSlab(tile, cells), cells) : Array(cells).fill(undefined);
  release(marked);
  return rows;
}

test('expressions give the same values, and fail for the same arrays', () =>
  forSeeds(RUNS, 'small', async (plans, random, seed) => {
    const scan = await plans.scan();
    const plan = project(scan, [randomExpression(random, scan, random.pick(TYPES), 4, false)]);
    try {
      plans.cellsOf(plan);
    } catch {
      await expect(read(plan)).rejects.toMatchObject({ code: expect.stringMatching(/^22/) });
      return;
    }
    await expectPlan(plans, plan, seed);
  }));

test('operators nest in any order', () =>
  forSeeds(RUNS, 'small', async (plans, random, seed) =>
    expectPlan(plans, await plans.plan(1 + random.below(5)), seed),
  ));

test('aggregates', () =>
  forSeeds(RUNS, 'small', async (plans, random, seed) =>
    expectPlan(plans, plans.aggregate(await plans.plan(random.below(3)), true), seed),
  ));

test('arrays of many tiles and tasks', () =>
  forSeeds(Math.ceil(RUNS / 50), 'large', async (plans, random, seed) => {
    const input = await plans.plan(random.below(3));
    for (let round = 0; round < 3; round++) await expectPlan(plans, plans.aggregate(input, true), seed);
    await expectPlan(plans, input, seed);
  }));

test('a box too large for the cache is evaluated in slices', () =>
  forSeeds(2, 'small', async (plans, _, seed) => {
    const scan = await plans.scan([3, 155, 157]);
    const kept = filter(scan, plans.expression(scan, 'bool', 1));
    const plan = project(kept, [plans.expression(kept, 'float8', 1), column(kept)]);
    const expected = plans.cellsOf(plan);
    expectCells(await readUnprepared(plan, wholeBox(plan.shape)), expected, seed);
  }));

// This is also how an aggregate runs that is too large to hold.
test('any box of a plan that was not prepared', () =>
  forSeeds(RUNS, 'small', async (plans, random, seed) => {
    const plan = await plans.extend(plans.aggregate(await plans.plan(random.below(3)), false));
    if (cellsOf(plan.shape) === 0) return;
    plans.cellsOf(plan);
    const start = plan.shape.map((length) => random.below(length));
    const box = { start, size: plan.shape.map((length, axis) => 1 + random.below(length - start[axis])) };
    const expected = plans.cellsOf(
      take(
        plan,
        start.map((from, axis) => ({ start: from, count: box.size[axis] })),
      ),
    );
    expectCells(await readUnprepared(plan, box, random.pick([1 << 12, 1 << 24])), expected, seed);
  }));

test('distinct values', () =>
  forSeeds(RUNS / 3, 'small', async (plans, random, seed) => {
    const plan = await plans.plan(random.below(3));
    const expression = plans.expression(plan);
    const expected = plans.distinct(plan, expression);
    const found = await engine.distinct(plan, expression, 20, newRun());
    if (expected.length > 20) expect(found).toBeNull();
    else expectCells([valuesOf(found)], [expected], seed);
  }));

test('the first rows in an order', () =>
  forSeeds(RUNS / 2, 'small', async (plans, random, seed) => {
    const plan = await plans.plan(random.below(3));
    const keys = [0, 1, 2].slice(random.below(3)).map(() => ({
      expression: plans.expression(plan),
      descending: random.next() < 0.5,
      nullsFirst: random.next() < 0.5,
    }));
    const rows = plans
      .cellsOf(
        project(
          plan,
          keys.map(({ expression }) => expression),
        ),
      )
      .filter(Boolean);
    const byKey = (a, b, { descending, nullsFirst }) =>
      a === null || b === null
        ? (Number(a === null) - Number(b === null)) * (nullsFirst ? -1 : 1)
        : order(a, b) * (descending ? -1 : 1);
    rows.sort((a, b) => keys.reduce((found, key, i) => found || byKey(a[i], b[i], key), 0));
    const [offset, limit] = [random.below(3), 1 + random.below(20)];
    const columns = keys.map(({ expression }) => ({ expression, type: expression.type }));
    const found = await topRows(engine, { plan, columns, order: keys, offset, limit }, keys, newRun());
    expectCells(await read(found.plan), rows.slice(offset, offset + limit), seed);
  }));
