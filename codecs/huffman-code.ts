/** The length of each symbol's code, or 0 for one that never occurs. Counts are flattened until the longest fits. */
export function codeLengths(counts: readonly number[], longest: number): number[] {
  const lengths = counts.map(() => 0);
  const trees = counts.flatMap((weight, symbol) => (weight > 0 ? { weight, symbols: [symbol] } : []));
  if (trees.length === 1) lengths[trees[0].symbols[0]] = 1;
  while (trees.length > 1) {
    const [a, b] = trees.sort((one, other) => other.weight - one.weight).splice(-2);
    const symbols = [...a.symbols, ...b.symbols];
    for (const symbol of symbols) lengths[symbol]++;
    trees.push({ weight: a.weight + b.weight, symbols });
  }
  if (Math.max(...lengths) <= longest) return lengths;
  return codeLengths(
    counts.map((count) => Math.ceil(count / 4)),
    longest,
  );
}

/** The canonical codes for those lengths, each with its first bit lowest. */
export function canonicalCodes(lengths: readonly number[]): number[] {
  const codes = lengths.map(() => 0);
  const longest = Math.max(...lengths);
  for (let length = 1, next = 0; length <= longest; length++, next *= 2) {
    for (let symbol = 0; symbol < lengths.length; symbol++) {
      if (lengths[symbol] !== length) continue;
      for (let bit = 0; bit < length; bit++) codes[symbol] |= ((next >> bit) & 1) << (length - 1 - bit);
      next++;
    }
  }
  return codes;
}
