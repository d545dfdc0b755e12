/** A seeded generator (xorshift32) of integers below a bound, for inputs too large to shrink. */
export function randomIntegers(seed) {
  let state = seed;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % bound;
  };
}
