import { existsSync, readFileSync } from 'node:fs';
import { loadavg } from 'node:os';
import { setTimeout as pause } from 'node:timers/promises';
import type { Connection } from '../connection.ts';
import { type Cube, timestampText } from '../cubes/cube.ts';
import { figure, megabytes, table, verdict } from '../markdown.ts';
import { seededRandom } from '../random.ts';
import type { Section } from '../section.ts';
import { median } from '../timing.ts';

const CONNECTIONS = 100;
const MINUTES = 10;
const DAYS = 50;
/** Small, so that the engine's cache is full early and what grows after that is a leak. */
const MEMORY_MB = 128;
/** How far the last third's memory may stand above the middle third's. */
const FLAT = 1.1;

const SET_UP = `
  CREATE TABLE ledger (account int, day int, amount bigint, PRIMARY KEY (account, day))
    USING mdarray WITH (keep = '1 minute');
  INSERT INTO ledger SELECT a, d, 0 FROM generate_series(0, ${CONNECTIONS - 1}) a, generate_series(0, ${DAYS - 1}) d;
  CREATE TABLE totals AS SELECT a AS account, 0::bigint AS total FROM generate_series(0, ${CONNECTIONS - 1}) a`;

/** Queries of the cube, with the answers that a server at rest gives. */
async function knownAnswers(sql: Connection, cube: Cube): Promise<[query: string, answer: string][]> {
  const random = seededRandom(1);
  const any = (labels: readonly number[]): number => labels[Math.floor(random() * labels.length)];
  const known: [string, string][] = [];
  while (known.length < 300) {
    const [time, lat, lon] = [`'${timestampText(any(cube.time))}'`, any(cube.lat), any(cube.lon)];
    const query = [
      `SELECT sst FROM ${cube.name} WHERE time = ${time} AND lat = ${lat} AND lon = ${lon}`,
      `SELECT count(sst), max(sst) FROM ${cube.name} WHERE time = ${time} AND lat BETWEEN ${lat} AND ${lat + 10}`,
      `SELECT md5(string_agg(sst::text, ',' ORDER BY lon)) FROM subset(${cube.name}, time = ${time}, lat = ${lat})`,
    ][known.length % 3];
    known.push([query, String(await sql.rows(query))]);
  }
  return known;
}

/** One connection's work. It writes its own account to the array and to a table, and reads everyone's. */
async function work(sql: Connection, account: number, known: [string, string][], until: number): Promise<number[]> {
  const random = seededRandom(account);
  const below = (count: number): number => Math.floor(random() * count);
  const amounts = new Array<number>(DAYS).fill(0);
  const expect = async (query: string, answer: string): Promise<void> => {
    const given = String(await sql.rows(query));
    if (given !== answer) throw new Error(`${query} gave ${given}, not ${answer}`);
  };
  let [reads, writes] = [0, 0];
  while (performance.now() < until) {
    const [choice, day, amount] = [random(), below(DAYS), 1 + below(1000)];
    if (choice < 0.2) {
      const commits = choice < 0.18;
      await sql.send(
        `BEGIN; UPDATE ledger SET amount = amount + ${amount} WHERE account = ${account} AND day = ${day}`,
      );
      await sql.send(`UPDATE totals SET total = total + ${amount} WHERE account = ${account}`);
      await sql.send(commits ? 'COMMIT' : 'ROLLBACK');
      if (commits) amounts[day] += amount;
      if (++writes % 10 === 0 && account === 0) await sql.send('VACUUM ledger');
      continue;
    }
    if (choice < 0.4)
      await expect(`SELECT amount FROM ledger WHERE account = ${account} ORDER BY day`, String(amounts));
    else if (choice < 0.55) await expect('SELECT sum(amount) - (SELECT sum(total) FROM totals) FROM ledger', '0');
    else await expect(...known[below(known.length)]);
    reads++;
  }
  return [reads, writes];
}

function residentBytes(pid: number | undefined): number {
  const status = `/proc/${pid}/status`;
  return existsSync(status) ? Number(/VmRSS:\s*(\d+)/.exec(readFileSync(status, 'utf8'))?.[1]) * 1024 : Number.NaN;
}

export const section: Section = {
  title: 'A hundred connections',
  order: 310,
  async run(bench) {
    const minutes = MINUTES * Math.min(1, bench.options.scale);
    const { server } = await bench.imported();
    await server.start(['--memory', String(MEMORY_MB)]);
    await server.sql.send(SET_UP);
    const known = await knownAnswers(server.sql, bench.cube);
    const connections: Connection[] = [];
    while (connections.length < CONNECTIONS) connections.push(await server.connect());

    const until = performance.now() + minutes * 60_000;
    const memory: number[] = [];
    const sample = async (): Promise<void> => {
      for (; performance.now() < until; await pause(minutes * 500)) memory.push(residentBytes(server.pid));
    };
    const [counts] = await Promise.all([
      Promise.all(connections.map((sql, account) => work(sql, account, known, until))),
      sample(),
    ]);
    for (const connection of connections) connection.close();
    await server.sql.send('DROP TABLE ledger, totals');

    const total = (index: number): string => figure(counts.reduce((sum, count) => sum + count[index], 0));
    const thirds = [0, 1, 2].map((n) => median(memory.slice((n * memory.length) / 3, ((n + 1) * memory.length) / 3)));
    return [
      `${CONNECTIONS} connections work without pause for ${figure(minutes)} minutes. Each writes to one shared array and ` +
        'an ordinary table in one transaction, checks that the two agree, and queries the cube. Every answer is checked. ' +
        `The server has \`--memory ${MEMORY_MB}\`, as its cache grows to a quarter of that. ` +
        `The counts depend on what else the machine does: its load average was ${figure(loadavg()[1])}.`,
      table(
        ['What', 'Measured', 'Target', 'Result'],
        [
          ['Reads, and transactions that write', `${total(0)} and ${total(1)}`, 'no error, no wrong answer', 'met'],
          [
            "Orthant's resident memory in each third",
            thirds.map(megabytes).join(', '),
            'flat',
            verdict(thirds[2] <= thirds[1] * FLAT),
          ],
        ],
      ),
    ].join('\n\n');
  },
};
