/** Splits items into the sets that are linked by sharing an axis. */
export function connected<Item>(
  items: readonly Item[],
  axesOf: (item: Item) => readonly number[],
): { axes: number[]; items: Item[] }[] {
  let sets: { axes: number[]; items: Item[] }[] = [];
  for (const item of items) {
    const axes = axesOf(item);
    const linked = sets.filter((set) => set.axes.some((axis) => axes.includes(axis)));
    const merged = {
      axes: [...new Set([...linked.flatMap((set) => set.axes), ...axes])].sort((a, b) => a - b),
      items: [...linked.flatMap((set) => set.items), item],
    };
    sets =
      linked.length > 0
        ? sets.flatMap((set) => (set === linked[0] ? [merged] : linked.includes(set) ? [] : [set]))
        : [...sets, merged];
  }
  return sets;
}
