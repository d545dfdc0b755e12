import { plainDecimal } from "../../core/values/number-text.js";
import type { JoinKeys } from "./join-keys.js";

/** How many of the input's first keys are compared, and with how many of the other file's. */
const INPUT_KEYS = 1000;
export const OTHER_KEYS = 100_000;

/** Finds keys that would match if they were trimmed, read as numbers or in one letter case. */
export class NearMisses {
  private readonly sample = new Set<string>();

  add({ keys, isMissing }: JoinKeys): void {
    for (let index = 0; index < keys.length && !this.isFull; index++)
      if (!isMissing(index)) this.sample.add(looseKey(keys.text(index)));
  }

  get isFull(): boolean {
    return this.sample.size >= INPUT_KEYS;
  }

  isAmong(keys: readonly string[]): boolean {
    return this.sample.size > 0 && keys.some((key) => this.sample.has(looseKey(key)));
  }

  save(): string[] {
    return [...this.sample];
  }

  load(later: readonly string[]): void {
    for (const key of later) if (!this.isFull) this.sample.add(key);
  }
}

/** Each part of a key that has several, or that was made for sorting, ends with a zero byte. */
function looseKey(key: string): string {
  return key.replace(/\0$/, "").split("\0").map(loosePart).join("\0");
}

function loosePart(text: string): string {
  const decimal = plainDecimal(text);
  if (decimal === undefined) return text.trim().toLowerCase();
  // A double would make long identifiers equal that are not.
  return /^[-+]?\d+(?:\.0*)?$/.test(decimal) ? String(BigInt(decimal.split(".")[0])) : String(Number(decimal));
}
