/**
 * The engine cannot compute some piece of a query, which therefore stays with the host. The message ends up in
 * EXPLAIN, so it says how to rewrite the piece where there is a way.
 */
export class Unsupported extends Error {}

/** The result, or the reason why there is none. */
export async function attempt<Result>(work: () => Promise<Result> | Result): Promise<Result | Unsupported> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Unsupported) return error;
    throw error;
  }
}
