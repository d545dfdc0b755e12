import { INT64, type LogicalType, TEXT, UNKNOWN } from "../../core/schema/logical-type.js";
import type { Invocation } from "../../core/stage/definition.js";
import { isPlainObject } from "../../core/values/fields.js";
import { type Assumed, digestOfAssumptions } from "../parallel/frames.js";

/** How version 2 stored the types of a Parquet output. */
type ReleasedType =
  | { readonly kind: keyof typeof PRIMITIVES }
  | { readonly kind: "list"; readonly item: ReleasedType }
  | { readonly kind: "struct"; readonly fields: readonly { readonly name: string; readonly type: ReleasedType }[] };

const PRIMITIVES = {
  string: TEXT,
  boolean: { kind: "boolean" },
  long: INT64,
  huge: { kind: "decimal", precision: 38, scale: 0 },
  double: { kind: "double" },
  integer: { kind: "number" },
  null: UNKNOWN,
} as const satisfies Record<string, LogicalType>;

/** The state of `format-parquet`. A file whose types had been chosen goes on with those. The writer checks the result. */
export function upgradeParquetWriter(state: unknown): unknown {
  if (!isPlainObject(state) || !isPlainObject(state.sample)) return state;
  const { type: seen, ...sample } = state.sample;
  try {
    return {
      ...state,
      sample: { ...sample, seen: upgraded(seen as ReleasedType, false) },
      type: state.type && upgraded(state.type as ReleasedType, true),
    };
  } catch {
    return {};
  }
}

/**
 * The digests of a stored part's assumptions, given the present ones of its stages. The Parquet reader assumes nothing now.
 * The writer's row groups can be used if their types are those that it has chosen.
 */
export function upgradeAssumed(assumed: Assumed, stages: readonly Invocation[], present: readonly unknown[]): Assumed {
  return assumed.map((digest, at) => {
    const { name } = stages[at].definition;
    const isSame =
      name === "parse-parquet" ||
      (name === "format-parquet" &&
        present[at] &&
        digest === digestOfAssumptions(released(present[at] as LogicalType)));
    return isSame ? digestOfAssumptions(present[at]) : digest;
  });
}

function upgraded(type: ReleasedType, isChosen: boolean): LogicalType {
  if (type.kind === "list") return { kind: "list", item: upgraded(type.item, isChosen) };
  if (type.kind !== "struct") {
    if (!Object.hasOwn(PRIMITIVES, type.kind)) throw new TypeError("there is no such type");
    return isChosen && type.kind === "null" ? TEXT : PRIMITIVES[type.kind];
  }
  if (isChosen && type.fields.length === 0) return { kind: "json" };
  return {
    kind: "struct",
    fields: type.fields.map((field) => ({ name: field.name, type: upgraded(field.type, isChosen) })),
  };
}

/** A type that version 2 could not write gets no kind, and so matches none. */
function released(type: LogicalType): object {
  if (type.kind === "list") return { kind: "list", item: released(type.item) };
  if (type.kind === "struct")
    return { kind: "struct", fields: type.fields.map((field) => ({ name: field.name, type: released(field.type) })) };
  return { kind: Object.entries(PRIMITIVES).find(([, now]) => JSON.stringify(now) === JSON.stringify(type))?.[0] };
}
