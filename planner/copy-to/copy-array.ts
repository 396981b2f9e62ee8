import { createReadStream } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { CopyStmt, Node } from 'libpg-query';
import { cellsOf } from '../../codecs/column.ts';
import { DatabaseError } from '../../codecs/database-error.ts';
import { type ExportSource, shapeOf } from '../../formats/export/export-source.ts';
import { replaceFile } from '../../formats/export/replace-file.ts';
import { zipFolder } from '../../formats/export/zip-folder.ts';
import { fileError } from '../../formats/file-error.ts';
import { pictureAxes } from '../../formats/picture/figure.ts';
import { usefulCells } from '../../formats/picture/picture-options.ts';
import { sqlName } from '../../formats/sql-name.ts';
import { parseStatements, type Statement } from '../../sql/parse.ts';
import { as, transform } from '../../sql/tree.ts';
import type { Client } from '../action.ts';
import { isStar } from '../bind/scope.ts';
import type { Context } from '../context.ts';
import { copiedQuery } from '../plan-copy.ts';
import { planArray } from '../plan-query.ts';
import type { PlannedArray } from '../planned-array.ts';
import type { ExportOptions } from './export-options.ts';
import { plannedSource } from './planned-source.ts';
import { rowsSource } from './rows-source.ts';

/** The table that a query reads whole, if its name can be written without quotes. */
function tableName(query: Node): string | undefined {
  const { targetList = [], fromClause = [], whereClause } = as(query, 'SelectStmt') ?? {};
  const { schemaname, relname } = as(fromClause[0], 'RangeVar') ?? {};
  const isWhole =
    fromClause.length === 1 && !whereClause && isStar(as(as(targetList[0], 'ResTarget')?.val, 'ColumnRef'));
  const parts = [schemaname ?? [], relname ?? ''].flat();
  return isWhole && parts.every((part) => part === sqlName(part)) ? parts.join('.') : undefined;
}

/** An array with more cells than a picture can show goes through `overview`. */
async function reduced(
  context: Context,
  planned: PlannedArray,
  query: Node,
  options: ExportOptions,
): Promise<PlannedArray> {
  const size = usefulCells(pictureAxes({ ...planned, name: tableName(query) }).length, options);
  if (planned.plan.shape.every((length) => length <= 2 * size) || cellsOf(planned.plan.shape) <= 1 << 20)
    return planned;
  const [{ tree }] = parseStatements(`SELECT * FROM overview((SELECT), size => ${2 * size})`);
  const overview = transform(tree, (node) =>
    'SubLink' in node ? { SubLink: { ...node.SubLink, subselect: query } } : undefined,
  );
  return (await planArray(context, overview)) ?? planned;
}

async function sourceOf(
  context: Context,
  statement: Statement,
  copy: CopyStmt,
  options: ExportOptions,
): Promise<ExportSource> {
  const query = copiedQuery(copy);
  if (!('SelectStmt' in query))
    throw new DatabaseError('0A000', 'only a table or a SELECT can be copied in an array format');
  const planned = await planArray(context, query, statement.source);
  const own = planned?.dimensions.map(({ name }) => name).join();
  if (!planned?.attributes.length || (options.dimensions && options.dimensions.join() !== own)) {
    return rowsSource(context, query, options.dimensions);
  }
  const shown = options.writer.isPicture ? await reduced(context, planned, query, options) : planned;
  return { ...(await plannedSource(context, shown)), name: tableName(query) };
}

/** Writes an array to a file or to the client, and gives its number of cells. */
export async function copyArray(
  context: Context,
  client: Client,
  statement: Statement,
  copy: CopyStmt,
  options: ExportOptions,
): Promise<number> {
  const { writer } = options;
  const path =
    copy.filename === undefined ? null : await (await context.files.forSession(context.backend))(copy.filename);
  const source = await sourceOf(context, statement, copy, options);
  const write = async (draft: string): Promise<void> => {
    await writer.write(source, draft, options);
    context.signal.throwIfAborted();
  };
  if (path !== null) await replaceFile(path, writer.isFolder ?? false, write);
  else {
    // Most formats are not written from front to back, so the client gets a file once it is whole.
    const folder = await mkdtemp(join(tmpdir(), 'orthant-export-'));
    const draft = join(folder, 'export');
    try {
      await write(draft).catch((error: unknown) => Promise.reject(fileError('write', draft, error)));
      await client.copyOut(true, 1, writer.isFolder ? zipFolder(draft) : createReadStream(draft));
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  }
  return cellsOf(shapeOf(source));
}
