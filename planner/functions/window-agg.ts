import type { Node } from 'libpg-query';
import { argumentsOf, assignment, between, option } from './argument-forms.ts';
import type { ArrayFunction, Call } from './call.ts';
import { type Listed, listedColumn } from './listed-columns.ts';
import { overWindow } from './over-window.ts';

/** The dimension of `dim BETWEEN lo AND hi` or `dim = n`, and the offsets that it spans. */
async function extentOf(call: Call, argument: Node): Promise<[axis: number, from: number, to: number] | undefined> {
  const range = between(argument);
  if (range) {
    const [axis, from, to] = [call.axis(range[0]), await call.integer(range[1]), await call.integer(range[2])];
    if (from > to && !call.planning.unbound) throw call.error('the bounds of an extent must ascend', argument);
    return [axis, from, to];
  }
  const [name, value] = assignment(argument) ?? [];
  if (!value || !call.isSize(argument)) return undefined;
  const [axis, cells] = [call.axis(name), await call.integer(value, 1)];
  return [axis, 0 - Math.floor(cells / 2), Math.floor((cells - 1) / 2)];
}

export const windowAgg: ArrayFunction = {
  example: 'window_agg(ocean, sst, smooth => avg(sst), time BETWEEN -29 AND 0, lat = 5)',
  arrays: 1,
  async bind(call) {
    const spans = new Map<number, [number, number]>();
    const periodic = new Set<number>();
    const listed: Listed[] = [];
    let minCount = 1;
    for (const argument of call.args) {
      const [least, wrapped] = [option(argument, 'min_count'), argumentsOf(argument, 'periodic')];
      if (least) minCount = Math.max(1, await call.integer(least, 0));
      else if (wrapped) for (const dimension of wrapped) periodic.add(call.axis(dimension));
      else {
        const [axis, from = 0, to = 0] = (await extentOf(call, argument)) ?? [];
        if (axis === undefined) listed.push(await listedColumn(call, argument));
        else if (spans.has(axis)) throw call.error('a dimension has two extents', argument);
        else spans.set(axis, [from, to]);
      }
    }
    if (spans.size === 0) throw call.error('give the window an extent along at least one dimension');
    const extents = call.array.grid.plan.shape.map((length, axis) => {
      const [from, to] = spans.get(axis) ?? [0, 0];
      // Once round the axis is all of it: no cell counts twice.
      const wraps = periodic.has(axis) && length > 0;
      return wraps && to - from >= length
        ? { from: -length, to: length, periodic: false }
        : { from, to, periodic: wraps };
    });
    return overWindow(call, listed, extents, minCount);
  },
};
