import type { ArrayFunction } from './call.ts';
import { type Listed, listedColumn } from './listed-columns.ts';
import { overWindow } from './over-window.ts';

export const cumulate: ArrayFunction = {
  example: 'cumulate(rain, total => sum(mm), time)',
  arrays: 1,
  async bind(call) {
    const along = call.axis(call.args.at(-1));
    const listed: Listed[] = [];
    for (const argument of call.args.slice(0, -1)) listed.push(await listedColumn(call, argument));
    const extents = call.array.dimensions.map((_, axis) => ({
      from: axis === along ? -Infinity : 0,
      to: 0,
      periodic: false,
    }));
    return overWindow(call, listed, extents, 1);
  },
};
