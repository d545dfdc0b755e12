import { IoError } from "../errors/errors.js";
import { formatSize } from "../options/sizes.js";
import type { StageContext } from "./definition.js";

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
