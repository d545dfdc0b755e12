/** Each byte in lower case, or 0 if it separates terms. Bytes beyond ASCII come only from the general tokenizer. */
const TERM_BYTE = Uint8Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  return byte >= 0x80 ? byte : /[a-z0-9]/i.test(character) ? character.toLowerCase().charCodeAt(0) : 0;
});

const FNV_PRIME = 0x01000193;
/** A slot holds a term's hash and its number plus one. */
const SLOT = 2;

/** Numbers the distinct terms of a segment. It reads bytes and builds no strings: this is the ASCII fast path. */
export class TermTable {
  count = 0;
  private slots = new Int32Array(SLOT << 16);
  /** The terms end to end, each followed by a space, and where each begins. */
  private keys = new Uint8Array(1 << 19);
  private starts = new Int32Array(1 << 15);

  /** All terms in order of number, with a space after each. */
  get text(): Uint8Array {
    return this.keys.subarray(0, this.starts[this.count]);
  }

  /** Writes the number of each term in a range of bytes, and returns the index after the last. */
  read(bytes: Uint8Array, start: number, end: number, numbers: Int32Array, from: number): number {
    let written = from;
    for (let at = start; at < end; at++) {
      let byte = TERM_BYTE[bytes[at]];
      if (byte === 0) continue;
      const first = at;
      let hash = 0;
      do {
        hash = Math.imul(hash ^ byte, FNV_PRIME);
        byte = ++at < end ? TERM_BYTE[bytes[at]] : 0;
      } while (byte !== 0);
      numbers[written++] = this.numberOf(bytes, first, at - first, hash ^ (hash >>> 15));
    }
    return written;
  }

  clear(): void {
    this.count = 0;
    this.slots.fill(0);
  }

  private numberOf(bytes: Uint8Array, start: number, length: number, hash: number): number {
    const { slots, keys, starts } = this;
    const mask = slots.length - SLOT;
    for (let slot = (hash * SLOT) & mask; ; slot = (slot + SLOT) & mask) {
      const number = slots[slot + 1] - 1;
      if (number < 0) return this.insert(bytes, start, length, hash, slot);
      if (slots[slot] !== hash || starts[number + 1] - starts[number] !== length + 1) continue;
      const key = starts[number];
      let same = 0;
      while (same < length && keys[key + same] === TERM_BYTE[bytes[start + same]]) same++;
      if (same === length) return number;
    }
  }

  private insert(bytes: Uint8Array, start: number, length: number, hash: number, slot: number): number {
    const key = this.starts[this.count];
    this.keys = withRoom(this.keys, key + length + 1, (size) => new Uint8Array(size));
    this.starts = withRoom(this.starts, this.count + 2, (size) => new Int32Array(size));
    for (let at = 0; at < length; at++) this.keys[key + at] = TERM_BYTE[bytes[start + at]];
    this.keys[key + length] = 0x20;
    this.starts[++this.count] = key + length + 1;
    this.slots[slot] = hash;
    this.slots[slot + 1] = this.count;
    if (this.count * SLOT * 2 > this.slots.length) this.rehash();
    return this.count - 1;
  }

  private rehash(): void {
    const old = this.slots;
    this.slots = new Int32Array(old.length * 2);
    const mask = this.slots.length - SLOT;
    for (let from = 0; from < old.length; from += SLOT) {
      if (old[from + 1] === 0) continue;
      let slot = (old[from] * SLOT) & mask;
      while (this.slots[slot + 1] !== 0) slot = (slot + SLOT) & mask;
      this.slots[slot] = old[from];
      this.slots[slot + 1] = old[from + 1];
    }
  }
}

/** The array itself if it is long enough, or else a copy that is twice what is needed. */
export function withRoom<T extends Uint8Array | Int32Array | Float64Array>(
  array: T,
  length: number,
  make: (size: number) => T,
): T {
  if (length <= array.length) return array;
  const larger = make(length * 2);
  larger.set(array);
  return larger;
}
