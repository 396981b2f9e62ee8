import type { Node, RangeVar } from 'libpg-query';
import { DatabaseError } from '../../codecs/database-error.ts';
import { lookUp } from '../../sql/catalog/look-up.ts';
import type { Relation, ViewRelation } from '../../sql/catalog/relation.ts';
import { parseStatements } from '../../sql/parse.ts';
import { as, findAll, namesOf, transform, walk } from '../../sql/tree.ts';
import { type Planning, relationKey, type Written } from '../planning.ts';
import { rewriteShards } from '../shards/rewrite-shards.ts';
import { likelyReadsArrays, noteName } from './likely-arrays.ts';
import { Mentions } from './mentions.ts';
import { refuseDeepNesting } from './nesting.ts';
import { arrayCallOf, normaliseCalls, restoreCalls } from './normalise-calls.ts';
import { isShadowed, mayRead } from './privileges.ts';
import { resolveNames } from './resolve-names.ts';
import { refuseStrayCalls } from './stray-calls.ts';

export function callNames(tree: unknown): string[] {
  const calls = findAll(tree, 'RangeFunction').map((range) => arrayCallOf({ RangeFunction: range }));
  return calls.flatMap((call) => (call ? namesOf(call.funcname).slice(1) : []));
}

/** Whether a prepared tree reads an array, by name, through a view or through an array function. */
export function readsArrays(planning: Planning, tree: unknown): boolean {
  let found = false;
  walk(tree, (node) => {
    const kind = 'RangeVar' in node ? planning.relation(node.RangeVar)?.kind : undefined;
    found ||= kind === 'array' || kind === 'view' || arrayCallOf(node) !== undefined;
    return !found;
  });
  return found;
}

async function lookUpAll(planning: Planning, tree: Node): Promise<Map<string, Relation | null>> {
  const names = new Map(findAll(tree, 'RangeVar').map((name) => [relationKey(name.schemaname, name.relname), name]));
  const asked = [...names.values()].map(({ schemaname, relname = '' }) => ({ schema: schemaname, name: relname }));
  const { relations, settings } = await lookUp(planning.context, asked);
  planning.settings = settings;
  for (const relation of relations) if (relation) noteName(relation.name, relation.kind !== 'other');
  planning.readsPartitions ||= relations.some((relation) => relation?.kind === 'other' && relation.relkind === 'p');
  return new Map([...names.keys()].map((key, index) => [key, relations[index]]));
}

/** Once an array has become a subquery, its columns can no longer be named with a schema. */
function dropSchemas(planning: Planning, tree: Node): Node {
  return transform(tree, (node) => {
    const reference = as(node, 'ColumnRef');
    const [schemaname, relname] = namesOf(reference?.fields).slice(-3);
    if (!reference?.fields || reference.fields.length < 3) return undefined;
    const replaced = (planning.relation({ schemaname, relname })?.kind ?? 'other') !== 'other';
    return replaced ? { ColumnRef: { ...reference, fields: reference.fields.slice(-2) } } : undefined;
  });
}

/** A view that cannot be expanded with its owner's rights is left to the host, as any other relation. */
async function admitView(planning: Planning, view: ViewRelation): Promise<Relation> {
  const tree = restoreCalls(parseStatements(view.definition)[0].tree);
  const names = [
    ...findAll(tree, 'FuncCall').map((call) => call.funcname),
    ...findAll(tree, 'TypeCast').map((cast) => cast.typeName?.names),
  ];
  const unqualified = names.filter((name) => name?.length === 1).flatMap(namesOf);
  // The host has bound the names of a plain definition, but not those inside a stored call.
  const unbound = callNames(tree).length > 0 ? unqualified : [];
  const safe = view.owner === null || !(await isShadowed(planning.context.backend, view.owner, unbound));
  const definition = safe ? as((await prepareAs(planning, tree, view.owner)) ?? undefined, 'SelectStmt') : undefined;
  if (!definition) {
    planning.reasons.add(`view "${view.name}" does not mean the same to this role as to its owner`);
    return { ...view, kind: 'other', relkind: 'v' };
  }
  planning.views.set(view.oid, definition);
  return view;
}

async function prepareAs(
  planning: Planning,
  original: Node,
  role: number | null,
  written?: Written,
): Promise<Node | null> {
  const { context, functions } = planning;
  const guess = normaliseCalls(original, functions);
  const guessed = callNames(guess);
  await refuseStrayCalls(planning, guess);
  if (guessed.length === 0 && findAll(guess, 'RangeVar').length === 0) return null;
  // What a statement over arrays will need anyway goes out with the lookup, to save round trips.
  const ahead = guessed.length === 0 && likelyReadsArrays(guess);
  const [found, , description] = await Promise.all([
    lookUpAll(planning, guess),
    ahead && functions.load(context.backend, guess),
    ahead && written && context.backend.describe(written.text, written.parameterTypes),
  ]);
  if (description) planning.description = description;
  if (guessed.length === 0 && [...found.values()].every((relation) => !relation || relation.kind === 'other'))
    return null;
  refuseDeepNesting(original);
  await functions.load(context.backend, [original, guess]);
  // Only now is it known whether a user's own function has the name of an array function.
  const normalised = guessed.length > 0 ? normaliseCalls(original, functions) : guess;
  const calls = callNames(normalised);
  const used = new Set<Relation>();
  const relationOf = ({ schemaname, relname }: RangeVar): Relation | null => {
    const relation = found.get(relationKey(schemaname, relname)) ?? null;
    if (relation) used.add(relation);
    return relation;
  };
  const tree = resolveNames(normalised, { functions, relationOf });
  const mentions = new Mentions().add(original);
  for (const relation of used) {
    if (await mayRead(context.backend, relation, role, mentions)) continue;
    if (calls.length === 0) return null;
    throw new DatabaseError(
      '42501',
      `permission denied for ${relation.kind === 'view' ? 'view' : 'table'} ${relation.name}`,
    );
  }
  if (calls.includes('read_array')) planning.permit = await context.files.forSession(context.backend, role);
  for (const relation of used) {
    const key = relationKey(relation.schema, relation.name);
    if (planning.relations.has(key)) continue;
    planning.relations.set(key, relation);
    if (relation.kind === 'view') planning.relations.set(key, await admitView(planning, relation));
  }
  planning.mentions.add(original);
  return dropSchemas(planning, tree);
}

/**
 * Looks up a statement's names and rights, and gives a tree in which every name is settled. Null means that the host
 * should have the statement as it is: it reads no array, or it may lack a right, which the host then decides.
 */
export async function prepare(planning: Planning, tree: Node, written?: Written): Promise<Node | null> {
  let prepared = await prepareAs(planning, tree, null, written);
  const sharded = planning.readsPartitions && !planning.unbound ? await rewriteShards(planning, tree) : tree;
  if (sharded !== tree) prepared = (await prepareAs(planning, sharded, null)) ?? sharded;
  planning.hasCalls = callNames(prepared).length > 0;
  return prepared && (sharded !== tree || readsArrays(planning, prepared)) ? prepared : null;
}
