import { appendFileSync, writeFileSync } from 'node:fs';
import { bytesOf } from '../../codecs/cell-type.ts';
import { quoteLiteral } from '../../sql/quote.ts';
import { answerOf, checkAnswer } from '../check-answer.ts';
import type { Connection } from '../connection.ts';
import { figure, megabytes, table, times, verdict } from '../markdown.ts';
import { seededRandom } from '../random.ts';
import { storedBytes } from '../real-grids.ts';
import type { Section } from '../section.ts';

const COLUMNS = 4000;
const PERCENTS = [0.1, 1, 10, 50, 100];
/** Each query, and the paper's gain where it selects 10%. The last needs the cells' positions as well. */
const QUERIES = [
  { name: '`sum`', select: 'sum(value)', paper: 8.7 },
  { name: '`min`', select: 'min(value)', paper: 20 },
  { name: '`sum` of each row', select: 'sum(value)', rest: 'GROUP BY dim_0 ORDER BY dim_0' },
];

/** Uniform doubles from 1 to 101, as in the paper, in NumPy's format. */
function writeUniform(path: string, rows: number): void {
  const random = seededRandom(5);
  const header = `{'descr': '<f8', 'fortran_order': False, 'shape': (${rows}, ${COLUMNS}), }`.padEnd(117);
  writeFileSync(path, Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header}\n`, 'latin1'));
  for (let row = 0; row < rows; row++) {
    appendFileSync(path, bytesOf(new Float64Array(COLUMNS).map(() => 1 + 100 * (random() + random() / 2 ** 32))));
  }
}

/** The range starts off any bin's edge, so both its ends need decoding. */
async function compare(
  sql: Connection,
  { select, rest = '' }: (typeof QUERIES)[number],
  percent: number,
): Promise<number[]> {
  const low = 1 + (100 - percent) * 0.4137;
  const query = (name: string): string =>
    `SELECT ${select} FROM ${name} WHERE value BETWEEN ${low} AND ${low + percent} ${rest}`;
  const [plain, indexed] = [await sql.time(query('plain')), await sql.time(query('indexed'))];
  checkAnswer(query('indexed'), answerOf(indexed.answer), answerOf(plain.answer));
  return [plain.warm, indexed.warm];
}

export const section: Section = {
  title: 'The value index',
  order: 110,
  async run(bench) {
    const rows = Math.ceil(6000 * bench.options.scale);
    const path = await bench.cached(`uniform_${rows}_${COLUMNS}.npy`, (target) => writeUniform(target, rows));
    const { sql } = await bench.startServer();
    for (const name of ['plain', 'indexed']) {
      await sql.send(
        `CREATE TABLE ${name} USING mdarray WITH (compression = 'plain') AS SELECT * FROM read_array(${quoteLiteral(path)})`,
      );
    }
    await sql.send('CREATE INDEX ON indexed (value)');
    const bins = await sql.number("SELECT bins FROM mda.attributes WHERE name = 'indexed'");
    const [plainBytes, indexedBytes] = [await storedBytes(sql, 'plain'), await storedBytes(sql, 'indexed')];

    const lines: string[][] = [];
    for (const query of QUERIES.filter(({ name }) => bench.wants(name))) {
      for (const percent of PERCENTS) {
        const [plain, indexed] = await compare(sql, query, percent);
        const target = percent === 10 ? query.paper : undefined;
        const judged = target ? [times(target), verdict(plain / indexed >= target)] : ['–', '–'];
        lines.push([query.name, `${percent}%`, figure(plain), figure(indexed), times(plain / indexed), ...judged]);
      }
    }
    return [
      `${figure((rows * COLUMNS) / 1e6)} million uniform random doubles, with \`WHERE value BETWEEN …\`, in milliseconds. They take ${megabytes(plainBytes)} under \`plain\`, and ${megabytes(indexedBytes)} as an index of ${bins} equi-depth bins, which is what \`CREATE INDEX\` chose. At 100% both answer from summaries. The targets are the figures of Xing and Agrawal; [compression.md](compression.md#beside-the-papers) says how their experiment differs.`,
      table(['Query', 'Selected', '`plain`', 'Index', 'Gain', 'Paper', 'Result'], lines),
    ].join('\n\n');
  },
};
