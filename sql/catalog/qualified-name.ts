import { quoteIdentifier } from '../quote.ts';
import type { RelationName } from './relation.ts';

export function qualifiedName({ schema, name }: RelationName): string {
  return schema === undefined ? quoteIdentifier(name) : `${quoteIdentifier(schema)}.${quoteIdentifier(name)}`;
}
