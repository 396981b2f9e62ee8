/** Reorders int8 keys so that the one of this rank, from 0, is in its place with none greater before it. */
export function selectRank(keys: usize, count: i32, rank: i32): i64 {
  let low = 0;
  let high = count - 1;
  let random: u32 = 0x9e3779b9;
  while (low < high) {
    random = random * 1664525 + 1013904223;
    const pivot = load<i64>(keys + ((<usize>(low + <i32>((<u64>random * <u64>(high - low + 1)) >> 32))) << 3));
    // Two passes without a branch on the data: the keys below the pivot, then those equal to it.
    const below = partition(keys, low, high, pivot, false);
    if (rank < below) {
      high = below - 1;
      continue;
    }
    low = partition(keys, below, high, pivot, true);
    if (rank < low) return pivot;
  }
  return load<i64>(keys + ((<usize>rank) << 3));
}

function partition(keys: usize, low: i32, high: i32, pivot: i64, equal: bool): i32 {
  let front = keys + ((<usize>low) << 3);
  for (let at = front; at <= keys + ((<usize>high) << 3); at += 8) {
    const key = load<i64>(at);
    store<i64>(at, load<i64>(front));
    store<i64>(front, key);
    front += (<usize>(equal ? key === pivot : key < pivot)) << 3;
  }
  return <i32>((front - keys) >> 3);
}
