import type { Node, RangeVar } from 'libpg-query';
import type { Backend } from '../../sql/backend.ts';
import { print } from '../../sql/print.ts';
import { allOf, expression, select, target } from '../../sql/template.ts';
import { as, findAll, fingerprint, namesOf } from '../../sql/tree.ts';
import { columnsIn, isPlainComparison } from './expression-traits.ts';

export interface Partition {
  readonly schemaname: string;
  readonly relname: string;
}

export interface Layout {
  readonly columns: readonly { readonly name: string; readonly typeOid: number }[];
  /** The column that the table is partitioned by, if that is just one. */
  readonly key: string | null;
  readonly shards: readonly Partition[];
  /** Whether the role may read the partitions by name, as a rewritten query does. */
  readonly open: boolean;
}

interface PlanNode {
  readonly Schema?: string;
  readonly 'Relation Name'?: string;
  readonly Filter?: string;
  readonly Plans?: readonly PlanNode[];
}

const TIME_TYPES: readonly number[] = [1082, 1114, 1184];

export function fromItem({ schemaname, relname }: RangeVar): Node {
  return { RangeVar: { schemaname, relname, inh: true, relpersistence: 'p' } };
}

/**
 * A partitioned table whose partitions are all postgres_fdw tables, as one statement sees it. Its methods take
 * expressions in the table's bare columns, and ask the host about each only once. No shard is contacted.
 */
export class ShardedTable {
  readonly #plans = new Map<string, Promise<PlanNode[]>>();
  readonly #types = new Map<string, Promise<number | undefined>>();

  constructor(
    private readonly backend: Backend,
    private readonly name: RangeVar,
    readonly layout: Layout,
  ) {}

  /** Whether a column is surely a dimension, and so has few labels: the partition key, or any time. */
  isLabelled(name: string): boolean {
    return name === this.layout.key || TIME_TYPES.includes(this.#columnType(name) ?? 0);
  }

  /** Whether postgres_fdw sends an expression to a shard. Only speed rests on it: the host computes the others. */
  async ships(value: Node): Promise<boolean> {
    if ('ColumnRef' in value || isPlainComparison(value)) return true;
    const [scan] = await this.#plan(this.layout.shards[0], [expression`${value} IS DISTINCT FROM NULL`]);
    return scan.Filter === undefined;
  }

  /** The shards that the host's own pruning keeps. */
  async touchedBy(conditions: readonly Node[]): Promise<readonly Partition[]> {
    const { key, shards } = this.layout;
    const pruning = conditions.filter(
      (condition) => findAll(condition, 'SubLink').length === 0 && (key === null || columnsIn(condition).includes(key)),
    );
    if (pruning.length === 0) return shards;
    const plan = await this.#plan(this.name, pruning);
    return shards.filter(({ schemaname, relname }) =>
      plan.some((node) => node.Schema === schemaname && node['Relation Name'] === relname),
    );
  }

  async typeOf(value: Node): Promise<number | undefined> {
    const column = as(value, 'ColumnRef');
    if (column) return this.#columnType(namesOf(column.fields)[0]);
    const query = select({ targetList: [target(value)], fromClause: [fromItem(this.name)] });
    return once(this.#types, query, async (sql) => (await this.backend.describe(sql, [])).fields?.[0].typeOid);
  }

  #columnType(name: string): number | undefined {
    return this.layout.columns.find((column) => column.name === name)?.typeOid;
  }

  #plan(table: RangeVar, conditions: readonly Node[]): Promise<PlanNode[]> {
    const flatten = (node: PlanNode): PlanNode[] => [node, ...(node.Plans ?? []).flatMap(flatten)];
    return once(this.#plans, select({ fromClause: [fromItem(table)], whereClause: allOf(conditions) }), async (sql) => {
      const { rows } = await this.backend.query(`EXPLAIN (VERBOSE, COSTS OFF, FORMAT JSON) ${sql}`);
      return flatten(JSON.parse(rows[0][0] ?? '')[0].Plan);
    });
  }
}

function once<Answer>(answers: Map<string, Answer>, query: Node, ask: (sql: string) => Answer): Answer {
  const key = fingerprint(query);
  const answer = answers.get(key) ?? ask(print(query));
  answers.set(key, answer);
  return answer;
}
