import type { FuncCall } from 'libpg-query';
import type { Backend } from '../../sql/backend.ts';
import { findAll, namesOf, walk } from '../../sql/tree.ts';
import { arrayText } from '../labels/scalar-text.ts';

interface Traits {
  readonly volatile: boolean;
  readonly returnsSet: boolean;
  readonly aggregate: boolean;
  /** Somebody defined a function of this name, so a call may not mean PostgreSQL's or Orthant's. */
  readonly overloaded: boolean;
}

const TRAITS = `SELECT p.proname, bool_or(p.provolatile = 'v'), bool_or(p.proretset), bool_or(p.prokind = 'a'),
    bool_or(p.pronamespace NOT IN (11, 'mda'::regnamespace) AND pg_catalog.pg_function_is_visible(p.oid))
  FROM pg_catalog.pg_proc p WHERE p.proname = ANY($1::name[]) GROUP BY 1`;

function nameOf(call: FuncCall): string {
  return namesOf(call.funcname).at(-1) ?? '';
}

/** What the host's catalog says of the functions in a statement. All functions of one name count as one. */
export class Functions {
  readonly #traits = new Map<string, Traits>();

  async load(backend: Backend, tree: unknown): Promise<void> {
    const names = [...new Set(findAll(tree, 'FuncCall').map(nameOf))].filter((name) => !this.#traits.has(name));
    if (names.length === 0) return;
    const { rows } = await backend.query(TRAITS, { parameters: [arrayText('text', names)], prepare: true });
    for (const [name, ...flags] of rows) {
      const [volatile, returnsSet, aggregate, overloaded] = flags.map((flag) => flag === 't');
      this.#traits.set(String(name), { volatile, returnsSet, aggregate, overloaded });
    }
  }

  /** The name of a function of `schema`, or undefined where the call may mean another. */
  builtinName(call: FuncCall, schema = 'pg_catalog'): string | undefined {
    const names = namesOf(call.funcname);
    if (names.length > 1) return names[0] === schema ? names[1] : undefined;
    return this.#traits.get(names[0])?.overloaded ? undefined : names[0];
  }

  exists(call: FuncCall): boolean {
    return this.#traits.has(nameOf(call));
  }

  isAggregate(call: FuncCall): boolean {
    return !call.over && (this.#traits.get(nameOf(call))?.aggregate ?? false);
  }

  isVolatile(tree: unknown): boolean {
    return findAll(tree, 'FuncCall').some((call) => this.#traits.get(nameOf(call))?.volatile);
  }

  /** Whether an expression must be evaluated exactly once for each row, which only the host does. */
  changesRows(tree: unknown): boolean {
    return this.isVolatile(tree) || callsIn(tree).some((call) => this.#traits.get(nameOf(call))?.returnsSet);
  }
}

/** The calls of an expression itself, not those of its subqueries. */
export function callsIn(tree: unknown): FuncCall[] {
  const calls: FuncCall[] = [];
  walk(tree, (node) => {
    if ('FuncCall' in node) calls.push(node.FuncCall);
    return !('SelectStmt' in node);
  });
  return calls;
}
