import type { Reply } from './connection.ts';

/** The peers add float32 cells in float32, or work out an expression in another precision. */
const TOLERANCE = 2e-4;

/** The last column, without its nulls. */
export function answerOf(reply: Reply): number[] {
  return reply.rows().flatMap((row) => (row.at(-1) === null ? [] : Number(row.at(-1))));
}

export function checkAnswer(what: string, ours: readonly number[], theirs: readonly number[], unordered = false): void {
  const [a, b] = [ours, theirs].map((values) => (unordered ? Float64Array.from(values).sort() : values));
  if (a.length !== b.length) throw new Error(`${what}: Orthant gave ${a.length} values and the peer ${b.length}`);
  const size = ours.reduce((sum, value) => sum + Math.abs(value), 0) / ours.length;
  const wrong = a.findIndex((value, i) => !(Math.abs(value - b[i]) <= TOLERANCE * Math.max(size, Math.abs(value))));
  if (wrong >= 0) throw new Error(`${what}: value ${wrong} is ${a[wrong]} in Orthant and ${b[wrong]} in the peer`);
}
