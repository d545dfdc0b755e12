import type { Batch } from "../batch/batch.js";
import { Handoff } from "../runtime/channel.js";
import type { Output, StageContext, Step } from "./definition.js";

/** A step for code that pulls its input and gives output in its own time: a stream, a generator, another program. */
export function flow<In, Out>(
  context: StageContext,
  body: (batches: AsyncIterable<Batch<In>>) => Output<Out>,
): Step<In, Out> {
  const handoff = new Handoff<Batch<In>>(context.run, (batches) => context.emit(body(batches)));
  return {
    async push(batch): Promise<void> {
      await handoff.put(batch);
      if (handoff.done) context.stop();
    },
    end: () => handoff.finish(),
  };
}
