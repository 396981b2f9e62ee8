import type { Alias, Node, RangeTableSample } from 'libpg-query';
import { DatabaseError } from '../../codecs/database-error.ts';
import { expression } from '../../sql/template.ts';
import { as, namesOf, transform } from '../../sql/tree.ts';
import { constantOf } from '../expressions/constant.ts';
import { bindCall } from '../functions/bind-call.ts';
import { newVariable, variableName, variablesIn } from '../grid.ts';
import { filter } from '../grid-operators.ts';
import type { Planning } from '../planning.ts';
import { isTooLargeToRepeat } from '../prepare/nesting.ts';
import { arrayCallOf } from '../prepare/normalise-calls.ts';
import { readsArrays } from '../prepare/prepare.ts';
import { Unsupported } from '../unsupported.ts';
import { fetchOrdinary } from './ordinary.ts';
import { isFlat, isLimited, mapOutputs, plainQuery, type Query } from './query.ts';
import { scanArray } from './scan.ts';
import { bindSelect } from './select.ts';

/** The name by which a query knows an item of its FROM clause. */
export function aliasOf(item: Node): Alias & { aliasname: string } {
  if ('RangeTableSample' in item) return aliasOf(item.RangeTableSample.relation as Node);
  const [{ alias }] = Object.values(item) as { alias?: Alias }[];
  const call = as(as(as(item, 'RangeFunction')?.functions?.[0], 'List')?.items?.[0], 'FuncCall');
  const own = as(item, 'RangeVar')?.relname ?? namesOf(call?.funcname).at(-1);
  return { ...alias, aliasname: alias?.aliasname ?? own ?? newVariable().name };
}

/** A bound query may be used twice, as a CTE or a view is, and each use needs variables of its own. */
function withFreshVariables(query: Query): Query {
  const fresh = new Map([...query.grid.variables.keys()].map((name) => [name, newVariable()]));
  const rename = (term: Node): Node => transform(term, (node) => fresh.get(variableName(node) ?? '')?.term);
  const variables = new Map(
    [...query.grid.variables].map(([name, variable]) => [fresh.get(name)?.name ?? name, variable]),
  );
  return { ...mapOutputs(query, rename), where: query.where.map(rename), grid: { ...query.grid, variables } };
}

/** The query, if another can be built on its cells. */
export function asSource(planning: Planning, query: Query): Query {
  if (isLimited(query)) throw new Unsupported('it reads a subquery that has a LIMIT');
  if (!isFlat(planning, query)) throw new Unsupported('it reads a subquery that PostgreSQL has to finish');
  if (query.columns.some(({ term }) => isTooLargeToRepeat(term))) {
    throw new Unsupported("a subquery's expression is too long; store its result first");
  }
  // Outside, such a constant is a column like any other: an error in its use needs a row, and is not folded ahead.
  const unfolded = (term: Node): Node => (variablesIn(query.grid, term).size > 0 ? term : expression`(SELECT ${term})`);
  return withFreshVariables(query.isFenced ? mapOutputs(query, unfolded) : query);
}

async function sample(
  planning: Planning,
  query: Query,
  { method, args, repeatable }: RangeTableSample,
): Promise<Query> {
  const name = namesOf(method).at(-1);
  if (name !== 'bernoulli' && name !== 'system') {
    throw new DatabaseError('0A000', `arrays cannot be sampled by ${name}`, { hint: 'Use BERNOULLI or SYSTEM.' });
  }
  if (planning.unbound) return query;
  const percent = await constantOf(planning, args?.[0] as Node, 'float4');
  const seed = repeatable ? await constantOf(planning, repeatable, 'float8') : Math.random();
  if (seed === null) throw new DatabaseError('2202G', 'TABLESAMPLE REPEATABLE parameter cannot be null');
  if (percent === null) throw new DatabaseError('2202H', 'TABLESAMPLE parameter cannot be null');
  const fraction = Number(percent) / 100;
  if (!(fraction >= 0 && fraction <= 1))
    throw new DatabaseError('2202H', 'sample percentage must be between 0 and 100');
  const [low, high] = new Uint32Array(Float64Array.of(Number(seed)).buffer);
  const unit = name === 'system' ? 'block' : 'cell';
  const chosen = { kind: 'sample', unit, fraction, seed: (low ^ high) >>> 1, type: 'bool' } as const;
  return { ...query, grid: filter(query.grid, chosen, fraction) };
}

/** The rows of an item of FROM that is no join. Its alias is not applied, unless it reads no array. */
export async function bindItem(planning: Planning, item: Node): Promise<Query> {
  if (!readsArrays(planning, item)) return fetchOrdinary(planning, item, aliasOf(item).aliasname);
  const call = arrayCallOf(item);
  if (call) {
    const { array } = await bindCall(planning, as(item, 'RangeFunction') ?? {}, call);
    return withFreshVariables(plainQuery(array, array.columns));
  }
  if ('RangeTableSample' in item) {
    return sample(planning, await bindItem(planning, item.RangeTableSample.relation as Node), item.RangeTableSample);
  }
  const relation = 'RangeVar' in item ? planning.relation(item.RangeVar) : null;
  if (relation?.kind === 'array') return scanArray(planning, relation);
  if (relation?.kind === 'view' && relation.securityBarrier) {
    throw new Unsupported(`view "${relation.name}" is a security barrier`);
  }
  const query = relation ? planning.views.get(relation.oid) : as(as(item, 'RangeSubselect')?.subquery, 'SelectStmt');
  if (!query) throw new Unsupported('a function in FROM has a subquery over an array');
  return asSource(planning, await bindSelect(planning, query));
}
