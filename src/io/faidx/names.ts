import { MIB } from "../../core/options/sizes.js";
import { LF } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";

const LEADING_SPACE = /^[ \t\v\f\r]+/;
const NAME_END = /[ \t\v\f\r]/;
const CHUNK = MIB;
const FNV_BASIS = 0x811c9dc5;
const FNV_PRIME = 0x01000193;

/** What a stretch of a header line in kernel memory adds to the record's name, and whether the name ends there. */
export function nameIn(at: number, stop: number, isStart: boolean): { part: string; isEnded: boolean } {
  const text = heap.bytes.latin1Slice(at, stop);
  const from = isStart ? (LEADING_SPACE.exec(text)?.[0].length ?? 0) : 0;
  const length = text.slice(from).search(NAME_END);
  // A slice of `text` would keep the description in memory for as long as the name.
  return { part: heap.bytes.latin1Slice(at + from, length < 0 ? stop : at + from + length), isEnded: length >= 0 };
}

/** A set of Latin-1 names. They are kept outside the JavaScript heap, which is too small for those of a FASTQ file. */
export class NameSet {
  /** The names, each followed by an LF. One that is longer than `CHUNK` has a chunk of its own. */
  private readonly chunks: Buffer[] = [];
  private used = CHUNK;
  private size = 0;
  /** An open-addressing table: each name's hash, which is never 0, and its chunk times `CHUNK` plus its offset there. */
  private hashes = new Int32Array(1024);
  private places = new Float64Array(1024);

  /** Adds a name, and says whether it is new. */
  add(name: string): boolean {
    let hash = FNV_BASIS;
    for (let at = 0; at < name.length; at++) hash = Math.imul(hash ^ name.charCodeAt(at), FNV_PRIME);
    hash = hash ^ (hash >>> 15) || 1;
    const mask = this.hashes.length - 1;
    let slot = hash & mask;
    for (; this.hashes[slot] !== 0; slot = (slot + 1) & mask) {
      if (this.hashes[slot] === hash && this.nameAt(this.places[slot]) === name) return false;
    }
    this.hashes[slot] = hash;
    this.places[slot] = this.store(name);
    if (++this.size > mask * 0.75) this.grow();
    return true;
  }

  private store(name: string): number {
    if (this.used + name.length >= CHUNK) {
      this.chunks.push(Buffer.allocUnsafeSlow(Math.max(CHUNK, name.length + 1)));
      this.used = 0;
    }
    const [number, start] = [this.chunks.length - 1, this.used];
    this.used += this.chunks[number].write(name, start, "latin1");
    this.chunks[number][this.used++] = LF;
    return number * CHUNK + start;
  }

  private nameAt(place: number): string {
    const [chunk, start] = [this.chunks[Math.floor(place / CHUNK)], place % CHUNK];
    return chunk.toString("latin1", start, chunk.indexOf(LF, start));
  }

  private grow(): void {
    const { hashes, places } = this;
    this.hashes = new Int32Array(hashes.length * 2);
    this.places = new Float64Array(hashes.length * 2);
    const mask = this.hashes.length - 1;
    for (let old = 0; old < hashes.length; old++) {
      if (hashes[old] === 0) continue;
      let slot = hashes[old] & mask;
      while (this.hashes[slot] !== 0) slot = (slot + 1) & mask;
      this.hashes[slot] = hashes[old];
      this.places[slot] = places[old];
    }
  }
}
