import { addAbortSignal } from 'node:stream';
import { text as readAll } from 'node:stream/consumers';
import type pg from 'pg';
import { parseStatements, type Statement } from '../../sql/parse.ts';
import { type Command, UsageError } from '../command.ts';
import { pointInto } from '../output/point-into.ts';
import { PRINTERS, type ResultFormat, type ResultPrinter } from '../output/result-printer.ts';
import { say } from '../output/say.ts';
import { shellWord } from '../output/shell-word.ts';
import { StandardOutput } from '../output/standard-output.ts';
import { withSession } from '../session.ts';
import { streamStatement } from '../stream-statement.ts';

export const command: Command = {
  summary: 'Run SQL, from the argument or from standard input, and print the results',
  operands: { usage: '[QUERY]', least: 0, most: 1 },
  flags: { format: { value: 'FORMAT', help: 'table (the default), csv or json' } },
  examples: [
    'orthant sql "SELECT name, shape FROM mda.arrays"',
    'orthant sql --format csv "SELECT time, avg(sst) FROM ocean GROUP BY time ORDER BY time" > means.csv',
    'orthant sql < script.sql',
  ],
  async run(invocation) {
    const format = invocation.flags.choice('format', Object.keys(PRINTERS) as ResultFormat[]) ?? 'table';
    const [query] = invocation.operands;
    if (query === undefined && process.stdin.isTTY) say('Type SQL, then Ctrl-D. For a prompt, use psql.');
    const statements = split(query ?? (await readAll(addAbortSignal(invocation.signal, process.stdin))));
    await withSession(invocation, async ({ client }) => {
      for (const statement of statements) {
        invocation.signal.throwIfAborted();
        await runAndPrint(client, statement, format, query !== undefined);
      }
    });
  },
};

function split(script: string): Statement[] {
  if (/^\s*\\/.test(script)) throw new UsageError('backslash commands belong to psql: psql "$(orthant url)"');
  if (/^\S+\.sql$/i.test(script)) throw new UsageError(`to run a file of SQL: orthant sql < ${shellWord(script)}`);
  try {
    return parseStatements(script);
  } catch (error) {
    throw pointInto(script, 0, error);
  }
}

async function runAndPrint(
  client: pg.Client,
  statement: Statement,
  format: ResultFormat,
  inputIsFree: boolean,
): Promise<void> {
  const output = new StandardOutput();
  const state: { printer?: ResultPrinter; copied?: boolean } = {};
  const tag = await streamStatement(client, statement.text, {
    columns(columns) {
      state.printer = PRINTERS[format](columns);
    },
    row: (row) => output.write(state.printer?.row(row) ?? ''),
    copyOut(bytes) {
      state.copied = true;
      return output.write(bytes);
    },
    copyIn: inputIsFree ? () => process.stdin : undefined,
  }).catch((error: unknown) => {
    throw pointInto(statement.source, statement.start, error);
  });
  if (state.printer) output.write(state.printer.end());
  else if (format === 'table' && !state.copied) output.write(`${tag}\n`);
  await output.flush();
}
