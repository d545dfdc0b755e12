import type { ColumnChunk, SchemaElement, Statistics } from "hyparquet";
import type { Bound, ValueRange } from "../../core/batch/block.js";
import type { Leaf } from "./fields.js";
import { leafType } from "./footer-schema.js";
import { converterOf, DOUBLE_DIGITS } from "./logical-types.js";

/** Dates and times are in order as text only while their years have four digits and no sign. */
const PLAIN_YEAR = /^\d{4}-/;

/**
 * What a chunk's statistics say about a column of primitive values, as records have them. It gives nothing for a column that
 * cannot be read, so that the error is not lost.
 */
export function rangeOfChunk(
  chunk: ColumnChunk | undefined,
  { element, name }: Leaf,
  rows: number,
): ValueRange | undefined {
  const metadata = chunk?.meta_data;
  if (!metadata || metadata.type !== element.type || chunk.crypto_metadata) return undefined;
  if (leafType(element).kind === "unknown") return undefined;
  const { statistics = {} } = metadata;
  const { null_count: nulls, min_value: least } = statistics;
  const hasNulls = nulls !== 0n;
  if (nulls === BigInt(rows) && least === undefined) return { hasNulls, bounds: "none" };
  const [low, high] = boundsOf(statistics, element, name) ?? [];
  // This is false for NaN too, which some writers give as a bound.
  const isUsable = low !== undefined && high !== undefined && low <= high;
  return { hasNulls, bounds: isUsable ? [low, high] : undefined };
}

/** The older members `min` and `max` are not used, since their order is wrong for strings and unsigned numbers. */
function boundsOf(statistics: Statistics, element: SchemaElement, name: string): Bound[] | undefined {
  const stored = [statistics.min_value, statistics.max_value];
  const type = leafType(element);
  if (type.kind === "text") {
    const [least, greatest] = stored;
    // A bound that was cut within a character is decoded with U+FFFD, and then bounds nothing.
    if (typeof least !== "string" || typeof greatest !== "string" || (least + greatest).includes("\ufffd"))
      return undefined;
    // Some writers cut the greatest string short without rounding it up.
    return [least, statistics.is_max_value_exact ? greatest : `${greatest}\uffff`];
  }
  if (!stored.every((bound) => typeof bound === "number" || typeof bound === "bigint" || typeof bound === "boolean"))
    return undefined;
  if (type.kind === "boolean" || element.type === "FLOAT" || element.type === "DOUBLE") return stored;
  if (element.type !== "INT32" && element.type !== "INT64") return undefined;
  if (type.kind === "decimal") {
    // The library has divided these as a record's values are divided.
    const isScaled = element.converted_type === "DECIMAL" && (element.scale ?? 0) === type.scale;
    return isScaled && type.precision <= DOUBLE_DIGITS ? stored : undefined;
  }
  const convert = converterOf(element, name);
  const bounds = convert ? stored.map((bound) => convert(bound as never) as Bound) : stored;
  if (type.kind === "integer") return bounds;
  return bounds.every((bound) => PLAIN_YEAR.test(String(bound))) ? bounds : undefined;
}
