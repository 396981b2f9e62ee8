import type { Node } from 'libpg-query';
import { cellsOf } from '../../codecs/column.ts';
import { axesOf, type LabelVariable, labelsOf, type Space, variableOf, variablesIn } from '../grid.ts';
import type { Planning } from '../planning.ts';
import { Unsupported } from '../unsupported.ts';
import { inputSql } from './host-inputs.ts';
import { hostVectors, termSql } from './host-vectors.ts';
import { gather, type Vector } from './vector.ts';

/** The most positions that the host evaluates an expression on, at a microsecond or so each. */
export const MOST_POSITIONS = 8_000_000;

/** Values for each position of some axes, row-major. */
export interface Evaluated {
  readonly axes: readonly number[];
  readonly vectors: readonly Vector[];
}

/** The rows that stand for one axis on the host, where positions with the same labels share a row. */
interface AxisRows {
  readonly names: readonly string[];
  readonly vectors: readonly Vector[];
  readonly count: number;
  readonly rowOf?: Int32Array;
}

function axisRows(grid: Space, terms: readonly Node[], axis: number, share: boolean): AxisRows {
  const used = [...variablesIn(grid, terms)].filter(
    (entry): entry is [string, LabelVariable] => entry[1].kind === 'label' && entry[1].axis === axis,
  );
  const names = used.map(([name]) => name);
  const index = used[0][1].index;
  if (!share || !index || used.some(([, label]) => label.index !== index)) {
    return { names, vectors: used.map(([, label]) => labelsOf(label)), count: grid.plan.shape[axis] };
  }
  const rows = new Map<number, number>();
  const rowOf = index.map((place) => rows.get(place) ?? rows.set(place, rows.size).size - 1);
  const places = [...rows.keys()];
  return { names, vectors: used.map(([, label]) => gather(label.source, places)), count: rows.size, rowOf };
}

/** A FROM clause that crosses the axes, with each one's row number, from 0. */
function crossing(rows: readonly AxisRows[]): { from: string; numbers: string[]; inputs: Vector[] } {
  const inputs: Vector[] = [];
  const tables = rows.map(({ names, vectors }, axis) => {
    const arrays = vectors.map((vector) => inputSql(inputs, inputs.push(vector) - 1));
    return `unnest(${arrays.join()}) WITH ORDINALITY _axis${axis}(${names.join()}, _row${axis})`;
  });
  const numbers = rows.map((_, axis) => `(_row${axis} - 1)::int4`);
  return { from: tables.length > 0 ? `FROM ${tables.join()}` : '', numbers, inputs };
}

function labelAxes(grid: Space, terms: readonly Node[]): number[] {
  const axes = axesOf(grid, terms);
  if (!axes) throw new Unsupported('the expression reads cells');
  return axes;
}

function tooMany(): Unsupported {
  return new Unsupported('an expression combines too many labels; write it for one or two dimensions at a time');
}

/** Has the host work out `outputs`, which are SQL over the variables of `terms`, for every position. */
async function onHost(planning: Planning, grid: Space, terms: readonly Node[], outputs: string[]): Promise<Evaluated> {
  const axes = labelAxes(grid, terms);
  const lengths = axes.map((axis) => grid.plan.shape[axis]);
  if (cellsOf(lengths) > MOST_POSITIONS) throw tooMany();
  const rows = axes.map((axis) => axisRows(grid, terms, axis, true));
  const { from, numbers, inputs } = crossing(rows);
  const number = numbers.reduce((sum, next, axis) => `(${sum}) * ${rows[axis].count} + ${next}`, '0');
  const sql = `SELECT ${[number, ...outputs].join()} ${from}`;
  const [arrived, ...vectors] = await hostVectors(planning, { sql, width: outputs.length + 1, counters: 1 }, inputs);
  const placeOfRow = new Int32Array(arrived.values.length);
  for (let place = 0; place < placeOfRow.length; place++) placeOfRow[Number(arrived.values[place])] = place;
  let rowOfPosition = new Int32Array(1);
  for (const [axis, { count, rowOf }] of rows.entries()) {
    const outer = rowOfPosition;
    const length = lengths[axis];
    rowOfPosition = new Int32Array(outer.length * length).map(
      (_, at) => outer[Math.floor(at / length)] * count + (rowOf ? rowOf[at % length] : at % length),
    );
  }
  const places = rowOfPosition.map((row) => placeOfRow[row]);
  return { axes, vectors: vectors.map((vector) => gather(vector, places)) };
}

/** The values of terms of labels alone. */
export async function evaluate(planning: Planning, grid: Space, terms: readonly Node[]): Promise<Evaluated> {
  const plain = terms.length === 1 ? variableOf(grid, terms[0]) : undefined;
  if (plain?.kind === 'label') return { axes: [plain.axis], vectors: [labelsOf(plain)] };
  return onHost(
    planning,
    grid,
    terms,
    terms.map((term) => termSql(planning, term)),
  );
}

/** The combinations of positions for which a condition holds: one list for each axis that it reads. */
export async function matches(planning: Planning, grid: Space, condition: Node): Promise<Map<number, Int32Array>> {
  const axes = labelAxes(grid, [condition]);
  const { from, numbers, inputs } = crossing(axes.map((axis) => axisRows(grid, [condition], axis, false)));
  const sql = `SELECT ${numbers.join()} ${from} WHERE ${termSql(planning, condition)} LIMIT ${MOST_POSITIONS + 1}`;
  const found = await hostVectors(planning, { sql, width: axes.length, counters: axes.length }, inputs);
  if (found[0].values.length > MOST_POSITIONS) throw tooMany();
  return new Map(axes.map((axis, index) => [axis, Int32Array.from(found[index].values, Number)]));
}
