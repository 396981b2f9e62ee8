import { readdirSync } from 'node:fs';
import { getPriority } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { expect, test, vi } from 'vitest';
import { aggregate, arithmetic, column, constant, lookup, project } from './support/build.ts';
import { newRun, useEngine } from './support/engine.ts';

const { engine, read } = useEngine({ threads: 1, memoryBytes: 64 << 20 });

const one = {
  kind: 'values',
  shape: [],
  columns: ['float8'],
  slab: { exists: null, columns: [{ type: 'float8', values: Float64Array.of(2), valid: null }] },
};
const repeated = (shape) => ({ kind: 'arrange', input: one, axes: shape.map(() => null), shape, columns: one.columns });
const sumOfSines = (input) =>
  aggregate(
    input,
    [],
    [{ name: 'sum', operands: [{ kind: 'math', type: 'float8', name: 'sin', operands: [column(input)] }] }],
  );
const endless = sumOfSines(repeated([1e6, 1e6]));
/** A percentile is one task, however long it takes. */
const medianOf = (input) =>
  aggregate(
    input,
    [],
    [{ name: 'percentile_disc', operands: [column(input)], percentile: { fraction: 0.5, descending: false } }],
  );

test('an abort fails the call with its reason, and frees the thread', async () => {
  const controller = new AbortController();
  const running = read(medianOf(repeated([1e6, 1e6])), newRun(controller.signal));
  await sleep(300);
  controller.abort(new Error('cancelled'));
  await expect(running).rejects.toThrow('cancelled');
  expect(await read(one)).toEqual([[2]]);
});

test('a small statement runs between the tasks of endless ones', async () => {
  const controller = new AbortController();
  const running = Promise.allSettled([0, 1, 2].map(() => read(endless, newRun(controller.signal))));
  for (let i = 0; i < 20; i++) expect(await read(one)).toEqual([[2]]);
  controller.abort();
  expect((await running).map(({ status }) => status)).toEqual(['rejected', 'rejected', 'rejected']);
});

test('a small statement runs while one long task holds the thread, and a long one waits its turn', async () => {
  const controller = new AbortController();
  const holding = expect(read(medianOf(repeated([1e6, 1e6])), newRun(controller.signal))).rejects.toThrow();
  await sleep(50);
  const long = read(medianOf(repeated([4000, 4000])));
  for (let i = 0; i < 20; i++) expect(await read(one)).toEqual([[2]]);
  controller.abort();
  await holding;
  expect(await long).toEqual([[2]]);
});

test('a thread that dies fails its statement, and the next one works', async () => {
  const posts = vi.spyOn(Worker.prototype, 'postMessage');
  const running = expect(read(endless)).rejects.toMatchObject({
    code: 'XX000',
    message: 'an engine thread stopped unexpectedly',
  });
  await vi.waitFor(() => expect(posts).toHaveBeenCalled());
  await posts.mock.contexts[0].terminate();
  posts.mockRestore();
  await running;
  expect(await read(one)).toEqual([[2]]);
});

test('an error keeps its code across threads', async () => {
  await expect(read(project(one, [arithmetic(column(one), '/', constant('float8', 0))]))).rejects.toMatchObject({
    code: '22012',
    message: 'division by zero',
  });
});

test('a result that cannot fit is refused', async () => {
  const plan = repeated([1e5, 1e5]);
  await expect(engine.read(plan, { start: [0, 0], size: plan.shape }, newRun())).rejects.toMatchObject({
    code: '53200',
  });
});

test('an aggregate larger than memory is computed tile by tile', async () => {
  const side = 2000;
  const grid = repeated([2, side, side]);
  const input = project(grid, [arithmetic(column(grid), '*', lookup('float8', [2], [...Array(side).keys()]))]);
  const sums = aggregate(
    input,
    [1, 2].map((axis) => ({ kind: 'axis', axis })),
    [{ name: 'sum', operands: [column(input)] }],
  );
  const prepared = await engine.prepare(sums, newRun());
  prepared.release();
  expect(prepared.plan.kind).toBe('aggregate');
  expect(await read(aggregate(sums, [], [{ name: 'sum', operands: [column(sums)] }]))).toEqual([
    [4 * side * ((side * (side - 1)) / 2)],
  ]);
});

test('held results give their memory back', async () => {
  const input = repeated([1000, 1000]);
  const plan = aggregate(
    input,
    [0, 1].map((axis) => ({ kind: 'axis', axis })),
    [{ name: 'max', operands: [column(input)] }],
  );
  for (let round = 0; round < 4; round++) {
    const controller = new AbortController();
    const prepared = await engine.prepare(plan, newRun(controller.signal));
    expect(prepared.plan.kind).toBe('values');
    if (round % 2 === 0) prepared.release();
    else controller.abort();
  }
});

test('workers give way to the thread that started them', async ({ skip }) => {
  skip(process.platform !== 'linux' || getPriority() === 19, 'needs Linux, and a priority that can be lowered');
  await read(sumOfSines(repeated([1000, 1000])));
  const priorities = readdirSync('/proc/self/task').map((thread) => getPriority(Number(thread)));
  expect(Math.max(...priorities)).toBeGreaterThan(getPriority());
});
