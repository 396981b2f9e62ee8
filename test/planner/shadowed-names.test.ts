import { beforeAll, expect, test } from 'vitest';
import type { TestClient } from '../support/client.ts';
import { useServer } from '../support/server.ts';

// The planner evaluates labels and checks rights in the reader's session, where the reader sets the search path.

const server = useServer();
let reader: TestClient;

beforeAll(async () => {
  reader = await server.connectAsNewRole('reader');
  await server.query(`CREATE TABLE t USING mdarray WITH (dimensions = 'x') AS
      SELECT x::float8, x AS v, -x AS secret FROM generate_series(-5, 5) x;
    CREATE VIEW near WITH (security_barrier) AS SELECT x, v FROM t WHERE abs(x) < 2;
    CREATE VIEW cut AS SELECT x, v FROM subset(t, abs(x) < 2);
    CREATE SCHEMA own; GRANT ALL ON SCHEMA own TO reader; GRANT SELECT ON near, cut TO reader`);
  await reader.query('SET search_path = own, pg_catalog, public, mda');
});

test("a reader's own function does not change what a view shows", async () => {
  expect(await reader.rows('SELECT v FROM cut ORDER BY 1')).toEqual([[-1], [0], [1]]);
  await reader.query('CREATE FUNCTION own.abs(float8) RETURNS float8 IMMUTABLE LANGUAGE sql RETURN 0');
  await reader.query(
    "CREATE FUNCTION own.unnest(float8[]) RETURNS SETOF float8 IMMUTABLE LANGUAGE sql AS 'SELECT 0::float8 FROM generate_series(1, 11)'",
  );
  expect(await reader.rows('SELECT v FROM near ORDER BY 1')).toEqual([[-1], [0], [1]]);
  expect((await reader.error('SELECT v FROM cut')).code).toBe('0A000');
});

test("a reader's own function does not decide their rights", async () => {
  await server.query('GRANT SELECT (x, v) ON t TO reader');
  await reader.query("CREATE FUNCTION own.unnest(text[]) RETURNS SETOF text IMMUTABLE LANGUAGE sql AS $$SELECT 'v'$$");
  expect(await reader.value('SELECT max(v) FROM t')).toBe(5);
  expect((await reader.error('SELECT max(secret) FROM t')).code).toBe('42501');
  expect((await reader.error('SELECT secret FROM filter(t, v > 0)')).code).toBe('42501');
});
