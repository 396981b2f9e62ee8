import type { Backend } from '../backend.ts';
import { qualifiedName } from './qualified-name.ts';
import type { RelationName } from './relation.ts';

/** The array that each name stands for, or that it is an index of; null for anything else. Takes no lock. */
export async function findArrays(backend: Backend, names: readonly RelationName[]): Promise<(number | null)[]> {
  const results = names.map((name) =>
    backend.query('SELECT mda_catalog.array_named($1)', { parameters: [qualifiedName(name)], prepare: true }),
  );
  return (await Promise.all(results)).map(({ rows: [[oid]] }) => (oid === null ? null : Number(oid)));
}
