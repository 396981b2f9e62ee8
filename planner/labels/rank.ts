import type { Node } from 'libpg-query';
import type { Space } from '../grid.ts';
import type { Planning } from '../planning.ts';
import { type Evaluated, evaluate } from './evaluate.ts';
import { inputSql } from './host-inputs.ts';
import { hostVectors } from './host-vectors.ts';
import { compareNumbers, directionOf, isHeld, type Scalar, sequence, type Vector } from './vector.ts';

export interface Key {
  readonly term: Node;
  readonly descending?: boolean;
  readonly nullsFirst?: boolean;
}

/** Numerics this short are in the same order as doubles. */
const SHORT_NUMERIC = /^-?[\d.]{1,15}$/;

/** Numbers the positions from 0 in the keys' order, with one number for equal keys. Also gives the keys' values. */
export async function rank(
  planning: Planning,
  grid: Space,
  keys: readonly Key[],
): Promise<Evaluated & { ranks: Int32Array }> {
  const { axes, vectors } = await evaluate(
    planning,
    grid,
    keys.map(({ term }) => term),
  );
  const numbers = await Promise.all(vectors.map((vector) => asNumbers(planning, vector)));
  const each = numbers.map((values, key) => rankNumbers(values, keys[key]));
  const ranks = each.reduce((first, next) => {
    const count = countOf(next);
    return rankNumbers(
      Float64Array.from(first, (rank, at) => rank * count + next[at]),
      {},
    );
  });
  return { axes, vectors, ranks };
}

/** Numbers in the values' order. Only the host knows that of other types, and it sorts each value once. */
async function asNumbers(planning: Planning, { type, values }: Vector): Promise<ArrayLike<Scalar>> {
  if (isHeld(type)) return values;
  const distinct = [...new Set(Array.from(values))].filter((value) => value !== null);
  let numbers: readonly Scalar[] = distinct.map(Number);
  if (type !== 'numeric' || !distinct.every((value) => SHORT_NUMERIC.test(String(value)))) {
    const inputs = [{ type, values: distinct }];
    const sql = `SELECT (dense_rank() OVER (ORDER BY v))::int4 FROM unnest(${inputSql(inputs, 0)}) WITH ORDINALITY u(v, n) ORDER BY n`;
    numbers = Array.from((await hostVectors(planning, { sql, width: 1, counters: 1 }, inputs))[0].values);
  }
  const numberOf = new Map<Scalar, Scalar>(distinct.map((value, at) => [value, numbers[at]]));
  return Array.from(values, (value) => numberOf.get(value) ?? null);
}

function rankNumbers(values: ArrayLike<Scalar>, { descending, nullsFirst }: Omit<Key, 'term'>): Int32Array {
  const direction = directionOf(values) * (descending ? -1 : 1);
  if (direction !== 0) return direction > 0 ? sequence(values.length) : sequence(values.length).reverse();
  const compare = (a: number, b: number): number => {
    const [left, right] = [values[a], values[b]];
    if (left === null || right === null)
      return (Number(left === null) - Number(right === null)) * (nullsFirst ? -1 : 1);
    return compareNumbers(left as number, right as number) * (descending ? -1 : 1);
  };
  const order = Array.from(sequence(values.length)).sort(compare);
  const ranks = new Int32Array(values.length);
  for (let place = 1; place < order.length; place++) {
    ranks[order[place]] = ranks[order[place - 1]] + Number(compare(order[place - 1], order[place]) !== 0);
  }
  return ranks;
}

/** The positions in the order of their ranks, and in their own order where those tie. */
export function orderOf(ranks: Int32Array): Int32Array {
  const starts = new Int32Array(countOf(ranks) + 1);
  for (const rank of ranks) starts[rank + 1]++;
  for (let rank = 1; rank < starts.length; rank++) starts[rank] += starts[rank - 1];
  const order = new Int32Array(ranks.length);
  for (let position = 0; position < ranks.length; position++) order[starts[ranks[position]]++] = position;
  return order;
}

/** How many ranks there are, from 0 to the highest. */
export function countOf(ranks: Int32Array): number {
  let count = 0;
  for (const rank of ranks) if (rank >= count) count = rank + 1;
  return count;
}
