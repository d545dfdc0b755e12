import { IoError } from "../errors/errors.js";
import { formatSize } from "../options/sizes.js";
import type { StageContext } from "./definition.js";

/** The most entries that a Map or Set can take. */
const MAX_KEYS = 2 ** 24 - 1;

let heapLimit: number | undefined;

/** What a stage may hold as JavaScript values: `--memory`, or less if V8's heap is too small for that. */
export function heapBudget({ memory }: StageContext): number {
  return Math.min(memory, heapRoom() / 3);
}

/** How much of V8's heap can hold values that last. */
export function heapRoom(): number {
  heapLimit ??= process.getBuiltinModule("node:v8").getHeapStatistics().heap_size_limit;
  // The limit counts the young generation, in which nothing can be kept. It is larger in later versions of Node.
  const young = (Number.parseInt(process.versions.node, 10) > 22 ? 192 : 48) * 2 ** 20;
  return Math.max(heapLimit - young, heapLimit / 8);
}

export function outOfMemory(what: string, context: StageContext, advice: string): IoError {
  const budget = heapBudget(context);
  const raise = budget < context.memory ? "Node's --max-old-space-size" : "--memory";
  return new IoError("OUT_OF_MEMORY", `${what} take more than ${formatSize(Math.floor(budget))}`, {
    hint: `Raise ${raise}. ${advice}`,
  });
}

/** Keeps count of what a table of keys takes, and refuses before the heap is full. */
export class KeyBudget {
  private left: number;
  private keys = 0;

  constructor(
    private readonly context: StageContext,
    private readonly advice: string,
  ) {
    this.left = heapBudget(context);
  }

  spend(bytes: number): void {
    this.left -= bytes;
    if (this.left < 0) throw outOfMemory(`the ${this.keys} distinct keys so far`, this.context, this.advice);
    if (++this.keys > MAX_KEYS)
      throw new IoError("OUT_OF_MEMORY", `there are more than ${MAX_KEYS} distinct keys`, { hint: this.advice });
  }
}
