import type { TypeList } from "../../core/cast/type-list.js";
import { asReader } from "../../core/stage/reader.js";
import { isObject } from "../../core/values/fields.js";
import { plan, type Spec } from "../plan/plan.js";

const TABLE_FORMATS = ["csv", "tsv"];

/** A warning if a test's records hold numbers or booleans where the reader that they stand in for would give text. */
export function unrealisticInput(spec: Spec, records: readonly unknown[]): string | undefined {
  const reader = plan(spec).stages.find(
    ({ definition }) => definition.takes === "bytes" && definition.gives !== "bytes",
  );
  const isTyped = (value: unknown): boolean => typeof value === "number" || typeof value === "boolean";
  if (reader?.definition.gives === "text" && records.some(isTyped))
    return `the test's input has numbers or booleans, but ${reader.definition.name} would give text; put them in quotes`;
  if (!reader || !TABLE_FORMATS.includes(asReader(reader.definition).format ?? "")) return undefined;
  const { isAuto = false, named = [] } = (reader.options.types as TypeList | undefined) ?? spec.settings.types ?? {};
  const isText = (field: string): boolean =>
    (named.find(([name]) => name === field)?.[1] ?? (isAuto || "text")) === "text";
  const cells = records.flatMap((record) => (isObject(record) ? Object.entries(record) : []));
  const [field, value] = cells.find(([name, cell]) => isTyped(cell) && isText(name)) ?? [];
  if (field === undefined) return undefined;
  const advice = "give the pipeline types, such as types: auto, or put the test's value in quotes";
  return `the test's input has the ${typeof value} ${value} in ${field}, but ${reader.definition.name} would give text; ${advice}`;
}
