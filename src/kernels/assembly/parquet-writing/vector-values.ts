import { RESULT_OUT } from "../../layout";
import { byteAt, setResult } from "../vectors";

// These kernels store doubles as those in `cell-values.ts` store cells. `validity` has a byte for each, which is 0 for a
// null. The address 0 stands for no nulls.

/** Writes the definition level of each double, and returns how many are not null. It may write 15 bytes too many. */
export function defineNumbers(validity: i32, count: i32, parents: i32, out: i32): i32 {
  let present = validity ? 0 : count;
  for (let index = 0; index < count; index += 16) {
    const valid = validity ? v128.load(validity + index) : i8x16.splat(1);
    v128.store(out + index, i8x16.add(v128.load(parents + index), valid));
  }
  for (let index = 0; validity && index < count; index++) present += byteAt(validity + index);
  return present;
}

/** Stores doubles, or floats if `width` is 4. */
export function storeFloatNumbers(at: i32, validity: i32, count: i32, out: i32, width: i32): i32 {
  let index = 0;
  for (; index < count; index++, at += 8) {
    if (validity && !byteAt(validity + index)) continue;
    const value = load<f64>(at);
    if (width === 8) store<f64>(out, value);
    else if (<f64>(<f32>value) === value) store<f32>(out, <f32>value);
    else break;
    out += width;
  }
  setResult(RESULT_OUT, out);
  return index;
}

/** Stores each number times `factor`, which must be an integer strictly between `below` and `above`, in 4 or 8 bytes. */
export function storeScaledNumbers(
  at: i32,
  validity: i32,
  count: i32,
  out: i32,
  width: i32,
  factor: f64,
  below: f64,
  above: f64,
): i32 {
  let index = 0;
  for (; index < count; index++, at += 8) {
    if (validity && !byteAt(validity + index)) continue;
    const value = load<f64>(at);
    const whole = nearest(value * factor);
    if (!(whole > below && whole < above)) break;
    if (factor === 1 ? whole !== value : whole / factor !== value) break;
    store<i64>(out, <i64>whole);
    out += width;
  }
  setResult(RESULT_OUT, out);
  return index;
}
