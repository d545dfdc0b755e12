import type { Column } from "../../core/columns/column.js";
import { type InstantKind, instantKindAt, instantsIn } from "../../core/columns/instants.js";
import type { Numbers } from "../../core/columns/numbers.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import type { StageContext } from "../../core/stage/definition.js";
import { isNullText, type NumberSyntax, numberBySyntax } from "../../core/values/number-text.js";
import type { FieldInput } from "./accumulators.js";

export type RangeKind = "number" | InstantKind;

const KIND_NAMES = { number: "a number", date: "an ISO 8601 date or time", clock: "a time of day" };

/** Reads a field of which only the least or greatest value is wanted. Its first value says whether those are numbers or times. */
export class RangeReader {
  kind: RangeKind | undefined;

  constructor(
    private readonly name: string,
    private readonly context: StageContext,
  ) {}

  /** `asNumbers` reads the column as numbers. */
  read(column: Column, syntax: NumberSyntax, asNumbers: () => Numbers): Pick<FieldInput, "numbers" | "instants"> {
    for (let index = 0; !this.kind && index < column.length; index++) this.kind = kindAt(column, index, syntax);
    const { kind = "number" } = this;
    if (kind === "number") {
      const numbers = asNumbers();
      for (const index of numbers.faults.keys()) this.checkPart(column, index, syntax);
      return { numbers };
    }
    const instants = instantsIn(column, kind);
    const faults = new Map<number, unknown>();
    for (let index = 0; index < column.length; index++) {
      if (!Number.isNaN(instants.seconds[index]) || column.isEmpty(index)) continue;
      const value = column.value(index);
      if (isNullText(value, syntax)) continue;
      this.checkPart(column, index, syntax);
      const reason = `${this.name} is ${describeValue(value)}, but its first value is ${KIND_NAMES[kind]}`;
      const hint = "If it stands for no value, name it with --null. Otherwise drop such records with filter.";
      faults.set(index, new DataError("NOT_A_TIME", reason, { hint }));
    }
    return { instants: { ...instants, faults } };
  }

  /** Takes the kind of a later state. */
  load(kind: RangeKind | undefined): void {
    this.kind ??= kind;
    if (!kind || !this.kind || kind === this.kind) return;
    const reason = `${this.name} is ${KIND_NAMES[this.kind]} in some records, and ${KIND_NAMES[kind]} in others`;
    throw new DataError("NOT_A_NUMBER", reason, { hint: "Keep one of the two with filter." });
  }

  /** A part does not know the input's first value. If it has values of two kinds, it fails, and the main thread runs it. */
  private checkPart(column: Column, index: number, syntax: NumberSyntax): void {
    if (this.context.run.isPart && kindAt(column, index, syntax))
      throw new Error(`${this.name} has values of two kinds`);
  }
}

function kindAt(column: Column, index: number, syntax: NumberSyntax): RangeKind | undefined {
  const value = column.value(index);
  if (isNullText(value, syntax)) return undefined;
  const isNumber =
    typeof value === "string"
      ? numberBySyntax(value, syntax) !== undefined || /^(?:true|false)$/i.test(value)
      : Number.isFinite(value) || typeof value === "bigint" || typeof value === "boolean";
  return isNumber ? "number" : instantKindAt(column, index);
}
