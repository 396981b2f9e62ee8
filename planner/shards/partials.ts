import type { FuncCall, Node } from 'libpg-query';
import type { Backend } from '../../sql/backend.ts';
import { print } from '../../sql/print.ts';
import { cast, columnRef, select, target } from '../../sql/template.ts';
import { as, fingerprint } from '../../sql/tree.ts';
import { mayFail, nullsFrom } from './expression-traits.ts';
import { fromItem } from './find-shards.ts';
import { type Names, overTable, type ShardedSource } from './sharded-source.ts';
import { shippable, withoutCollation } from './shipping.ts';
import { type OperandType, SPLITS } from './split-aggregate.ts';

const NUMBER_TYPES: Readonly<Record<number, OperandType | undefined>> = {
  20: 'int8',
  21: 'int2',
  23: 'int4',
  700: 'float4',
  701: 'float8',
  1700: 'numeric',
};

/** What each shard computes for its groups, and the expressions that stand for those columns on the host. */
export class Partials {
  readonly keys = new Map<string, Node>();
  readonly aggregates = new Map<string, Node>();
  readonly #names = new Map<string, string>();

  /** `guarded` says that the host drops some rows later, which must not raise an error on a shard before. */
  constructor(
    private readonly backend: Backend,
    private readonly source: ShardedSource,
    private readonly names: Names,
    private readonly guarded: boolean,
  ) {}

  /** The form in which a shard can compute an expression of one row, if there is one. */
  async remote(value: Node): Promise<Node | null> {
    const own = this.#early(value);
    return own && shippable(this.backend, this.source.table, own);
  }

  key(value: Node): Node {
    return this.#column(this.keys, value);
  }

  /** The expression that combines the shards' parts of an aggregate, or null if it cannot be split. A `blind` one can do without. */
  async split(node: Node, blind: boolean): Promise<Node | null> {
    const call = as(node, 'FuncCall') ?? {};
    const split = SPLITS.get(this.names.functions.builtinName(call) ?? '');
    if (!split || call.agg_distinct || call.agg_order) return null;
    const forms: Node[] = [];
    for (const value of [...(call.args ?? []), ...(call.agg_filter ? [call.agg_filter] : [])]) {
      // Without a split the cells would be fetched anyway, so it is not worth asking whether the operand ships.
      const own = blind ? await this.remote(value) : this.#early(value);
      if (!own) return null;
      forms.push(withoutCollation(own));
    }
    const agg_filter = call.agg_filter && forms.pop();
    const type = split.numeric ? await this.#typeOf(forms[0]) : 'int8';
    if (!type) return null;
    // A sum of reals is itself a real, which would round each shard's part.
    const args = type === 'float4' ? [cast(forms[0], 'float8'), ...forms.slice(1)] : forms;
    const ask = (name: string): Node => {
      const funcname = ['pg_catalog', name].map((sval) => ({ String: { sval } }));
      const part: FuncCall = { funcname, agg_star: call.agg_star, agg_filter, funcformat: 'COERCE_EXPLICIT_CALL' };
      // The count that goes with a mean then needs no second evaluation of the operand.
      const operands = name === 'count' && split.numeric ? [nullsFrom(args[0], this.names)] : args;
      return this.#column(this.aggregates, { FuncCall: operands.length > 0 ? { ...part, args: operands } : part });
    };
    return split.combine(ask, type);
  }

  #early(value: Node): Node | null {
    const own = overTable(this.source, value, this.names);
    return own && !(this.guarded && mayFail(own)) ? own : null;
  }

  #column(columns: Map<string, Node>, value: Node): Node {
    const name = this.#names.get(fingerprint(value)) ?? `mda_part_${this.#names.size + 1}`;
    this.#names.set(fingerprint(value), name);
    columns.set(name, value);
    return columnRef(this.source.alias, name);
  }

  async #typeOf(value: Node): Promise<OperandType | undefined> {
    const query = select({ targetList: [target(value)], fromClause: [fromItem(this.source.table.name)] });
    const { fields } = await this.backend.describe(print(query), []);
    return NUMBER_TYPES[fields?.[0].typeOid ?? 0];
  }
}
