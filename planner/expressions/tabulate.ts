import type { Node } from 'libpg-query';
import type { Column } from '../../codecs/column.ts';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { Expression } from '../../engine/expression.ts';
import { fingerprint, transform, walk } from '../../sql/tree.ts';
import { type Grid, type Representation, spaceOf, variableOf, variablesIn } from '../grid.ts';
import { evaluate } from '../labels/evaluate.ts';
import { rank } from '../labels/rank.ts';
import { type Scalar, scalarsOf, type Vector } from '../labels/vector.ts';
import type { Planning } from '../planning.ts';
import { attempt, Unsupported } from '../unsupported.ts';
import { atPlaces, type Compiled, entries } from './compiled.ts';
import { scaledText } from './numeric.ts';

const MOST_TABULATED = 250_000;

type Compile = (planning: Planning, grid: Grid, term: Node) => Promise<Compiled>;

/** The SQL values that some cells stand for. */
export function valuesOf({ type, dictionary, scale }: Representation, cells: Column): Vector {
  const scalars = scalarsOf(cells);
  if (!dictionary && scale === undefined) return { type, values: scalars };
  const value = (cell: Exclude<Scalar, null>): Scalar =>
    dictionary ? dictionary.values[Number(cell)] : scaledText(BigInt(cell), scale ?? 0);
  return { type, values: Array.from(scalars, (cell) => (cell === null ? null : value(cell))) };
}

/** Scans for the values that an expression takes. */
export async function distinctCells(
  planning: Planning,
  grid: Grid,
  expression: Expression,
  most: number,
): Promise<Column> {
  const found = await planning.context.engine.distinct(grid.plan, expression, most, planning.run).catch((error) => {
    // Here the expression runs without the guards around it, so its errors prove nothing.
    if (error instanceof DatabaseError && error.code.startsWith('22')) throw new Unsupported(error.message);
    throw error;
  });
  if (!found) throw new Unsupported(`an expression takes more than ${most} values; round it with floor() first`);
  return found;
}

/** The parts of a term through which all its variables come, from the outermost inwards. */
function bottlenecks(grid: Grid, term: Node): Node[] {
  const children = new Map<string, Node>();
  walk(term, (node) => {
    if (node === term || 'List' in node || 'CaseWhen' in node || 'NamedArgExpr' in node) return true;
    if (variablesIn(grid, node).size > 0) children.set(fingerprint(node), node);
    return false;
  });
  const [only] = children.values();
  if (children.size === 1 && !('SelectStmt' in only)) return [only, ...bottlenecks(grid, only)];
  if (variablesIn(grid, term).size !== 1 || variableOf(grid, term)) return [];
  const found: Node[] = [];
  walk(term, (node) => variableOf(grid, node) && found.push(node));
  return found.slice(0, 1);
}

/**
 * Any function of one cell value runs at the engine's speed if that value has few distinct values: the host works
 * the function out for each, and the engine looks the results up. Otherwise this throws `reason`.
 */
export async function tabulate(
  planning: Planning,
  grid: Grid,
  term: Node,
  reason: Unsupported,
  compile: Compile,
): Promise<Compiled> {
  for (const input of grid.unscanned ? [] : bottlenecks(grid, term)) {
    const compiled = await attempt(() => compile(planning, grid, input));
    if (compiled instanceof Unsupported || compiled.inexact) continue;
    const table = await attempt(async () => {
      const { places, values } = await placesOf(planning, grid, compiled);
      const { space, term: variable } = spaceOf(values);
      const key = fingerprint(input);
      const applied = transform(term, (node) => (fingerprint(node) === key ? variable : undefined));
      return atPlaces(places, (await evaluate(planning, space, [applied])).vectors[0]);
    });
    if (!(table instanceof Unsupported)) return table;
    break;
  }
  throw reason;
}

/** Every value that the cells may have, null included, and each cell's place among them. */
async function placesOf(
  planning: Planning,
  grid: Grid,
  value: Compiled,
): Promise<{ places: Expression; values: Vector }> {
  const { expression, dictionary } = value;
  if (dictionary && dictionary.values.length <= MOST_TABULATED) {
    const last: Expression = { kind: 'constant', type: 'int4', value: dictionary.values.length };
    const places: Expression = { kind: 'coalesce', operands: [expression, last], type: 'int4' };
    return { places, values: { type: value.type, values: [...Array.from(dictionary.values), null] } };
  }
  const cells = await distinctCells(planning, grid, expression, MOST_TABULATED);
  return {
    places: { kind: 'place', operand: expression, values: cells, type: 'int4' },
    values: valuesOf(value, cells),
  };
}

/** The same value in a form whose cells compare, group and sort as the values do. */
export async function ranked(planning: Planning, value: Compiled): Promise<Compiled> {
  const { type, dictionary, expression } = value;
  if (!dictionary || value.ranked) return value;
  const { space, term } = spaceOf(dictionary);
  const { ranks } = await rank(planning, space, [{ term }]);
  const values: Scalar[] = [];
  for (let place = ranks.length - 1; place >= 0; place--) values[ranks[place]] = dictionary.values[place];
  return { type, ranked: true, dictionary: { type, values }, expression: entries(expression, 'int4', ranks) };
}
