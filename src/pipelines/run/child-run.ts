import { Run } from "../../core/runtime/run.js";

/** A run with the parent's settings for reading, but without its rejects and counts. */
export function childRun(parent: Run): Run {
  const { maxRecord, exactNumbers, decimalComma, null: nulls, types, encoding } = parent.settings;
  const run = new Run({
    ...{ maxRecord, exactNumbers, decimalComma, null: nulls, encoding },
    types: types && { ...types, isLenient: true },
    onNote: (message) => parent.noteOnce(message.replace("add --from", "add --other-from")),
  });
  parent.onAbort((reason) => run.abort(reason));
  return run;
}
