import { cellsOf } from '../../codecs/column.ts';
import { readManifest } from '../../storage/read-manifest.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { Scan } from '../plan.ts';
import { regularGrid } from '../tiling/grid.ts';
import { BlockPiler } from './block-piler.ts';
import { BlockReader } from './block-reader.ts';
import { Surveyor } from './surveyor.ts';
import { synopsisOperator } from './synopsis-operator.ts';

export function scanOperator(plan: Scan, wanted: readonly number[], context: ThreadContext): Operator {
  if (plan.synopsis) return synopsisOperator(plan, plan.synopsis, wanted, context);
  const manifest = readManifest(context.store, plan.manifest);
  const types = wanted.map((column) => plan.columns[column]);
  const surveyor = new Surveyor(manifest, wanted, types);
  const reader = new BlockReader(manifest, wanted, types, context);
  const piler = new BlockPiler(manifest, wanted, types, context);
  return {
    shape: plan.shape,
    fine: regularGrid(manifest.blockShape),
    coarse: regularGrid(manifest.chunkShape),
    skips: manifest.cells !== cellsOf(plan.shape),
    survey: (box) => surveyor.survey(box),
    surveyWithin: (box, restriction) => surveyor.surveyWithin(box, restriction),
    pileWithin(box, restriction, { absorbs, visit }) {
      const sorted = surveyor.sortBlocks(box, restriction);
      if (sorted === null) return false;
      const { chunk, inside, across, survey } = sorted;
      piler.pile(chunk, survey && absorbs(survey) ? across : [...inside, ...across], restriction, visit);
      return true;
    },
    read: async (box, restriction) => reader.read(box, restriction),
  };
}
