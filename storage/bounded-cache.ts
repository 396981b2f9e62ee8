type Entries<Key, Value> = Pick<Map<Key, { value: Value; weight: number }>, 'get'> & {
  set(key: Key, entry: { value: Value; weight: number }): unknown;
};

/** Below this, a statement's own manifests would push each other out. */
const LEAST_SCALE = 1 / 8;
let scale = 1;

/** Shrinks every cache of this thread. Capacities are given for the default memory budget, which is a scale of 1. */
export function scaleCaches(wished: number): void {
  scale = Math.max(LEAST_SCALE, Math.min(1, wished));
}

/** Keeps values up to a total weight. Past that, the older half goes, save for what was used again since. */
export class BoundedCache<Key, Value> {
  private recent: Entries<Key, Value>;
  private older: Entries<Key, Value>;
  private weight = 0;

  /** With a `WeakMap`, a value also goes as soon as nothing can ask for it. */
  constructor(
    private readonly capacity: number,
    private readonly newEntries: () => Entries<Key, Value> = () => new Map(),
  ) {
    this.recent = newEntries();
    this.older = newEntries();
  }

  get(key: Key): Value | undefined {
    const recent = this.recent.get(key);
    if (recent) return recent.value;
    const older = this.older.get(key);
    return older && this.set(key, older.value, older.weight);
  }

  set(key: Key, value: Value, weight: number): Value {
    if (this.weight + weight > (this.capacity * scale) / 2) {
      this.older = this.recent;
      this.recent = this.newEntries();
      this.weight = 0;
    }
    this.recent.set(key, { value, weight });
    this.weight += weight;
    return value;
  }
}
