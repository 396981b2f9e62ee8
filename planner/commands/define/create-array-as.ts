import type { CreateTableAsStmt, IntoClause, Node } from 'libpg-query';
import type { ValueType } from '../../../codecs/cell-type.ts';
import type { Labels } from '../../../codecs/column.ts';
import { DatabaseError } from '../../../codecs/database-error.ts';
import { writeArray } from '../../../engine/write/write-array.ts';
import type { Field } from '../../../sql/backend.ts';
import { qualifiedName } from '../../../sql/catalog/qualified-name.ts';
import { quoteIdentifier } from '../../../sql/quote.ts';
import { columnRef, select, target } from '../../../sql/template.ts';
import { as, namesOf } from '../../../sql/tree.ts';
import type { AxisOrder } from '../../../storage/schema.ts';
import type { Action } from '../../action.ts';
import type { Context } from '../../context.ts';
import { compareNumbers, typeOfOid } from '../../labels/vector.ts';
import { hostSql, planArray, standInSql } from '../../plan-query.ts';
import type { PlannedArray } from '../../planned-array.ts';
import { ArrayWrite } from '../array-write.ts';
import { arranged, attributeSource } from '../change/write-planned.ts';
import { progressOf } from '../progress.ts';
import { readsSparseArray } from '../reads-sparse-array.ts';
import { refusal } from '../refusal.ts';
import { fetched, hostRows, sqlType } from '../rows/host-rows.ts';
import { RowWriter } from '../rows/row-writer.ts';
import { sourceName, sourceTable } from '../rows/source-table.ts';
import { optionsOf } from './array-options.ts';
import { ACCESS_METHOD } from './create-array.ts';
import { dimensionsOf } from './dimensions-option.ts';
import { checkLimits, unsupportedType } from './host-definition.ts';
import { type ColumnTraits, placeOf, registerArray } from './register-array.ts';

/** name, character and character varying. */
const TEXT_LIKE_OIDS = [19, 1042, 1043];

interface NewColumn {
  readonly name: string;
  readonly type: ValueType;
}

export function planCreateArrayAs(context: Context, create: CreateTableAsStmt): Action | null {
  if (create.into?.accessMethod !== ACCESS_METHOD) return null;
  return {
    kind: 'command',
    async run() {
      const cells = await createArrayAs(context, create, create.into as IntoClause);
      return { tag: cells === null ? 'CREATE TABLE AS' : `SELECT ${cells}` };
    },
  };
}

async function createArrayAs(context: Context, create: CreateTableAsStmt, into: IntoClause): Promise<number | null> {
  const query = as(create.query, 'SelectStmt');
  if (create.objtype !== 'OBJECT_TABLE') throw refusal('being a materialized view', 'Use CREATE TABLE ... AS.');
  if (!query || into.tableSpaceName) throw refusal('AS EXECUTE or TABLESPACE');
  const options = optionsOf(into.options, ['dimensions', 'chunk', 'keep', 'compression']);
  const [name, taken] = await placeOf(context, into.rel ?? {});
  if (taken) {
    // The host gives its error, or its notice.
    await context.backend.query(
      `CREATE TABLE ${create.if_not_exists ? 'IF NOT EXISTS ' : ''}${qualifiedName(name)} ()`,
    );
    return null;
  }
  const standIn = await standInSql(context, { SelectStmt: query });
  const { fields } = await context.backend.describe(standIn, []);
  const columns = await columnsOf(context, fields ?? [], namesOf(into.colNames));
  const planned = await planArray(context, { SelectStmt: query });
  // An array that the role may not read is not planned either, and the host says so.
  if (!planned) await context.backend.query(`EXPLAIN (COSTS OFF) ${standIn}`);
  const dimensions = dimensionsOf(options.get('dimensions'), columns, planned);
  checkLimits(dimensions.length, columns.length - dimensions.length);
  const direct = planned && keepsRoles(planned, columns, dimensions) ? planned : null;

  const list = columns.map((column) => `${quoteIdentifier(column.name)} ${sqlType(column.type)}`);
  const key = dimensions.map((at) => quoteIdentifier(columns[at].name));
  const sql = `CREATE TABLE ${qualifiedName(name)} (${list.join(', ')}, PRIMARY KEY (${key.join(', ')}))`;
  const traits = new Map(columns.map((column, at) => [column.name, direct ? traitsOf(direct, at) : {}]));
  const define = async (): Promise<ArrayWrite> => {
    await registerArray(context, { name, sql, options, traits, metadata: direct?.metadata });
    return ArrayWrite.begin(context, name, 'CREATE TABLE AS');
  };
  if (into.skipData) return define().then(() => null);
  if (direct && !readsSparseArray(context.store, direct.plan)) return fillFromArray(context, await define(), direct);

  const targetList = columns.map(({ type }, at) => target(fetched(columnRef(sourceName(at)), type)));
  const source: Node = sourceTable({ SelectStmt: { ...query, withClause: undefined } }, columns.length);
  const rowsSql = await hostSql(context, select({ withClause: query.withClause, targetList, fromClause: [source] }));
  let writer: RowWriter | undefined;
  let count = 0;
  for await (const rows of hostRows(
    context.backend,
    rowsSql,
    columns.map(({ type }) => type),
  )) {
    // Only now, lest the new name hide one that the query uses.
    writer ??= new RowWriter(context, await define());
    await writer.add(rows);
    count += rows.count;
  }
  await writer?.finish();
  return count;
}

async function columnsOf(context: Context, fields: readonly Field[], names: readonly string[]): Promise<NewColumn[]> {
  if (names.length > fields.length) throw new DatabaseError('42601', 'too many column names were specified');
  const columns: NewColumn[] = [];
  for (const [at, { typeOid, name: own }] of fields.entries()) {
    const name = names[at] ?? own;
    const type = TEXT_LIKE_OIDS.includes(typeOid) ? 'text' : typeOfOid(typeOid);
    if (!type) {
      const { rows } = await context.backend.query(`SELECT pg_catalog.format_type(${typeOid}, NULL)`);
      throw unsupportedType(name, rows[0][0] as string);
    }
    if (type === 'numeric') context.notice(`column "${name}" is numeric, and is stored as float8`);
    columns.push({ name, type: type === 'numeric' ? 'float8' : type });
  }
  return columns;
}

/** Whether the query's dimensions are the new array's, in any order, and the engine has the types. */
function keepsRoles(planned: PlannedArray, columns: readonly NewColumn[], dimensions: readonly number[]): boolean {
  const axes = new Set(dimensions.map((at) => planned.columns[at].index));
  if (axes.size !== dimensions.length || axes.size !== planned.dimensions.length) return false;
  return planned.columns.every(({ role, index }, at) =>
    dimensions.includes(at)
      ? role === 'dimension' && planned.dimensions[index].type === columns[at].type
      : role === 'attribute' && attributeSource(planned, index, columns[at].type) !== null,
  );
}

function traitsOf(planned: PlannedArray, at: number): ColumnTraits {
  const { role, index } = planned.columns[at];
  if (role === 'attribute') return { metadata: planned.attributes[index].metadata };
  const { metadata, labels } = planned.dimensions[index];
  return { metadata, axisOrder: orderOf(labels) };
}

function orderOf(labels: Labels): AxisOrder {
  if (labels.type === 'text') return 'arrival';
  const { values } = labels;
  let rises = 0;
  for (let at = 1; at < values.length; at++) if (compareNumbers(values[at - 1], values[at]) < 0) rises++;
  return rises >= values.length - 1 ? 'ascending' : rises === 0 ? 'descending' : 'arrival';
}

/** The axes are kept whole, even where they have no cell. */
async function fillFromArray(context: Context, write: ArrayWrite, planned: PlannedArray): Promise<number> {
  const indexOf = (column: ArrayWrite['columns'][number]): number =>
    planned.columns[write.columns.indexOf(column)].index;
  const axes = write.dimensions.map(indexOf);
  const edits = {
    kind: 'add',
    plan: arranged(planned.plan, axes),
    labels: axes.map((axis) => planned.dimensions[axis].labels),
    values: write.attributes.map((column) => attributeSource(planned, indexOf(column), column.type)),
  } as const;
  const draft = write.draft();
  const cells = await writeArray(context.engine, draft, edits, write.run, await progressOf(context));
  await write.record(await draft.commit());
  return cells;
}
