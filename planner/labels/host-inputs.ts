// How vectors reach a query that `mda.attempt` runs. Times and floats are slow to print and to parse, so all those of
// one type go end to end in one binary array. The others go as the texts of arrays.
import { arrayText } from './scalar-text.ts';
import type { Vector } from './vector.ts';

/** In the order of the function's parameters, after the texts. */
const BINARY = [
  { type: 'float8', oid: 701, bytes: 8 },
  { type: 'date', oid: 1082, bytes: 4 },
  { type: 'timestamp', oid: 1114, bytes: 8 },
  { type: 'timestamptz', oid: 1184, bytes: 8 },
];

const formOf = ({ type }: Vector): number => BINARY.findIndex((form) => form.type === type);
const lengthOf = (vectors: readonly Vector[]): number => vectors.reduce((sum, { values }) => sum + values.length, 0);

/** How the query refers to one of its inputs, as an array. Only the inputs before it matter. */
export function inputSql(inputs: readonly Vector[], index: number): string {
  const vector = inputs[index];
  const form = formOf(vector);
  const before = inputs.slice(0, index).filter((other) => formOf(other) === form);
  if (form < 0) return `CAST($1[${before.length + 1}] AS ${vector.type}[])`;
  return `$${form + 2}[${lengthOf(before) + 1}:${lengthOf(before) + vector.values.length}]`;
}

function binaryArray({ type, oid, bytes }: (typeof BINARY)[number], vectors: readonly Vector[]): Uint8Array {
  const view = new DataView(new ArrayBuffer(20 + lengthOf(vectors) * (4 + bytes)));
  // One dimension, which starts at 1. The host does not trust the flag for nulls.
  for (const [at, word] of [1, 0, oid, lengthOf(vectors), 1].entries()) view.setInt32(4 * at, word);
  let end = 20;
  for (const { values } of vectors) {
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      view.setInt32(end, value === null ? -1 : bytes);
      end += 4;
      if (value === null) continue;
      if (type === 'float8') view.setFloat64(end, Number(value));
      else if (type === 'date') view.setInt32(end, Number(value));
      else view.setBigInt64(end, BigInt(value));
      end += bytes;
    }
  }
  return new Uint8Array(view.buffer, 0, end);
}

export function inputParameters(inputs: readonly Vector[]): (string | Uint8Array | null)[] {
  const texts = inputs.filter((vector) => formOf(vector) < 0).map(({ type, values }) => arrayText(type, values));
  const arrays = BINARY.map((form) => {
    const own = inputs.filter(({ type }) => type === form.type);
    return own.length > 0 ? binaryArray(form, own) : null;
  });
  return [arrayText('text', texts), ...arrays];
}
