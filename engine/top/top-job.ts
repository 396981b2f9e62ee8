import type { Box } from '../../codecs/column.ts';
import type { JobKind } from '../pool/job.ts';
import { Leaders, type Row } from './leaders.ts';
import { Search, type SearchSetup } from './search.ts';

export interface TopTask {
  readonly box: Box;
  readonly last: Row | null;
  readonly budget: number;
}

export const job: JobKind<SearchSetup, TopTask, { readonly rows: readonly Row[]; readonly rest: readonly Box[] }> = {
  module: 'engine/top/top-job',
  async start(setup, context) {
    const search = await Search.open(setup, context);
    return async ({ box, last, budget }) => {
      const leaders = new Leaders(setup.directions, setup.count, last);
      const rest = await search.run(box, leaders, budget);
      return { rows: leaders.sorted(), rest };
    };
  },
};
