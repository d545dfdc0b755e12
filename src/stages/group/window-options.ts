import { UsageError } from "../../core/errors/errors.js";
import { durationOption } from "../../core/options/durations.js";
import type { FieldList } from "../../core/options/field-list.js";
import { option } from "../../core/options/option.js";
import type { Values } from "../../core/options/options.js";
import type { StageContext, StageDefinition, Step } from "../../core/stage/definition.js";
import type { FieldPath } from "../../core/values/fields.js";
import { Grouping } from "./grouping.js";
import { labelsOf } from "./labels.js";
import type { MeasureOptions } from "./measures.js";
import { measureNames } from "./measures.js";
import { Windowing } from "./windowing.js";

const late = durationOption("With --time: keep a window open for this long after its end, for records out of order");

/** The options that make `group` and `summarise` work on tumbling windows. */
export const windowOptions = {
  window: durationOption("Give the results for each window of this length, such as 1m, as soon as it closes"),
  time: option.field({ summary: "The field that holds each record's time; without it, windows follow the clock" }),
  late: { ...late, parse: (given: unknown) => (/^0[a-z]*$/.test(String(given)) ? 0 : late.parse(given)) },
};

export type WindowOptions = Values<typeof windowOptions>;

/** A stage with windows must see the records in order. */
export function windowTraits({ window, time, late }: WindowOptions): Partial<StageDefinition> {
  const refuse = (reason: string): never => {
    throw new UsageError("BAD_OPTION", reason, { hint: "As in: --window 1m --time time --late 10s" });
  };
  if (window === undefined) return time || late !== undefined ? refuse("--time and --late need --window") : {};
  if (late !== undefined && !time) refuse("--late needs --time");
  if (!Number.isInteger(window)) refuse("--window must be a whole number of milliseconds");
  return { scales: "ordered", holds: "the groups of the open windows" };
}

/** The fields of each record that `group` or `summarise` gives. */
export function resultNames(keys: readonly FieldPath[], options: MeasureOptions & WindowOptions): string[] {
  const window = options.window === undefined ? [] : ["window"];
  const measures = measureNames(options);
  return [...window, ...labelsOf(keys, [...window, ...measures]), "count", ...measures];
}

/** The step of `group` or `summarise`. */
export function startGrouping(keys: FieldList, options: MeasureOptions & WindowOptions, context: StageContext): Step {
  const { window, time, late = 0 } = options;
  return window === undefined
    ? new Grouping(keys, options, context)
    : new Windowing(keys, options, { length: window, time, late }, context);
}
