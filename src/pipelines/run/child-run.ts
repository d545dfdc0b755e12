import { Run, type RunSettings } from "../../core/runtime/run.js";

/** A run with the parent's settings for reading, except for those in `own`, but without its rejects and counts. */
export function childRun(parent: Run, own: RunSettings = {}): Run {
  const { maxRecord, exactNumbers, decimalComma, null: nulls, types, zone, encoding } = parent.settings;
  const run = new Run(
    {
      ...{ maxRecord, exactNumbers, decimalComma, null: nulls, zone, encoding },
      types: types && { ...types, isLenient: true },
      isEncodingInherited: own.encoding === undefined,
      ...own,
    },
    parent.onNote,
  );
  parent.onAbort((reason) => run.abort(reason));
  return run;
}
