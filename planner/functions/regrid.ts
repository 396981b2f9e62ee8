import type { ArrayFunction } from './call.ts';
import { isAggregate, type ListedAggregate, listedColumn } from './listed-columns.ts';
import { overBlocks } from './over-blocks.ts';

export const regrid: ArrayFunction = {
  example: 'regrid(ocean, avg(sst), lat = 4, lon = 4)',
  arrays: 1,
  async bind(call) {
    const blocks = call.args.filter((argument) => call.isSize(argument));
    const sizes = await call.sizes(blocks, 1);
    const listed: ListedAggregate[] = [];
    for (const argument of call.args.filter((other) => !blocks.includes(other))) {
      const column = await listedColumn(call, argument);
      if (!isAggregate(column))
        throw call.error(`"${column.name}" needs an aggregate, since a block has many cells`, argument, '42803');
      listed.push(column);
    }
    if (listed.length === 0) throw call.error('give at least one aggregate');
    return overBlocks(
      call,
      listed,
      call.array.dimensions.map((_, axis) => sizes.get(axis) ?? 1),
    );
  },
};
