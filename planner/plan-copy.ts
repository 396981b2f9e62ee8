import type { CopyStmt, Node } from 'libpg-query';
import type { RowEncoding } from '../engine/row-request.ts';
import { lookUp } from '../sql/catalog/look-up.ts';
import { spliceQuery } from '../sql/splice-query.ts';
import { columnRef, select, selectAll, target } from '../sql/template.ts';
import { as, namesOf } from '../sql/tree.ts';
import type { Action } from './action.ts';
import { fieldsOf, hostAction, snapshotCheck, splitStatement } from './plan-select.ts';
import type { Planning } from './planning.ts';
import { prepare } from './prepare/prepare.ts';

const ENCODINGS = { text: 'copyText', csv: 'copyCsv', binary: 'copyBinary' } as const;

/** The query whose rows a COPY TO writes. */
export function copiedQuery({ query, relation, attlist }: CopyStmt): Node {
  if (query) return query;
  const from = { RangeVar: { ...relation, inh: true } };
  return attlist
    ? select({ targetList: namesOf(attlist).map((name) => target(columnRef(name))), fromClause: [from] })
    : selectAll(from);
}

/** The engine's encoding for these options, and whether there is a header, unless only the host knows them. */
function encodingOf({
  options = [],
  filename,
}: CopyStmt): { encoding: Exclude<RowEncoding, { kind: 'dataRow' }>; header: boolean } | undefined {
  let [format, header] = ['text', 'false'];
  for (const { defname, arg } of options.map((option) => as(option, 'DefElem') ?? {})) {
    const value =
      as(arg, 'String')?.sval ?? (arg && 'Boolean' in arg ? String(arg.Boolean.boolval ?? false) : arg ? '' : 'true');
    if (defname === 'format') format = value;
    else if (defname === 'header') header = value;
    else return undefined;
  }
  const kind = Object.hasOwn(ENCODINGS, format) ? ENCODINGS[format as keyof typeof ENCODINGS] : undefined;
  const plain = kind && !filename && (header === 'false' || (header === 'true' && format === 'csv'));
  return plain ? { encoding: { kind }, header: header === 'true' } : undefined;
}

/** COPY TO in PostgreSQL's own formats. */
export async function planCopy(planning: Planning, copy: CopyStmt, text: string): Promise<Action | null> {
  const { schemaname: schema, relname: name = '' } = copy.relation ?? {};
  if (copy.relation && (await lookUp(planning.context, [{ schema, name }])).relations[0]?.kind !== 'array') return null;
  const tree = await prepare(planning, copiedQuery(copy));
  if (!tree) return null;
  const fields = (await fieldsOf(planning, tree)) ?? [];
  const { encoding, header } = encodingOf(copy) ?? {};
  const plainNames = fields.every((field) => /^\w+$/.test(field.name));
  const split = await splitStatement(planning, tree, encoding && (!header || plainNames) ? fields : undefined);
  if (!split.direct) return hostAction(planning, split.tree, undefined, spliceQuery(text));
  const names = header ? `${fields.map((field) => field.name).join()}\n` : undefined;
  return {
    kind: 'copyRows',
    encoding: encoding ?? { kind: 'copyText' },
    columns: fields.length,
    header: names,
    rows: split.direct.rows,
    isCurrent: snapshotCheck(planning),
  };
}
