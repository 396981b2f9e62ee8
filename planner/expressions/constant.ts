import type { Node } from 'libpg-query';
import { DatabaseError } from '../../codecs/database-error.ts';
import { cast } from '../../sql/template.ts';
import { as } from '../../sql/tree.ts';
import { evaluate } from '../labels/evaluate.ts';
import { HostFailure } from '../labels/host-vectors.ts';
import type { Scalar, Vector } from '../labels/vector.ts';
import type { Planning } from '../planning.ts';
import { attempt, Unsupported } from '../unsupported.ts';
import { coerce } from './coerce.ts';
import { constantValue } from './compiled.ts';
import { compileLiteral, knownType } from './literals.ts';

const NOWHERE = { plan: { shape: [] }, variables: new Map() };

function literalOf(term: Node | undefined, type: string): Scalar | undefined {
  const { arg, typeName } = as(term, 'TypeCast') ?? {};
  const inner = compileLiteral(arg ?? term);
  const through = arg ? knownType(typeName) : type;
  return inner && through ? constantValue(coerce(coerce(inner, through), type)) : undefined;
}

/** The one value of an expression that reads no column, in its own type. */
export async function evaluateConstant(planning: Planning, term: Node): Promise<Vector> {
  return (await evaluate(planning, NOWHERE, [term])).vectors[0];
}

/** The value, cast to `type`, of an expression that reads no column. */
export async function constantOf(planning: Planning, term: Node, type: string): Promise<Scalar> {
  const literal = await attempt(() => literalOf(term, type));
  if (literal !== undefined && !(literal instanceof Unsupported)) return literal;
  return (await evaluateConstant(planning, cast(term, type))).values[0];
}

/** A constant number of rows, as a limit or an offset is. */
export async function rowCount(planning: Planning, term: Node | undefined): Promise<number | null> {
  const count = term ? await constantOf(planning, term, 'int8') : null;
  return count === null ? null : Number(count);
}

/** For work that has no way round: what the host refused becomes the user's error. */
export function asUserError(reason: Unsupported, hint?: string): DatabaseError {
  if (reason instanceof HostFailure) return new DatabaseError(reason.code, reason.hostMessage, { hint });
  return new DatabaseError('0A000', reason.message, { hint });
}
