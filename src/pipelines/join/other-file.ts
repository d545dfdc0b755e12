import type { Batch } from "../../core/batch/batch.js";
import { startChain } from "../../core/runtime/chain.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import { Run } from "../../core/runtime/run.js";
import { wholeRecords } from "../../core/runtime/whole-records.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { StageContext, StageDefinition } from "../../core/stage/definition.js";
import { readFileInto } from "../../io/input/input-file.js";

/** Reads all records of a file that is not the pipeline's input. A bad record in it stops the run, whatever `--on-error` says. */
export async function readOtherFile(
  path: string,
  reader: StageDefinition,
  context: StageContext,
  take: (batch: Batch<unknown>) => void,
): Promise<void> {
  const parent = context.run;
  const { maxRecord, exactNumbers, decimalComma, null: nulls, types, encoding } = parent.settings;
  const run = new Run({
    ...{ maxRecord, exactNumbers, decimalComma, null: nulls, encoding },
    types: types && { ...types, isLenient: true },
    onNote: (message) => parent.noteOnce(message),
  });
  parent.onAbort((reason) => run.abort(reason));
  const consumer: BatchConsumer = { done: false, push: (batch) => void take(batch), end: () => undefined };
  await run.complete(async () => {
    const invocation = { ...invocationOf(reader), plan: { isGuess: true, laterUse: "conversion" } as const };
    const { head } = startChain([invocation], wholeRecords(consumer, "join", run, context.maxRecord), run);
    await readFileInto(path, head, run);
    await head.end();
  });
}
