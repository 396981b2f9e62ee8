/** A reader may itself be waiting for a lock of a writer that it holds up. */
const LONGEST_HOLD_MS = 2000;

/**
 * Lets a reader put off the start of commands while it plans. A plan is void once an array that it reads has a new
 * version, so beside a busy writer a statement that is slow to plan would otherwise never run.
 */
export class WriteGate {
  private readonly holds = new Set<Promise<void>>();

  /** Gives the function that ends the hold. */
  hold(): () => void {
    let release = (): void => {};
    const held = new Promise<void>((resolve) => {
      const timer = setTimeout(() => release(), LONGEST_HOLD_MS).unref();
      release = () => {
        clearTimeout(timer);
        this.holds.delete(held);
        resolve();
      };
    });
    this.holds.add(held);
    return release;
  }

  /** Waits only for the holds that have begun, so that readers cannot starve a writer either. */
  async pass(): Promise<void> {
    await Promise.all(this.holds);
  }
}
