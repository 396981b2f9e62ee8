import { describe, it } from 'vitest';

/** A `describe` whose tests run only if nothing is `missing`. Otherwise it says that they were skipped, and why. */
export function describeUnlessMissing(missing: string | null, name: string, body: () => void) {
  if (missing === null) return describe(name, body);
  process.stderr.write(`skipped: ${name}: ${missing}\n`);
  return describe(name, () => it.skip(`skipped: ${missing}`, () => {}));
}
