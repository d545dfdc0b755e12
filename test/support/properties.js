import fc from "fast-check";

const SEED = 1729;
const RUNS = 100;
const FUZZ_FACTOR = 100;

/**
 * Checks a fast-check property, with the same cases every time; await it if the property is async.
 * With MILLRACE_FUZZ set, the seed is random and there are far more cases. A failure prints its seed.
 */
export function check(property, { numRuns = RUNS, ...parameters } = {}) {
  const effort = process.env.MILLRACE_FUZZ ? { numRuns: numRuns * FUZZ_FACTOR } : { numRuns, seed: SEED };
  return fc.assert(property, { ...effort, ...parameters });
}
