import { giveWay } from '../../codecs/give-way.ts';

export interface ChunkGroups {
  readonly coordinates: readonly number[][];
  /** The points, chunk by chunk, and within a chunk in the order they came. */
  readonly order: Int32Array;
  /** Where each chunk's points start in `order`, and last where they all end. */
  readonly starts: Int32Array;
}

/** `positions[axis][i]` is where point i lies. */
export async function groupByChunk(
  positions: readonly Int32Array[],
  chunkShape: readonly number[],
  signal: AbortSignal,
): Promise<ChunkGroups> {
  const groups = new Int32Array(positions[0].length);
  let firstPoints = groups.length > 0 ? [0] : [];
  for (const [axis, along] of positions.entries()) {
    firstPoints = splitGroups(groups, firstPoints.length, along, chunkShape[axis]);
    await giveWay(signal);
  }
  const coordinates = firstPoints.map((point) => positions.map((along, axis) => (along[point] / chunkShape[axis]) | 0));
  return { coordinates, ...sortByGroup(groups, firstPoints.length) };
}

/** Numbers the groups afresh, so the keys stay small however large the grid is. Gives the first point of each. */
function splitGroups(groups: Int32Array, before: number, along: Int32Array, step: number): number[] {
  const numbers = new Map<number, number>();
  const firstPoints: number[] = [];
  for (let point = 0, lastKey = -1, group = 0; point < groups.length; point++) {
    const key = ((along[point] / step) | 0) * before + groups[point];
    if (key !== lastKey) {
      lastKey = key;
      group = numbers.get(key) ?? firstPoints.length;
      if (group === firstPoints.length) numbers.set(key, firstPoints.push(point) - 1);
    }
    groups[point] = group;
  }
  return firstPoints;
}

function sortByGroup(groups: Int32Array, count: number): Pick<ChunkGroups, 'order' | 'starts'> {
  const starts = new Int32Array(count + 1);
  for (let point = 0; point < groups.length; point++) starts[groups[point] + 1]++;
  for (let group = 1; group < starts.length; group++) starts[group] += starts[group - 1];
  const next = starts.slice();
  const order = new Int32Array(groups.length);
  for (let point = 0; point < groups.length; point++) order[next[groups[point]]++] = point;
  return { order, starts };
}
