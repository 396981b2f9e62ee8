import type { FuncCall, Node } from 'libpg-query';
import { DatabaseError } from '../../codecs/database-error.ts';
import { lookUp } from '../../sql/catalog/look-up.ts';
import { as, namesOf, walk } from '../../sql/tree.ts';
import { arrayFunctionNamed, arrayFunctions } from '../functions/array-functions.ts';
import type { Planning } from '../planning.ts';
import { arrayCallOf, soleCall } from './normalise-calls.ts';

// The host would report both of these mistakes as an unknown column.

export function looksLikeArrayCall(node: Node): boolean {
  return 'FuncCall' in node && arrayFunctionNamed(namesOf(node.FuncCall.funcname).join('.')) !== undefined;
}

async function refuseOutsideFrom(planning: Planning, call: FuncCall): Promise<void> {
  await planning.functions.load(planning.context.backend, { FuncCall: call });
  const name = planning.functions.builtinName(call, 'mda');
  if (!name) return;
  throw new DatabaseError('42809', `${name} gives an array, so it must stand in FROM`, {
    position: planning.position(call.location),
    hint: `For example: SELECT * FROM ${arrayFunctionNamed(name)?.example}`,
  });
}

async function refuseMisspelt(planning: Planning, call: FuncCall): Promise<void> {
  await planning.functions.load(planning.context.backend, { FuncCall: call });
  if (planning.functions.exists(call)) return;
  const [name] = namesOf(as(call.args?.[0], 'ColumnRef')?.fields);
  const [relation] = (await lookUp(planning.context, [{ name }])).relations;
  if (!relation || relation.kind === 'other') return;
  throw new DatabaseError('42883', `there is no array function ${namesOf(call.funcname).join('.')}`, {
    position: planning.position(call.location),
    detail: `The array functions are ${[...arrayFunctions().keys()].join(', ')}.`,
    hint: `For example: SELECT * FROM ${arrayFunctionNamed('subset')?.example}`,
  });
}

/** In a normalised tree: an array function outside FROM, or an unknown function of an array in it. */
export async function refuseStrayCalls(planning: Planning, tree: Node): Promise<void> {
  const checks: (() => Promise<void>)[] = [];
  walk(tree, (node) => {
    const [first] = as(node, 'SelectStmt')?.fromClause ?? [];
    const call = soleCall(as(first, 'RangeFunction'));
    const takesName = as(call?.args?.[0], 'ColumnRef')?.fields?.length === 1;
    if (call && takesName && !arrayCallOf(first)) checks.push(() => refuseMisspelt(planning, call));
    if (looksLikeArrayCall(node)) checks.push(() => refuseOutsideFrom(planning, as(node, 'FuncCall') ?? {}));
  });
  for (const check of checks) await check();
}
