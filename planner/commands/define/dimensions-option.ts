import { DatabaseError } from '../../../codecs/database-error.ts';
import type { PlannedArray } from '../../planned-array.ts';

/** Which of a query's columns become the dimensions, in order: those that the option names, or the query's own. */
export function dimensionsOf(
  option: string | undefined,
  columns: readonly { readonly name: string }[],
  planned: PlannedArray | null,
): number[] {
  const names = columns.map(({ name }) => name);
  if (option === undefined) {
    const own = (planned?.dimensions ?? []).map((_, axis) =>
      (planned as PlannedArray).columns.findIndex(({ role, index }) => role === 'dimension' && index === axis),
    );
    if (own.length > 0 && !own.includes(-1)) return own.sort((a, b) => a - b);
    throw new DatabaseError('42P16', 'the query is not an array, so its dimensions must be named', {
      hint: `For example: USING mdarray WITH (dimensions = '${names.slice(0, Math.max(1, names.length - 1))}') AS ...`,
    });
  }
  return (option.match(/"(?:[^"]|"")*"|[^,\s][^,]*/g) ?? ['']).map((part) => {
    const quoted = part.startsWith('"');
    const name = quoted ? part.slice(1, -1).replaceAll('""', '"') : part.trim();
    const at = quoted || names.includes(name) ? names.indexOf(name) : names.indexOf(name.toLowerCase());
    if (at >= 0) return at;
    throw new DatabaseError('42703', `column "${name}" named in dimensions does not exist`, {
      hint: `The query has: ${names.join(', ')}.`,
    });
  });
}
