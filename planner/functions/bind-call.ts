import type { FuncCall, Node, RangeFunction } from 'libpg-query';
import { DatabaseError } from '../../codecs/database-error.ts';
import { print } from '../../sql/print.ts';
import { cast, select, stringLiteral, subquery, target } from '../../sql/template.ts';
import { as, namesOf } from '../../sql/tree.ts';
import { markAsArray } from '../bind/array-selects.ts';
import { aliasOf, asSource } from '../bind/from-item.ts';
import { bindSelect } from '../bind/select.ts';
import { asUserError } from '../expressions/constant.ts';
import { typeOfVariable, variableOf, variablesIn } from '../grid.ts';
import { HostFailure } from '../labels/host-vectors.ts';
import type { Planning } from '../planning.ts';
import { typeName } from '../prepare/inline-parameters.ts';
import { readsArrays } from '../prepare/prepare.ts';
import { attempt, Unsupported } from '../unsupported.ts';
import { arrayFunctionNamed, isArrayArgument } from './array-functions.ts';
import { type ArrayValue, arrayOf, repeatedName } from './array-value.ts';
import { type ArrayFunction, Call } from './call.ts';

export interface BoundCall {
  readonly array: ArrayValue;
  /** Of each column, as SQL. */
  readonly types: readonly string[];
  readonly checks: readonly Node[];
  /** The name by which the checks may qualify the first array's columns. */
  readonly qualifier: string;
}

async function typeOfTerm(planning: Planning, { grid }: ArrayValue, term: Node): Promise<string> {
  const variable = variableOf(grid, term);
  if (variable) return typeOfVariable(variable);
  const nulls = [...variablesIn(grid, term)].map(([name, used]) =>
    target(cast(stringLiteral(null), typeOfVariable(used)), name),
  );
  const query = select({ targetList: [target(term)], fromClause: [subquery(select({ targetList: nulls }), 'cell')] });
  const { backend } = planning.context;
  const { fields } = await backend.describe(planning.fragments.expand(print(query)), []);
  return typeName(backend, fields?.[0].typeOid ?? 0);
}

async function bindArray(site: Call, argument: Node): Promise<ArrayValue> {
  const { planning } = site;
  const query = as(as(argument, 'SubLink')?.subselect, 'SelectStmt');
  if (!query)
    throw site.error('expected the name of an array, an array function or a query in parentheses', argument, '42809');
  const name = as(query.fromClause?.[0], 'RangeVar');
  if (name && !planning.relation(name)) {
    throw site.error(`array "${name.relname}" does not exist`, query.fromClause?.[0], '42P01');
  }
  const relation = name && planning.relation(name);
  if (relation?.kind === 'other' && relation.relkind === 'p') {
    throw new DatabaseError('0A000', `array functions do not reach across the shards of "${relation.name}"`, {
      position: planning.position(name?.location),
      hint: 'Use WHERE, GROUP BY or OVER on it, or make it a view on each shard and join those with "orthant shard".',
    });
  }
  if (!readsArrays(planning, query)) {
    const detail = "CREATE TABLE … USING mdarray WITH (dimensions = '…') AS makes an array of any rows.";
    throw site.error(
      `${name ? `"${name.relname}"` : 'the query'} is not an array`,
      query.fromClause?.[0],
      '42809',
      detail,
    );
  }
  markAsArray(planning, query);
  const array = await attempt(async () => arrayOf(planning, asSource(planning, await bindSelect(planning, query))));
  if (!(array instanceof Unsupported)) return array;
  if (array instanceof HostFailure) throw asUserError(array);
  throw site.error(
    'the query in parentheses is not an array',
    argument,
    '42809',
    [array.message, ...planning.reasons].join('; '),
  );
}

async function bindAnew(planning: Planning, range: RangeFunction, node: FuncCall): Promise<BoundCall> {
  const name = namesOf(node.funcname)[1];
  const { example, arrays: taken, bind } = arrayFunctionNamed(name) as ArrayFunction;
  const queries = (node.args ?? []).filter((_, index) => isArrayArgument(name, index));
  const [first] = as(as(queries[0], 'SubLink')?.subselect, 'SelectStmt')?.fromClause ?? [];
  const site = { name, example, location: node.location, qualifier: first ? aliasOf(first).aliasname : name };
  const unbound = new Call(planning, site, [], [], []);
  if (taken !== 0 && queries.length === 0)
    throw unbound.error('the first argument must be an array', undefined, '42883');
  if (range.ordinality || range.coldeflist)
    throw unbound.error('takes no column definitions and no WITH ORDINALITY', undefined, '42601');
  const arrays: ArrayValue[] = [];
  for (const query of queries) arrays.push(await bindArray(unbound, query));
  const call = new Call(planning, site, queries, arrays, (node.args ?? []).slice(queries.length));
  const array = await attempt(() => bind(call));
  if (array instanceof HostFailure) throw call.error(array.hostMessage, undefined, array.code);
  if (array instanceof Unsupported)
    throw call.error([array.message, ...planning.reasons].join('; '), undefined, '0A000');
  const repeated = repeatedName(array.columns);
  if (repeated) throw call.error(`two columns are named "${repeated}"; name one with =>`, undefined, '42701');
  const types = await Promise.all(array.columns.map(({ term }) => typeOfTerm(planning, array, term)));
  return { array, types, checks: call.checks, qualifier: site.qualifier };
}

/** The host cannot compute an array function, so whatever stops the engine here is an error. */
export function bindCall(planning: Planning, range: RangeFunction, node: FuncCall): Promise<BoundCall> {
  const bound = planning.boundCalls.get(node) ?? bindAnew(planning, range, node);
  planning.boundCalls.set(node, bound);
  return bound;
}
