import { randomBytes } from 'node:crypto';
import type { Node } from 'libpg-query';
import type { ValueType } from '../../codecs/cell-type.ts';
import type { RowColumn, RowRequest } from '../../engine/row-request.ts';
import { columnRef, select, target } from '../../sql/template.ts';
import type { RowSource } from '../action.ts';
import type { Compiled } from '../expressions/compiled.ts';
import type { Planning } from '../planning.ts';

/** A request for rows that is part of the statement's plan. */
export interface PlannedFragment {
  readonly request: RowRequest;
  readonly estimatedRows: number;
  readonly rows: RowSource;
  /** How many rows the engine has handed over so far. */
  sent: number;
}

/** A value that only the host knows the type of travels as its text. */
export function rowColumn({ type, expression, dictionary }: Compiled): RowColumn {
  if (!dictionary) return { expression, type: type as ValueType };
  return { expression, type: 'text', dictionary: Array.from(dictionary.values, (value) => String(value ?? '')) };
}

/** The fragments of one statement. */
export class Fragments {
  readonly planned: PlannedFragment[] = [];
  /** The SQL that pulls each offered fragment stays out of the tree, where a random word holds its place. */
  readonly #pulls = new Map<string, { sql: string; fragment: PlannedFragment }>();

  constructor(private readonly planning: Planning) {}

  plan(request: RowRequest, estimate: number): PlannedFragment {
    const { context, run } = this.planning;
    const fragment: PlannedFragment = {
      request,
      estimatedRows: Math.min(estimate, request.limit ?? Infinity),
      sent: 0,
      async *rows(encoding, signal) {
        if (request.limit === 0) return;
        for await (const batch of context.engine.rows(request, encoding, { signal, counters: run.counters })) {
          fragment.sent += batch.rows;
          yield batch;
        }
      },
    };
    this.planned.push(fragment);
    return fragment;
  }

  /** A query for the rows of a fragment, to be the body of a MATERIALIZED CTE. */
  async offer(fragment: PlannedFragment, columns: readonly { name: string; type: string }[]): Promise<Node> {
    const sql = await this.planning.context.offer({
      columns: columns.map((column, index) => ({ ...column, held: fragment.request.columns[index]?.type })),
      estimatedRows: fragment.estimatedRows,
      rows: fragment.rows,
    });
    const word = `pull_${randomBytes(8).toString('hex')}`;
    this.#pulls.set(word, { sql, fragment });
    return select({ targetList: [target(columnRef(word))] });
  }

  /** Printed SQL with the pulls put in. */
  expand(sql: string): string {
    return this.#pulls.size === 0
      ? sql
      : sql.replace(/SELECT (pull_[0-9a-f]{16})/g, (whole, word) => this.#pulls.get(word)?.sql ?? whole);
  }

  /** The fragments that printed SQL pulls, and those that were pulled while it was planned. */
  usedBy(sql: string): PlannedFragment[] {
    const pulled = [...this.#pulls].filter(([word]) => sql.includes(word)).map(([, { fragment }]) => fragment);
    return this.planned.filter((fragment) => fragment.sent > 0 || pulled.includes(fragment));
  }
}
