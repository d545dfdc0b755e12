import { INT64, type LogicalType, UNKNOWN } from "../schema/logical-type.js";
import { hasDirective } from "../time/parse-pattern.js";
import type { NumberSyntax } from "../values/number-text.js";
import type { NamedType } from "./type-list.js";

/** How the values of one field get a type. It is plain data, which checkpoints store with a table's dialect. */
export interface Conversion {
  readonly type: LogicalType;
  /** For a date or timestamp that is not ISO 8601. */
  readonly pattern?: string;
  /** For timestamps: the zone of those that have none. */
  readonly zone?: string;
  /** For timestamps: nothing has yet shown whether they have a zone, so `type.isUtc` is not settled. */
  readonly isUndecided?: boolean;
  /** For JSON: which strings hold JSON text, and are not values themselves. */
  readonly parses?: "all" | "containers";
}

/** What a converter is told about a field besides its conversion. */
export interface FieldReading {
  readonly name: string;
  readonly syntax: NumberSyntax;
}

/** The conversion to a named type, for a field that has the type `from` so far. */
export function conversionTo(named: NamedType, zone: string | undefined, from: LogicalType = UNKNOWN): Conversion {
  if (typeof named === "string") {
    const hasFraction = from.kind === "double" || from.kind === "float" || (from.kind === "decimal" && from.scale > 0);
    return { type: { kind: named === "number" && hasFraction ? "double" : named } };
  }
  switch (named.kind) {
    case "integer":
      return { type: INT64 };
    case "json":
      return { type: { kind: "json" }, parses: from.kind === "text" ? "all" : undefined };
    case "decimal":
      return { type: named };
    case "date":
      return { type: { kind: "date" }, pattern: from.kind === "date" ? undefined : named.pattern };
    case "timestamp":
      return timestampConversion(named.pattern, zone, from);
  }
}

/** A field that has timestamps already keeps its unit, and needs no pattern. */
function timestampConversion(pattern: string | undefined, zone: string | undefined, from: LogicalType): Conversion {
  if (from.kind === "timestamp") return { type: { ...from, isUtc: from.isUtc || zone !== undefined }, zone };
  const isUtc = zone !== undefined || (pattern !== undefined && hasDirective(pattern, "zZs"));
  const unit = pattern !== undefined && hasDirective(pattern, "n") ? "ns" : "us";
  const type = { kind: "timestamp", unit, isUtc } as const;
  return { type, pattern, zone, isUndecided: (!isUtc && pattern === undefined) || undefined };
}
