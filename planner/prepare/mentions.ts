import { as, namesOf, walk } from '../../sql/tree.ts';

/** The columns that a statement could read, judged by names alone: it may include too many, never too few. */
export class Mentions {
  readonly #names = new Set<string>();
  #all = false;

  add(tree: unknown): this {
    const tables = new Set<string | undefined>();
    const whole: string[] = [];
    walk(tree, (node) => {
      const [fields] = Object.values(node) as { alias?: { aliasname?: string; colnames?: unknown } }[];
      if (fields.alias?.colnames || as(node, 'CommonTableExpr')?.aliascolnames) this.#all = true;
      if ('A_Star' in node || as(node, 'JoinExpr')?.isNatural) this.#all = true;
      tables.add(fields.alias?.aliasname).add(as(node, 'RangeVar')?.relname);
      tables.add(namesOf(as(node, 'FuncCall')?.funcname).at(-1));
      const names = namesOf(as(node, 'ColumnRef')?.fields ?? as(node, 'JoinExpr')?.usingClause);
      for (const name of names) this.#names.add(name);
      if ('ColumnRef' in node) whole.push(names[names.length - 1]);
    });
    // A table's own name reads its whole row, unless a column has that name too.
    for (const name of whole) if (tables.has(name)) this.#wholeRows.add(name);
    return this;
  }

  readonly #wholeRows = new Set<string>();

  /** Which of a relation's columns may be read. `table` is the name that the query knows it by. */
  of(columns: readonly string[], table: string): string[] {
    const wholeRow = this.#wholeRows.has(table) && !columns.includes(table);
    return columns.filter((column) => this.#all || wholeRow || this.#names.has(column));
  }

  /** For a check of rights, where an outer alias may hide the relation's name. */
  atMost(columns: readonly string[]): string[] {
    const wholeRow = [...this.#wholeRows].some((name) => !columns.includes(name));
    return wholeRow ? [...columns] : this.of(columns, '');
  }
}
