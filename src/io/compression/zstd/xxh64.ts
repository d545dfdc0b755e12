import { NO_BYTES } from "../../../core/batch/bytes.js";

const PRIME_1 = 0x9e3779b185ebca87n;
const PRIME_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME_3 = 0x165667b19e3779f9n;
const PRIME_4 = 0x85ebca77c2b2ae63n;
const PRIME_5 = 0x27d4eb2f165667c5n;
/** Input is consumed in stripes of four 64-bit words, one for each accumulator. */
const STRIPE = 32;

/** The XXH64 hash with a seed of 0, whose low 32 bits are a zstd frame's checksum. */
export class Xxh64 {
  private readonly accumulators = BigUint64Array.of(PRIME_1 + PRIME_2, PRIME_2, 0n, -PRIME_1);
  private rest = NO_BYTES;
  private length = 0;

  update(given: Buffer): void {
    // The copy is aligned, so it can be read as words.
    const bytes = new Uint8Array(this.rest.length + given.length);
    bytes.set(this.rest);
    bytes.set(given, this.rest.length);
    const whole = bytes.length - (bytes.length % STRIPE);
    accumulate(this.accumulators, new BigUint64Array(bytes.buffer, 0, whole / 8));
    this.rest = Buffer.from(bytes.subarray(whole));
    this.length += given.length;
  }

  digest(): bigint {
    const { accumulators, rest } = this;
    let hash = PRIME_5;
    if (this.length >= STRIPE) {
      hash = [1n, 7n, 12n, 18n].reduce((sum, bits, index) => sum + rotate(accumulators[index], bits), 0n);
      for (const accumulator of accumulators) hash = (hash ^ round(accumulator)) * PRIME_1 + PRIME_4;
    }
    hash += BigInt(this.length);
    let at = 0;
    for (; at + 8 <= rest.length; at += 8)
      hash = rotate(hash ^ round(rest.readBigUInt64LE(at)), 27n) * PRIME_1 + PRIME_4;
    for (; at + 4 <= rest.length; at += 4) {
      hash = rotate(hash ^ (BigInt(rest.readUInt32LE(at)) * PRIME_1), 23n) * PRIME_2 + PRIME_3;
    }
    for (; at < rest.length; at++) hash = rotate(hash ^ (BigInt(rest[at]) * PRIME_5), 11n) * PRIME_1;
    return foldDown(foldDown(foldDown(hash, 33n) * PRIME_2, 29n) * PRIME_3, 32n);
  }
}

/** The hot loop. V8 compiles BigInt arithmetic to machine words where `asUintN(64)` encloses it and shifts are constant. */
function accumulate(accumulators: BigUint64Array, words: BigUint64Array): void {
  for (let index = 0; index < words.length; index++) {
    const sum = BigInt.asUintN(64, accumulators[index & 3] + words[index] * 0xc2b2ae3d27d4eb4fn);
    accumulators[index & 3] = BigInt.asUintN(64, ((sum << 31n) | (sum >> 33n)) * 0x9e3779b185ebca87n);
  }
}

function round(word: bigint): bigint {
  return rotate(word * PRIME_2, 31n) * PRIME_1;
}

function rotate(value: bigint, bits: bigint): bigint {
  const word = BigInt.asUintN(64, value);
  return BigInt.asUintN(64, (word << bits) | (word >> (64n - bits)));
}

function foldDown(value: bigint, bits: bigint): bigint {
  const word = BigInt.asUintN(64, value);
  return word ^ (word >> bits);
}
