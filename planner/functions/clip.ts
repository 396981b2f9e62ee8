import { choose, lookup } from '../expressions/compiled.ts';
import { columnExpression, project, take } from '../grid-operators.ts';
import { isFloat, isInteger, sequence } from '../labels/vector.ts';
import { option } from './argument-forms.ts';
import { dimensionLabels, materialise } from './array-value.ts';
import type { ArrayFunction, Call } from './call.ts';
import { type Polygon, parsePolygons, spansAt } from './polygon.ts';

const USUAL_NAMES = { x: ['lon', 'longitude', 'x'], y: ['lat', 'latitude', 'y'] };
const MOST_PLANE_CELLS = 2 ** 28;

function planeAxis(call: Call, name: 'x' | 'y'): number {
  const given = call.args.map((argument) => option(argument, name)).find(Boolean);
  const axis = given
    ? call.axis(given)
    : call.array.dimensions.findIndex((dimension) => USUAL_NAMES[name].includes(dimension.name));
  if (axis < 0) throw call.error(`say which dimension is ${name}, with ${name} =>`);
  const { type } = dimensionLabels(call.array, axis);
  if (!isInteger(type) && !isFloat(type)) throw call.error(`${name} must be a dimension of numbers`, given);
  return axis;
}

/** One byte for each point of the plane, in rows of `xs` unless `transposed`. */
function insideOf(polygons: readonly Polygon[], xs: number[], ys: number[], transposed: boolean): Uint8Array {
  const inside = new Uint8Array(xs.length * ys.length);
  for (const [row, y] of ys.entries()) {
    for (const [from, to] of polygons.flatMap((polygon) => spansAt(polygon, y))) {
      for (let column = 0; column < xs.length; column++) {
        if (xs[column] >= from && xs[column] <= to)
          inside[transposed ? column * ys.length + row : row * xs.length + column] = 1;
      }
    }
  }
  return inside;
}

export const clip: ArrayFunction = {
  example: "clip(ocean, 'POLYGON((160 -5, 210 -5, 210 5, 160 -5))', x => lon, y => lat)",
  arrays: 1,
  async bind(call) {
    const [shape, more] = call.args.filter((argument) => !option(argument, 'x') && !option(argument, 'y'));
    if (!shape || more || 'NamedArgExpr' in shape)
      throw call.error('give one polygon, and no options but x and y', more ?? shape);
    const axes = [planeAxis(call, 'x'), planeAxis(call, 'y')];
    if (axes[0] === axes[1]) throw call.error('x and y must be different dimensions');
    const text = await call.constant(shape, 'text');
    const polygons = text === undefined ? [] : parsePolygons(String(text));
    if (!polygons) throw call.error('this is no polygon or multipolygon in WKT or GeoJSON', shape, '22P02');
    let array = await materialise(call.planning, call.array);
    const [xs, ys] = axes.map((axis, coordinate) => {
      const corners = polygons
        .flat(2)
        .map((point) => point[coordinate])
        .sort((a, b) => a - b);
      const labels = Array.from(dimensionLabels(array, axis).values, Number);
      const kept = sequence(labels.length).filter(
        (at) => labels[at] >= corners[0] && labels[at] <= corners[corners.length - 1],
      );
      array = { ...array, grid: take(array.grid, axis, kept) };
      return Array.from(kept, (position) => labels[position]);
    });
    if (xs.length * ys.length > MOST_PLANE_CELLS)
      throw call.error(`the polygon's box may hold ${MOST_PLANE_CELLS} cells`, shape, '54000');
    const values = insideOf(polygons, xs, ys, axes[0] < axes[1]);
    const inside = lookup(
      axes.toSorted((a, b) => a - b),
      { type: 'bool', values, valid: null },
    );
    const { plan } = array.grid;
    const masked = project(
      plan,
      plan.columns.map((_, column) => choose(inside, columnExpression(plan, column))),
    );
    return { ...array, grid: { ...array.grid, plan: masked } };
  },
};
