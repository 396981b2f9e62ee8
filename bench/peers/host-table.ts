import type { Bench } from '../bench.ts';
import { answerOf, checkAnswer } from '../check-answer.ts';
import type { Connection } from '../connection.ts';
import { cubeQueries } from '../cube-queries.ts';
import type { Cube } from '../cubes/cube.ts';
import type { Server } from '../server.ts';

export interface HostTable {
  /** Has the cube as an array. */
  readonly server: Server;
  /** Straight to PostgreSQL, where the cube's name finds an ordinary table with the same rows and key. */
  readonly host: Connection;
  /** The milliseconds that the table takes over one of the cube's queries, whose answer is checked against the array's. */
  time(name: string): Promise<number>;
  close(): void;
}

export async function createHostTable(bench: Bench, cube: Cube): Promise<HostTable> {
  const { server } = await bench.imported(cube, await bench.classicFile(cube));
  const table = `ordinary.${cube.name}`;
  if ((await server.sql.rows(`SELECT to_regclass('${table}')`))[0][0] === null) {
    await server.sql.send('CREATE SCHEMA ordinary');
    await server.sql.send(`CREATE TABLE ${table} AS SELECT * FROM ${cube.name} ORDER BY time, lat, lon`);
    await server.sql.send(`ALTER TABLE ${table} ADD PRIMARY KEY (time, lat, lon)`);
    await server.sql.send(`VACUUM (FREEZE, ANALYZE) ${table}`);
  }
  const host = await server.connectToHost();
  await host.send("SET search_path = ordinary; SET work_mem = '256MB'");
  const queries = cubeQueries(cube);
  return {
    server,
    host,
    async time(name) {
      const [{ sql, label, unordered }] = queries.filter((query) => query.name === name);
      const timing = await host.time(sql);
      checkAnswer(
        `${label}, against PostgreSQL`,
        answerOf(await server.sql.send(sql)),
        answerOf(timing.answer),
        unordered,
      );
      return timing.warm;
    },
    close: () => host.close(),
  };
}
