import { Kysely, PostgresDialect, sql } from 'kysely';
import { startServer } from 'orthant';
import pg from 'pg';

interface Database {
  grid: { y: number; x: number; v: number | null };
}

const server = await startServer({ data: 'example-data', port: 0 });
const db = new Kysely<Database>({
  dialect: new PostgresDialect({ pool: new pg.Pool({ connectionString: server.url }) }),
});
try {
  await db.schema
    .createTable('grid')
    .ifNotExists()
    .addColumn('y', 'integer')
    .addColumn('x', 'integer')
    .addColumn('v', 'real')
    .addPrimaryKeyConstraint('grid_key', ['y', 'x'])
    .modifyEnd(sql`USING mdarray`)
    .execute();

  const cells = [0, 1].flatMap((y) => [0, 1].map((x) => ({ y, x, v: 1 + 2 * y + x })));
  await db
    .insertInto('grid')
    .values(cells)
    .onConflict((conflict) => conflict.doNothing())
    .execute();

  const means = await db
    .selectFrom('grid')
    .select(({ fn }) => ['y', fn.avg<number>('v').as('mean')])
    .groupBy('y')
    .orderBy('y')
    .execute();
  console.log(means); // [ { y: 0, mean: 1.5 }, { y: 1, mean: 3.5 } ]
} finally {
  await db.destroy();
  await server.stop();
}
