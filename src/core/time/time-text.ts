import { CASE_BIT, COLON, LOWER_A, MINUS, PLUS_SIGN, SPACE, ZERO } from "../../kernels/ascii.js";
import type { WrittenTime } from "./calendar.js";

const LOWER_Z = LOWER_A + 25;
const UTC_WORDS = ["utc", "gmt"];
/** What a fraction with each count of digits is multiplied by to give nanoseconds. */
const TO_NANOSECONDS = Array.from({ length: 10 }, (_, digits) => 10 ** (9 - digits));

/** Reads all of some text into `time`, and says whether it is a real date and time in the expected form. */
export type TimeParser = (text: TimeText, time: WrittenTime) => boolean;

/** A position in the bytes of a date or time. A number that is not there is NaN, which fails every later comparison. */
export class TimeText {
  bytes: Uint8Array = new Uint8Array(0);
  at = 0;
  end = 0;

  /** Starts on some text, without the white space around it. */
  open(bytes: Uint8Array, start: number, end: number): this {
    this.bytes = bytes;
    this.at = start;
    this.end = end;
    while (this.end > start && bytes[this.end - 1] <= SPACE) this.end--;
    this.skipSpaces();
    return this;
  }

  get isDone(): boolean {
    return this.at === this.end;
  }

  /** Passes over the next byte if it is this one. */
  take(byte: number): boolean {
    if (this.at === this.end || this.bytes[this.at] !== byte) return false;
    this.at++;
    return true;
  }

  /** Passes over a word in any letter case. `word` is in lower case. */
  takeWord(word: string): boolean {
    if (this.end - this.at < word.length) return false;
    for (let index = 0; index < word.length; index++)
      if ((this.bytes[this.at + index] | CASE_BIT) !== word.charCodeAt(index)) return false;
    this.at += word.length;
    return true;
  }

  skipSpaces(): void {
    while (this.at < this.end && this.bytes[this.at] <= SPACE) this.at++;
  }

  number(fewestDigits: number, mostDigits: number): number {
    const { bytes, at: start } = this;
    const end = Math.min(this.end, start + mostDigits);
    let value = 0;
    let at = start;
    for (; at < end && bytes[at] >= ZERO && bytes[at] <= ZERO + 9; at++) value = value * 10 + bytes[at] - ZERO;
    this.at = at;
    return at - start >= fewestDigits ? value : Number.NaN;
  }

  /** The digits after a decimal point, in nanoseconds. */
  fraction(mostDigits: number): number {
    const start = this.at;
    const value = this.number(1, mostDigits) * TO_NANOSECONDS[this.at - start];
    while (mostDigits === 9 && this.take(ZERO));
    return value;
  }

  /** `Z`, `UTC`, `GMT`, `+01`, `+0100`, `+01:00` or `GMT+1`, in seconds. */
  offset(): number {
    if (this.take(LOWER_Z ^ CASE_BIT) || this.take(LOWER_Z)) return 0;
    const isNamed = UTC_WORDS.some((word) => this.takeWord(word));
    const sign = this.take(PLUS_SIGN) ? 1 : this.take(MINUS) ? -1 : 0;
    if (sign === 0) return isNamed ? 0 : Number.NaN;
    const hours = this.number(isNamed ? 1 : 2, 2);
    const start = this.at;
    const hasColon = this.take(COLON);
    const digits = this.number(2, 2);
    const minutes = this.at === start ? 0 : digits;
    const seconds = hasColon && this.take(COLON) ? this.number(2, 2) : 0;
    return hours < 24 && minutes < 60 && seconds < 60 ? sign * (hours * 3600 + minutes * 60 + seconds) : Number.NaN;
  }
}
