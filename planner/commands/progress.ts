import type { Progress } from '../../engine/write/write-array.ts';
import type { Context } from '../context.ts';

const EVERY_MS = 200;

/** Sends notices for a progress bar, to a session that has asked for them with `SET mda.progress = on`. */
export async function progressOf(context: Context): Promise<Progress | undefined> {
  const { rows } = await context.backend.query(`SELECT pg_catalog.current_setting('mda.progress', true)`, {
    prepare: true,
  });
  if (!/^(on|true|yes|1)$/i.test(rows[0][0] ?? '')) return undefined;
  let last = performance.now();
  return (done, total) => {
    if (performance.now() - last < EVERY_MS) return;
    last = performance.now();
    context.notice(`progress: ${done}/${total}`);
  };
}
