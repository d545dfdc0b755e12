import fc from "fast-check";
import { scaled } from "./effort.js";

const SEED = 1729;
const RUNS = 100;
const FUZZ_ROUNDS = 100;

/**
 * Checks a fast-check property, with the same cases every time; await it if the property is async. If MILLRACE_FUZZ is
 * a number of seconds, it is checked again from random seeds, a hundred times or until that time is up. A failure
 * prints its seed.
 */
export function check(property, { numRuns = RUNS, ...parameters } = {}) {
  if (!process.env.MILLRACE_FUZZ) return fc.assert(property, { numRuns: scaled(numRuns), seed: SEED, ...parameters });
  const deadline = Date.now() + Number(process.env.MILLRACE_FUZZ) * 1000;
  const round = (left) => {
    const next = () => (left > 1 && Date.now() < deadline ? round(left - 1) : undefined);
    const pending = fc.assert(property, { numRuns, ...parameters });
    return pending ? pending.then(next) : next();
  };
  return round(FUZZ_ROUNDS);
}
