import { expression } from '../../sql/template.ts';
import { commonType } from '../expressions/coerce.ts';
import { join, take } from '../grid-operators.ts';
import { compareNumbers, type Scalar, type Vector } from '../labels/vector.ts';
import { type ArrayValue, attributesOf, dimensionLabels, keepAxes, materialise, relabel } from './array-value.ts';
import type { ArrayFunction, Call } from './call.ts';

function columnNames(columns: readonly { name: string }[]): string[] {
  return columns.map(({ name }) => name);
}

/** The labels of both axes as one type, and their union in the order of the first. */
function unite(call: Call, name: string, sides: readonly Vector[]): { own: Scalar[][]; all: Vector } {
  const types = sides.map(({ type }) => type);
  if (types[0] !== types[1] && !types.every((type) => /^(int|float)/.test(type))) {
    throw call.error(`"${name}" is ${types[0]} in one array and ${types[1]} in another`, undefined, '42804');
  }
  const type = commonType(types) === 'float4' && types[0] !== types[1] ? 'float8' : commonType(types);
  const convert = (label: Scalar): Scalar =>
    types[0] === types[1] ? label : type === 'int8' ? BigInt(label ?? 0) : Number(label);
  const own = sides.map(({ values }) => Array.from(values, convert));
  const values = [...new Set(own.flat())];
  if (type !== 'text') {
    (values as number[]).sort(compareNumbers);
    const leading = own.find((labels) => labels.length > 1) ?? [];
    if (Number(leading[0]) > Number(leading.at(-1))) values.reverse();
  }
  return { own, all: { type, values } };
}

async function overlay(call: Call, top: ArrayValue, next: ArrayValue): Promise<ArrayValue> {
  const names = columnNames(top.dimensions);
  const order = names.map((name) => columnNames(next.dimensions).indexOf(name));
  if (order.includes(-1) || next.dimensions.length !== names.length) {
    throw call.error(
      `the arrays must have the same dimensions, not (${names.join(', ')}) and (${columnNames(next.dimensions).join(', ')})`,
    );
  }
  let sides = [top, keepAxes(next, order)];
  for (const [axis, name] of names.entries()) {
    const { own, all } = unite(
      call,
      name,
      sides.map((side) => dimensionLabels(side, axis)),
    );
    sides = sides.map((side, index) => {
      const positionOf = new Map(own[index].map((label, position) => [label, position]));
      const positions = Int32Array.from(all.values, (label) => positionOf.get(label) ?? -1);
      return relabel({ ...side, grid: take(side.grid, axis, positions) }, axis, all);
    });
  }
  const [above, below] = sides.map(attributesOf);
  // Attributes pair up by name, or in order where no name is shared.
  const byOrder = above.length === below.length && !below.some(({ name }) => columnNames(above).includes(name));
  const partners = above.map(({ name }, index) =>
    byOrder ? below[index] : below.find((column) => column.name === name),
  );
  const merged = above.map(({ name, term }, index) => {
    const partner = partners[index];
    return { name, term: partner ? expression`COALESCE(${term}, ${partner.term})` : term };
  });
  const { dimensions } = sides[0];
  const columns = [...dimensions, ...merged, ...below.filter((column) => !partners.includes(column))];
  return materialise(call.planning, {
    grid: join(sides[0].grid, sides[1].grid, 'either'),
    where: [],
    dimensions,
    columns,
  });
}

export const mosaic: ArrayFunction = {
  example: 'mosaic(north, south)',
  arrays: 'all',
  async bind(call) {
    let result = await materialise(call.planning, call.array);
    for (const next of call.arrays.slice(1))
      result = await overlay(call, result, await materialise(call.planning, next));
    return result;
  },
};
