import { expect, test } from 'vitest';
import { expectSameOutcome, outcomeOf } from '../support/same-as-table.ts';
import { useServer } from '../support/server.ts';
import { createBoth, LAYOUTS, resetSides } from './layouts.ts';
import { Dice } from './random/dice.ts';

// Random nests of array functions, against plain SQL that spells out what each one means on an ordinary table.

const server = useServer();

/** An array as a call, and as a query for its rows (the dimensions and `v`) with the labels of each axis. */
interface Both {
  call: string;
  rows: string;
  axes: number[][];
}

const names = (axes: unknown[]) => axes.map((_, axis) => `d${axis}`);
const labelAt = (labels: number[], position: string) => `('{${labels}}'::int[])[${position} + 1]`;
const positionOf = (labels: number[], column: string) => `(array_position('{${labels}}'::int[], ${column}) - 1)`;

function applied(dice: Dice, { call, rows, axes }: Both): Both {
  const axis = dice.int(0, axes.length - 1);
  const [name, labels, all] = [`d${axis}`, axes[axis], names(axes)];
  const position = (table: string) => positionOf(labels, `${table}.${name}`);
  const listing = (label: string) => all.map((other) => (other === name ? `${label} AS ${name}` : other));
  const aggregate = dice.one(['sum', 'min', 'max', 'count']);
  const others = all.filter((other) => other !== name);
  const windowed = (inWindow: string) =>
    `SELECT ${all}, (SELECT ${aggregate}(v) FROM r b WHERE ${[inWindow, ...others.map((other) => `b.${other} = a.${other}`)].join(' AND ')})::int8 AS v FROM r a`;
  const slabs = (own: number[]) =>
    `SELECT ${all}, NULL::int8 FROM ${axes.map((each, at) => `unnest('{${at === axis ? own : each}}'::int[]) d${at}`)}`;
  const made = (next: string, query: string, own = labels): Both => ({
    call: next,
    rows: `WITH r AS MATERIALIZED (${rows}) ${query}`,
    axes: axes.with(axis, own),
  });
  const [low, size] = [dice.int(-3, 1), dice.int(1, 4)];
  return dice.any(
    () => {
      const kept = labels.filter((label) => label % 3 !== size % 3);
      if (kept.length === 0) return { call, rows, axes };
      return made(`subset(${call}, ${name} IN (${kept}))`, `SELECT * FROM r WHERE ${name} IN (${kept})`, kept);
    },
    () => made(`filter(${call}, v % 3 <> 1 OR ${name} > 4)`, `SELECT * FROM r WHERE v % 3 <> 1 OR ${name} > 4`),
    () =>
      made(
        `window_agg(${call}, v => ${aggregate}(v), ${name} BETWEEN ${low} AND ${low + size})`,
        windowed(`${position('b')} - ${position('a')} BETWEEN ${low} AND ${low + size}`),
      ),
    () => {
      const near = `(${position('b')} - ${position('a')} - ${low} + 9 * ${labels.length}) % ${labels.length} <= ${size}`;
      return made(
        `window_agg(${call}, v => ${aggregate}(v), ${name} BETWEEN ${low} AND ${low + size}, periodic(${name}))`,
        windowed(near),
      );
    },
    () => made(`cumulate(${call}, v => ${aggregate}(v), ${name})`, windowed(`${position('b')} <= ${position('a')}`)),
    () => {
      const first = labelAt(labels, `${position('r')} / ${size} * ${size}`);
      const query = `SELECT ${listing(first)}, ${aggregate}(v)::int8 AS v FROM r GROUP BY ${all.map((_, at) => at + 1)}`;
      return made(
        `regrid(${call}, v => ${aggregate}(v), ${name} = ${size})`,
        query,
        labels.filter((_, at) => at % size === 0),
      );
    },
    () => {
      const moved = `SELECT ${listing(labelAt(labels, `${position('r')} + ${low}`))}, v FROM r`;
      const vacated = labels.filter((_, at) => labels[at - low] === undefined);
      return made(
        `shift(${call}, ${name} = ${low})`,
        `SELECT * FROM (${moved}) m WHERE ${name} IS NOT NULL UNION ALL ${slabs(vacated)}`,
      );
    },
    () => {
      const added = [0, 1, 2, 3].filter((label) => !labels.includes(label));
      const extended = [...labels, ...added].sort((a, b) => a - b);
      return made(
        `extend(${call}, ${name} BETWEEN 0 AND 3, step => 1)`,
        `SELECT * FROM r UNION ALL ${slabs(added)}`,
        extended,
      );
    },
    () => {
      const length = Math.min(size, labels.length);
      const kept = Array.from({ length }, (_, at) => labels[Math.floor(((at + 0.5) * labels.length) / length)]);
      return made(`rescale(${call}, ${name} = ${length})`, `SELECT * FROM r WHERE ${name} IN (${kept})`, kept);
    },
    () => {
      const query = `SELECT ${all}, coalesce(a.v, b.v) AS v FROM (SELECT * FROM r WHERE v > 3) a FULL JOIN r b USING (${all})`;
      return made(`mosaic(filter(${call}, v > 3), ${call})`, query);
    },
  );
}

test.each([1, 2, 3, 4])('array functions nest in rank %i', async (rank) => {
  const { client } = server;
  const dice = new Dice(rank);
  await resetSides(client);
  await client.query('SET jit = off');
  const axes = Array.from({ length: rank }, () =>
    dice.some([0, 1, 2, 4, 5, 7, 8, 9], 3, 8 - rank).sort((a, b) => a - b),
  );
  const all = names(axes);
  const mix = all.map((name, axis) => `${name} * ${axis * 2 + 3}`).join(' + ');
  const grid = axes.map((labels, axis) => `unnest('{${labels}}'::int[]) d${axis}`);
  const query = `SELECT ${all}, nullif((${mix}) % 11, 2)::int8 AS v FROM ${grid} WHERE ${rank} = 1 OR (${mix}) % 7 > 0`;
  await createBoth(client, LAYOUTS[rank], 'a', all.join(), query);
  let rows = 0;
  for (let round = 0; round < 30; round++) {
    let both: Both = { call: 'a', rows: 'SELECT * FROM tables.a', axes };
    for (let depth = dice.int(1, 3); depth > 0; depth--) both = applied(dice, both);
    const sql = `SELECT ${all}, v::int8 FROM ${both.call}`;
    const expected = await outcomeOf(client, both.rows);
    expectSameOutcome(await outcomeOf(client, sql), expected, sql);
    rows += expected.rows?.length ?? Number.NaN;
  }
  expect(rows).toBeGreaterThan(30);
});
