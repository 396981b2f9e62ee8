import { open } from 'node:fs/promises';
import type { CopyStmt, Node } from 'libpg-query';
import { DatabaseError } from '../../../codecs/database-error.ts';
import { gatherRows, nullValues, type Rows } from '../../../engine/write/rows.ts';
import type { Backend } from '../../../sql/backend.ts';
import { qualifiedName } from '../../../sql/catalog/qualified-name.ts';
import { printExpression } from '../../../sql/print.ts';
import { quoteIdentifier } from '../../../sql/quote.ts';
import { findAll, namesOf } from '../../../sql/tree.ts';
import type { Action, Client } from '../../action.ts';
import type { Context } from '../../context.ts';
import { ArrayWrite, type WrittenColumn } from '../array-write.ts';
import { refusal } from '../refusal.ts';
import { nameOf, namesArray } from '../relation-name.ts';
import { allHostRows, fetchedSql } from '../rows/host-rows.ts';
import { RowWriter } from '../rows/row-writer.ts';
import { parameterTable, ROW_NUMBER } from '../rows/rows-as-table.ts';
import { binaryRows } from './binary-rows.ts';
import { Blocks } from './blocks.ts';
import { copyOptionsOf } from './copy-options.ts';
import { TextRows } from './text-rows.ts';

export async function planCopyFrom(context: Context, copy: CopyStmt): Promise<Action | null> {
  if (!copy.is_from || !(await namesArray(context, copy.relation))) return null;
  return { kind: 'command', run: async (client) => ({ tag: `COPY ${await copyFrom(context, client, copy)}` }) };
}

async function copyFrom(context: Context, client: Client, copy: CopyStmt): Promise<number> {
  const { backend } = context;
  if (copy.is_program) throw refusal('COPY FROM PROGRAM', "Use psql's \\copy ... FROM PROGRAM.");
  if (findAll(copy.whereClause, 'SubLink').length > 0) {
    throw new DatabaseError('0A000', 'cannot use subquery in COPY FROM WHERE condition');
  }
  const write = await ArrayWrite.begin(context, nameOf(copy.relation), 'COPY FROM');
  const names = copy.attlist ? namesOf(copy.attlist) : write.columns.map(({ name }) => name);
  const given = names.map((name) => {
    const column = write.column(name);
    if (column) return column;
    throw new DatabaseError('42703', `column "${name}" of relation "${write.target.name}" does not exist`);
  });
  // The host checks the right to fill them.
  const list = `(${names.map(quoteIdentifier)}) VALUES (${names.map(() => 'NULL')})`;
  await backend.query(`EXPLAIN INSERT INTO ${qualifiedName(write.target)} ${list}`);
  const options = copyOptionsOf(copy.options, names);
  const binary = options.format === 'binary';
  const encoding = await encodingOf(backend, options.encoding);
  if (binary && encoding !== 'UTF8' && given.some(({ type }) => type === 'text')) {
    throw refusal('binary COPY of text in another encoding than UTF-8', "Use SET client_encoding = 'UTF8'.");
  }

  const data = copy.filename === undefined ? client.copyIn(binary, given.length) : fileData(context, copy.filename);
  const batches = binary
    ? binaryRows(
        data,
        given.map(({ type }) => type),
      )
    : new TextRows(backend, write.target.name, given, options).read(
        encoding === 'UTF8' ? data : asUtf8(backend, data, encoding),
      );
  const writer = new RowWriter(context, write);
  let count = 0;
  for await (const batch of batches) {
    context.signal.throwIfAborted();
    const whole = await withDefaults(backend, write, given, batch);
    const rows = copy.whereClause ? await filtered(backend, write, whole, copy.whereClause) : whole;
    await writer.add(rows);
    count += rows.count;
  }
  await writer.finish();
  return count;
}

async function encodingOf(backend: Backend, name: string | null): Promise<string> {
  const { rows } = await backend.query(
    'SELECT pg_catalog.pg_encoding_to_char(pg_catalog.pg_char_to_encoding(coalesce($1, pg_catalog.pg_client_encoding())))',
    { parameters: [name], prepare: true },
  );
  const [[encoding]] = rows;
  if (!encoding) throw new DatabaseError('22023', 'argument to option "encoding" must be a valid encoding name');
  return encoding === 'SQL_ASCII' ? 'UTF8' : encoding;
}

/** No encoding that PostgreSQL knows has a newline's byte inside a character. */
async function* asUtf8(backend: Backend, data: AsyncIterable<Uint8Array>, encoding: string): AsyncGenerator<Buffer> {
  const blocks = new Blocks(data);
  for await (const [bytes, last] of blocks) {
    const end = last ? bytes.length : bytes.lastIndexOf('\n') + 1;
    blocks.keep(bytes.subarray(end));
    const { rows } = await backend.queryBinary(`SELECT pg_catalog.convert($1, $2, 'UTF8')`, {
      parameters: [bytes.subarray(0, end), encoding],
    });
    yield rows[0][0] as Buffer;
  }
}

async function* fileData({ files, backend }: Context, path: string): AsyncGenerator<Buffer> {
  const real = await (await files.forSession(backend))(path);
  try {
    yield* (await open(real)).createReadStream({ highWaterMark: 1 << 20 });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new DatabaseError(
      code === 'ENOENT' ? '58P01' : '58030',
      `could not read file "${path}": ${message.split(',')[0]}`,
      {
        hint: "To send a file from the client's side, use psql's \\copy.",
      },
    );
  }
}

async function withDefaults(backend: Backend, write: ArrayWrite, given: WrittenColumn[], rows: Rows): Promise<Rows> {
  const { count } = rows;
  const filled = write.columns.filter((column) => column.fallback !== null && !given.includes(column));
  const list = filled.map(({ fallback, type }) => fetchedSql(`(${fallback})`, type));
  const sql = `SELECT ${list.join(', ')} FROM pg_catalog.generate_series(1, ${count})`;
  const defaults =
    filled.length > 0
      ? (
          await allHostRows(
            backend,
            sql,
            filled.map(({ type }) => type),
          )
        ).columns
      : [];
  const columns = write.columns.map(
    (column) =>
      rows.columns[given.indexOf(column)] ?? defaults[filled.indexOf(column)] ?? nullValues(column.type, count),
  );
  return { count, columns };
}

async function filtered(backend: Backend, write: ArrayWrite, rows: Rows, condition: Node): Promise<Rows> {
  const { sql, parameters } = parameterTable(write.target.name, write.columns, rows);
  const query = `SELECT "${ROW_NUMBER}" FROM ${sql} WHERE ${printExpression(condition)}`;
  return gatherRows(rows, (await allHostRows(backend, query, ['int4'], { parameters })).columns[0].cells as Int32Array);
}
