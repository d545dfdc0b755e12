import { DOT, MINUS, ZERO } from "../../ascii";
import { CELL_BYTES, NUMBER, OTHER } from "../../layout";
import { setCell } from "../vectors";

/** JavaScript writes a smaller number with an exponent, and from 2^53 up a double may not be the integer that it spells. */
const SMALLEST = 1e-6;
const LARGEST = 9007199254740991.0;
const FRACTION_BITS = 52;
const EXPONENT_BIAS = 1075;
/** log10(2) as a fraction of 2^18. */
const LOG10_2 = 78913;
const EIGHT_DIGITS: u64 = 100000000;

/**
 * Writes a cell for each double, with the text that JavaScript gives it. A cell gets the type OTHER instead if the
 * number is NaN, negative zero, very small or very large, or a fraction that is a power of two. Each takes up to 32 bytes.
 */
export function formatNumbers(doubles: i32, count: i32, cell: i32, out: i32): void {
  for (const last = doubles + count * 8; doubles < last; doubles += 8, cell += CELL_BYTES) {
    const value = load<f64>(doubles);
    const size = abs(value);
    const first = out + <i32>(value < 0);
    store<u8>(out, MINUS);
    let end = 0;
    if (size === floor(size))
      end = size <= LARGEST && (size > 0 || load<i64>(doubles) === 0) ? writeInteger(<u64>size, first) : 0;
    else if (size >= SMALLEST) end = writeShortest(reinterpret<u64>(size), first);
    setCell(cell, out, max(out, end), end ? NUMBER : OTHER);
    out = max(out, end);
  }
}

/**
 * Writes the shortest decimal that reads back as a fraction, by the idea of Giulietti's Schubfach. The number is scaled
 * by the power of ten that makes the interval which rounds to it between 1 and 10 wide. That interval then holds at most
 * one multiple of ten, which is the shortest choice; otherwise the nearest integer is. In this range all of it is exact.
 */
function writeShortest(bits: u64, out: i32): i32 {
  const fraction = bits & (((<u64>1) << FRACTION_BITS) - 1);
  // Below a power of two the interval is only half as wide.
  if (fraction === 0) return 0;
  const halvings = EXPONENT_BIAS - <i32>(bits >> FRACTION_BITS);
  const places = ((halvings * LOG10_2) >> 18) + 1;
  let fives: u64 = 1;
  for (let left = places; left > 0; left--) fives *= 5;
  // The scaled number is `twice * fives / unit`, and the interval reaches `fives / unit` to either side.
  const twice = (fraction | ((<u64>1) << FRACTION_BITS)) << 1;
  const shift = <u64>(halvings - places + 1);
  const unit = (<u64>1) << shift;
  const low = twice * fives;
  const whole = (highProduct(twice, fives) << (64 - shift)) | (low >> shift);
  const rest = low & (unit - 1);
  const aboveTen = (whole % 10) * unit + rest;
  let digits = whole + <u64>(rest * 2 + (whole & 1) > unit);
  if (aboveTen < fives) digits = whole - (whole % 10);
  else if (10 * unit - aboveTen < fives) digits = whole - (whole % 10) + 10;
  return writeDecimal(digits, places, out);
}

// The upper 64 bits of a product. Both factors are below 2^55, so the middle terms cannot overflow.
/** @inline */
function highProduct(a: u64, b: u64): u64 {
  const aLow = <u64>(<u32>a);
  const bLow = <u64>(<u32>b);
  return (a >> 32) * (b >> 32) + (((a >> 32) * bLow + aLow * (b >> 32) + ((aLow * bLow) >> 32)) >> 32);
}

/** Writes `digits / 10^places` without trailing zeros after the point, and returns the end. */
function writeDecimal(digits: u64, places: i32, out: i32): i32 {
  for (; places >= 4 && digits % 10000 === 0; places -= 4) digits /= 10000;
  for (; places > 0 && digits % 10 === 0; places--) digits /= 10;
  let count = 1;
  for (let limit: u64 = 10; digits >= limit; limit *= 10) count++;
  const end = out + max(count, places + 1) + <i32>(places > 0);
  for (let at = end - 1; at >= out; at--) {
    if (places > 0 && at === end - places - 1) store<u8>(at--, DOT);
    store<u8>(at, ZERO + <i32>(digits % 10));
    digits /= 10;
  }
  return end;
}

/** Writes an integer of up to sixteen digits, eight at a time, and returns the end. */
function writeInteger(value: u64, out: i32): i32 {
  const isLong = value >= EIGHT_DIGITS;
  const digits = eightDigits(isLong ? value / EIGHT_DIGITS : value);
  const zeros = min(<i32>ctz(digits) >> 3, 7);
  const ascii = (<u64>-1 / 255) * ZERO;
  store<u64>(out, (digits >> <u64>(zeros * 8)) | ascii);
  if (!isLong) return out + 8 - zeros;
  store<u64>(out + 8 - zeros, eightDigits(value % EIGHT_DIGITS) | ascii);
  return out + 16 - zeros;
}

// A byte for each of eight digits, the first lowest. The number is split into two lanes of four digits, then four of two,
// then eight of one. Each division of all lanes is a multiplication and a shift, which is exact in these ranges.
/** @inline */
function eightDigits(value: u64): u64 {
  const upper = <u64>(<u32>value / 10000);
  const fours = upper | ((value - upper * 10000) << 32);
  const hundreds = ((fours * 10486) >> 20) & (((<u64>0x7f) << 32) | 0x7f);
  const twos = hundreds | ((fours - hundreds * 100) << 16);
  const tens = ((twos * 103) >> 10) & (((<u64>0x000f000f) << 32) | 0x000f000f);
  return tens | ((twos - tens * 10) << 8);
}
