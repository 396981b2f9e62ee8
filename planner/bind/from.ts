import type { JoinExpr, Node } from 'libpg-query';
import { conjunctsOf, expression } from '../../sql/template.ts';
import { as, namesOf } from '../../sql/tree.ts';
import { type NamedTerm, typeOfVariable, variableOf } from '../grid.ts';
import type { Planning } from '../planning.ts';
import { readsArrays } from '../prepare/prepare.ts';
import { joinInner } from '../rules/join-inner.ts';
import { joinOuter } from '../rules/join-outer.ts';
import { Unsupported } from '../unsupported.ts';
import { aliasOf, bindItem } from './from-item.ts';
import { isCorrelated, joinLateral } from './lateral.ts';
import type { Rows, SortTerm } from './query.ts';
import { mapScope, resolve, type Scope, scopeOf } from './scope.ts';

/** Inner joins wait until the WHERE clause is known, since it may hold their conditions. */
export interface From {
  readonly scope: Scope;
  readonly parts: readonly Rows[];
  readonly conditions: readonly Node[];
  /** The order of a lone subquery, which PostgreSQL keeps too. */
  readonly sort: readonly SortTerm[];
}

export async function resolveConditions(planning: Planning, scope: Scope, clause: Node | undefined): Promise<Node[]> {
  const terms: Node[] = [];
  // Conditions change no column's name or type.
  for (const conjunct of planning.unbound ? [] : conjunctsOf(clause)) {
    terms.push(...conjunctsOf(await resolve(planning, scope, conjunct, true)));
  }
  return terms;
}

export function beside(left: Scope, right: Scope): Scope {
  return { columns: [...left.columns, ...right.columns], tables: new Map([...left.tables, ...right.tables]) };
}

function named(scope: Scope, name: string): Node {
  const found = scope.columns.filter((column) => column.name === name);
  if (found.length !== 1) throw new Unsupported(`the join column "${name}" is missing or ambiguous`);
  return found[0].term;
}

function typeOf(from: From, term: Node): string | undefined {
  const variable = from.parts.map(({ grid }) => variableOf(grid, term)).find(Boolean);
  return variable && typeOfVariable(variable);
}

async function isLateral(planning: Planning, item: Node | undefined): Promise<boolean> {
  const { lateral, subquery } = as(item, 'RangeSubselect') ?? {};
  return lateral === true && isCorrelated(planning, as(subquery, 'SelectStmt'));
}

async function bindJoin(planning: Planning, join: JoinExpr): Promise<From> {
  const left = await bindTree(planning, join.larg as Node);
  const unconditional = join.quals ? as(join.quals, 'A_Const')?.boolval?.boolval : !join.usingClause && !join.isNatural;
  const keepsAll = join.jointype === 'JOIN_LEFT';
  if (
    unconditional &&
    !join.alias &&
    (keepsAll || join.jointype === 'JOIN_INNER') &&
    (await isLateral(planning, join.rarg))
  ) {
    return joinLateral(planning, left, join.rarg as Node, keepsAll);
  }
  const right = await bindTree(planning, join.rarg as Node);
  const inRight = (name: string): boolean => right.scope.columns.some((column) => column.name === name);
  const using = join.isNatural ? left.scope.columns.map(({ name }) => name).filter(inRight) : namesOf(join.usingClause);
  const conditions = [
    ...using.map((name) => expression`${named(left.scope, name)} = ${named(right.scope, name)}`),
    ...(await resolveConditions(planning, beside(left.scope, right.scope), join.quals)),
  ];
  const [kept, other] = join.jointype === 'JOIN_RIGHT' ? [right, left] : [left, right];
  let merged = using.map((name): NamedTerm => {
    const [first, second] = [named(kept.scope, name), named(other.scope, name)];
    const alike = typeOf(kept, first) !== undefined && typeOf(kept, first) === typeOf(other, second);
    return { name, term: alike && join.jointype !== 'JOIN_FULL' ? first : expression`COALESCE(${first}, ${second})` };
  });
  let rows = {
    parts: [...left.parts, ...right.parts],
    conditions: [...left.conditions, ...right.conditions, ...conditions],
  };
  let both = beside(left.scope, right.scope);
  if (join.jointype !== 'JOIN_INNER') {
    const sides = [await joinInner(planning, kept), await joinInner(planning, other)] as const;
    const outer = await joinOuter(planning, ...sides, conditions, join.jointype === 'JOIN_FULL');
    const [keptScope, otherScope] = [mapScope(kept.scope, outer.leftTerm), mapScope(other.scope, outer.rightTerm)];
    both = kept === left ? beside(keptScope, otherScope) : beside(otherScope, keptScope);
    merged = merged.map(({ name, term }) => ({
      name,
      term: outer.readsLabels(term)
        ? term
        : expression`COALESCE(${named(keptScope, name)}, ${named(otherScope, name)})`,
    }));
    rows = { parts: [{ grid: outer.grid, where: [] }], conditions: [] };
  }
  const columns = [...merged, ...both.columns.filter(({ name }) => !using.includes(name))];
  const tables = new Map(both.tables);
  if (join.join_using_alias?.aliasname) tables.set(join.join_using_alias.aliasname, merged);
  return { ...rows, scope: join.alias ? scopeOf('', join.alias, columns) : { columns, tables }, sort: [] };
}

async function bindTree(planning: Planning, item: Node): Promise<From> {
  if ('JoinExpr' in item) return bindJoin(planning, item.JoinExpr);
  const query = await bindItem(planning, item);
  const alias = aliasOf(item);
  const scope = scopeOf(alias.aliasname, readsArrays(planning, item) ? alias : undefined, query.columns);
  return { scope, parts: [query], conditions: [], sort: query.sort };
}

export async function bindFrom(planning: Planning, items: readonly Node[]): Promise<From> {
  let from = await bindTree(planning, items[0]);
  for (const item of items.slice(1)) {
    if (await isLateral(planning, item)) {
      from = await joinLateral(planning, from, item, false);
      continue;
    }
    const next = await bindTree(planning, item);
    from = {
      scope: beside(from.scope, next.scope),
      parts: [...from.parts, ...next.parts],
      conditions: [...from.conditions, ...next.conditions],
      sort: [],
    };
  }
  return from;
}
