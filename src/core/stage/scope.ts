import { Arena } from "../../kernels/arena.js";
import { Scratch } from "../../kernels/scratch.js";
import { Run } from "../runtime/run.js";
import type { StageContext } from "./definition.js";

/** A context for state that a step drops before the run ends. `release` frees the memory and files taken through it. */
export function scopeOf(context: StageContext): { context: StageContext; release(): void } {
  const run = new Run(context.run.settings, context.run.onNote);
  // What is known of the input holds within the scope too.
  Object.assign(run, { input: context.run.input, joinedFields: context.run.joinedFields });
  const owned = <T extends { free(): void }>(memory: T): T => {
    run.onClose(() => memory.free());
    return memory;
  };
  return {
    context: Object.create(context, {
      run: { value: run },
      scratch: { value: () => owned(new Scratch()) },
      arena: { value: () => owned(new Arena()) },
    }),
    release: () => run.closeNow(),
  };
}
