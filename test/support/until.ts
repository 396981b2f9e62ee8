import { setTimeout } from 'node:timers/promises';

/** Waits until `check` gives something truthy. A throw counts as "not yet". */
export async function until<T>(check: () => T | Promise<T>, patienceMs = 60_000): Promise<NonNullable<T>> {
  for (const deadline = Date.now() + patienceMs; ; await setTimeout(20)) {
    try {
      const result = await check();
      if (result) return result;
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    if (Date.now() > deadline) throw new Error(`it never held that ${check}`);
  }
}
