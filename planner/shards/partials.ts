import type { FuncCall, Node } from 'libpg-query';
import { cast, columnRef, expression } from '../../sql/template.ts';
import { as, fingerprint } from '../../sql/tree.ts';
import { columnsIn, mayFail, nullsFrom } from './expression-traits.ts';
import { remoteForm } from './remote-form.ts';
import { type Names, overTable, type ShardedSource } from './sharded-source.ts';
import { type OperandType, SPLITS, totalCount } from './split-aggregate.ts';

const NUMBER_TYPES: Readonly<Record<number, OperandType | undefined>> = {
  20: 'int8',
  21: 'int2',
  23: 'int4',
  700: 'float4',
  701: 'float8',
  1700: 'numeric',
};

const ORDERED_SETS: readonly string[] = ['percentile_cont', 'percentile_disc', 'mode'];

/** What each shard computes for its groups, and the expressions that stand for those columns on the host. */
export class Partials {
  readonly keys = new Map<string, Node>();
  readonly aggregates = new Map<string, Node>();
  readonly #names = new Map<string, string>();

  /** `guarded` says that the host drops some rows later, which must not raise an error on a shard before. */
  constructor(
    private readonly source: ShardedSource,
    private readonly names: Names,
    private readonly guarded: boolean,
  ) {}

  /** The form in which a shard can compute an expression of one row, if there is one. */
  async remote(value: Node): Promise<Node | null> {
    const own = this.#early(value);
    return own && (await this.source.table.ships(own)) ? own : null;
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
      forms.push(own);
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
      const operands = name === 'count' && split.numeric ? [nullsFrom(args[0], this.names.functions)] : args;
      return this.#column(this.aggregates, { FuncCall: operands.length > 0 ? { ...part, args: operands } : part });
    };
    return split.combine(ask, type);
  }

  /** For an aggregate that cannot be split, in a query each of whose groups is one shard's group. */
  async whole(node: Node): Promise<Node | null> {
    const call = as(node, 'FuncCall') ?? {};
    const name = this.names.functions.builtinName(call) ?? '';
    const counts = name === 'count' && call.agg_distinct && !call.agg_order;
    if (!counts && !ORDERED_SETS.includes(name)) return null;
    const { args = [], agg_order: [order] = [], agg_filter: filter } = call;
    const sort = as(order, 'SortBy');
    const given = [...args, sort?.node, filter];
    const forms = await Promise.all(given.map((value) => value && this.remote(value)));
    if (!forms.every((form) => form !== null)) return null;
    const [operand, agg_filter] = forms.splice(-2);
    const own = { ...call, args: forms.length > 0 ? (forms as Node[]) : undefined, agg_filter };
    if (!operand) return totalCount(this.#column(this.aggregates, { FuncCall: own }));
    if (own.args?.some((arg) => columnsIn(arg).length > 0) || !(await this.#typeOf(operand))) return null;
    const part = { FuncCall: { ...own, agg_order: [{ SortBy: { ...sort, node: operand } }] } };
    // The group has one part, and any aggregate that keeps its type would do.
    return expression`pg_catalog.min(${this.#column(this.aggregates, part)})`;
  }

  #early(value: Node): Node | null {
    const own = overTable(this.source, value, this.names);
    return own && !(this.guarded && mayFail(own)) ? remoteForm(own) : null;
  }

  #column(columns: Map<string, Node>, value: Node): Node {
    const name = this.#names.get(fingerprint(value)) ?? `mda_part_${this.#names.size + 1}`;
    this.#names.set(fingerprint(value), name);
    columns.set(name, value);
    return columnRef(this.source.alias, name);
  }

  async #typeOf(value: Node): Promise<OperandType | undefined> {
    return NUMBER_TYPES[(await this.source.table.typeOf(value)) ?? 0];
  }
}
