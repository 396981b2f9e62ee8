import { variableOf } from '../grid.ts';
import { isFloat, isInteger } from '../labels/vector.ts';
import { option } from './argument-forms.ts';
import { attributesOf, compileAttribute } from './array-value.ts';
import type { ArrayFunction } from './call.ts';
import { type ListedAggregate, listedAggregate } from './listed-columns.ts';
import { overBlocks } from './over-blocks.ts';

export const overview: ArrayFunction = {
  example: 'overview(ocean, size => 256)',
  arrays: 1,
  async bind(call) {
    const [given, more] = call.args;
    if (more || (given && 'NamedArgExpr' in given && !option(given, 'size')))
      throw call.error('the only option is size', more ?? given);
    const size = given ? await call.integer(option(given, 'size') ?? given, 1) : 256;
    const { grid } = call.array;
    const listed: ListedAggregate[] = [];
    for (const { name, term } of attributesOf(call.array)) {
      const { type } = await compileAttribute(call.planning, grid, term);
      const column = await listedAggregate(call, name, isInteger(type) || isFloat(type) ? 'avg' : 'max', term);
      const { units, longName } = variableOf(grid, term)?.metadata ?? {};
      listed.push({ ...column, result: { ...column.result, metadata: { units, longName } } });
    }
    // Powers of two line up with stored blocks and wavelet levels, whose summaries then give the means.
    const sizes = grid.plan.shape.map((length) => 2 ** Math.max(0, Math.ceil(Math.log2(length / size))));
    return overBlocks(call, listed, sizes, true);
  },
};
