// The usual INSERT lists plain values. Reading them here spares it two statements on the host. Whatever is in doubt,
// and every error, is left to the general way.
import type { InsertStmt, Node } from 'libpg-query';
import type { ValueType } from '../../../codecs/cell-type.ts';
import { type Rows, type Values, valuesOf } from '../../../engine/write/rows.ts';
import { as, namesOf } from '../../../sql/tree.ts';
import type { Value } from '../../../storage/schema.ts';
import { readScalar } from '../../labels/scalar-text.ts';
import { isFloat, isInteger } from '../../labels/vector.ts';
import type { ArrayWrite } from '../array-write.ts';
import { readDouble, readFloat } from '../copy-from/read-number.ts';

const ZONED = /^(.{16,}?)(?:Z|([+-])(0\d|1[0-4])(?::([0-5]\d))?)$/;
const BOOLEANS = new Map([
  ['t', 1],
  ['true', 1],
  ['f', 0],
  ['false', 0],
]);

/** The lists of an INSERT whose source is nothing but VALUES. */
function valuesListsOf(insert: InsertStmt): Node[][] | null {
  const source = as(insert.selectStmt, 'SelectStmt');
  const clauses = [insert.withClause, source?.withClause, source?.sortClause];
  if (!source?.valuesLists || [...clauses, source.limitCount, source.limitOffset, source.lockingClause].some(Boolean))
    return null;
  return source.valuesLists.map((list) => as(list, 'List')?.items ?? []);
}

/** The rows, with every column of the table; or null. */
export function literalRows(write: ArrayWrite, insert: InsertStmt): Rows | null {
  const lists = valuesListsOf(insert);
  if (!lists) return null;
  const targets = insert.cols?.map((item) => as(item, 'ResTarget'));
  const given =
    targets?.map((item) => (item?.indirection ? undefined : write.column(item?.name))) ??
    write.columns.slice(0, lists[0].length);
  if (!write.target.insertable || given.includes(undefined) || new Set(given).size < given.length) return null;
  if (lists.some((list) => list.length !== given.length)) return null;
  const columns: Values[] = [];
  for (const column of write.columns) {
    const at = given.indexOf(column);
    if (at < 0 && column.fallback !== null) return null;
    const values = lists.map((list) => (at < 0 ? null : literalValue(list[at], column.type)));
    if (values.includes(undefined)) return null;
    columns.push(valuesOf(column.type, values as (Value | null)[]));
  }
  return { count: lists.length, columns };
}

function literalValue(node: Node, type: ValueType): Value | null | undefined {
  const cast = as(node, 'TypeCast');
  const constant = as(cast ? cast.arg : node, 'A_Const');
  if (!constant) return undefined;
  if (cast) {
    const { names, typmods, arrayBounds } = cast.typeName ?? {};
    const own =
      typmods || arrayBounds
        ? ''
        : namesOf(names)
            .join('.')
            .replace(/^pg_catalog\./, '');
    if (own !== type) return constant.sval && converted(own, constant.sval.sval ?? '', type);
  }
  if (constant.isnull) return null;
  if (constant.sval) return textValue(constant.sval.sval ?? '', type);
  if (constant.boolval) return type === 'bool' ? Number(constant.boolval.boolval ?? false) : undefined;
  const digits = constant.ival ? String(constant.ival.ival ?? 0) : constant.fval?.fval;
  const number = digits !== undefined && (isInteger(type) || isFloat(type)) ? textValue(digits, type) : undefined;
  // Such a literal is numeric, which has no minus zero.
  return Object.is(number, -0) ? 0 : number;
}

/** A parameter that the driver gave a type of its own. */
function converted(own: string, text: string, type: ValueType): Value | undefined {
  if (isInteger(own) && (isInteger(type) || isFloat(type))) {
    const integer = textValue(text, own);
    return integer === undefined ? undefined : textValue(String(integer), type);
  }
  // Unless it lies halfway between two floats, a double rounds as its text does.
  return own === 'float8' && type === 'float4' ? textValue(text, type) : undefined;
}

function textValue(text: string, type: ValueType): Value | undefined {
  if (type === 'bool') return BOOLEANS.get(text);
  if (isFloat(type)) {
    const bytes = Buffer.from(text);
    const number = (type === 'float4' ? readFloat : readDouble)(bytes, 0, bytes.length);
    return Number.isNaN(number) ? undefined : type === 'float4' ? Math.fround(number) : number;
  }
  const zoned = type.startsWith('timestamp') && ZONED.exec(text);
  if (!zoned) return readScalar(type, text) ?? undefined;
  const [, local, sign = '+', hours = 0, minutes = 0] = zoned;
  const time = readScalar('timestamp', local);
  const offset = type === 'timestamp' ? 0 : Number(`${sign}${Number(hours) * 60 + Number(minutes)}`);
  return typeof time === 'bigint' ? time - BigInt(offset * 60_000_000) : undefined;
}
