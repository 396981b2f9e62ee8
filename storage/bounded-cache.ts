/** Keeps values up to a total weight. Past that, the older half goes, save for what was used again since. */
export class BoundedCache<Key, Value> {
  private recent = new Map<Key, { value: Value; weight: number }>();
  private older = new Map<Key, { value: Value; weight: number }>();
  private weight = 0;

  constructor(private readonly capacity: number) {}

  get(key: Key): Value | undefined {
    const recent = this.recent.get(key);
    if (recent) return recent.value;
    const older = this.older.get(key);
    return older && this.set(key, older.value, older.weight);
  }

  set(key: Key, value: Value, weight: number): Value {
    if (this.weight + weight > this.capacity / 2) {
      this.older = this.recent;
      this.recent = new Map();
      this.weight = 0;
    }
    this.recent.set(key, { value, weight });
    this.weight += weight;
    return value;
  }
}
