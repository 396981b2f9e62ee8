import type { Draft } from '../../storage/draft.ts';
import type { Manifest } from '../../storage/manifest.ts';
import type { Executor, Run } from '../engine.ts';
import { type EditTask, job } from './edit-job.ts';

const TASK_CELLS = 1 << 19;

/** Encodes one attribute of every chunk afresh, as the draft now asks. */
export async function recode(
  executor: Executor,
  manifest: Manifest,
  draft: Draft,
  attribute: number,
  run: Run,
): Promise<void> {
  function* tasks(): Generator<EditTask> {
    const all = manifest.chunks();
    for (let next = 0; next < all.length; ) {
      const chunks = [];
      for (let cells = 0; next < all.length && cells < TASK_CELLS && chunks.length < 64; cells += all[next++].cells) {
        chunks.push({ coordinates: all[next].coordinates, old: draft.recordAt(all[next].coordinates) });
      }
      yield { chunks, change: { kind: 'recode', attributes: [attribute] } };
    }
  }

  const encoder = executor.open(job, draft.layout(), run);
  try {
    for await (const chunks of encoder.map(tasks())) {
      for (const { coordinates, record } of chunks) await draft.putChunk(coordinates, record);
    }
  } finally {
    encoder.close();
  }
}
