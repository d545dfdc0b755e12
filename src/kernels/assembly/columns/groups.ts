import { setWord, word } from "../vectors";

/** Writes the id in each code's slot to `ids`. The slots start with that of the code -1. Returns the least id. */
export function translateCodes(codes: i32, count: i32, slots: i32, ids: i32): i32 {
  let least = 0;
  for (let index = 0; index < count; index++) {
    const id = word(slots, word(codes, index) + 1);
    setWord(ids, index, id);
    least = min(least, id);
  }
  return least;
}

/** Adds to a word for each id how often that id occurs. */
export function countIds(ids: i32, count: i32, counts: i32): void {
  for (let index = 0; index < count; index++) {
    const id = word(ids, index);
    setWord(counts, id, word(counts, id) + 1);
  }
}

/**
 * Adds up doubles by id, leaving out NaN. Each id has two doubles in `totals`: its sum and its number of values. Returns
 * the sum of all magnitudes. If the values are integers and that is a safe integer, nothing has been rounded.
 */
export function sumByIds(ids: i32, values: i32, count: i32, totals: i32): f64 {
  let magnitude: f64 = 0;
  for (let index = 0; index < count; index++) {
    const value = load<f64>(values + (index << 3));
    if (Number.isNaN(value)) continue;
    const total = totals + (word(ids, index) << 4);
    v128.store(total, f64x2.add(v128.load(total), f64x2(value, 1)));
    magnitude += abs(value);
  }
  return magnitude;
}

/** The number of codes that stand for null. */
export function countNullCodes(codes: i32, count: i32): i32 {
  let nulls = i32x4.splat(0);
  let index = 0;
  for (; index + 4 <= count; index += 4) nulls = i32x4.add(nulls, i32x4.shr_u(v128.load(codes + (index << 2)), 31));
  let total = i32x4.extract_lane(nulls, 0) + i32x4.extract_lane(nulls, 1);
  total += i32x4.extract_lane(nulls, 2) + i32x4.extract_lane(nulls, 3);
  for (; index < count; index++) total += word(codes, index) >>> 31;
  return total;
}

/** Writes the double that each code stands for. Null gets that of the first entry. */
export function lookUpDoubles(codes: i32, count: i32, entries: i32, out: i32): void {
  for (let index = 0; index < count; index++)
    store<f64>(out + (index << 3), load<f64>(entries + (max(word(codes, index), 0) << 3)));
}
