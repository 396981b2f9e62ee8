import type { Node } from 'libpg-query';
import type { Backend } from '../../sql/backend.ts';
import { cast, stringLiteral } from '../../sql/template.ts';
import { as, findAll, transform } from '../../sql/tree.ts';
import { readBinary } from '../labels/binary-values.ts';
import { scalarText } from '../labels/scalar-text.ts';
import { isHeld, typeOfOid } from '../labels/vector.ts';

/** A value of a Bind message, with the type that the host gave it. A string is in text form, bytes are binary. */
export interface Parameter {
  readonly typeOid: number;
  readonly value: string | Uint8Array | null;
}

const WIDTHS = { bool: 1, int2: 2, int4: 4, int8: 8, float4: 4, float8: 8, date: 4, timestamp: 8, timestamptz: 8 };

export async function typeName(backend: Backend, oid: number): Promise<string> {
  const known = typeOfOid(oid);
  if (known) return known;
  const { rows } = await backend.query('SELECT pg_catalog.format_type($1, -1)', {
    parameters: [String(oid)],
    prepare: true,
  });
  return String(rows[0][0]);
}

async function textOf(backend: Backend, { typeOid, value }: Parameter): Promise<string | null> {
  if (value === null || typeof value === 'string') return value;
  const type = typeOfOid(typeOid) ?? '';
  if (isHeld(type) && value.length === WIDTHS[type]) return scalarText(type, readBinary(type, Buffer.from(value)));
  return (await backend.query('SELECT $1', { parameters: [value], parameterTypes: [typeOid] })).rows[0][0];
}

export function withParameters(tree: Node, values: readonly Node[]): Node {
  return values.length === 0 ? tree : transform(tree, (node) => values[(as(node, 'ParamRef')?.number ?? 0) - 1]);
}

/** Puts each parameter's value in its place, as a cast of a string. */
export async function inlineParameters(backend: Backend, tree: Node, parameters: readonly Parameter[]): Promise<Node> {
  if (parameters.length === 0) return tree;
  const values: Node[] = [];
  // A piece of a long INSERT uses few of them.
  const used = new Set(findAll(tree, 'ParamRef').map(({ number = 0 }) => number - 1));
  const convert = async (at: number): Promise<void> => {
    const parameter = parameters[at];
    const [text, type] = await Promise.all([textOf(backend, parameter), typeName(backend, parameter.typeOid)]);
    values[at] = cast(stringLiteral(text), type);
  };
  await Promise.all([...used].filter((at) => at in parameters).map(convert));
  return withParameters(tree, values);
}
