import type { Node } from 'libpg-query';
import { concatRows, nullValues, type Rows } from '../../../engine/write/rows.ts';
import { cast, select, target } from '../../../sql/template.ts';
import { as, findAll, namesOf } from '../../../sql/tree.ts';
import type { Context } from '../../context.ts';
import { hostSql } from '../../plan-query.ts';
import type { ArrayWrite } from '../array-write.ts';
import { heldColumn, heldTable, lateral, rowView } from '../rows/rows-as-table.ts';
import { aliasOf, type Change, repeatableWith, withoutSchema } from './change-action.ts';

/** A table of an UPDATE's FROM or a DELETE's USING. Its values travel as text. */
export interface JoinedTable {
  readonly alias: string;
  readonly columns: readonly { readonly name: string; readonly type: string }[];
}

/** Collects the rows that a statement changes, for the host to work out its RETURNING list. */
export class Returning {
  private readonly batches: Rows[] = [];

  constructor(
    private readonly write: ArrayWrite,
    private readonly change: Change,
    /** Which row the table's own name stands for. */
    private readonly shown: 'old' | 'new',
    private readonly joined: readonly JoinedTable[] = [],
  ) {}

  get wanted(): boolean {
    return this.change.returningClause !== undefined;
  }

  /** `joined` has the columns of the joined tables. */
  add(old: Rows | null, now: Rows | null, joined: Rows['columns'] = []): void {
    if (!this.wanted) return;
    const count = (old ?? now)?.count ?? 0;
    const columnsOf = (rows: Rows | null): Rows['columns'] =>
      rows?.columns ?? this.write.columns.map(({ type }) => nullValues(type, count));
    this.batches.push({ count, columns: [...columnsOf(old), ...columnsOf(now), ...joined] });
  }

  /** Ask before the write is recorded: a subquery in the list sees the array as it was. */
  async sql(context: Context): Promise<string | undefined> {
    const { exprs, options = [] } = this.change.returningClause ?? {};
    if (!exprs) return undefined;
    const { columns } = this.write;
    const named = (option: string): string | undefined =>
      options.map((node) => as(node, 'ReturningOption')).find((given) => given?.option === option)?.value;
    const aliases = { old: named('RETURNING_OPTION_OLD') ?? 'old', new: named('RETURNING_OPTION_NEW') ?? 'new' };
    const mentioned = new Set(findAll(exprs, 'ColumnRef').map(({ fields }) => namesOf(fields)[0]));
    const sides = (['old', 'new'] as const).filter((side) => side === this.shown || mentioned.has(aliases[side]));

    const all = concatRows(this.batches).columns;
    const kept = sides.flatMap((side) => all.slice(side === 'old' ? 0 : columns.length).slice(0, columns.length));
    const firstOf = (side: 'old' | 'new'): number => sides.indexOf(side) * columns.length;
    let next = kept.length;
    const joined = this.joined.map(({ alias, columns: list }) =>
      lateral(
        select({ targetList: list.map(({ name, type }) => target(cast(heldColumn(next++), type), name)) }),
        alias,
      ),
    );
    // The list is a level further in than `old` and `new`, so that a bare name is the table's.
    const list = select({
      targetList: withoutSchema(exprs, this.write),
      fromClause: [rowView(aliasOf(this.change), columns, firstOf(this.shown)), ...joined],
    });
    const star: Node = { ColumnRef: { fields: [{ String: { sval: 'mda returning' } }, { A_Star: {} }] } };
    const fromClause = [
      await heldTable(context, [...kept, ...all.slice(2 * columns.length)]),
      ...sides.map((side) => rowView(aliases[side], columns, firstOf(side))),
      lateral(list, 'mda returning'),
    ];
    return hostSql(
      context,
      select({ withClause: repeatableWith(this.change), targetList: [target(star)], fromClause }),
    );
  }
}
