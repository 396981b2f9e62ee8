import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { expectSameOutcome, outcomeOf } from '../support/same-as-table.ts';
import { useServer } from '../support/server.ts';
import { createBoth, LAYOUTS, type Layout, resetSides, useSide } from './layouts.ts';

// A file is records with blank lines between them. Each opens with one of these lines, and then has its SQL:
//   array NAME DIMENSIONS   makes an array, and an ordinary table with the same rows, from a query
//   statement               runs once; `both` runs for the arrays and again for the tables
//   error SQLSTATE [TEXT]   must fail so, with TEXT in its message, detail or hint
//   query                   must print what follows a line of ----. UPDATE_SLT=1 rewrites that.
//   same [TOLERANCE]        one query a line. Each answers as the table does, with and without mda.pushdown.
//   engine [TOLERANCE]      as `same`, and the engine hands over about as many rows as the result has

const server = useServer();
const folder = new URL('slt/', import.meta.url);

async function expectSame(sql: string, tolerance: number) {
  const { client } = server;
  const pushed = await outcomeOf(client, sql);
  await client.query('SET mda.pushdown = off');
  const unpushed = await outcomeOf(client, sql).finally(() => client.query('RESET mda.pushdown'));
  await useSide(client, 'tables');
  const expected = await outcomeOf(client, sql).finally(() => useSide(client, 'arrays'));
  expect(expected.code ?? '', `${sql}\n${expected.message}`).not.toMatch(/^42/);
  expectSameOutcome(pushed, expected, sql, tolerance);
  expectSameOutcome(unpushed, expected, `without pushdown: ${sql}`, tolerance);
  return pushed;
}

async function expectInEngine(sql: string, rows: number) {
  const plan = (await server.client.printed(`EXPLAIN ANALYZE ${sql}`)).rows.join('\n');
  expect(Number(/Rows to PostgreSQL: (\d+)/.exec(plan)?.[1]), `${sql}\n${plan}`).toBeLessThanOrEqual(rows + 2);
}

/** Runs one record, and gives it as it should stand in the file. */
async function runRecord(record: string, layout: Layout) {
  const { client } = server;
  const [source, expected] = record.split(/\n----(?:\n|$)/);
  const [header = '', ...lines] = source.split('\n').filter((line) => !line.startsWith('#'));
  const [kind, ...words] = header.split(' ');
  const sql = lines.join('\n');
  if (kind === 'array') await createBoth(client, layout, words[0], words[1], sql);
  else if (kind === 'statement') await client.query(sql);
  else if (kind === 'both') {
    for (const side of ['tables', 'arrays'] as const) await useSide(client, side).then(() => client.query(sql));
  } else if (kind === 'error') {
    const { code, message, detail, hint } = await client.error(sql);
    expect
      .soft([code, `${message} ${detail} ${hint}`], sql)
      .toEqual([words[0], expect.stringContaining(words.slice(1).join(' '))]);
  } else if (kind === 'query') {
    const { fields, rows } = await client.printed(sql).catch((error) => expect.fail(`${sql}\n${error.message}`));
    const printed = [fields.map(({ name }) => name), ...rows]
      .map((row) => row.map((value) => value ?? 'NULL').join(' | '))
      .join('\n');
    if (process.env.UPDATE_SLT && layout === LAYOUTS[0]) return `${source}\n----\n${printed}`;
    expect.soft(printed, sql).toBe(expected);
  } else if (kind === 'same' || kind === 'engine') {
    for (const query of sql.split(/\n(?=\S)/)) {
      await expectSame(query, Number(words[0] ?? 0))
        .then(({ rows }) => (kind === 'engine' && rows ? expectInEngine(query, rows.length) : undefined))
        .catch((error) => expect.soft(error.actual ?? error, error.message).toEqual(error.expected));
    }
  } else expect(header).toBe('');
  return record;
}

describe.each(LAYOUTS)('$name', (layout) => {
  test.each(readdirSync(folder))('%s', async (name) => {
    await resetSides(server.client);
    const records = [];
    for (const record of readFileSync(new URL(name, folder), 'utf8').trim().split('\n\n')) {
      records.push(await runRecord(record, layout));
    }
    if (process.env.UPDATE_SLT) writeFileSync(new URL(name, folder), `${records.join('\n\n')}\n`);
  });
});
