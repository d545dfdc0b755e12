import type { Conversion } from "../../core/cast/conversion.js";
import { cellTimes } from "../../core/cast/to-time.js";
import type { CellType, TypeList } from "../../core/cast/type-list.js";
import type { Column } from "../../core/columns/column.js";
import type { LogicalType } from "../../core/schema/logical-type.js";
import { DAY_SECONDS } from "../../core/time/calendar.js";
import { isNullText, type NumberSyntax } from "../../core/values/number-text.js";
import { misfitsIn } from "./cell-types.js";

/** How a column of text gets its type: its cells keep their spelling, or are converted. */
export type CellTyping = CellType | Conversion;

export function logicalTypeOf(typing: CellTyping): LogicalType {
  return typeof typing === "string" ? { kind: typing } : typing.type;
}

const ISO_DATE_LENGTH = 10;

/** The forms of ISO 8601 that a column's cells have had. */
type TimeForm = "date" | "local" | "zoned" | "nanoseconds" | "other";

/** Infers the type of one column from its cells, a batch at a time. */
export class TypeInference {
  /** The types that all of its cells fit so far. */
  private candidates: CellType[] = ["number", "boolean"];
  private readonly forms = new Set<TimeForm>();

  constructor(private readonly settings: NumberSyntax & { readonly types?: TypeList; readonly zone?: string }) {}

  add(column: Column): void {
    const fits = (type: CellType): boolean => misfitsIn(column, type, this.settings, type === "number").size === 0;
    this.candidates = this.candidates.filter(fits);
    if (this.settings.types?.infersDates) this.addTimes(column);
  }

  /** A column that fits both number and boolean has no values, and is text. */
  type(): CellTyping {
    const { candidates, forms } = this;
    const { zone } = this.settings;
    if (candidates.length === 1) return candidates[0];
    if (forms.size === 0 || forms.has("other")) return "text";
    if (forms.size === 1 && forms.has("date")) return { type: { kind: "date" } };
    // Times with and without a zone have no order among each other.
    if (zone === undefined && forms.has("zoned") && (forms.has("local") || forms.has("date"))) return "text";
    const unit = forms.has("nanoseconds") ? "ns" : "us";
    return { type: { kind: "timestamp", unit, isUtc: zone !== undefined || forms.has("zoned") }, zone };
  }

  private addTimes(column: Column): void {
    const { forms } = this;
    const timeIn = cellTimes(undefined);
    for (let index = 0; index < column.length && !forms.has("other"); index++) {
      if (column.isMissing(index)) continue;
      const time = timeIn(column, index);
      if (!time) {
        if (!isNullText(column.value(index), this.settings)) forms.add("other");
        continue;
      }
      const isDate = time.seconds % DAY_SECONDS === 0 && column.text(index).trim().length === ISO_DATE_LENGTH;
      forms.add(isDate ? "date" : time.offset === undefined ? "local" : "zoned");
      if (time.nanoseconds % 1000 !== 0) forms.add("nanoseconds");
    }
  }
}
