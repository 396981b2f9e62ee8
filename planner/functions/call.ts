import type { Node } from 'libpg-query';
import { DatabaseError } from '../../codecs/database-error.ts';
import { cast } from '../../sql/template.ts';
import { as, findAll, namesOf } from '../../sql/tree.ts';
import { resolve, type Scope, scopeOf, UnknownColumn } from '../bind/scope.ts';
import { constantOf } from '../expressions/constant.ts';
import { variablesIn } from '../grid.ts';
import type { Scalar } from '../labels/vector.ts';
import type { Planning } from '../planning.ts';
import { assignment } from './argument-forms.ts';
import type { ArrayValue } from './array-value.ts';

export interface ArrayFunction {
  /** A correct call: the hint of every error about a wrong one. */
  readonly example: string;
  /** How many of the first arguments are arrays. */
  readonly arrays: 0 | 1 | 'all';
  bind(call: Call): Promise<ArrayValue>;
}

function locationOf(node: Node | undefined): number | undefined {
  const inner = as(node, 'A_Expr')?.lexpr ?? node;
  return inner && (Object.values(inner)[0] as { location?: number }).location;
}

/** One call of an array function: its arguments, and the means to read them. */
export class Call {
  /** The user's expressions, for the host to check and to infer parameter types from. */
  readonly checks: Node[] = [];
  readonly #scope: Scope;

  constructor(
    readonly planning: Planning,
    readonly site: {
      readonly name: string;
      readonly example: string;
      readonly location?: number;
      readonly qualifier: string;
    },
    /** The array arguments, as written and as bound. */
    readonly queries: readonly Node[],
    readonly arrays: readonly ArrayValue[],
    /** The arguments after them. */
    readonly args: readonly Node[],
  ) {
    this.#scope = scopeOf(site.qualifier, undefined, arrays[0]?.columns ?? []);
  }

  get array(): ArrayValue {
    return this.arrays[0];
  }

  error(message: string, node?: Node, code = '22023', detail?: string): DatabaseError {
    const position = this.planning.position(locationOf(node) ?? this.site.location);
    return new DatabaseError(code, `${this.site.name}: ${message}`, {
      position,
      detail,
      hint: `For example: ${this.site.example}`,
    });
  }

  /** The term for an expression over the array's columns. */
  async term(node: Node, scope = this.#scope): Promise<Node> {
    try {
      return await resolve(this.planning, scope, node, true);
    } catch (error) {
      if (!(error instanceof UnknownColumn)) throw error;
      const names = this.#scope.columns.map(({ name }) => name).join(', ');
      const detail = `${names && `The array has the columns ${names}. `}An array function cannot read other tables of the query.`;
      const message = `column "${namesOf(error.reference.fields).join('.')}" does not exist`;
      throw this.error(message, { ColumnRef: error.reference }, '42703', detail);
    }
  }

  async constantTerm(node: Node): Promise<Node> {
    const term = await this.term(node);
    if (this.arrays.length > 0 && variablesIn(this.array.grid, term).size > 0)
      throw this.error('this must be a constant', node);
    return term;
  }

  /** Undefined while it waits for a parameter. */
  async constant(node: Node, type: string): Promise<Exclude<Scalar, null> | undefined> {
    this.checks.push(cast(node, type));
    const term = await this.constantTerm(node);
    if (findAll(node, 'ParamRef').length > 0) return undefined;
    const value = await constantOf(this.planning, term, type);
    if (value === null && !this.planning.unbound) throw this.error('an argument is null', node, '22004');
    return value ?? undefined;
  }

  /** A whole number of at least `least`, which also stands in for a parameter. */
  async integer(node: Node, least = -(2 ** 31 - 1)): Promise<number> {
    const typed = findAll(node, 'ParamRef').length > 0 ? 'int4' : 'float8';
    const value = Number((await this.constant(node, typed)) ?? Math.max(least, 0));
    if (!Number.isInteger(value) || value < least || value >= 2 ** 31) {
      throw this.error(`expected a whole number${least >= 0 ? ` of at least ${least}` : ''}, not ${value}`, node);
    }
    return value + 0;
  }

  /** The axis of the dimension that a node names, or -1. */
  findAxis(node: Node | undefined): number {
    const name = namesOf(as(node, 'ColumnRef')?.fields).at(-1);
    return this.array.dimensions.findIndex((dimension) => dimension.name === name);
  }

  axis(node: Node | undefined): number {
    const axis = this.findAxis(node);
    if (axis >= 0) return axis;
    const name = namesOf(as(node, 'ColumnRef')?.fields).join('.');
    const detail = `The array has the dimensions ${this.array.dimensions.map((dimension) => dimension.name).join(', ')}.`;
    throw name
      ? this.error(`"${name}" is not a dimension`, node, '42703', detail)
      : this.error('expected a dimension', node, '22023', detail);
  }

  /** Whether an argument is `dimension = n`. `name => …` names a column, unless `name` is a dimension or `…` a number. */
  isSize(argument: Node): boolean {
    const [name, value] = assignment(argument) ?? [];
    return value !== undefined && (!('NamedArgExpr' in argument) || this.findAxis(name) >= 0 || 'A_Const' in value);
  }

  /** Reads every argument in `args` as `dimension = n`. */
  async sizes(args: readonly Node[], least?: number): Promise<Map<number, number>> {
    const sizes = new Map<number, number>();
    for (const argument of args) {
      const [name, value] = assignment(argument) ?? [];
      if (!value) throw this.error('expected a dimension, = and a number', argument);
      const axis = this.axis(name);
      if (sizes.has(axis)) throw this.error('a dimension is given twice', argument);
      sizes.set(axis, await this.integer(value, least));
    }
    if (sizes.size === 0) throw this.error('name at least one dimension, with a number');
    return sizes;
  }
}
