export interface ChunkGroups {
  readonly coordinates: readonly number[][];
  /** The points, chunk by chunk, and within a chunk in the order they came. */
  readonly order: Int32Array;
  /** Where each chunk's points start in `order`, and last where they all end. */
  readonly starts: Int32Array;
}

/** `positions[axis][i]` is where point i lies. */
export function groupByChunk(positions: readonly Int32Array[], chunkShape: readonly number[]): ChunkGroups {
  const count = positions[0].length;
  // Groups are numbered afresh after each axis, so the keys stay small however large the grid is.
  const groups = new Int32Array(count);
  let firstPoints = count > 0 ? [0] : [];
  positions.forEach((along, axis) => {
    const numbers = new Map<number, number>();
    const step = chunkShape[axis];
    const before = firstPoints.length;
    firstPoints = [];
    for (let point = 0, lastKey = -1, group = 0; point < count; point++) {
      const key = ((along[point] / step) | 0) * before + groups[point];
      if (key !== lastKey) {
        lastKey = key;
        group = numbers.get(key) ?? firstPoints.length;
        if (group === firstPoints.length) numbers.set(key, firstPoints.push(point) - 1);
      }
      groups[point] = group;
    }
  });

  const starts = new Int32Array(firstPoints.length + 1);
  for (let point = 0; point < count; point++) starts[groups[point] + 1]++;
  for (let group = 1; group < starts.length; group++) starts[group] += starts[group - 1];
  const next = starts.slice();
  const order = new Int32Array(count);
  for (let point = 0; point < count; point++) order[next[groups[point]]++] = point;
  const coordinates = firstPoints.map((point) => positions.map((along, axis) => (along[point] / chunkShape[axis]) | 0));
  return { coordinates, order, starts };
}
