import type { Node, TypeName } from 'libpg-query';
import { as, namesOf } from '../../sql/tree.ts';
import { readScalar } from '../labels/scalar-text.ts';
import { isHeld } from '../labels/vector.ts';
import { type Compiled, literal } from './compiled.ts';

/** The type of a cast, if the planner knows it without asking the host. */
export function knownType(typeName: TypeName | undefined): string | undefined {
  const names = namesOf(typeName?.names);
  if (typeName?.typmods || typeName?.arrayBounds || (names.length > 1 && names[0] !== 'pg_catalog')) return undefined;
  const name = names[names.length - 1];
  return isHeld(name) || name === 'numeric' || name === 'text' ? name : undefined;
}

/** A constant as the parser types it, or undefined for any other term and for spellings left to the host. */
export function compileLiteral(term: Node | undefined): Compiled | undefined {
  const node = as(term, 'A_Const');
  if (!node) return undefined;
  if (node.isnull) return literal('unknown', null);
  if (node.sval) return literal('unknown', node.sval.sval ?? '');
  if (node.boolval) return literal('bool', Number(node.boolval.boolval ?? false));
  if (node.ival) return literal('int4', node.ival.ival ?? 0);
  for (const type of ['int4', 'int8', 'numeric']) {
    const value = readScalar(type, node.fval?.fval ?? '');
    if (value !== undefined) return literal(type, value);
  }
  return undefined;
}
