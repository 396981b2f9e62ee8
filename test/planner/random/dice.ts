/** Seeded choices (the mulberry32 generator). */
export class Dice {
  constructor(private state: number) {}

  fraction() {
    this.state = (this.state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 15), this.state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  }

  int(low: number, high: number) {
    return low + Math.floor(this.fraction() * (high - low + 1));
  }

  chance(share: number) {
    return this.fraction() < share;
  }

  one<T>(items: readonly T[]): T {
    return items[this.int(0, items.length - 1)];
  }

  /** Runs one of the makers. */
  any<T>(...makers: (() => T)[]): T {
    return this.one(makers)();
  }

  shuffled<T>(items: readonly T[]): T[] {
    return items
      .map((item) => [this.fraction(), item] as const)
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  }

  some<T>(items: readonly T[], least = 0, most = items.length): T[] {
    return this.shuffled(items).slice(0, this.int(Math.min(least, items.length), Math.min(most, items.length)));
  }
}
