/** The length of each symbol's Huffman code, or 0 if it never occurs. At least two symbols get codes, as inflaters need. */
export function codeLengths(counts: ArrayLike<number>, longest: number): Uint8Array {
  const symbols = Array.from(counts, (_, symbol) => symbol).filter((symbol) => counts[symbol] > 0);
  for (let spare = 0; symbols.length < 2; spare++) if (!symbols.includes(spare)) symbols.push(spare);
  symbols.sort((a, b) => counts[a] - counts[b] || a - b);
  // Raising the rarest counts makes the tree shallower, until it fits.
  for (let least = 1; ; least *= 2) {
    const depths = leafDepths(symbols.map((symbol) => Math.max(counts[symbol], least)));
    if (depths.some((depth) => depth > longest)) continue;
    const lengths = new Uint8Array(counts.length);
    for (const [leaf, symbol] of symbols.entries()) lengths[symbol] = depths[leaf];
    return lengths;
  }
}

/** Builds the tree from weights in ascending order. The inner nodes arise in ascending order too, so no heap is needed. */
function leafDepths(weights: number[]): number[] {
  const leaves = weights.length;
  const parents: number[] = [];
  let [leaf, inner] = [0, leaves];
  const takeLightest = (): number => {
    const node = leaf < leaves && (inner === weights.length || weights[leaf] <= weights[inner]) ? leaf++ : inner++;
    parents[node] = weights.length;
    return weights[node];
  };
  while (weights.length < 2 * leaves - 1) weights.push(takeLightest() + takeLightest());
  const depths = weights.fill(0);
  for (let node = depths.length - 2; node >= 0; node--) depths[node] = depths[parents[node]] + 1;
  return depths.slice(0, leaves);
}

/** The canonical codes for some lengths, with their bits reversed, since deflate writes a code's first bit lowest. */
export function canonicalCodes(lengths: Uint8Array): number[] {
  const next = new Array<number>(17).fill(0);
  for (const length of lengths) if (length > 0) next[length + 1]++;
  for (let length = 2; length < next.length; length++) next[length] = (next[length] + next[length - 1]) * 2;
  return Array.from(lengths, (length) => {
    const code = length > 0 ? next[length]++ : 0;
    let reversed = 0;
    for (let bit = 0; bit < length; bit++) reversed = (reversed << 1) | ((code >> bit) & 1);
    return reversed;
  });
}
