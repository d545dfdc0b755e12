import type { Batch } from "../batch/batch.js";
import { Channel } from "../runtime/channel.js";
import type { StageContext, Step, StepResult } from "./definition.js";

/** A step for code that pulls its input and gives output in its own time: a stream, a generator, another program. */
export function flow<In, Out>(
  context: StageContext,
  body: (batches: AsyncIterable<Batch<In>>) => StepResult<Out>,
): Step<In, Out> {
  const channel = new Channel<Batch<In>>(context.run, (batches) => context.emit(body(batches)));
  return {
    async push(batch): Promise<void> {
      await channel.put(batch);
      if (channel.done) context.stop();
    },
    end: () => channel.finish(),
  };
}
