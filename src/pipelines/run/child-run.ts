import { Run } from "../../core/runtime/run.js";

/** A run with the parent's settings for reading, but without its rejects and counts. */
export function childRun(parent: Run): Run {
  const { maxRecord, exactNumbers, decimalComma, null: nulls, types, encoding } = parent.settings;
  const run = new Run(
    {
      ...{ maxRecord, exactNumbers, decimalComma, null: nulls, encoding },
      types: types && { ...types, isLenient: true },
      formatOption: "--other-from",
    },
    parent.onNote,
  );
  parent.onAbort((reason) => run.abort(reason));
  return run;
}
